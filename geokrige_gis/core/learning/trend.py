"""The learned trend: one number at each place that sums up its covariates, and the doubt about that number."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Array, smoothstep
from ..feedback import Feedback
from ..machine import checkpoint, map_on_threads
from ..sites import canonical_order, compact_chunks, label_sites
from ..variable import Variable
from .features import Features, patterns_of_gaps
from .kernel import Kernel
from .regressor import Regressor
from .trees import Trees

NAME = "the learned trend"
# The learners see at most this many samples, which bounds their cost.
_MOST_SAMPLES = 10_000
# The cost of a missing covariate is measured at this many samples.
_MOST_PROBES = 200
# A learner's weight falls with this power of its mean squared error. Their errors are too alike for a regression.
_POWER = 2
# A trend may bend where it was never seen, so this share of its further change is added as a standard deviation.
_DOUBT_OF_SLOPE = 0.2
# Beyond this many standard deviations past the samples, nothing is left of what was learned of a feature's curve.
_WHOLLY_BEYOND = 2.0
_PLACES_AT_ONCE = 8192
_MOST_REMEMBERED = 1000


class LearnedTrend:
    """`known` has no censored values. The trend is on about the scale of `targets`, which are standardized values."""

    def __init__(self, known: Variable, features: Features, seed: int, learner: Any = None) -> None:
        generator = np.random.default_rng(seed)
        rows = canonical_order(known.points)[generator.permutation(len(known))[:_MOST_SAMPLES]]
        self.samples = known = known.take(rows)
        self._features, self._map_axes = features, known.space.level.axes
        sampled, values = features.filled(features.of(known.points, known.covariates)), _standardized(known.values)
        self.targets = soft = _softened(values)

        level = known.space.level
        on_map = known.points[:, : self._map_axes]
        positions = level.search_coordinates(on_map)
        site, first = label_sites(positions)
        groups = _as_they_appear(site if (ids := known.station_ids) is None else ids)
        self._sites, self._group_of_site = level.tree(on_map[first]), groups[first]

        self._trees = Trees(sampled, values, groups, generator)
        self._importances = self._trees.gains / (self._trees.gains.sum() or 1.0)
        self._kernel = Kernel(sampled, soft, groups, positions, self._importances)
        self._regressor = (
            None if learner is None else Regressor(learner, dataclasses.replace(known, values=values), groups)
        )
        self.learners = ("trees", "kriging among the covariates", *([self._regressor.name] if self._regressor else []))

        held_out = self._by_learner(sampled, known.covariates, groups)[:, 1]
        whitened = self._kernel.whitened(np.column_stack([soft, *held_out])).T
        unexplained = np.array([1 - _explained(whitened[0], one) for one in whitened[1:]]) + 1e-12
        self.weights = unexplained**-_POWER / (unexplained**-_POWER).sum()
        # The share of the values' variance that it explains at samples held out, beyond what nearness on the map does.
        self.explained, self.judged_on = _explained(whitened[0], self.weights @ whitened[1:]), whitened.shape[1]

        trend, self._means_at_samples = self.weights @ held_out, held_out.mean(axis=1)
        self._slopes = features.slopes(sampled, trend)
        self._curved_variance = float(np.var(trend - sampled @ self._slopes))
        self._probes = sampled[:_MOST_PROBES], known.covariates[:_MOST_PROBES], groups[:_MOST_PROBES]
        self._at_probes = trend[:_MOST_PROBES]
        self._without: dict[bytes, tuple[float, float, float]] = {}

    def _by_learner(self, features: Array, covariates: Array, groups: Array) -> Array:
        """Returns shape (learners, 2, places): from all samples, and without each place's group."""
        found = [self._trees.predict(features, groups), self._kernel.predict(features, groups)]
        return np.array([*found, *([self._regressor.predict(covariates, groups)] if self._regressor else [])])

    def at(self, points: Array, covariates: Array) -> Array:
        """Returns the trend and its doubt, a standard deviation, with shape (places, 2); NaN for a NaN point."""
        found, placed = np.full((len(points), 2), np.nan), np.flatnonzero(np.isfinite(points).all(axis=1))
        for start in range(0, len(placed), _PLACES_AT_ONCE):
            checkpoint()
            rows = placed[start : start + _PLACES_AT_ONCE]
            found[rows] = self._at_placed(points[rows], covariates[rows])
        return found

    def _at_placed(self, points: Array, covariates: Array) -> Array:
        features = self._features.of(points, covariates)
        distances, sites = self._sites.nearest(points[:, : self._map_axes], 2)
        by_learner = self._by_learner(self._features.filled(features), covariates, self._group_of_site[sites[:, 0]])
        from_all, held_out = np.tensordot(self.weights, by_learner, 1)
        # Kriging adds a sample's residual back around it, so there the trend must not have learned that sample too.
        trend = from_all + smoothstep(1 - 2 * distances[:, 0] / distances[:, 1]) * (held_out - from_all)

        variance = np.zeros(len(points))
        for is_missing, rows in patterns_of_gaps(features):
            intercept, slope, variance[rows] = self._when_missing(is_missing)
            trend[rows] = intercept + slope * trend[rows]

        # The learners are flat beyond the samples' covariates, so the trend's linear part carries on there.
        excess = self._features.excess(points, covariates)
        change = excess @ self._slopes
        variance += (_DOUBT_OF_SLOPE * change) ** 2
        variance += self._curved_variance * (np.minimum(np.abs(excess) / _WHOLLY_BEYOND, 1) @ self._importances)
        return np.column_stack([trend + change, np.sqrt(variance)])

    def _when_missing(self, is_missing: Array) -> tuple[float, float, float]:
        """Hides these features at some samples, and regresses the whole trend on what is left of it.

        It returns the intercept, the slope, and the variance that is lost.
        """
        if (found := self._without.get(key := is_missing.tobytes())) is None:
            features, covariates, groups = self._probes
            features = self._features.filled(np.where(is_missing, np.nan, features))
            partial = (
                self.weights @ self._by_learner(features, self._features.hidden(covariates, is_missing), groups)[:, 1]
            )
            whole = self._at_probes
            # If next to nothing is left, its slope would be chance.
            spread = np.var(partial) + 0.01 * np.var(whole) + 1e-300
            slope = float(np.clip(np.mean((partial - partial.mean()) * whole) / spread, 0, 1))
            found = float(np.mean(whole - slope * partial)), slope, float(np.var(whole - slope * partial))
            if len(self._without) < _MOST_REMEMBERED:
                self._without[key] = found
        return found

    def doubt_of_mean(self, points: Array, covariates: Array) -> float:
        """The root mean square of the learned curve's error that these places share, as alike covariates do.

        It is the kernel's own doubt, and the distance of the trend from the kernel's.
        """
        features = self._features.filled(self._features.of(points, covariates))
        means = self._by_learner(features, covariates, np.zeros(len(points), dtype=np.intp))[:, 0].mean(axis=1)
        departures = means - self._means_at_samples
        return float(
            np.sqrt(self._kernel.variance_of_mean(features) + (self.weights @ departures - departures[1]) ** 2)
        )

    def mean_after(self, changes: Array) -> float:
        """The mean of all samples' values, in their own units, had the trend at the first few changed by this much."""
        order, some = np.argsort(self.targets, kind="stable"), slice(len(changes))
        moved = np.interp(self.targets[some] + changes, self.targets[order], self.samples.values[order])
        return float(self.samples.values.mean() + np.mean(moved - self.samples.values[some]))

    def as_covariate(self, known: Variable, feedback: Feedback, threads: int | None) -> Variable:
        """Returns the samples with this trend as their one covariate."""
        trend, chunks = np.empty((len(known), 1)), compact_chunks(known.points)
        parts = map_on_threads(
            lambda rows: self.at(known.points[rows], known.covariates[rows]), chunks, feedback, threads
        )
        for rows, part in zip(chunks, parts, strict=True):
            trend[rows] = part[:, :1]
        return dataclasses.replace(known, covariates=trend, covariate_names=(NAME,), class_layers=())


def _as_they_appear(groups: Array) -> Array:
    """Numbers the groups from zero, so that nothing depends on how the rows were first listed."""
    _, first, numbers = np.unique(groups, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[numbers]


def _standardized(values: Array) -> Array:
    return (values - values.mean()) / values.std()


def _softened(values: Array) -> Array:
    """A Yeo–Johnson transform, no stronger than a logarithm, so that a few extreme values do not rule the learners."""
    exponents = np.linspace(0, 2, 9)
    best = max(exponents, key=lambda exponent: stats.yeojohnson_llf(exponent, values))
    return _standardized(stats.yeojohnson(values, best))


def _explained(values: Array, trend: Array) -> float:
    """The squared correlation about zero, or zero if the trend points the wrong way."""
    return float(max(values @ trend, 0.0) ** 2 / ((values @ values) * (trend @ trend) + 1e-300))
