"""The one place that says which predictor serves which samples and settings."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .adaptive.training import adaptive_predictor
from .censoring.training import CensoredTraining
from .directions import DirectionTraining
from .feedback import Feedback
from .fitting.selection import Selection
from .kriging.settings import Settings
from .learning.predictor import LearnedPredictor, drift_covariates
from .learning.training import learn
from .predictor import Predictor
from .training import Training
from .variable import Variable
from .variogram.model import Model


class Method(NamedTuple):
    """A way to predict other than plain kriging. `build` is given the training of plain kriging, to build on."""

    is_asked_for: Callable[[Settings], bool]
    build: Callable[[Training], Predictor]


# The first that is asked for is used.
METHODS = [Method(lambda settings: settings.adaptive, adaptive_predictor)]


def train(
    variables: Sequence[Variable],
    settings: Settings,
    wanted: str | Model,
    feedback: Feedback,
    selection: Selection | None = None,
) -> Training:
    kind = DirectionTraining if variables[0].is_circular else CensoredTraining if variables[0].is_censored else Training
    build = next((method.build for method in METHODS if method.is_asked_for(settings)), None)
    if not settings.learns_trend:
        return kind(variables, settings, wanted, feedback, selection, build)
    learned = learn(variables[0], settings, feedback)

    def around_kriging(training: Training) -> Predictor:
        kriging = training.gaussian if build is None else build(training)
        return LearnedPredictor(variables[0], settings, learned.trend, kriging, functools.partial(_retrained, wanted))

    training = kind([learned.variable], learned.settings, wanted, feedback, selection, around_kriging)
    training.drift_covariates = functools.partial(drift_covariates, learned.trend)
    return training


def _retrained(wanted: str | Model, known: Variable, settings: Settings, feedback: Feedback) -> Predictor:
    """A model file's model is for what its trend leaves, so it does not serve once the trend is taken away."""
    is_stale = isinstance(wanted, Model) and settings.learned is None
    return train([known], settings, "auto" if is_stale else wanted, feedback).predictor
