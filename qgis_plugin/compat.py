"""Every name that differs between QGIS 3.22 and 4."""

from __future__ import annotations

import functools
from typing import Any

from qgis import core
from qgis.PyQt import QtCore, QtGui, QtWidgets


def _first(*paths: str) -> Any:
    """The first of these names in `qgis.core` that exists, the newest being listed first."""
    for path in paths:
        try:
            return functools.reduce(getattr, path.split("."), core)
        except AttributeError:
            continue
    raise AttributeError(f"This QGIS has none of {paths}")


def _source_type(name: str) -> Any:
    return _first(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


TABLES = _source_type("Vector")
POINTS, LINES, POLYGONS = (_source_type(f"Vector{kind}") for kind in ("Point", "Line", "Polygon"))
ANY_GEOMETRY, ANY_VECTOR, RASTERS = map(_source_type, ("VectorAnyGeometry", "Vector", "Raster"))
ADVANCED = _first("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced")
WHOLE, REAL = (
    _first(f"Qgis.ProcessingNumberParameterType.{name}", f"QgsProcessingParameterNumber.Type.{name}")
    for name in ("Integer", "Double")
)
ANY_VALIDITY = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
POINT_SHAPE, POLYGON_SHAPE = (
    _first(f"Qgis.GeometryType.{name}", f"QgsWkbTypes.GeometryType.{name}Geometry") for name in ("Point", "Polygon")
)
WKB_POINT, WKB_LINE, WKB_POLYGON, WKB_MULTIPOLYGON, WKB_NONE = (
    _first(f"Qgis.WkbType.{name}", f"QgsWkbTypes.Type.{name}")
    for name in ("Point", "LineString", "Polygon", "MultiPolygon", "NoGeometry")
)
FULL_WKT = _first("Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED")
POINT_LAYERS = _first("Qgis.LayerFilter.PointLayer", "QgsMapLayerProxyModel.Filter.PointLayer")

DOUBLES, *PICTURES = (_first(f"Qgis.DataType.{name}") for name in ("Float64", "ARGB32", "ARGB32_Premultiplied"))
QAction = getattr(QtGui, "QAction", None) or QtWidgets.QAction


def new_field(name: str, kind: str) -> Any:
    """`kind` is numpy's letter for the type."""
    if core.Qgis.QGIS_VERSION_INT >= 33800:
        types, text = QtCore.QMetaType.Type, QtCore.QMetaType.Type.QString
    else:
        types, text = QtCore.QVariant.Type, QtCore.QVariant.Type.String
    return core.QgsField(name, {"f": types.Double, "i": types.Int, "b": types.Int}.get(kind, text))


def python_value(value: Any) -> Any:
    """An attribute without Qt's types. NULL is a QVariant with Qt 5, and None with Qt 6."""
    if isinstance(value, QtCore.QDate | QtCore.QDateTime | QtCore.QTime):
        return value.toString(QtCore.Qt.DateFormat.ISODate) or None
    return None if isinstance(value, QtCore.QVariant) else value


def show_processing_dialog(dialog: Any) -> None:
    """From QGIS 4.2 it is a dockable widget, whose `showWidget` also raises it and makes it active."""
    getattr(dialog, "showWidget", dialog.show)()
