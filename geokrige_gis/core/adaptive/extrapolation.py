"""Where the covariates are beyond the samples', no trial says how good the blend is.

A back-transform that suited the samples bends a linear effect there, and a floor of zero that was only guessed would
hide it. So the blend gives way to external-drift kriging of the values as they are, with a wider interval.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import Array, smoothstep
from ..kriging.estimate import Estimate
from ..kriging.pointwise import PointwisePredictor
from ..variable import Variable

# The linear trend has all the weight once it has moved this many standard errors beyond the samples' covariates.
_WHOLLY_BEYOND = 2.0
# A trend may bend where it was never seen, so this share of its further change is added as a standard deviation.
_DOUBT_OF_SLOPE = 0.15
# The floor has been seen at work if this share of the samples is at zero, or if the linear model expects this many
# negative ones and there is none.
_MANY_ZEROS, _MISSING_NEGATIVES = 0.1, 4.0
# Kelly's skewness of the deciles, which a few outliers do not sway, has a standard error of about 1 / √n.
_CLEARLY_SKEWED = 3.0
# However low an amount's linear trend, it keeps this share of its weight, or the interval would close on zero.
_LEAST_WEIGHT = 0.25


def has_seen_floor(known: Variable) -> bool:
    """Whether the samples pile up at zero, or under a detection limit."""
    has_non_detects = known.sides is not None and bool((known.sides < 0).any())
    return has_non_detects or bool(np.mean(known.values == 0) >= _MANY_ZEROS)


def _is_amount(known: Variable, trend: Array) -> bool:
    """Whether the samples show that the values cannot be negative. A mild winter shows no such thing."""
    low, middle, high = np.quantile(known.values - trend, [0.1, 0.5, 0.9])
    is_skewed = (high + low - 2 * middle) * np.sqrt(len(known)) > _CLEARLY_SKEWED * (high - low)
    expected_negatives = special.ndtr(-trend / (np.std(known.values - trend) + 1e-300)).sum()
    return has_seen_floor(known) or bool(
        is_skewed or expected_negatives >= _MISSING_NEGATIVES + np.sum(known.values == 0)
    )


class Extrapolation:
    """`linear` kriges the values as they are, with covariates. `floor` is that of the blend."""

    def __init__(self, linear: PointwisePredictor, floor: float) -> None:
        self._linear, known, kriging = linear, linear.primary, linear.kriging
        self._range = known.covariates.min(axis=0), known.covariates.max(axis=0)
        self._coefficients = kriging.trend_coefficients()
        trend = self._coefficients @ kriging.drift(known.points, known.covariates)
        self._is_amount = floor == 0 and _is_amount(known, trend)
        self.floor = floor if self._is_amount or linear.settings.limits else -np.inf

    def at(self, points: Array, covariates: Array, blended: Estimate) -> Array | None:
        """Returns the rows of `BlendInputs.linear`; or None if all the points are within the samples' range."""
        doubt_of_mean = self._linear.kriging.doubt_of_mean(covariates)
        covariates = covariates[:, : len(self._linear.primary.covariate_names)]
        within = np.clip(covariates, *self._range)
        rows = np.flatnonzero((np.abs(covariates - within) > 0).any(axis=1))
        rows = rows[np.isfinite(covariates[rows]).all(axis=1) & np.isfinite(points[rows]).all(axis=1)]
        if not len(rows):
            return None
        drift, places = self._linear.kriging.drift, points[rows]
        change = np.abs(self._coefficients @ (drift(places, covariates[rows]) - drift(places, within[rows])))
        linear = self._linear.at_points(places, covariates[rows]).estimate
        mean, variance = linear.prediction, linear.variance
        weight = smoothstep(change / (_WHOLLY_BEYOND * np.sqrt(variance) + 1e-300))
        doubt = _DOUBT_OF_SLOPE * change
        if self._is_amount:
            # Near zero an amount cannot follow a line, and far above it either curve may be the right one.
            weight *= np.maximum(smoothstep(mean / (_WHOLLY_BEYOND * np.sqrt(variance) + 1e-300) - 1), _LEAST_WEIGHT)
            mean = np.maximum(mean, 0.0)
            doubt = np.maximum(doubt, np.abs(blended.prediction[rows] - mean) / 2)
        found = np.zeros((4, len(points)))
        found[:3, rows] = np.nan_to_num([weight, mean, np.sqrt(variance + doubt**2 + doubt_of_mean[rows] ** 2)])
        found[3] = self.floor
        return found
