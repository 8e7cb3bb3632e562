"""The inputs that algorithms are made of. Saved models hold their ids and the order of their choices."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from qgis import core

from . import compat
from .translation import tr


@dataclass(frozen=True)
class Parameter:
    """`option` is the job's name for it, and `kind` says how it is shown and read.

    `detail` is, by kind: the geometries allowed, the layer that a field is of, or each choice's value and label.
    """

    id: str
    option: str
    kind: str
    label: str
    help: str
    detail: Any = None
    is_required: bool = False

    @property
    def required(self) -> Parameter:
        return dataclasses.replace(self, is_required=True)

    @property
    def optional(self) -> Parameter:
        return dataclasses.replace(self, is_required=False)

    def definition(self, is_advanced: bool) -> Any:
        made = self._definition(self.id, self.label, optional=not self.is_required)
        made.setHelp(self.help)
        if is_advanced:
            made.setFlags(made.flags() | compat.ADVANCED)
        return made

    def _definition(self, *named: str, optional: bool) -> Any:
        kind = self.kind
        if kind in ("table", "polygons"):
            return core.QgsProcessingParameterFeatureSource(*named, self.detail, optional=optional)
        if kind in ("field", "fields", "other fields"):
            return core.QgsProcessingParameterField(
                *named,
                parentLayerParameterName=self.detail or "INPUT",
                allowMultiple=kind != "field",
                optional=optional,
            )
        if kind in ("real", "whole"):
            return core.QgsProcessingParameterNumber(
                *named, compat.REAL if kind == "real" else compat.WHOLE, optional=optional
            )
        if kind == "choice":
            return core.QgsProcessingParameterEnum(*named, list(self.detail.values()), defaultValue=0)
        if kind == "switch":
            return core.QgsProcessingParameterBoolean(*named, defaultValue=False)
        if kind == "rasters":
            return core.QgsProcessingParameterMultipleLayers(*named, compat.RASTERS, optional=optional)
        if kind == "model file":
            return core.QgsProcessingParameterFile(*named, extension="json", optional=optional)
        simple = {
            "raster": core.QgsProcessingParameterRasterLayer,
            "crs": core.QgsProcessingParameterCrs,
            "extent": core.QgsProcessingParameterExtent,
        }
        return simple.get(kind, core.QgsProcessingParameterString)(*named, optional=optional)


def _one(name: str, kind: str, label: str, text: str, detail: Any = None, option: str | None = None) -> Parameter:
    return Parameter(name, option or name.lower(), kind, label, text, detail)


_POINTS = [compat.POINTS]

# fmt: off
INPUT = _one("INPUT", "table", tr("Sample points"), tr("The places where something was measured."), _POINTS, "points").required
FIELD = _one("FIELD", "field", tr("Field with the measurements"), tr("Empty values are left out and counted. Numbers stored as text are fine."), option="value").required
FIELDS = _one("FIELDS", "fields", tr("Fields with the measurements"), tr("Empty values are left out and counted. Numbers stored as text are fine."), option="value").required
BOUNDARY = _one("BOUNDARY", "polygons", tr("Boundary"), tr("Only the area inside these polygons is used. Samples outside it still count."), [compat.POLYGONS])
PLACES = _one("PLACES", "table", tr("Features to predict at"), tr("A point gets its own value, and a polygon its mean. No raster is made."), [compat.POINTS, compat.POLYGONS], "at")
CELL_SIZE = _one("CELL_SIZE", "real", tr("Cell size"), tr("In the output CRS's unit, which is meters for samples in degrees. If not set, about 500 cells across."))
EXTENT = _one("EXTENT", "extent", tr("Extent"), tr("The raster's outer edge. If not set, that of the boundary or the samples."))
LIKE = _one("LIKE", "raster", tr("Raster to line up with"), tr("The output gets exactly this raster's cells and CRS."))
TARGET_CRS = _one("TARGET_CRS", "crs", tr("Output CRS"), tr("If not set, the samples' CRS, or their UTM zone if they are in degrees or Web Mercator."), option="crs")
INPUT_CRS = _one("INPUT_CRS", "crs", tr("True CRS of the samples"), tr("For a layer whose CRS is missing or wrong."))
WHERE = _one("WHERE", "text", tr("Row filter"), tr("Use only some rows, as in: depth < 30 AND crop = 'maize'"))
NODATA = _one("NODATA", "words", tr("Codes for no value"), tr("Numbers or words that stand for a missing value, such as -9999. Separate them with semicolons."))
DUPLICATES = _one("DUPLICATES", "choice", tr("Repeated sites"), tr("What to do with samples at the same place."), {None: tr("Average them"), "error": tr("Stop with an error")})
CENSORED = _one("CENSORED", "choice", tr("Values under a detection limit"), tr("What to do with values written like <0.5."), {None: tr("Take half the limit"), "limit": tr("Take the limit"), "drop": tr("Leave them out")})
DECIMAL = _one("DECIMAL", "choice", tr("Decimal mark in text fields"), tr("Needed only if a field such as 1,234 could be read both ways."), {None: tr("Automatic"), ".": tr("Point"), ",": tr("Comma")})

MODEL = _one("MODEL", "model", tr("Variogram model"), tr("Leave it empty to have one fitted. Or name a family (spherical, exponential, gaussian, matern), or type a model: nugget(0.05) + spherical(0.59, 900), with partial sill and then range. A ? is a number to be fitted."))
MODELS = _one("MODEL", "models", tr("Variogram models"), tr("Leave it empty to have one fitted. Separate several with semicolons, as in: auto; spherical; nugget(0.05) + spherical(0.59, 900)"))
MODEL_FILE = _one("MODEL_FILE", "model file", tr("Model file"), tr("A model saved earlier, instead of a typed one. Its transform and trend come with it."), option="model")
FIT = _one("FIT", "choice", tr("Fitting method"), tr("Restricted likelihood usually predicts best. Least squares follows the plotted points more closely."), {None: tr("Restricted likelihood (REML)"), "ml": tr("Maximum likelihood"), "wls": tr("Weighted least squares"), "cressie": tr("Cressie's weights"), "ols": tr("Ordinary least squares")})
TRANSFORM = _one("TRANSFORM", "choice", tr("Transform"), tr("Choose the logarithm if a few values are far larger than the rest, as with most concentrations. Results come back in the original units."), {None: tr("None"), "log": tr("Logarithm"), "boxcox": tr("Box–Cox"), "normal-score": tr("Normal scores")})
SHIFT = _one("SHIFT", "real", tr("Shift before the transform"), tr("Added so that zeros have a logarithm. If not set, it is chosen when needed."))
MEAN = _one("MEAN", "real", tr("Known mean"), tr("The mean over the whole area, if it is known. With a transform, give it on the transformed scale."))
TREND = _one("TREND", "choice", tr("Trend"), tr("For values that rise or fall steadily across the area."), {None: tr("None"), 1: tr("Linear"), 2: tr("Quadratic")})
DEGREE = dataclasses.replace(TREND, id="DEGREE", detail={1: tr("Linear"), 2: tr("Quadratic")})
COVARIATES = _one("COVARIATES", "rasters", tr("Covariate rasters"), tr("Variables known everywhere that the values follow, such as elevation. Any CRS and resolution; the first band is used."), option="covariate")
COVARIATE_FIELDS = _one("COVARIATE_FIELDS", "fields", tr("Covariate fields"), tr("Variables that the values follow. Any features to predict at need fields of the same names."), option="covariate")
RESIDUAL = _one("RESIDUAL", "switch", tr("Krige the residuals of a regression"), tr("Fit the trend first, and krige what it leaves."))
GLS = _one("GLS", "switch", tr("Re-estimate the regression"), tr("Fit it again by generalized least squares, which allows for clustered samples."))
NEIGHBORS = _one("NEIGHBORS", "count or all", tr("Neighbors"), tr("How many of the nearest samples each prediction uses, or the word all. If empty: all, or above 1,000 samples a mix of near and far ones."))
MIN_NEIGHBORS = _one("MIN_NEIGHBORS", "whole", tr("Fewest neighbors"), tr("Nothing is predicted where fewer samples are within the radius."))
RADIUS = _one("RADIUS", "real", tr("Search radius"), tr("Only samples this near are used. In meters for samples in degrees, and otherwise in their CRS's unit."))
SECTORS = _one("SECTORS", "choice", tr("Sectors"), tr("Shares the neighbors equally among directions."), {None: tr("None"), 4: "4", 8: "8"})
BLOCK = _one("BLOCK", "size or cell", tr("Block size"), tr("Predict the mean of a square with this side, instead of a point. The word cell means each raster cell."))
BLOCK_SIZE = dataclasses.replace(BLOCK, kind="real", help=tr("Give the error for the mean of a square with this side, instead of a point."))
BY = _one("BY", "field", tr("Field to group by"), tr("A date, hour or category. Each of its values gets a band."))
POOLED = _one("POOLED", "switch", tr("One model for all groups"), tr("Steadier when each group has few samples, provided that the groups vary alike."))
THREADS = _one("THREADS", "whole", tr("Threads"), tr("If not set, one for each core."))
SEED = _one("SEED", "whole", tr("Random seed"), tr("The same seed gives the same result."))

INTERVAL = _one("INTERVAL", "real", tr("Interval probability"), tr("Such as 0.95, for bounds that hold the true value 95 times in 100."))
QUANTILES = _one("QUANTILES", "numbers", tr("Quantiles"), tr("Such as 0.1; 0.9. Each gives the value that the truth stays under with that probability."), option="quantile")
EXCEED = _one("EXCEED", "numbers", tr("Values to exceed"), tr("Such as a legal limit. Each gives the probability of being above it. Separate them with semicolons."))
CONTOUR_STEP = _one("CONTOUR_STEP", "real", tr("Contour step"), tr("The difference in value between contour lines."), option="contours")
MINIMUM = _one("MINIMUM", "real", tr("Lowest possible value"), tr("Lower predictions are raised to this."), option="limits")
MAXIMUM = _one("MAXIMUM", "real", tr("Highest possible value"), tr("Higher predictions are lowered to this."), option="limits")

THRESHOLDS = _one("THRESHOLDS", "numbers", tr("Thresholds"), tr("Values within the range of the samples. Separate them with semicolons."), option="threshold")
METHOD = _one("METHOD", "choice", tr("Method for probabilities"), tr("Indicator kriging assumes least. The other two also use how far each sample is from the threshold."), {None: tr("Indicator kriging"), "probability": tr("Probability kriging"), "disjunctive": tr("Disjunctive kriging")})
ABOVE = _one("ABOVE", "switch", tr("Probability of being above"), tr("Otherwise it is that of being at or under the threshold."))
SECONDARY_FIELDS = _one("SECONDARY_FIELDS", "fields", tr("Secondary fields"), tr("Related variables in the sample layer. They may have values where the main field is empty."), option="secondary")
SECONDARY_LAYER = _one("SECONDARY_LAYER", "table", tr("Another layer of secondaries"), tr("Points in any CRS, where a related variable was measured."), _POINTS)
SECONDARY_LAYER_FIELDS = _one("SECONDARY_LAYER_FIELDS", "other fields", tr("Fields of that layer"), tr("The related variables in the other layer."), "SECONDARY_LAYER", "secondary")
SECONDARY_RASTERS = _one("SECONDARY_RASTERS", "rasters", tr("Secondary rasters"), tr("Related variables known everywhere (collocated cokriging)."), option="secondary")
CONDENSE = _one("CONDENSE", "choice", tr("Condense the secondaries"), tr("Reduces many secondary fields to one."), {None: tr("No"), "igc": tr("IGC indicator"), "pca": tr("First principal component")})

LAG = _one("LAG", "real", tr("Lag width"), tr("Pairs of samples are put into classes of this distance."))
MAX_DISTANCE = _one("MAX_DISTANCE", "real", tr("Longest distance"), tr("If not set, half the largest distance between samples."))
DIRECTIONS = _one("DIRECTIONS", "numbers", tr("Directions"), tr("Degrees clockwise from north, such as 0; 45; 90; 135."))
TOLERANCE = _one("TOLERANCE", "real", tr("Angular tolerance"), tr("Degrees on each side of a direction. If not set, 22.5."))
ESTIMATOR = _one("ESTIMATOR", "choice", tr("Estimator"), tr("Cressie–Hawkins is less swayed by outliers."), {None: tr("Semivariance (Matheron)"), "cressie": tr("Robust (Cressie–Hawkins)"), "covariogram": tr("Covariogram"), "correlogram": tr("Correlogram")})
FOLDS = _one("FOLDS", "whole", tr("Folds"), tr("Hold back this many random groups in turn. If not set, one sample at a time."))
SPATIAL_BLOCKS = _one("SPATIAL_BLOCKS", "real", tr("Size of spatial blocks"), tr("Hold back whole squares of this side: a fairer test for clustered samples."))
TEST = _one("TEST", "table", tr("Test points"), tr("Separate samples to predict, with a field of the same name."), _POINTS)
COMPONENT_COUNT = _one("COUNT", "whole", tr("Components to map"), tr("If not set, all of them."))
LAGS = _one("LAGS", "numbers", tr("Distances to analyze"), tr("The analysis is repeated for pairs this far apart. Separate them with semicolons."))
REALIZATIONS = _one("REALIZATIONS", "whole", tr("Number of realizations"), tr("If not set, 100."))
UNCONDITIONAL = _one("UNCONDITIONAL", "switch", tr("Unconditional"), tr("The maps do not pass through the samples. With a typed model, no samples are needed."))

SPACINGS = _one("SPACINGS", "numbers", tr("Spacings to compare"), tr("Distances between sites, separated by semicolons. If empty, they are chosen from the range."))
LATTICE = _one("LATTICE", "choice", tr("Pattern of the sites"), tr("A triangular pattern is slightly more efficient, and a square one easier to walk."), {None: tr("Square"), "triangular": tr("Triangular")})
TARGET_ERROR = _one("TARGET_ERROR", "numbers", tr("Target standard error"), tr("Finds the widest spacing that achieves it. Give one, or one for each field."))
COST_PER_SITE = _one("COST_PER_SITE", "real", tr("Cost per site"), tr("In any currency."))
BUDGET = _one("BUDGET", "real", tr("Budget"), tr("Finds the closest spacing that it pays for."))
COUNT = _one("COUNT", "whole", tr("Number of sites"), tr("How many sites to place, add or drop."))
CANDIDATES = _one("CANDIDATES", "table", tr("Candidate sites"), tr("Choose among these points, instead of anywhere in the area."), _POINTS)
CRITERION = _one("CRITERION", "choice", tr("Variance to keep low"), tr("The mean improves the map as a whole, and the largest its worst spot."), {None: tr("Mean"), "max": tr("Largest")})
# fmt: on
