"""The learned trend: one number at each place that sums up its covariates, and the doubt about that number."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array
from ..feedback import Feedback
from ..machine import checkpoint, map_on_threads
from ..sites import canonical_order, compact_chunks
from ..variable import Variable
from .features import Features, Seen, patterns_of_gaps
from .groups import Groups
from .kernel import Kernel
from .line import likeliest_line
from .regressor import Regressor
from .trees import Trees
from .weights import weights_of

NAME = "the learned trend"
# The learners see at most this many samples, which bounds their cost.
_MOST_SAMPLES = 10_000
# The cost of a missing covariate is measured at this many samples.
_MOST_PROBES = 200
# With fewer groups than this, only a straight line is drawn through a few covariates.
_FEWEST_FOR_CURVES = 10
# Covariates are few if there are this many groups for each.
_GROUPS_FOR_A_SLOPE = 30
# The trend must explain this share of the variance, and this many times what one useless covariate would by chance.
_LEAST_EXPLAINED, _TIMES_CHANCE = 0.01, 4.0
# A trend may bend where it was never seen, so this share of its further change is added as a standard deviation.
_DOUBT_OF_SLOPE = 0.2
# Beyond this many standard deviations past the samples, nothing is left of what was learned of a feature's curve.
_WHOLLY_BEYOND = 2.0
_PLACES_AT_ONCE = 8192
_MOST_REMEMBERED = 1000


class LearnedTrend:
    """`known` has no censored values. The trend is on about the scale of `targets`, which are standardized values.

    Whatever is by learner has the line first, then the kernel, the trees and any regressor.
    """

    def __init__(self, known: Variable, features: Features, seed: int, learner: Any = None) -> None:
        generator = np.random.default_rng(seed)
        rows = canonical_order(known.points)[generator.permutation(len(known))[:_MOST_SAMPLES]]
        self.samples = known = known.take(rows)
        self._features, self._groups = features, Groups(known)
        seen, groups = features.of(known.points, known.covariates), self._groups.numbers
        if is_scarce := self._groups.count < _FEWEST_FOR_CURVES:
            groups = np.arange(len(known))
        values = _standardized(known.values)
        soft = _softened(values)
        errors = np.zeros(len(known)) if known.errors is None else known.errors**2 / known.values.var()

        self._trees = Trees(seen.bounded, values, groups, generator)
        self._importances = self._trees.gains / (self._trees.gains.sum() or 1.0)
        self._kernel = Kernel(seen.bounded, soft, groups, errors, self._groups.positions, self._importances)
        self._line = likeliest_line(seen.straight, known.values, groups, self._kernel.whitener)
        self._regressor = None
        self.learners = ["a straight line", "kriging among the covariates", "trees"]
        if learner is not None:
            self._regressor = Regressor(learner, dataclasses.replace(known, values=values), groups)
            self.learners.append(self._regressor.name)

        self.weights = np.ones(len(self.learners))
        held_out = self._by_learner(seen, groups)[:, 1]
        is_few = bool(features.is_covariate.sum() <= max(2, self._groups.count / _GROUPS_FOR_A_SLOPE))
        self.weights, explained = weights_of(held_out, self._line.targets, soft, self._kernel.whitener, is_few)
        if is_scarce and is_few:
            self.weights = np.eye(len(self.learners))[0]
        self.is_straight = bool(self.weights[0] == 1)
        self.targets = self._line.targets if self.is_straight else soft
        # A few slopes cannot learn a sample by heart, and are then as in the textbook's external drift.
        self._holds_out = not (self.is_straight and is_few)
        chance = max(_LEAST_EXPLAINED, _TIMES_CHANCE / len(self._kernel.whitener))
        # With too few groups to test a covariate, its user's word is taken.
        self.is_helpful = bool(explained >= chance or (is_scarce and is_few))

        self._means_at_samples, curves = held_out.mean(axis=1), self.weights[1:] @ held_out[1:]
        self._slopes = features.slopes(seen.bounded, curves)
        self._curved_variance = float(np.var(curves - seen.bounded @ self._slopes))
        self._probes = known.take(np.arange(min(len(known), _MOST_PROBES)))
        self._at_probes = self._at_probes_without(np.zeros(len(self._slopes), dtype=bool))
        self._without: dict[bytes, tuple[float, float, float]] = {}

    def _by_learner(self, seen: Seen, groups: Array) -> Array:
        """Returns shape (learners, 2, places): from all samples, and without each place's group; or zero if unused."""
        found = np.zeros((len(self.learners), 2, len(groups)))
        found[0] = self._line.predict(seen.straight, groups)
        if self.weights[1:].any():
            found[1], found[2] = self._kernel.predict(seen.bounded, groups), self._trees.predict(seen.bounded, groups)
            if self._regressor is not None:
                found[3] = self._regressor.predict(seen.covariates, groups)
        return found

    def _within_range(self, points: Array, seen: Seen) -> Array:
        groups, nearness = self._groups.nearest(points)
        from_all, held_out = np.tensordot(self.weights, self._by_learner(seen, groups), 1)
        # Kriging adds a sample's residual back around it, so there the trend must not have learned that sample too.
        return from_all + self._holds_out * nearness * (held_out - from_all)

    def _at_probes_without(self, is_missing: Array) -> Array:
        points, covariates = self._probes.points, self._features.hidden(self._probes.covariates, is_missing)
        return self._within_range(points, self._features.of(points, covariates))

    def at(self, points: Array, covariates: Array) -> Array:
        """Returns the trend and its doubt, a standard deviation, with shape (places, 2); NaN for a NaN point."""
        found, placed = np.full((len(points), 2), np.nan), np.flatnonzero(np.isfinite(points).all(axis=1))
        for start in range(0, len(placed), _PLACES_AT_ONCE):
            checkpoint()
            rows = placed[start : start + _PLACES_AT_ONCE]
            found[rows] = self._at_placed(points[rows], covariates[rows])
        return found

    def _at_placed(self, points: Array, covariates: Array) -> Array:
        seen = self._features.of(points, covariates)
        trend, variance = self._within_range(points, seen), np.zeros(len(points))
        for is_missing, rows in patterns_of_gaps(seen.is_missing):
            intercept, slope, variance[rows] = self._when_missing(is_missing)
            trend[rows] = intercept + slope * trend[rows]

        # All learners but the line are flat beyond the samples' covariates, so their linear part carries on there.
        change = seen.excess @ self._slopes
        variance += (_DOUBT_OF_SLOPE * change) ** 2
        variance += self._curved_variance * (np.minimum(np.abs(seen.excess) / _WHOLLY_BEYOND, 1) @ self._importances)
        return np.column_stack([trend + change, np.sqrt(variance)])

    def _when_missing(self, is_missing: Array) -> tuple[float, float, float]:
        """Hides these features at some samples, and regresses the whole trend on what is left of it.

        It returns the intercept, the slope, and the variance that is lost.
        """
        if (found := self._without.get(key := is_missing.tobytes())) is None:
            whole, partial = self._at_probes, self._at_probes_without(is_missing)
            # If next to nothing is left, its slope would be chance.
            spread = np.var(partial) + 0.01 * np.var(whole) + 1e-300
            slope = float(np.clip(np.mean((partial - partial.mean()) * whole) / spread, 0, 1))
            found = float(np.mean(whole - slope * partial)), slope, float(np.var(whole - slope * partial))
            if len(self._without) < _MOST_REMEMBERED:
                self._without[key] = found
        return found

    def doubt_of_mean(self, points: Array, covariates: Array) -> float:
        """The root mean square of the learned curve's error that these places share, as alike covariates do.

        For a curve it is the kernel's own doubt, and the distance of the trend from the kernel's.
        """
        seen = self._features.of(points, covariates)
        if self.is_straight:
            return self._line.deviation_at(seen.straight.mean(axis=0))
        departures = self._by_learner(seen, self._groups.nearest(points)[0])[:, 0].mean(axis=1) - self._means_at_samples
        distance = self.weights @ departures - departures[1]
        return float(np.sqrt(self._kernel.variance_of_mean(seen.bounded) + distance**2))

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


def _standardized(values: Array) -> Array:
    return (values - values.mean()) / values.std()


def _softened(values: Array) -> Array:
    """A Yeo–Johnson transform, no stronger than a logarithm, so that a few extreme values do not rule the learners."""
    signs, sizes = np.sign(values), np.abs(values)

    def transformed(exponent: float) -> Array:
        return signs * special.boxcox1p(sizes, np.where(values < 0, 2 - exponent, exponent))

    def log_likelihood(exponent: float) -> float:
        return float((exponent - 1) * np.mean(signs * np.log1p(sizes)) - np.log(transformed(exponent).std()))

    return _standardized(transformed(max(np.linspace(0, 2, 9), key=log_likelihood)))
