"""Learning the trend, deciding whether it helps, and handing it to kriging as the one covariate."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from ..arrays import is_constant
from ..feedback import Feedback
from ..kriging.settings import Settings
from ..machine import single_threaded_blas
from ..variable import FEWEST_SAMPLES, Variable
from .features import Features
from .stand_ins import completed_values
from .trend import LearnedTrend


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
    # But a regression would take the stand-ins of censored values as measured.
    if (known.class_layers or not trend.is_straight) and not known.is_censored:
        linear = dataclasses.replace(linear, residual=True, gls=True)
    return Learned(trend, trend.as_covariate(known, feedback, settings.threads), linear)


def without_covariates(known: Variable) -> Variable:
    return dataclasses.replace(known, covariate_names=(), class_layers=())


def _helpful_trend(known: Variable, settings: Settings, feedback: Feedback) -> LearnedTrend | None:
    stored = settings.learned
    if stored is not None and not stored.is_used:
        return None
    features = Features(known)
    if len(known) < FEWEST_SAMPLES or is_constant(known.values) or not features.is_covariate.any():
        return None
    feedback.progress("Learning the trend", 0.0)
    seed = settings.seed if stored is None else stored.seed
    with single_threaded_blas():
        measured = dataclasses.replace(known, values=completed_values(known, features, seed), sides=None, limits=None)
        trend = LearnedTrend(measured, features, seed, settings.learner)
    if stored is None and not trend.is_helpful:
        feedback.notice("The covariates did not help to predict samples that were held back, so they are not used.")
        return None
    return trend
