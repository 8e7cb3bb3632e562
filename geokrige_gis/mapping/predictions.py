"""A map of predictions, with the checks that its values are plausible."""

from __future__ import annotations

import contextlib
import dataclasses

import numpy as np

from ..checks.assessment import ASSESSED_PLACES, MapUse, remedies_for
from ..checks.concerns import implausible_predictions
from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.predictor import Predictor
from ..core.variogram.model import Model
from ..errors import GeoKrigeError
from ..options.request import Request
from .contours import levels_between
from .evaluators import Evaluator, placed_in
from .feature_target import FeatureTarget
from .levels import Levels
from .maps import GridMap, Map
from .targets import Target


def use_of(target: Target, request: Request, predictor: Predictor, levels: Levels | None = None) -> MapUse:
    """Taken while the covariates' files are still open, for checks that may run later."""
    places = target.spread_places(ASSESSED_PLACES)
    positions = positions_to_show(target, places.points, predictor)
    places = placed_in(predictor.space, places if levels is None else levels.typical(places))
    limits = request.map.decisions.bounds
    remedies = remedies_for(request, predictor)
    return MapUse(places.points, places.covariates, places.support, limits, target.frame.unit, remedies, positions)


def positions_to_show(target: Target, points: Array, predictor: Predictor) -> Array | None:
    """The points in the output CRS. Only the report of a learned trend shows them."""
    return target.frame.to_output(points, target.frame.working) if predictor.settings.learns_trend else None


def inside_of(target: Target, use: MapUse, predictor: Predictor, levels: Levels | None = None) -> MapUse:
    """The same use, but with places inside its polygons too. Those of `use_of` are just its cells or single points."""
    if not isinstance(target, FeatureTarget) or not target.areas:
        return use
    places = target.spread_inside(ASSESSED_PLACES)
    positions = positions_to_show(target, places.points, predictor)
    places = placed_in(predictor.space, places if levels is None else levels.typical(places))
    return dataclasses.replace(use, points=places.points, covariates=places.covariates, positions=positions)


def map_predictions(
    evaluator: Evaluator,
    model: Model | None,
    target: Target,
    use: MapUse,
    feedback: Feedback,
) -> Map:
    request, data, samples = target.request, target.dataset.request, target.dataset.samples
    values = samples.values[:, : len(data.value)].ravel()
    # Groups may keep units that cannot be brought to one.
    with contextlib.suppress(GeoKrigeError):
        converted = samples.in_one_unit(SideFeedback()).values[:, : len(data.value)].ravel()
        values = np.r_[values, converted] if data.by is not None else converted
    if samples.sides is not None:
        # The map may rightly go well beyond a limit.
        values = np.concatenate([values, samples.filled_values()])
    if data.circular or data.edge_value is not None:
        values = np.r_[values, (0, 360) if data.circular else data.edge_value]
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if request.contours:
        # A step that is far too small is refused before the slow part.
        levels_between(low, high, request.contours)
    if request.decisions.limits:
        feedback.chose("Limits", "predictions are held between {:g} and {:g}".format(*request.decisions.bounds))
    for remark in samples.space.remarks_on_places(use.points):
        feedback.notice(remark)
    made = target.evaluate(evaluator, model)
    for concern in implausible_predictions(made.span("prediction"), values, use.remedies):
        feedback.concern(*concern)
    _check_precision(made, low, high, feedback)
    return made


def _check_precision(made: Map, low: float, high: float, feedback: Feedback) -> None:
    """`low` and `high` are the least and greatest of the samples."""
    if isinstance(made, GridMap) and 0 < high - low < 1e-4 * abs(high):
        feedback.notice(
            "The values differ only in their later digits, and a GeoTIFF keeps about seven. "
            f"Subtract {low:.6g} from them first to keep the detail."
        )
