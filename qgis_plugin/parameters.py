"""Processing parameters, made from the library's declarations. Saved models hold their ids and choices' order."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from qgis import core

from geokrige_gis.options.declaration import REAL_KINDS, Heading, Kind, Option

from . import compat
from .translation import tr

# An id is the option's name in capitals, but for these.
_IDS = {
    "points": "INPUT",
    "at": "PLACES",
    "crs": "TARGET_CRS",
    "quantile": "QUANTILES",
    "contours": "CONTOUR_STEP",
    "threshold": "THRESHOLDS",
}
# A layer in QGIS has its geometry already.
_NOT_NEEDED = ("x", "y")
_GEOMETRIES = {"Point": compat.POINTS, "Polygon": compat.POLYGONS}
_WIDGETS = {
    Kind.SWITCH: "switch",
    Kind.CHOICE: "choice",
    Kind.SERIES: "text",
    Kind.CRS: "crs",
    Kind.EXTENT: "extent",
    Kind.TABLE: "table",
    Kind.POLYGONS: "polygons",
    Kind.BARRIERS: "polygons",
    Kind.RASTER: "raster",
}


@dataclass(frozen=True)
class Parameter:
    """One input of a dialog, which gives all or part of the option `declared`. `widget` says how it is asked for."""

    id: str
    declared: Option
    widget: str
    label: str
    help: str
    # The parameter with the layer that a field is of.
    parent: str = "INPUT"
    is_required: bool = False

    @property
    def option(self) -> str:
        return self.declared.name

    def definition(self, is_advanced: bool) -> Any:
        # Processing has one fold for all that is advanced, so there the labels do the grouping.
        heading = self.declared.heading
        label = f"{tr(heading.value)}: {self.label}" if is_advanced and heading is not Heading.MAIN else self.label
        made = self._definition(self.id, label, optional=not self.is_required)
        made.setHelp(self.help)
        if is_advanced:
            made.setFlags(made.flags() | compat.ADVANCED)
        return made

    def _definition(self, *named: str, optional: bool) -> Any:
        widget = self.widget
        if widget in ("table", "other layer", "polygons"):
            names = ("Polygon",) if widget == "polygons" else self.declared.geometries
            geometries = [_GEOMETRIES[name] for name in names if name in _GEOMETRIES]
            # Readings and stations may be plain tables, and a boundary an outline.
            geometries += [compat.TABLES] if self.option in ("points", "stations") else []
            # A yield monitor's readings may be small polygons.
            geometries += [compat.POLYGONS] if self.option == "points" else []
            geometries += [compat.LINES] if widget == "polygons" else []
            return core.QgsProcessingParameterFeatureSource(*named, geometries, optional=optional)
        if widget in ("field", "fields", "other fields"):
            return core.QgsProcessingParameterField(
                *named, parentLayerParameterName=self.parent, allowMultiple=widget != "field", optional=optional
            )
        if widget in ("real", "lowest", "highest", "whole"):
            number = compat.WHOLE if widget == "whole" else compat.REAL
            return core.QgsProcessingParameterNumber(*named, number, optional=optional)
        if widget == "choice":
            values = choice_values(self.declared)
            usual = values.index(None) if None in values else 0
            return core.QgsProcessingParameterEnum(*named, choice_labels(self.declared), defaultValue=usual)
        if widget == "switch":
            return core.QgsProcessingParameterBoolean(*named, defaultValue=False)
        if widget == "rasters":
            return core.QgsProcessingParameterMultipleLayers(*named, compat.RASTERS, optional=optional)
        if widget == "model file":
            return core.QgsProcessingParameterFile(*named, extension="json", optional=optional)
        simple = {
            "raster": core.QgsProcessingParameterRasterLayer,
            "crs": core.QgsProcessingParameterCrs,
            "extent": core.QgsProcessingParameterExtent,
        }
        return simple.get(widget, core.QgsProcessingParameterString)(*named, optional=optional)


def choice_labels(declared: Option) -> list[str]:
    unset = [declared.unset_label] if declared.unset_label else []
    return [tr(label) for label in (*unset, *declared.choices.values())]


def choice_values(declared: Option) -> list[Any]:
    """A list box always has a choice. Left at the usual one it gives None, so that a model file can decide."""
    values = [None, *declared.choices] if declared.unset_label else list(declared.choices)
    return [None if value in (declared.default, "none", 0) else value for value in values]


def parameters_for(declared: Option) -> list[Parameter]:
    if declared.is_for_front or declared.is_python_only or declared.name in _NOT_NEEDED:
        return []
    if declared.kind in _SPLIT:
        return _SPLIT[declared.kind](declared)
    if declared.name in _AXES:
        return _AXES[declared.name](declared)
    widget, text = _widget(declared), tr(declared.help)
    if widget in ("numbers", "words"):
        text += " " + tr("Separate several with semicolons.")
    if widget in ("whole", "real") and declared.default is not None:
        text += " " + tr("If not set, {0}.").format(declared.default)
    if declared.name == "value" and declared.is_repeatable:
        return [Parameter("FIELDS", declared, widget, tr("Fields with the measurements"), text)]
    name = "FIELD" if declared.name == "value" else _IDS.get(declared.name, declared.name.upper())
    return [Parameter(name, declared, widget, tr(declared.label), text)]


def _widget(declared: Option) -> str:
    kind = declared.kind
    if kind is Kind.FIELD:
        return "fields" if declared.is_repeatable else "field"
    if kind is Kind.RASTER and declared.is_repeatable:
        return "rasters"
    if kind is Kind.TEXT:
        return "words" if declared.is_repeatable else "text"
    if kind in REAL_KINDS or kind is Kind.WHOLE:
        if declared.word and not declared.is_word_implied:
            return "number or word"
        # Saved models hold the mean as one number.
        if declared.is_repeatable and declared.name != "mean":
            return "numbers"
        return "whole" if kind is Kind.WHOLE else "real"
    return _WIDGETS[kind]


def as_degree(trend: Parameter) -> Parameter:
    """For an algorithm that always has a trend."""
    degrees = {degree: label for degree, label in trend.declared.choices.items() if degree}
    return dataclasses.replace(trend, id="DEGREE", declared=dataclasses.replace(trend.declared, choices=degrees))


# The kinds that take more than one input in a dialog.
# fmt: off


def _limits(declared: Option) -> list[Parameter]:
    low, high = tr("Lower predictions are raised to this."), tr("Higher predictions are lowered to this.")
    if declared.heading is not Heading.OUTPUTS:
        low, high = tr("Lower readings are removed."), tr("Higher readings are removed.")
    return [
        Parameter("MINIMUM", declared, "lowest", tr("Lowest possible value"), low),
        Parameter("MAXIMUM", declared, "highest", tr("Highest possible value"), high),
    ]


def _models(declared: Option) -> list[Parameter]:
    typed = Parameter("MODEL", declared, "model", tr(declared.label), tr(declared.help))
    if declared.is_repeatable:
        typed = Parameter("MODEL", declared, "models", tr("Variogram models"), f"{typed.help} " + tr("Separate several with semicolons."))
    return [typed, Parameter("MODEL_FILE", declared, "model file", tr("Model file"), tr("A model saved earlier, instead of a typed one. Its transform and trend come with it."))]


def one_field_or_more(declared: Option) -> list[Parameter]:
    """For a map, whose dialog asks for one field first."""
    return [
        Parameter("FIELD", declared, "field", tr(declared.label), tr(declared.help)),
        Parameter("MORE_FIELDS", declared, "fields", tr("More fields"), tr("Each field gets its own band and its own model.")),
    ]


def _covariates(declared: Option) -> list[Parameter]:
    many = tr("A folder of rasters, or a pattern of files or fields, such as C:/terrain/*.tif or b*.") + " " + tr("Separate several with semicolons.")
    if declared.name == "classes":
        return [
            Parameter("CLASSES", declared, "rasters", tr("Class rasters"), tr(declared.help)),
            Parameter("CLASS_FIELDS", declared, "fields", tr("Class fields"), tr("Fields of classes. Any features to predict at need fields of the same names.")),
            Parameter("CLASS_PATTERNS", declared, "patterns", tr("Many layers of classes"), many),
        ]
    return [
        Parameter("COVARIATES", declared, "rasters", tr("Covariate rasters"), tr("Variables known everywhere that the values follow, such as elevation. Any CRS and resolution; the band that is shown is used.")),
        Parameter("COVARIATE_FIELDS", declared, "fields", tr("Covariate fields"), tr("Variables that the values follow. Any features to predict at need fields of the same names.")),
        Parameter("COVARIATE_PATTERNS", declared, "patterns", tr("Many covariates"), many),
        Parameter("ALL_BANDS", declared, "switch", tr("Use every band"), tr("Each band of the covariate and class rasters is a covariate of its own.")),
    ]


def _factors(declared: Option) -> list[Parameter]:
    return [
        Parameter("FACTOR", declared, "numbers", tr(declared.label), f"{tr(declared.help)} " + tr("Separate several with semicolons.")),
        Parameter("FACTOR_RASTERS", declared, "rasters", tr("Factor rasters"), tr("Factors that vary from place to place. Each cell takes their values at its center.")),
    ]


def _secondaries(declared: Option) -> list[Parameter]:
    return [
        Parameter("SECONDARY_FIELDS", declared, "fields", tr("Secondary fields"), tr("Related variables in the sample layer. They may have values where the main field is empty.")),
        Parameter("SECONDARY_LAYER", declared, "other layer", tr("Another layer of secondaries"), tr("Points in any CRS, where a related variable was measured.")),
        Parameter("SECONDARY_LAYER_FIELDS", declared, "other fields", tr("Fields of that layer"), tr("The related variables in the other layer."), "SECONDARY_LAYER"),
        Parameter("SECONDARY_RASTERS", declared, "rasters", tr("Secondary rasters"), tr("Related variables known everywhere (collocated cokriging).")),
    ]


def _times(declared: Option) -> list[Parameter]:
    return [
        Parameter("TIME", declared, "field", tr(declared.label), tr(declared.help)),
        Parameter("MORE_TIME_FIELDS", declared, "fields", tr("More fields of the time"), tr("Where several fields make one time: the clock time after a date, or the month, day and hour after a year.")),
        Parameter("TIME_COLUMNS", declared, "fields", tr("Fields named for their times"), tr("Where there is a field of measurements for each time: all of them. The field with the time then stays empty.")),
    ]


def _depths(declared: Option) -> list[Parameter]:
    return [
        Parameter("Z", declared, "field", tr(declared.label), tr(declared.help)),
        Parameter("Z_BOTTOM", declared, "field", tr("Field with the bottom of each layer"), tr("The field with the depth is then the top, and each sample stands at the middle of its layer.")),
    ]


_AXES = {"time": _times, "z": _depths}
_SPLIT = {Kind.LIMITS: _limits, Kind.MODEL: _models, Kind.FIELD_OR_RASTER: _covariates, Kind.NUMBER_OR_RASTER: _factors, Kind.SECONDARY: _secondaries}
