"""The evidence that goes with a map: its variogram, its cross-validation, and what they say in plain words."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.feedback import Feedback
from ..core.kriging.predictor import Predictor
from ..core.kriging.training import Training
from ..core.sites import random_subset
from ..core.statistics import scores
from ..core.statistics.unavailable import Unavailable
from ..core.validation import Holdout, leave_one_out
from ..core.variogram.empirical import EmpiricalVariogram
from ..errors import figure
from ..messages import option

MOST_CHECKED = 5000


def quick_holdout(predictor: Predictor, feedback: Feedback, most: int = MOST_CHECKED) -> Holdout:
    """Leave-one-out, of a seeded sample of the sites when they are many."""
    rows = random_subset(predictor.primary.points, most, predictor.method.seed)
    if len(rows) < len(predictor.primary):
        feedback.chose("Cross-validation", f"leave-one-out at {len(rows):,} samples drawn at random")
    return leave_one_out(predictor, rows, feedback)


def holdout_facts(holdout: Holdout) -> dict[str, Any]:
    observed, estimate = holdout.observed, holdout.estimate
    predicted = estimate.prediction
    # The baselines are judged on the same samples as kriging.
    unpredicted = np.where(np.isfinite(predicted), 0.0, np.nan)
    return {
        **scores.accuracy(observed, predicted),
        **scores.calibration(observed, estimate),
        **scores.error_tests(observed, predicted, scores.standardized_errors(observed, estimate)),
        "baselines": {
            "mean": scores.accuracy(observed, holdout.plain_mean + unpredicted),
            "inverse_distance": scores.accuracy(observed, holdout.inverse_distance + unpredicted),
        },
    }


def holdout_verdict(facts: dict[str, Any]) -> list[str]:
    rmse, baselines = facts["rmse"], facts["baselines"]
    if isinstance(rmse, Unavailable):
        return [f"The map could not be checked: {rmse.reason}."]
    mean, nearby = baselines["mean"]["rmse"], baselines["inverse_distance"]["rmse"]
    if not mean > 0 or isinstance(facts.get("effectiveness"), Unavailable):
        return ["The values do not vary, so there is nothing to check."]
    gain = 1 - rmse / mean
    judgment = (
        f"{gain:.0%} less than the plain mean's {figure(mean)}"
        if gain >= 0.03
        else f"no real gain on the plain mean's {figure(mean)}, so the map's pattern should not be relied on"
    )
    verdict = [
        f"Samples held back were predicted with a typical error (RMSE) of {figure(rmse)}: {judgment}. "
        f"Inverse distance weighting gives {figure(nearby)}."
    ]
    coverage = facts["coverage_95"]
    if not isinstance(coverage, Unavailable):
        margin = max(0.025, 2 * np.sqrt(0.95 * 0.05 / facts["count"]))
        reading = (
            f"so the variance understates the error; outliers or skew (try {option('transform', 'log')}) are the "
            "usual causes"
            if coverage < 0.95 - margin
            else "so the variance errs on the safe side"
            if coverage > 0.95 + margin
            else "so the stated uncertainty is borne out"
        )
        verdict.append(f"{coverage:.0%} of them fell within their 95% intervals, {reading}.")
    return verdict


def variogram_to_show(training: Training) -> EmpiricalVariogram:
    """In all directions together, or for an anisotropic model along and across its major axis."""
    directed = [s for s in training.predictor.model.spatial_structures if not s.anisotropy.is_isotropic]
    if not directed:
        return training.fitter.empirical(directions=(), estimator="matheron")
    azimuth = round(max(directed, key=lambda structure: structure.sills[0, 0]).anisotropy.azimuth) % 180
    return training.fitter.empirical(directions=(azimuth, (azimuth + 90) % 180), estimator="matheron")
