"""Kriging among the covariates: a Gaussian process in which places are alike if their features are.

With features u and v at two places a distance h apart on the map, the covariance of standardized values is

    1 + linear Σ_j b_j u_j v_j + curved (1 + r) exp(−r) + spatial exp(−h / scale) + nugget [the same sample]

where r² = 3 bend Σ_j a_j (u_j − v_j)². The first three terms are the trend. The others are there so that the trend is
not credited with what nearness on the map explains. The weights a and b say how much each feature matters (automatic
relevance determination; Rasmussen and Williams, 2006, chapter 5). All are fitted together, by maximum a posteriori.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..blas import whitener_of
from ..machine import checkpoint
from ..products import product
from .groups import duals_without_groups

# The parameters are fitted to at most this many samples, and the trend is kriged from at most this many.
_MOST_FITTED, _MOST_KRIGED = 600, 1500
# The median and the log standard deviation of each parameter's prior. Distances are in the samples' spread.
_PRIORS = np.array(
    [
        (0.25, 2.0),  # nugget
        (0.25, 2.0),  # spatial
        (0.3, 1.5),  # scale
        (0.3, 2.0),  # curved
        (0.25, 1.0),  # bend
        (0.2, 2.0),  # linear
    ]
)
# The weights' priors are centered on the trees' importances, and are tight, since there may be more than samples.
_SPREAD_OF_WEIGHTS = 0.4
_LEAST_IMPORTANCE = 1e-4
# A parameter stays within this many of its prior's standard deviations.
_REACH = 4.0
_MOST_STEPS = 25
# Fitted parameters are rounded to this, in those deviations, so that another machine's rounding seldom changes them.
_ROUNDING = 1 / 64
_LEAST_NUGGET = 1e-5
_VARIANCE_OF_MEAN = 100.0
_ENTRIES_AT_ONCE = 1 << 16


class _Parameters(NamedTuple):
    nugget: float
    spatial: float
    scale: float
    curved: float
    bend: float
    linear: float
    # These are a and b, each with shape (features,).
    curved_weights: Array
    linear_weights: Array

    @staticmethod
    def of(logarithms: Array) -> _Parameters:
        numbers = np.exp(logarithms)
        return _Parameters._make([*numbers[: len(_PRIORS)], *np.split(numbers[len(_PRIORS) :], 2)])

    def lags(self, first: Array, second: Array) -> Array:
        """Returns r between the rows of two arrays of features."""
        stretch = np.sqrt(3 * self.bend * self.curved_weights)
        left, right = first * stretch, second * stretch
        squares = product(left, -2 * right.T)
        squares += (left**2).sum(axis=1)[:, None]
        squares += (right**2).sum(axis=1)
        return np.sqrt(np.abs(squares, out=squares), out=squares)

    def of_lines(self, first: Array, second: Array) -> Array:
        return 1 + product(first * (self.linear * self.linear_weights), second.T)

    def of_trend(self, first: Array, second: Array) -> Array:
        return self.of_lines(first, second) + self.curved * _matern(self.lags(first, second))

    def of_residuals(self, distances: Array, errors: Array) -> Array:
        return self.spatial * np.exp(distances / -self.scale) + np.diag(self.nugget + _LEAST_NUGGET + errors)


def _matern(lags: Array) -> Array:
    """Returns (1 + r) exp(−r), in the memory of the lags."""
    decay = np.exp(-lags)
    lags += 1
    lags *= decay
    return lags


def _inverse(covariance: Array) -> Array:
    whitener = whitener_of(covariance)
    return product(whitener.T, whitener)


class Kernel:
    """The samples are in random order, so the first of them are a fair subset.

    `positions` are on the map, and `errors` are the variances of the samples' own measurement errors.
    """

    def __init__(
        self, features: Array, values: Array, groups: Array, errors: Array, positions: Array, importances: Array
    ) -> None:
        group_count = int(groups.max()) + 1
        whole = features, values, groups, errors, positions
        features, values, groups, errors, positions = (one[:_MOST_KRIGED] for one in whole)
        distances = cdist(positions, positions) / (np.sqrt(positions.var(axis=0).sum() / 2) or 1.0)
        some = slice(_MOST_FITTED)
        self._features = features
        self._fitted = fitted = _fit(features[some], values[some], errors[some], distances[some, some], importances)
        of_trend = fitted.of_trend(features, features)
        # This takes the mean and the correlation on the map out of the first samples' residuals.
        self.whitener = whitener_of(fitted.of_residuals(distances[some, some], errors[some]) + _VARIANCE_OF_MEAN)
        self._precision = precision = _inverse(of_trend + fitted.of_residuals(distances, errors))
        self._with_mean = of_trend.mean(axis=0)

        self._duals, self._row_of_group = duals_without_groups(precision, values, groups, group_count)
        self._slopes = product(self._duals, features) * (fitted.linear * fitted.linear_weights)
        self._intercepts = self._duals.sum(axis=1)

    def predict(self, features: Array, groups: Array) -> Array:
        """Returns the trend from all the samples, and that from all but each place's group: (2, places)."""
        own = self._row_of_group[groups]
        found = np.array([features @ self._slopes[-1], (features * self._slopes[own]).sum(axis=1)])
        found[0] += self._intercepts[-1]
        found[1] += self._intercepts[own]
        step = max(_ENTRIES_AT_ONCE // len(self._features), features.shape[1])
        for start in range(0, len(features), step):
            rows = slice(start, start + step)
            correlations = _matern(self._fitted.lags(features[rows], self._features))
            found[0, rows] += self._fitted.curved * np.einsum("ps,s->p", correlations, self._duals[-1])
            found[1, rows] += self._fitted.curved * np.einsum("ps,ps->p", correlations, self._duals[own[rows]])
        return found

    def variance_of_mean(self, features: Array) -> float:
        """The posterior variance of the trend's mean at these places, less its mean at the samples."""
        with_samples = self._fitted.of_trend(features, self._features).mean(axis=0)
        prior = self._fitted.of_trend(features, features).mean() - 2 * with_samples.mean() + self._with_mean.mean()
        contrast = with_samples - self._with_mean
        return max(float(prior - contrast @ self._precision @ contrast), 0.0)


def _fit(features: Array, values: Array, errors: Array, distances: Array, importances: Array) -> _Parameters:
    """Minimizes the negative log posterior, over each parameter's departure from its prior in standard deviations.

    With covariance matrix K and α = K⁻¹ z, the likelihood adds Σ W ∘ ∂K to the gradient, with W = (K⁻¹ − α αᵀ) / 2.
    """
    weights = np.log(importances + _LEAST_IMPORTANCE)
    medians = np.r_[np.log(_PRIORS[:, 0]), weights, weights]
    spreads = np.r_[_PRIORS[:, 1], np.full(2 * len(weights), _SPREAD_OF_WEIGHTS)]

    def loss_and_gradient(departures: Array) -> tuple[float, Array]:
        checkpoint()
        tried = _Parameters.of(medians + spreads * departures)
        lags = tried.lags(features, features)
        decay = tried.curved * np.exp(-lags)
        curved, spatial = (1 + lags) * decay, tried.spatial * np.exp(distances / -tried.scale)
        covariance = tried.of_lines(features, features) + curved + spatial
        covariance.flat[:: len(values) + 1] += tried.nugget + _LEAST_NUGGET + errors
        whitener = whitener_of(covariance)
        sensitivity = product(whitener.T, whitener)
        duals = sensitivity @ values
        loss = (duals @ values + departures @ departures) / 2 - np.log(whitener.diagonal()).sum()

        sensitivity -= np.outer(duals, duals)
        sensitivity /= 2
        # The curved term changes with r² at the rate −curved exp(−r) / 2.
        decay *= sensitivity
        differences = decay.sum(axis=0) @ features**2 - (product(decay, features) * features).sum(axis=0)
        by_curved_weight = -3 * tried.bend * tried.curved_weights * differences
        by_linear_weight = tried.linear * tried.linear_weights * (product(sensitivity, features) * features).sum(axis=0)
        spatial *= sensitivity
        gradient = np.r_[
            sensitivity.trace() * tried.nugget,
            spatial.sum(),
            np.vdot(spatial, distances) / tried.scale,
            np.vdot(sensitivity, curved),
            by_curved_weight.sum(),
            by_linear_weight.sum(),
            by_curved_weight,
            by_linear_weight,
        ]
        return float(loss), gradient * spreads + departures

    bounds, limits = [(-_REACH, _REACH)] * len(medians), {"maxfun": _MOST_STEPS, "ftol": 1e-4}
    best = optimize.minimize(loss_and_gradient, 0 * medians, jac=True, method="L-BFGS-B", bounds=bounds, options=limits)
    return _Parameters.of(medians + spreads * _ROUNDING * np.round(best.x / _ROUNDING))
