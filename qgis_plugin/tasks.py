"""The algorithms: each is a job, under the name that a user would search for, with its inputs and outputs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from . import outputs as o
from . import parameters as p
from .outputs import Output
from .parameters import Parameter
from .translation import tr


@dataclass(frozen=True)
class Task:
    """The first of `outputs` is the main one. `more_outputs` are made only when asked for."""

    id: str
    job: str
    group: str
    label: str
    help: str
    basic: tuple[Parameter, ...]
    advanced: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    more_outputs: tuple[Output, ...] = ()
    # Options that hold unless a parameter says otherwise.
    presets: dict[str, Any] = field(default_factory=dict)

    @property
    def parameters(self) -> list[Parameter]:
        basic = {parameter.id for parameter in self.basic}
        return [*self.basic, *(parameter for parameter in self.advanced if parameter.id not in basic)]


GROUPS = {
    "kriging": tr("Kriging"),
    "study": tr("Explore and validate"),
    "variables": tr("Several variables"),
    "planning": tr("Simulation and sampling"),
}

_READING = (p.WHERE, p.NODATA, p.CENSORED, p.DECIMAL, p.INPUT_CRS)
_SAMPLES = (p.TARGET_CRS, p.DUPLICATES, *_READING, p.THREADS, p.SEED)
_GRID = (p.EXTENT, p.LIKE)
_MODEL = (p.MODEL, p.MODEL_FILE, p.FIT)
_MEAN = (p.MEAN, p.TREND, p.COVARIATES)
_REGRESSION = (p.COVARIATE_FIELDS, p.RESIDUAL, p.GLS)
_SEARCH = (p.NEIGHBORS, p.MIN_NEIGHBORS, p.RADIUS, p.SECTORS)
_LIMITS = (p.QUANTILES, p.EXCEED, p.MINIMUM, p.MAXIMUM)
_DECISIONS = (p.BLOCK, p.INTERVAL, *_LIMITS)
_SECONDARIES = (
    p.SECONDARY_FIELDS,
    p.SECONDARY_LAYER,
    p.SECONDARY_LAYER_FIELDS,
    p.SECONDARY_RASTERS,
    p.CONDENSE,
)
_AREA = (p.BOUNDARY, p.CELL_SIZE)
_MAP_OPTIONS = (*_GRID, *_MODEL, p.SHIFT, *_SEARCH, *_DECISIONS, p.CONTOUR_STEP, *_SAMPLES)
_MAPS = (o.PREDICTION, o.VARIANCE, o.REPORT)
_MORE_MAPS = (o.SAVED_MODEL, o.STD, o.LOWER, o.UPPER, o.QUANTILE, o.EXCEEDANCE, o.CONTOURS)
_NETWORK = (p.CRITERION, p.CELL_SIZE, *_GRID, *_MODEL, p.TRANSFORM, p.SHIFT, *_MEAN, *_SAMPLES)


def _kriging(
    name: str,
    label: str,
    text: str,
    own: tuple[Parameter, ...],
    advanced: tuple[Parameter, ...] = (),
    **presets: Any,
) -> Task:
    basic = (p.INPUT, p.FIELD, *own, *_AREA, p.TRANSFORM)
    return Task(name, "krige", "kriging", label, text, basic, (*advanced, *_MAP_OPTIONS), _MAPS, _MORE_MAPS, presets)


# fmt: off
TASKS = (
    _kriging(
        "ordinarykriging", tr("Ordinary kriging"),
        tr("Makes a map from measurements at points. Start here: a layer and a field are enough. The variogram, which describes how alike near samples are, is fitted for you. The variance raster shows where the map is less certain, and the report says how well it predicts samples that were held back."),
        (),
    ),
    Task(
        "krigingatfeatures", "krige", "kriging", tr("Kriging at features"),
        tr("Predicts at the points of another layer, or the mean of each of its polygons, such as farms or districts. The output is that layer with the fields prediction and variance added."),
        (p.INPUT, p.FIELD, p.PLACES.required, p.TRANSFORM),
        (*_MODEL, p.SHIFT, *_MEAN, *_REGRESSION, *_SEARCH, *_DECISIONS, p.BY, p.POOLED, *_SAMPLES),
        (o.PLACES, o.REPORT), (o.SAVED_MODEL,),
    ),
    _kriging(
        "simplekriging", tr("Simple kriging"),
        tr("Kriging with a mean that you already know. Far from the samples, the map returns to it. If in doubt, use ordinary kriging."),
        (p.MEAN.required,),
    ),
    _kriging(
        "universalkriging", tr("Universal kriging"),
        tr("Kriging of values that rise or fall steadily across the area, such as a water table. The trend carries on beyond the samples, so use a boundary."),
        (p.DEGREE,),
    ),
    _kriging(
        "externaldriftkriging", tr("Kriging with external drift"),
        tr("Kriging guided by rasters that the values follow, such as elevation for temperature. The relation is estimated together with the map, and its uncertainty is part of the variance."),
        (p.COVARIATES.required,), (p.TREND,),
    ),
    _kriging(
        "regressionkriging", tr("Regression kriging"),
        tr("Fits a regression on rasters or on the coordinates, and kriges what it leaves (residual kriging). The variance covers only those residuals."),
        (p.COVARIATES, p.TREND), (p.GLS,), residual=True,
    ),
    _kriging(
        "blockkriging", tr("Block kriging"),
        tr("Predicts the mean of each cell, or of a square of the size that you give, instead of the value at a point. Means are more certain than points, and suit decisions made by plot."),
        (p.BLOCK,), _MEAN, block="cell",
    ),
    _kriging(
        "krigingbygroup", tr("Kriging by date or category"),
        tr("Makes a map for each date, hour or category of a long table, as named bands of one raster. A group with too few samples gets an empty band and a notice."),
        (p.BY.required, p.POOLED), (*_MEAN, p.RESIDUAL, p.GLS),
    ),
    Task(
        "indicatorkriging", "indicator", "kriging", tr("Indicator kriging"),
        tr("Maps the probability of being under or above thresholds, such as a legal limit, with a band for each. Extreme values do not upset it."),
        (p.INPUT, p.FIELD, p.THRESHOLDS.required, p.ABOVE, p.METHOD, *_AREA),
        (*_GRID, p.PLACES, p.MODELS, p.MODEL_FILE, p.FIT, *_MEAN, *_SEARCH, p.BLOCK, p.BY, *_SAMPLES),
        (o.PROBABILITY, o.REPORT), (o.PREDICTION, o.VARIANCE, o.PLACES),
    ),
    Task(
        "explore", "explore", "study", tr("Explore samples"),
        tr("Describes the samples with statistics and charts, and advises: is a transform needed, is there a trend, which rows look wrong, and are the samples enough?"),
        (p.INPUT, p.FIELDS), (p.TARGET_CRS, p.DUPLICATES, *_READING, p.SEED), (o.REPORT,),
    ),
    Task(
        "variogram", "variogram", "study", tr("Fit a variogram"),
        tr("Measures how the likeness of samples fades with distance and direction, and compares models of it. The saved model can be given to any kriging algorithm."),
        (p.INPUT, p.FIELD, p.TRANSFORM, p.MODEL, p.LAG, p.MAX_DISTANCE, p.DIRECTIONS),
        (p.TOLERANCE, p.ESTIMATOR, *_MODEL, p.SHIFT, *_MEAN, p.COVARIATE_FIELDS, *_SEARCH, *_SAMPLES),
        (o.SAVED_MODEL, o.REPORT), (o.TABLE,),
    ),
    Task(
        "validate", "validate", "study", tr("Cross-validate"),
        tr("Holds samples back, predicts them from the rest, and compares. Ranks several models beside the plain mean and inverse distance weighting, and gives each sample's error as a point."),
        (p.INPUT, p.FIELD, p.MODELS, p.TRANSFORM, p.FOLDS, p.SPATIAL_BLOCKS, p.TEST),
        (*_MODEL, p.SHIFT, *_MEAN, *_REGRESSION, *_SEARCH, *_SECONDARIES, p.THRESHOLDS, p.METHOD, *_SAMPLES),
        (o.ERRORS, o.REPORT),
    ),
    Task(
        "cokriging", "cokrige", "variables", tr("Cokriging"),
        tr("Maps a variable measured at few sites with the help of related ones that are known at many. The joint model is fitted for you, and the report says whether they helped."),
        (p.INPUT, p.FIELD, *_SECONDARIES, *_AREA, p.TRANSFORM),
        (p.PLACES, *_MEAN, p.RESIDUAL, p.GLS, *_MAP_OPTIONS), _MAPS, (*_MORE_MAPS, o.PLACES),
    ),
    Task(
        "components", "components", "variables", tr("Principal components"),
        tr("Sums up several correlated variables in a few patterns, and maps each as a band. The report says whether the variables are related in the same way at short and long distances."),
        (p.INPUT, p.FIELDS, p.COMPONENT_COUNT, *_AREA),
        (p.LAGS, *_GRID, p.PLACES, *_MODEL, *_SEARCH, *_SAMPLES), _MAPS, (o.PLACES,),
    ),
    Task(
        "igc", "igc", "variables", tr("IGC indicator"),
        tr("Condenses several variables into one ordered number, which is higher where more of them are at or above their medians. It can then be kriged like any field."),
        (p.INPUT, p.FIELDS), _READING, (o.IGC,),
    ),
    Task(
        "simulate", "simulate", "planning", tr("Gaussian simulation"),
        tr("Draws many equally likely maps that pass through the samples and are as rough as reality. Use it for questions about the whole area, such as how much of it is above a limit."),
        (p.INPUT.optional, p.FIELD.optional, p.REALIZATIONS, p.EXCEED, *_AREA, p.TRANSFORM),
        (p.UNCONDITIONAL, *_GRID, p.PLACES, *_MODEL, p.SHIFT, *_MEAN, *_SEARCH, *_LIMITS, *_SAMPLES),
        (o.SIMULATIONS, o.SIMULATED_MEAN, o.VARIANCE, o.REPORT), (o.QUANTILE, o.EXCEEDANCE, o.SAVED_MODEL, o.PLACES),
    ),
    Task(
        "networkspacing", "network_spacing", "planning", tr("Plan sample spacing"),
        tr("Shows how the error of a map depends on the spacing of a regular survey, with the number of sites and their cost, and lays out the sites for a GPS. It needs earlier samples, or a variogram model."),
        (p.BOUNDARY.required, p.INPUT.optional, p.FIELDS.optional, p.MODELS, p.TARGET_ERROR, p.COST_PER_SITE, p.BUDGET),
        (p.COUNT, p.SPACINGS, p.LATTICE, p.BLOCK_SIZE, *_MODEL, p.TRANSFORM, p.SHIFT, p.NEIGHBORS, *_SAMPLES),
        (o.SITES, o.REPORT), (o.TABLE,),
    ),
    Task(
        "networkadd", "network_add", "planning", tr("Add sample sites"),
        tr("Finds the places where new samples would reduce the map's uncertainty most, best first."),
        (p.INPUT, p.FIELD.optional, p.COUNT.required, p.BOUNDARY, p.CANDIDATES), _NETWORK,
        (o.SITES, o.BEFORE, o.AFTER, o.REPORT),
    ),
    Task(
        "networkthin", "network_thin", "planning", tr("Thin a network"),
        tr("Finds the stations that can be closed with the least loss to the map, the first to go first."),
        (p.INPUT, p.FIELD.optional, p.COUNT.required, p.BOUNDARY), _NETWORK,
        (o.SITES, o.BEFORE, o.AFTER, o.REPORT),
    ),
)
# fmt: on
