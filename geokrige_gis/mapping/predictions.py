"""A map of predictions, with the checks that its values are plausible."""

from __future__ import annotations

import numpy as np

from ..core.feedback import Feedback
from ..core.variogram.model import Model
from ..errors import figure
from ..messages import option
from ..options.commands import MapOptions
from ..study.samples import Samples
from .contours import levels_between
from .evaluators import Evaluator
from .maps import GridMap, Map
from .targets import Target


def map_predictions(
    evaluator: Evaluator, model: Model | None, target: Target, samples: Samples, options: MapOptions, feedback: Feedback
) -> Map:
    values = samples.values[:, 0]
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if options.contours:
        # A step that is far too small is refused before the slow part.
        levels_between(low, high, options.contours)
    if options.limits:
        feedback.chose("Limits", "predictions are held between {:g} and {:g}".format(*options.bounds))
    made = target.evaluate(evaluator, model)
    _check_plausible(made, low, high, options, feedback)
    return made


def _check_plausible(made: Map, low: float, high: float, options: MapOptions, feedback: Feedback) -> None:
    """`low` and `high` are the least and greatest of the samples."""
    (least, most), width = made.span("prediction"), high - low
    if low >= 0 and least < -1e-9 * width:
        remedy = option("limits", 0, np.inf)
        if options.transform in (None, "none"):
            remedy = f"{option('transform', 'log')}, or {remedy}"
        feedback.notice(
            f"Some predictions are negative (down to {least:.3g}), though no sample is. If the quantity cannot be "
            f"negative, use {remedy}."
        )
    if width > 0 and (least < low - width or most > high + width):
        feedback.notice(
            f"Predictions run from {figure(least)} to {figure(most)}, far beyond the samples' {figure(low)} to "
            f"{figure(high)}. A trend carried far from the samples, or a model that does not suit them, is the usual "
            "cause."
        )
    if isinstance(made, GridMap) and 0 < width < 1e-4 * abs(high):
        feedback.notice(
            "The values differ only in their later digits, and a GeoTIFF keeps about seven. "
            f"Subtract {low:.6g} from them first to keep the detail."
        )
