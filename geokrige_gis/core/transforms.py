"""Transforms that make values more nearly Gaussian, and the way back from a Gaussian prediction."""

from __future__ import annotations

import functools

import numpy as np
from scipy import optimize, special

from ..errors import GeoKrigeError, figure
from ..messages import option
from .arrays import Array, is_constant, significant
from .feedback import Feedback
from .space.flat import flat_space


def _gaussian_nodes(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


class Transform:
    """No transform. `moments` is given the kriged value, the kriging variance and the multiplier."""

    name = "none"
    shift = 0.0
    exponent: float | None = None

    def forward(self, values: Array) -> Array:
        return values

    def backward(self, scores: Array) -> Array:
        return scores

    def at_samples(self, points: Array, values: Array) -> Array:
        """`forward`, for values whose places are known, in search coordinates."""
        return self.forward(values)

    def moments(self, center: Array, variance: Array, multiplier: Array) -> tuple[Array, Array]:
        return center, variance

    def describe(self) -> str:
        return "none"


class _Integrated(Transform):
    def _integrate(self, center: Array, spread: Array) -> tuple[Array, Array]:
        nodes, weights = _gaussian_nodes(9)
        middle = self.backward(center)
        first, second = np.zeros_like(middle), np.zeros_like(middle)
        for node, weight in zip(nodes, weights, strict=True):
            if abs(node) > 1e-9:
                step = self.backward(center + node * spread) - middle
                first += weight * step
                second += weight * step * step
        return middle + first, np.maximum(second - first * first, 0.0)

    def moments(self, center: Array, variance: Array, multiplier: Array) -> tuple[Array, Array]:
        mean, spread = self._integrate(center, np.sqrt(variance))
        if not multiplier.any():
            return mean, spread
        # With an unknown mean the kriged value varies more than simple kriging's; adding only the variance
        # that it lacks keeps the back-transformed mean unbiased.
        return self._integrate(center, np.sqrt(np.maximum(variance - 2 * multiplier, 0.0)))[0], spread


class Log(Transform):
    name = "log"

    def __init__(self, shift: float = 0.0) -> None:
        self.shift = shift

    def forward(self, values: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values + self.shift, 0.0))

    def backward(self, scores: Array) -> Array:
        return np.exp(scores) - self.shift

    def moments(self, center: Array, variance: Array, multiplier: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore", invalid="ignore"):
            mean = np.exp(center + variance / 2 - multiplier)
            return mean - self.shift, mean * mean * np.expm1(variance)

    def describe(self) -> str:
        return "natural logarithm" + (f" of the value plus {self.shift:g}" if self.shift else "")


class BoxCox(_Integrated):
    """A negative exponent sends a finite score to infinity, so values are capped at ten times the largest."""

    name = "boxcox"

    def __init__(self, exponent: float, shift: float, largest: float) -> None:
        self.exponent, self.shift = exponent, shift
        self.power = exponent or 1e-9
        self.least_base = (10 * (largest + shift)) ** exponent - 1 if exponent < 0 else -1 + 1e-16

    def forward(self, values: Array) -> Array:
        return special.boxcox(np.maximum(values + self.shift, 0.0), self.power)

    def backward(self, scores: Array) -> Array:
        return np.exp(np.log1p(np.maximum(self.power * scores, self.least_base)) / self.power) - self.shift

    def describe(self) -> str:
        return f"Box–Cox with exponent {self.exponent:g}" + (f", after adding {self.shift:g}" if self.shift else "")


class NormalScore(_Integrated):
    """A tied value comes back from the whole interval of its ranks' scores. Between samples it is linear.

    Each tail runs on with the slope between the extreme sample and the decile next to it, out to a score
    of ±6, and not below zero if no sample is.
    """

    name = "normal-score"
    _LIMIT, _CENTERS, _SPREADS, _WIDEST = 6.0, 4097, 160, 2.5

    def __init__(self, values: Array) -> None:
        levels, counts = np.unique(values, return_counts=True)
        ranked, starts = special.ndtri((np.arange(len(values)) + 0.5) / len(values)), np.cumsum(counts) - counts
        inner = max(1, len(levels) // 10)
        low = (levels[inner] - levels[0]) / (ranked[starts[inner]] - ranked[0])
        high = (levels[-1] - levels[-1 - inner]) / (ranked[-1] - ranked[starts[-1 - inner]])
        least = levels[0] - low * (ranked[0] + self._LIMIT)
        least = max(least, 0.0) if levels[0] >= 0 else least
        most = levels[-1] + high * (self._LIMIT - ranked[-1])
        knots = np.union1d(starts, starts + counts - 1)
        self.levels = np.r_[least, np.sort(values)[knots], most]
        self.scores = np.r_[-self._LIMIT, ranked[knots], self._LIMIT]
        self.distinct, self.counts, self.starts = levels, counts, starts

    def forward(self, values: Array) -> Array:
        """Of a tied value, the top of its interval: above that score, the value is exceeded."""
        return np.interp(values, self.levels, self.scores, left=-np.inf, right=np.inf)

    def at_samples(self, points: Array, values: Array) -> Array:
        """Ties are ordered by the values around them (despiking, after Verly), so that the scores are normal.

        With one score for all the dry gauges of a rainfall map, its mean would come out far too low.
        """
        level = np.minimum(np.searchsorted(self.distinct, values), len(self.distinct) - 1)
        tied = np.flatnonzero((self.counts[level] > 1) & (self.distinct[level] == values))
        scores, tree = self.forward(values), flat_space(points).tree(points) if len(tied) else None
        if tree is None:
            return scores
        around = np.empty(len(tied))
        for start in range(0, len(tied), 50_000):
            rows = tied[start : start + 50_000]
            distance, near = tree.nearest(points[rows], range(2, min(len(points), 33) + 1))
            around[start : start + 50_000] = np.average(scores[near] - scores[rows, None], 1, distance**-2.0)
        # Each tie's place among its own, from 0 to 1. Those that even their surroundings do not part share one.
        _, group, sizes = np.unique(
            np.c_[level[tied], around.round(9)], axis=0, return_inverse=True, return_counts=True
        )
        present = np.bincount(level[tied], minlength=len(self.distinct))
        rank = (np.cumsum(sizes) - sizes / 2)[group.ravel()] - (np.cumsum(present) - present)[level[tied]]
        count = self.counts[level[tied]]
        position = np.clip(rank / present[level[tied]] * count, 0.5, count - 0.5)
        scores[tied] = special.ndtri((self.starts[level[tied]] + position) / self.counts.sum())
        return scores

    def backward(self, scores: Array) -> Array:
        return np.interp(scores, self.scores, self.levels)

    @functools.cached_property
    def _table(self) -> tuple[Array, Array]:
        """Mean and standard deviation, a row a spread and a column a center: a kinked curve, smoothed."""
        step = 2 * self._LIMIT / (self._CENTERS - 1)
        size = 4 * (self._CENTERS - 1)
        middle = self.backward(np.zeros(1))[0]
        curve = self.backward((np.arange(size) - size // 2) * step) - middle
        spreads = np.linspace(0.0, self._WIDEST, self._SPREADS)[:, None]
        kernels = np.exp(-2 * (np.pi * np.fft.rfftfreq(size, step) * spreads) ** 2)
        inside = slice(size // 2 - self._CENTERS // 2, size // 2 + self._CENTERS // 2 + 1)
        first, second = (np.fft.irfft(np.fft.rfft(c) * kernels)[:, inside] for c in (curve, curve**2))
        return first + middle, np.sqrt(np.maximum(second - first**2, 0.0))

    def _integrate(self, center: Array, spread: Array) -> tuple[Array, Array]:
        row = np.nan_to_num(spread) * ((self._SPREADS - 1) / self._WIDEST)
        column = (np.nan_to_num(center) + self._LIMIT) * ((self._CENTERS - 1) / (2 * self._LIMIT))
        off_table = ~((row >= 2) & (row < self._SPREADS - 1) & (np.abs(center) < self._LIMIT))
        top, left = row.astype(np.intp), column.astype(np.intp)
        corner, down, across = top * self._CENTERS + left, row - top, column - left

        def look_up(table: Array) -> Array:
            a, b, c, d = (table.take(corner + k, mode="clip") for k in (0, 1, self._CENTERS, self._CENTERS + 1))
            upper = a + across * (b - a)
            return upper + down * (c + across * (d - c) - upper)

        mean, variance = look_up(self._table[0]), look_up(self._table[1]) ** 2
        if off_table.any():
            mean[off_table], variance[off_table] = super()._integrate(center[off_table], spread[off_table])
        return mean, variance

    def describe(self) -> str:
        return (
            f"normal scores; the tails are extended in a straight line, from {figure(self.levels[0])} "
            f"to {figure(self.levels[-1])}"
        )


def fit_transform(
    name: str, values: Array, feedback: Feedback, shift: float | None = None, exponent: float | None = None
) -> Transform:
    if name == "none":
        return Transform()
    if is_constant(values):
        feedback.notice("All values are the same, so they were not transformed.")
        return Transform()
    if name == "normal-score":
        return NormalScore(values)
    shift = _checked_shift(values, shift, feedback)
    if name == "log":
        return Log(shift)
    return BoxCox(_likeliest_exponent(values + shift) if exponent is None else exponent, shift, values.max())


def _checked_shift(values: Array, shift: float | None, feedback: Feedback) -> float:
    least = float(values.min())
    if least + (shift or 0.0) > 0:
        return shift or 0.0
    # Half of a typical small value, as for results under a detection limit.
    margin = significant(float(np.quantile(values[values > least] - least, 0.05)) / 2, 2)
    suggested = significant(margin - least, 12)
    if shift is not None:
        raise GeoKrigeError(
            f"With a shift of {shift:g} the smallest value, {least:g}, still has no logarithm. "
            f"Use {option('shift', suggested)} or more, or {option('transform', 'normal-score')}."
        )
    feedback.notice(
        f"Values of zero or less have no logarithm ({int((values <= 0).sum()):,} here), so {suggested:.12g} was added "
        f"to all values and taken off the results. Set it with {option('shift')}, or use "
        f"{option('transform', 'normal-score')}."
    )
    return suggested


def _likeliest_exponent(positive: Array) -> float:
    logs = np.log(positive)
    relative = np.exp(logs - logs.mean())
    # Beyond these, the powers of very large or very small values are lost in rounding.
    bounds = (-min(2.0, 15 / max(logs.max(), 1e-9)), min(2.0, 15 / max(-logs.min(), 1e-9)))
    best = optimize.minimize_scalar(
        lambda exponent: np.log(special.boxcox(relative, exponent).var()), bounds=bounds, method="bounded"
    )
    return round(float(best.x), 3)
