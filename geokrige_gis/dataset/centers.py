"""Samples that come as small polygons, as some yield monitors export them."""

from __future__ import annotations

import dataclasses

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..options.request import DataRequest
from ..spatial.crs import read_crs, unit_of
from ..spatial.row_polygons import RowPolygons
from ..tables.table import Geometry, Table
from .inputs import told_crs

_FEWEST = 20
# A polygon's diagonal, as a share of the layer's. The usual one may be larger if it is only a swath or a plot.
_USUAL_SHARE, _SHARE_OF_A_PLOT, _LARGEST_SHARE = 0.02, 0.15, 0.3
_PLOT_METERS, _METERS_A_DEGREE = 100.0, 111_000.0


def at_centers(table: Table, request: DataRequest, feedback: Feedback) -> Table:
    """The same rows, with a point for each small polygon. `as_read` still has the polygons."""
    geometry = table.geometry
    if geometry is None or request.x is not None or request.stations is not None:
        return table
    polygons = geometry.polygons
    if not isinstance(polygons, RowPolygons) or len(polygons) < _FEWEST:
        return table
    if not np.isin(geometry.line_rows, polygons.rows).all():
        return table
    footprints = polygons.footprints()
    if not _are_small(footprints[:, 2:], read_crs(table.crs) or told_crs(request)):
        return table
    feedback.notice(f"{table.name} holds {len(polygons):,} small polygons. Each is taken as a sample at its center.")
    others = ~np.isin(geometry.point_rows, polygons.rows)
    rows = np.concatenate([polygons.rows, geometry.point_rows[others]])
    order = np.argsort(rows, kind="stable")
    points = np.vstack([footprints[:, :2], geometry.points[others]])
    return dataclasses.replace(table, geometry=Geometry(points[order], rows[order]), unjoined=table.as_read)


def _are_small(bounds: Array, crs: CRS | None) -> bool:
    """Whether a value at the center can stand for the mean over each, as it cannot for a county."""
    sizes = np.linalg.norm(bounds[:, 2:] - bounds[:, :2], axis=1)
    whole, usual = np.linalg.norm(np.ptp(bounds.reshape(-1, 2), axis=0)), np.median(sizes)
    meters = 1.0 if crs is None else unit_of(crs)[1] or _METERS_A_DEGREE
    share = _SHARE_OF_A_PLOT if usual * meters <= _PLOT_METERS else _USUAL_SHARE
    return bool(usual <= share * whole and sizes.max() <= _LARGEST_SHARE * whole)
