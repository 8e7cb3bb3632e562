"""Covariates as the learners see them: on one scale, within the samples' range, and with no gaps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..arrays import Array, is_constant
from ..products import product
from ..variable import Variable

# A covariate with a greater skewness is replaced by its ranks, or a few samples would make up all of its range.
_VERY_SKEWED = 2.0
# Ranks are interpolated between at most this many of the samples' values.
_MOST_KNOTS = 200
# Added to the diagonal of the features' covariance, since some features repeat others.
_RIDGE = 0.02


class _Scale:
    """Standardizes one covariate. `sampled` has its values at the samples that have one."""

    def __init__(self, sampled: Array) -> None:
        distinct, counts = np.unique(sampled, return_counts=True)
        self.knots = levels = distinct[[0, -1]]
        self.is_ranked = (
            len(distinct) > 2 and abs(np.mean((sampled - sampled.mean()) ** 3)) > _VERY_SKEWED * sampled.std() ** 3
        )
        if self.is_ranked:
            kept = np.unique(np.linspace(0, len(distinct) - 1, _MOST_KNOTS).round().astype(np.intp))
            self.knots, levels = distinct[kept], (np.cumsum(counts) - counts / 2)[kept]
        scaled = np.interp(sampled, self.knots, levels)
        # The standard deviation of a rare class is tiny, and would set it far from all the others.
        spread = scaled.std() if len(distinct) > 2 else np.ptp(scaled) / 2
        self.levels = (levels - scaled.mean()) / spread
        self._mean, self._spread = sampled.mean(), sampled.std() if len(distinct) > 2 else np.ptp(sampled) / 2

    def __call__(self, values: Array) -> Array:
        """Values beyond the samples' range are taken at its edge."""
        return np.interp(values, self.knots, self.levels)

    def straight(self, values: Array, filled: Array) -> Array:
        """The values, only standardized. One that is missing comes from its `filled` feature."""
        if (is_missing := np.isnan(values)).any():
            values = np.where(is_missing, np.interp(filled, self.levels, self.knots), values)
        return (values - self._mean) / self._spread

    def excess(self, values: Array) -> Array:
        """How far the values are beyond that range, on the same scale."""
        low, high = self.knots[[0, -1]]
        ranges = (values - np.clip(values, low, high)) / (high - low)
        if self.is_ranked:
            ranges = np.sign(ranges) * np.log1p(np.abs(ranges))
        return ranges * np.ptp(self.levels)


class Seen(NamedTuple):
    """Some places as the learners see them. The covariates are as given, and the rest have shape (places, features)."""

    covariates: Array
    is_missing: Array
    # With the gaps filled: within the samples' range and perhaps ranked; or only standardized, for a straight line.
    bounded: Array
    straight: Array
    # How far each covariate is beyond that range, on the scale of `bounded`.
    excess: Array


class Features:
    """Turns places into rows of features: the covariates that vary, each class's share, and any time or depth.

    Features are in the order of their names, so that the order in which covariates are given changes nothing.
    """

    def __init__(self, known: Variable) -> None:
        self._layers, self._has_third = known.class_layers, known.space.third is not None
        names = [*known.covariate_names, *(f"{layer.name} = {layer.labels[-1]}" for layer in self._layers)]
        order = [*sorted(range(len(names)), key=names.__getitem__), *([len(names)] if self._has_third else [])]
        sampled = [column[np.isfinite(column)] for column in self._columns(known.points, known.covariates).T]
        self._kept = [column for column in order if len(sampled[column]) and not is_constant(sampled[column])]
        self._scales = [_Scale(sampled[column]) for column in self._kept]
        # Marks the features that are covariates, and not the time or depth.
        self.is_covariate = np.array(self._kept, dtype=np.intp) < len(names)
        centered = np.nan_to_num(self._bounded(self._columns(known.points, known.covariates)))
        self._covariance = product(centered.T, centered) / len(known) + _RIDGE * np.eye(len(self._kept))

    def _columns(self, points: Array, covariates: Array) -> Array:
        last_classes = (1 - covariates[:, list(layer.columns)].sum(axis=1) for layer in self._layers)
        columns = np.column_stack([covariates, *last_classes, *([points[:, -1]] if self._has_third else [])])
        return np.where(np.isfinite(columns), columns, np.nan)

    def _bounded(self, columns: Array) -> Array:
        found = np.empty((len(columns), len(self._kept)))
        for feature, (column, scale) in enumerate(zip(self._kept, self._scales, strict=True)):
            found[:, feature] = scale(columns[:, column])
        return found

    def of(self, points: Array, covariates: Array) -> Seen:
        columns = self._columns(points, covariates)
        with_gaps = self._bounded(columns)
        bounded, (straight, excess) = self._filled(with_gaps), np.zeros((2, *with_gaps.shape))
        # Kriging has time and depth already, so no line is drawn along them.
        for feature in np.flatnonzero(self.is_covariate):
            scale, values = self._scales[feature], columns[:, self._kept[feature]]
            straight[:, feature], excess[:, feature] = scale.straight(values, bounded[:, feature]), scale.excess(values)
        return Seen(covariates, np.isnan(with_gaps), bounded, straight, np.nan_to_num(excess))

    def _filled(self, features: Array) -> Array:
        """Replaces each missing feature by its linear regression on those that the place has."""
        found = features.copy()
        for is_missing, rows in patterns_of_gaps(np.isnan(features)):
            seen = ~is_missing
            slopes = np.zeros((0, is_missing.sum()))
            if seen.any():
                slopes = linalg.solve(self._covariance[seen][:, seen], self._covariance[seen][:, is_missing])
            found[np.ix_(rows, is_missing)] = product(features[np.ix_(rows, seen)], slopes)
        return found

    def hidden(self, covariates: Array, is_missing: Array) -> Array:
        """Returns the covariates, with NaN for those whose features are marked."""
        columns = np.array(self._kept)[is_missing]
        return np.where(np.isin(np.arange(covariates.shape[1]), columns), np.nan, covariates)

    def slopes(self, features: Array, values: Array) -> Array:
        """The coefficients of a ridge regression of the samples' values on their features."""
        return linalg.solve(self._covariance, features.T @ (values - values.mean()) / len(values))


def patterns_of_gaps(is_missing: Array) -> Iterator[tuple[Array, Array]]:
    """For each set of features that some places lack: a mask of those features, and the rows of those places."""
    rows = np.flatnonzero(is_missing.any(axis=1))
    if not len(rows):
        return
    packed = np.ascontiguousarray(np.packbits(is_missing[rows], axis=1))
    pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
    ordered = rows[np.argsort(pattern, kind="stable")]
    for alike in np.split(ordered, np.cumsum(np.bincount(pattern))[:-1]):
        yield is_missing[alike[0]], alike
