"""A predictor that turns each place's covariates into the learned trend, and kriges with that."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from ...errors import counted
from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..kriging.areas.area import Area
from ..kriging.areas.histogram_doubt import with_doubt
from ..kriging.estimate import Estimate
from ..kriging.settings import Fitted, Settings, StoredTrend
from ..predictor import Description, Effect, Predictor
from ..validation import by_folds, random_folds
from ..variable import Variable
from .effects import effects_of
from .training import without_covariates
from .trend import LearnedTrend

FOLDS = 5
# This many of an area's points show the error that they share.
_MOST_PROBES = 251
# Trains a predictor from nothing, on these samples with these settings.
Retrain = Callable[[Variable, Settings, Feedback], Predictor]


def drift_covariates(trend: LearnedTrend | None, points: Array, covariates: Array) -> Array:
    """What kriging takes in place of the covariates: the trend and its doubt, or nothing."""
    return np.empty((len(points), 0)) if trend is None else trend.at(points, covariates)


class LearnedPredictor(Predictor):
    """`known` has the covariates as they were given. `kriging` has the trend as its covariate, if there is a trend."""

    most_refits = 2

    def __init__(
        self, known: Variable, settings: Settings, trend: LearnedTrend | None, kriging: Predictor, retrain: Retrain
    ) -> None:
        self.variables, self.settings = (known,), settings
        self._trend, self._kriging, self._retrain = trend, kriging, retrain
        self.model, self.transform, self.is_certain = kriging.model, kriging.transform, kriging.is_certain
        self.folds = min(FOLDS, len(known))

    @property
    def has_baseline(self) -> bool:
        return self._trend is not None

    @functools.cached_property
    def baseline(self) -> Predictor | None:  # type: ignore[override]
        """The same method with no covariates. It is fitted only when a check asks for it."""
        if self._trend is None:
            return None
        unfitted = dataclasses.replace(self.settings, learned=None, members=None)
        return self._retrain(without_covariates(self.primary), unfitted, SideFeedback())

    def predict(
        self,
        points: Array,
        covariates: Array,
        support: Array | None = None,
        lattice: Array | None = None,
        moments_only: bool = False,
    ) -> Estimate:
        drift = drift_covariates(self._trend, points, covariates)
        return self._kriging.predict(points, drift, support, lattice, moments_only)

    def predict_area(self, area: Area, covariates: Array, moments_only: bool = False) -> Estimate:
        """The trend's own error does not average out over an area, as that of kriging does, so it is added whole."""
        drift = drift_covariates(self._trend, area.points, covariates)
        estimate = self._kriging.predict_area(area, drift[:, :1], moments_only)
        if self._trend is None or not np.isfinite(estimate.prediction).all():
            return estimate
        probes = slice(None, None, -(-len(area) // _MOST_PROBES))
        points, (trend, doubt) = area.points[probes], np.hsplit(drift[probes], 2)
        shared = np.hypot(self._trend.doubt_of_mean(points, covariates[probes]), doubt.mean())
        low, high = (self._kriging.predict(points, trend + step).prediction.mean() for step in (-shared, shared))
        return with_doubt(estimate, np.array([(high - low) ** 2 / 4]), len(self.primary), self._kriging.bounds)

    def leave_one_out(self, rows: Array, feedback: Feedback | None = None) -> Estimate:
        """In folds, since every sample has a part in the trend at every other."""
        fold = random_folds(self.primary.points, self.folds or FOLDS, self.settings.seed)
        return by_folds(self, fold, feedback or SideFeedback(), rows).estimate

    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> Predictor:
        """Everything is learned and fitted again, so that nothing is left of the other samples."""
        return self._retrain(self.primary.take(rows), self.settings, SideFeedback(feedback))

    def points_for(self, area: Area) -> int:
        return self._kriging.points_for(area)

    def as_observed(self, estimate: Estimate, observed: Variable) -> Estimate:
        return self._kriging.as_observed(estimate, observed)

    def held_at_guess(self, estimate: Estimate) -> Array:
        return self._kriging.held_at_guess(estimate)

    def stored(self) -> Fitted:
        learner, stored = self.settings.learner, self.settings.learned
        seed = self.settings.seed if stored is None else stored.seed
        learned = StoredTrend(seed, self._trend is not None, None if learner is None else type(learner).__name__)
        return dataclasses.replace(self._kriging.stored(), learned=learned)

    @functools.cached_property
    def effects(self) -> list[Effect]:  # type: ignore[override]
        return [] if self._trend is None else effects_of(self._trend)

    def describe(self) -> Description:
        kriging, known = self._kriging.describe(), self.primary
        if not known.covariate_names:
            return kriging
        count = len(known.covariate_names) - sum(len(layer.columns) - 1 for layer in known.class_layers)
        weights = (
            {} if self._trend is None else dict(zip(self._trend.learners, self._trend.weights.tolist(), strict=True))
        )
        figures = {
            **kriging.figures,
            "learned_trend": {"covariates": count, "is_used": bool(weights), "weights": weights},
        }
        if not weights:
            learned = {"Trend": "none, since the covariates did not help", **kriging.learned}
            return dataclasses.replace(kriging, learned=learned, figures=figures)
        shares = ", ".join(f"{weight:.0%} by {name}" for name, weight in weights.items() if weight >= 0.005)
        return dataclasses.replace(
            kriging,
            method=f"{kriging.adjective} kriging with a trend learned from {counted(count, 'covariate')}".strip(),
            baseline="the same method with no covariates",
            learned={"Trend": f"learned {shares}", **kriging.learned},
            figures=figures,
        )
