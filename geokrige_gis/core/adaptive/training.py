"""Fitting the members of adaptive kriging: one for each transform of the values, with its own variogram model."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from ...errors import GeoKrigeError
from ..kriging.pointwise import PointwisePredictor
from ..predictor import Predictor
from ..training import Training
from ..transforms import Constant
from ..variogram.model import Model
from .predictor import AdaptivePredictor

# Box–Cox suits skewed values, and normal scores suit those that no power makes normal.
_OTHER_TRANSFORMS = ("boxcox", "normal-score")
# Fewer samples cannot tell one transform from another.
_OTHER_TRANSFORMS_FROM = 20
# Any transform of just two distinct values is linear, and changes nothing.
_FEWEST_DISTINCT_VALUES = 3
# With more samples a fit is slow, and starts from that of a member whose scores have at least this correlation.
_RELATED_FROM, _MUCH_THE_SAME = 500, 0.93


def adaptive_predictor(training: Training) -> Predictor:
    """Fits the members and adapts them. If the values do not vary, it returns plain kriging instead."""
    first, stored = training.gaussian, training.settings.members
    if first.is_certain or isinstance(training.transform, Constant):
        return first
    has_local_models = stored.has_local_models if stored else training.is_model_free and not training.settings.means
    members = [first, *_other_members(training)]
    training.feedback.progress("Calibrating", 0.0)
    return AdaptivePredictor(members, has_local_models, training.feedback)


def _correlation(first: Training, second: Training) -> float:
    return float(np.corrcoef(first.scores[0], second.scores[0])[0, 1])


def _other_members(training: Training) -> Iterator[PointwisePredictor]:
    """Yields the members after the first: those of a model file, or else one for each other transform that fits."""
    settings, values = training.settings, training.primary.values
    fitted = [training]

    def member(
        transform: str, wanted: str | Model, shift: float | None = None, exponent: float | None = None
    ) -> PointwisePredictor:
        own = dataclasses.replace(settings, transform=transform, shift=shift, exponent=exponent)
        other = training.alike(own, wanted)
        closest = max(fitted, key=lambda one: _correlation(one, other))
        if len(values) > _RELATED_FROM and _correlation(closest, other) >= _MUCH_THE_SAME:
            other.starts_from = closest.selection
        predictor = other.gaussian
        fitted.append(other)
        return predictor

    if settings.members is not None:
        yield from (member(one.transform, one.model, one.shift, one.exponent) for one in settings.members.others)
        return
    # A given transform, mean or model holds on one scale only.
    is_held = settings.holds_transform or settings.transform != "none" or settings.means or not training.is_model_free
    if is_held or len(values) < _OTHER_TRANSFORMS_FROM or len(np.unique(values)) < _FEWEST_DISTINCT_VALUES:
        return
    for number, transform in enumerate(_OTHER_TRANSFORMS):
        training.feedback.progress("Trying other scales", number / len(_OTHER_TRANSFORMS))
        # A transform that cannot be fitted is one member fewer.
        with contextlib.suppress(GeoKrigeError):
            yield member(transform, training.wanted)
