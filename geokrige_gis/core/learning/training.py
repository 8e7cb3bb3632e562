"""Learning the trend, deciding whether it helps, and handing it to kriging as the one covariate."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from ..arrays import is_constant
from ..censoring.stand_ins import filled
from ..feedback import Feedback
from ..kriging.settings import Settings
from ..machine import single_threaded_blas
from ..variable import Variable
from .features import Features
from .trend import LearnedTrend

# With fewer samples, or fewer stations, nothing can be held back from the learners.
_FEWEST_GROUPS = 6
# The trend must explain this share of the variance, and this many times what one useless covariate would by chance.
_LEAST_EXPLAINED, _TIMES_CHANCE = 0.01, 4.0


class Learned(NamedTuple):
    """The trend, or None if the covariates do not help; and the samples and settings that kriging is then given."""

    trend: LearnedTrend | None
    variable: Variable
    settings: Settings


def learn(known: Variable, settings: Settings, feedback: Feedback) -> Learned:
    settings.check_mean(len(known.covariate_names))
    trend = _helpful_trend(known, settings, feedback) if known.covariate_names else None
    linear = dataclasses.replace(settings, learns_trend=False, learner=None, learned=None)
    if trend is None:
        is_residual = settings.residual and bool(settings.trend)
        linear = dataclasses.replace(linear, residual=is_residual, gls=settings.gls and is_residual)
        return Learned(None, without_covariates(known), linear)
    # One slope serves the whole map. Within a neighborhood the trend may be nearly constant, and would get a wild one.
    linear = dataclasses.replace(linear, residual=True, gls=True)
    return Learned(trend, trend.as_covariate(known, feedback, settings.threads), linear)


def without_covariates(known: Variable) -> Variable:
    return dataclasses.replace(known, covariate_names=(), class_layers=())


def _helpful_trend(known: Variable, settings: Settings, feedback: Feedback) -> LearnedTrend | None:
    stored = settings.learned
    if stored is not None and not stored.is_used:
        return None
    groups = len(known) if (ids := known.station_ids) is None else len(np.unique(ids))
    if groups < _FEWEST_GROUPS:
        feedback.notice(f"The covariates were not used: learning their effect takes at least {_FEWEST_GROUPS} places.")
        return None
    measured = dataclasses.replace(known, values=filled(known), sides=None, limits=None)
    features = Features(measured)
    if is_constant(measured.values) or not features.is_covariate.any():
        return None
    feedback.progress("Learning the trend", 0.0)
    with single_threaded_blas():
        trend = LearnedTrend(measured, features, settings.seed if stored is None else stored.seed, settings.learner)
    if stored is None and trend.explained < max(_LEAST_EXPLAINED, _TIMES_CHANCE / trend.judged_on):
        feedback.notice(
            "The covariates did not help to predict samples that were held back, so the map does not use them."
        )
        return None
    return trend
