"""The evidence that goes with a map: its cross-validation and its variogram."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.predictor import Predictor
from ..core.sites import random_subset
from ..core.space.interface import Space
from ..core.statistics import scores
from ..core.statistics.evenness import Outcomes
from ..core.statistics.limits import LimitScores, limit_scores, plausible
from ..core.statistics.unavailable import Unavailable
from ..core.training import Training
from ..core.validation import Holdout, by_folds, leave_one_out, station_folds
from ..core.variogram.empirical import EmpiricalVariogram
from ..dataset.summary import Summary

MOST_CHECKED = 5000
STATION_FOLDS = 5
# Where many models are checked in turn, or someone waits for each.
MOST_CHECKED_AT_A_GLANCE = 1000
# The share by which an RMSE must fall before that counts as a gain.
_REAL_GAIN = 0.03


def is_real_gain(rmse: float | Unavailable, baseline: float | Unavailable) -> bool:
    if isinstance(rmse, Unavailable) or isinstance(baseline, Unavailable):
        return False
    return bool(rmse < (1 - _REAL_GAIN) * baseline)


@dataclass(frozen=True)
class CrossValidation:
    """How well samples that were held back were predicted, by kriging and by two plain baselines."""

    holdout: Holdout
    accuracy: scores.Accuracy
    calibration: scores.Calibration
    tests: scores.ErrorTests
    plain_mean: scores.Accuracy
    inverse_distance: scores.Accuracy
    outcomes: Outcomes
    censored: LimitScores | None

    @staticmethod
    def of(holdout: Holdout) -> CrossValidation:
        observed, estimate = holdout.observed, holdout.estimate
        predicted, drawn = estimate.prediction, plausible(holdout)
        # The baselines are judged on the same samples as kriging.
        is_predicted = np.isfinite(predicted)
        return CrossValidation(
            holdout,
            scores.accuracy(observed, predicted),
            scores.calibration(drawn, estimate),
            scores.error_tests(observed, predicted, scores.standardized_errors(drawn, estimate)),
            scores.accuracy(observed, np.where(is_predicted, holdout.plain_mean, np.nan)),
            scores.accuracy(observed, np.where(is_predicted, holdout.inverse_distance, np.nan)),
            Outcomes.of(holdout),
            limit_scores(holdout),
        )

    @property
    def count(self) -> int:
        return self.accuracy["count"]

    @property
    def rmse(self) -> float | Unavailable:
        return self.accuracy["rmse"]

    @property
    def beats_plain_mean(self) -> bool:
        return is_real_gain(self.rmse, self.plain_mean["rmse"])

    def summary(self) -> Summary:
        baselines = {"mean": self.plain_mean, "inverse_distance": self.inverse_distance}
        return {
            **self.accuracy,
            **self.calibration,
            **self.tests,
            "coverage_by_level": self.outcomes.by_level(),
            "baselines": baselines,
            **({} if self.censored is None else {"censored": self.censored}),
        }


def checked_rows(predictor: Predictor, most: int = MOST_CHECKED) -> Array:
    sampled = predictor.primary.sampled_rows
    return sampled[random_subset(predictor.primary.points[sampled], most, predictor.settings.seed)]


def station_scheme(space: Space, folds: int) -> str:
    return f"whole {space.stations_noun} held back, in {folds} folds"


def cross_validate(predictor: Predictor, feedback: Feedback, most: int = MOST_CHECKED) -> CrossValidation:
    """Leave-one-out, of a seeded sample of the sites when they are many. Stations and holes are held back whole."""
    rows, known = checked_rows(predictor, most), predictor.primary
    if (station_ids := known.station_ids) is not None:
        drawn = f", at {len(rows):,} samples drawn at random" if len(rows) < len(known) else ""
        feedback.chose("Cross-validation", f"{station_scheme(known.space, STATION_FOLDS)}{drawn}")
        fold = station_folds(known.points, station_ids, STATION_FOLDS, predictor.settings.seed)
        return CrossValidation.of(by_folds(predictor, fold, feedback, rows))
    if predictor.folds is not None:
        feedback.chose("Cross-validation", f"{predictor.folds} random folds")
    elif len(rows) < len(known.sampled_rows):
        feedback.chose("Cross-validation", f"leave-one-out at {len(rows):,} samples drawn at random")
    return CrossValidation.of(leave_one_out(predictor, rows, feedback))


def variogram_to_show(training: Training) -> EmpiricalVariogram:
    """In all directions together, or for an anisotropic model along and across its major axis."""
    directed = [s for s in training.predictor.model.spatial_structures if not s.anisotropy.is_isotropic]
    if not directed:
        return training.fitter.empirical(directions=(), estimator="matheron")
    azimuth = round(max(directed, key=lambda structure: structure.sills[0, 0]).anisotropy.azimuth) % 180
    return training.fitter.empirical(directions=(azimuth, (azimuth + 90) % 180), estimator="matheron")
