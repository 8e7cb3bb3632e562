"""How good predictions are. An error is the prediction minus the observation."""

from __future__ import annotations

from typing import TypedDict

import numpy as np
from scipy import special

from ..arrays import Array, is_constant
from ..kriging.estimate import Estimate
from .unavailable import Unavailable, lacking


class _LeastAccuracy(TypedDict):
    count: int
    rmse: float | Unavailable


class Accuracy(_LeastAccuracy, total=False):
    """These are there whenever the RMSE is available."""

    mean_error: float
    mse: float
    mae: float
    percent_error: float | Unavailable
    effectiveness: float | Unavailable


class Calibration(TypedDict):
    mean_standardized_error: float | Unavailable
    mean_squared_standardized_error: float | Unavailable
    coverage_95: float | Unavailable
    crps: float | Unavailable


class Correlation(TypedDict):
    r: float
    t: float
    p: float
    interval: list[float]


class Regression(TypedDict):
    intercept: float
    slope: float
    slope_interval: list[float]
    r_squared: float
    explained_sum_of_squares: float
    residual_sum_of_squares: float
    residual_degrees_of_freedom: int
    f: float
    p: float


class BiasTest(TypedDict):
    t: float
    p: float
    interval: list[float]


class VarianceTest(TypedDict):
    variance: float
    chi_squared: float
    p: float
    interval: list[float]


class Agreement(TypedDict):
    correlation: Correlation | Unavailable
    regression: Regression | Unavailable


class ErrorTests(Agreement):
    bias_test: BiasTest | Unavailable
    variance_test: VarianceTest | Unavailable


def accuracy(observed: Array, predicted: Array) -> Accuracy:
    known = np.isfinite(predicted)
    observed, error = observed[known], (predicted - observed)[known]
    count, squares = len(error), float(error @ error)
    if count < 2:
        return {"count": count, "rmse": Unavailable("fewer than 2 samples could be predicted")}
    mean = observed.mean()
    return {
        "count": count,
        "mean_error": error.mean() if abs(error.mean()) > 1e-12 * np.abs(error).mean() else 0.0,
        "mse": squares / count,
        "rmse": np.sqrt(squares / count),
        "mae": np.abs(error).mean(),
        "percent_error": 100 * np.sqrt(squares / (count - 1)) / mean
        if mean > 0
        else Unavailable("the mean is not above zero"),
        "effectiveness": lacking(observed, 2) or 100 * (1 - squares / np.sum((observed - mean) ** 2)),
    }


def standardized_errors(observed: Array, estimate: Estimate) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = (estimate.prediction - observed) / np.sqrt(estimate.variance)
    return np.where(np.isfinite(scores), scores, np.nan)


def calibration(observed: Array, estimate: Estimate) -> Calibration:
    """Whether the stated uncertainty is borne out. Under a transform, intervals are back-transformed."""
    scores = standardized_errors(observed, estimate)
    known = np.isfinite(scores)
    if known.sum() < 2:
        reason = Unavailable("the kriging variance is zero or unknown")
        return Calibration(
            mean_standardized_error=reason, mean_squared_standardized_error=reason, coverage_95=reason, crps=reason
        )
    low, high = estimate.interval(0.95)
    inside = (low <= observed) & (observed <= high)
    return {
        "mean_standardized_error": scores[known].mean(),
        "mean_squared_standardized_error": (scores[known] ** 2).mean(),
        "coverage_95": inside[known].mean(),
        "crps": _crps(observed, estimate, scores)[known].mean(),
    }


def _crps(observed: Array, estimate: Estimate, scores: Array) -> Array:
    if estimate._is_gaussian:
        density = np.exp(-scores * scores / 2) / np.sqrt(2 * np.pi)
        closed = scores * (2 * special.ndtr(scores) - 1) + 2 * density - 1 / np.sqrt(np.pi)
        return np.sqrt(estimate.variance) * closed
    total, levels = np.zeros(len(observed)), (np.arange(200) + 0.5) / 200
    for level in levels:
        gap = estimate.quantile(level) - observed
        total += 2 * ((gap > 0) - level) * gap
    return total / len(levels)


def error_tests(observed: Array, predicted: Array, standardized: Array) -> ErrorTests:
    known = np.isfinite(predicted)
    observed, predicted = observed[known], predicted[known]
    return {
        **_agreement(observed, predicted),
        "bias_test": _bias_test(predicted - observed),
        "variance_test": _variance_test(standardized[np.isfinite(standardized)]),
    }


def _two_sided(t: float, freedom: int) -> float:
    return float(2 * special.stdtr(freedom, -abs(t)))


def _agreement(observed: Array, predicted: Array) -> Agreement:
    reason = lacking(observed, 4)
    if reason or is_constant(predicted):
        reason = reason or Unavailable("the predictions do not vary")
        return {"correlation": reason, "regression": reason}
    freedom = len(observed) - 2
    x, y = predicted - predicted.mean(), observed - observed.mean()
    slope, total = x @ y / (x @ x), float(y @ y)
    residual = max(float(np.sum((y - slope * x) ** 2)), 1e-30 * total)
    r = float(np.clip(x @ y / np.sqrt(x @ x) / np.sqrt(total), -1 + 1e-15, 1 - 1e-15))
    t = r * np.sqrt(freedom / (1 - r * r))
    r_low, r_high = np.tanh(np.arctanh(r) + np.array([-1, 1]) * special.ndtri(0.975) / np.sqrt(freedom - 1))
    margin = special.stdtrit(freedom, 0.975) * np.sqrt(residual / freedom / (x @ x))
    f = max(total - residual, 0.0) / (residual / freedom)
    return {
        "correlation": {"r": r, "t": t, "p": _two_sided(t, freedom), "interval": [r_low, r_high]},
        "regression": {
            "intercept": observed.mean() - slope * predicted.mean(),
            "slope": slope,
            "slope_interval": [slope - margin, slope + margin],
            "r_squared": r * r,
            "explained_sum_of_squares": total - residual,
            "residual_sum_of_squares": residual,
            "residual_degrees_of_freedom": freedom,
            "f": f,
            "p": special.fdtrc(1, freedom, f),
        },
    }


def _bias_test(error: Array) -> BiasTest | Unavailable:
    if reason := lacking(error, 3):
        return reason
    freedom, mean = len(error) - 1, error.mean()
    spread = error.std(ddof=1) / np.sqrt(len(error))
    margin = special.stdtrit(freedom, 0.975) * spread
    return {
        "t": mean / spread,
        "p": _two_sided(mean / spread, freedom),
        "interval": [mean - margin, mean + margin],
    }


def _variance_test(standardized: Array) -> VarianceTest | Unavailable:
    if reason := lacking(standardized, 3):
        return reason
    freedom = len(standardized) - 1
    chi_squared = freedom * standardized.var(ddof=1)
    above = special.chdtrc(freedom, chi_squared)
    return {
        "variance": chi_squared / freedom,
        "chi_squared": chi_squared,
        "p": 2 * min(above, 1 - above),
        "interval": list(chi_squared / special.chdtri(freedom, [0.025, 0.975])),
    }
