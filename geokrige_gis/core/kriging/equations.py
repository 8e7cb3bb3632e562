"""The kriging system: what is known, what is asked, and the last step of solving it.

With C the covariance among the samples used, c theirs with the target, F their drift columns and z their
values, everything follows from inner products under C⁻¹. The global and the local solver differ only in
how they get those. Here places run along the last axis of every array, which is what numpy does fastest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..covariance.interface import Between, Covariance, Variables

# A drift column that keeps less than this share of its squared length adds nothing to those before it.
_REDUNDANT = 1e-11


@dataclass(frozen=True)
class Known:
    """The samples of all variables, one after another: a row for each axis, drift term or set of values."""

    places: Array
    drift: Array
    values: Array
    # Which variable each sample is of, when there are several.
    variable: Array | None = None
    # The variance of each one's own measurement error, beyond the model's.
    error: Array | None = None

    def __len__(self) -> int:
        return self.places.shape[1]

    def take(self, samples: Array) -> Known:
        variable, error = (None if one is None else one[samples] for one in (self.variable, self.error))
        places, drift, values = (array.take(samples, axis=1) for array in (self.places, self.drift, self.values))
        return Known(places, drift, values, variable, error)

    def among(self, covariance: Covariance, rows: slice = slice(None), columns: slice = slice(None)) -> Array:
        a, b = self.places[:, rows, None], self.places[:, None, columns]
        if self.variable is not None:
            return covariance.between(a, b, Between.SAMPLES, (self.variable[rows, None], self.variable[None, columns]))
        matrix = covariance.between(a, b, Between.SAMPLES)
        if self.error is not None:
            (top, bottom, _), (left, right, _) = rows.indices(len(self)), columns.indices(len(self))
            own = np.arange(max(top, left), min(bottom, right))
            matrix[own - top, own - left] += self.error[own]
        return matrix

    def error_variance(self, covariance: Covariance) -> Array:
        """Of each one's measurement: the model's, and its own."""
        variance_at = covariance.variance_at
        shared = variance_at(self.places, Between.SAMPLES) - variance_at(self.places, Between.POINTS)
        return shared if self.error is None else shared + self.error

    def with_targets(
        self, covariance: Covariance, targets: Array, support: Array | None, rows: slice = slice(None)
    ) -> Array:
        """A row a sample and a column a target. `support` holds the offsets that stand for a block."""
        a, b = self.places[:, rows, None], targets[:, None]
        variables = (0 if self.variable is None else self.variable[rows, None], 0)
        return cross_covariance(covariance, a, b, variables, support)


@dataclass(frozen=True)
class InnerProducts:
    """cᵀC⁻¹c, FᵀC⁻¹c, zᵀC⁻¹c, FᵀC⁻¹F and FᵀC⁻¹z. The axes of the targets come last and may broadcast."""

    cc: Array
    fc: Array
    zc: Array
    ff: Array
    fz: Array

    @staticmethod
    def of(squares: Array, with_target: Array, with_drift: Array) -> InnerProducts:
        """From products with the drift's terms and the values, in that order."""
        terms = len(with_drift)
        return InnerProducts(
            squares, with_target[:terms], with_target[terms:], with_drift[:, :terms], with_drift[:, terms:]
        )


@dataclass(frozen=True)
class Solution:
    """`prediction` has a row for each set of values. `multiplier` is what lognormal kriging corrects by."""

    prediction: Array
    variance: Array
    multiplier: Array

    @staticmethod
    def empty(sets: int, targets: int) -> Solution:
        return Solution(np.full((sets, targets), np.nan), np.full(targets, np.nan), np.zeros(targets))

    def put(self, where: Array | slice, part: Solution) -> None:
        self.prediction[:, where] = part.prediction
        self.variance[where] = part.variance
        self.multiplier[where] = part.multiplier


def cross_covariance(covariance: Covariance, a: Array, b: Array, variables: Variables, support: Array | None) -> Array:
    """Between samples at `a`, and points at `b` or the blocks around them."""
    if support is None:
        return covariance.between(a, b, Between.POINTS, variables)
    offsets = support.reshape(*support.shape, *(1,) * (b.ndim - 1))
    total = covariance.between(a, b + offsets[0], Between.BLOCKS, variables)
    for offset in offsets[1:]:
        total += covariance.between(a, b + offset, Between.BLOCKS, variables)
    return total / len(support)


def target_variance(covariance: Covariance, targets: Array, support: Array | None) -> Array:
    """Before any sample is known."""
    if support is None:
        return covariance.variance_at(targets, Between.POINTS)
    return covariance.block_variance_at(targets, support)


def finish(products: InnerProducts, target_drift: Array, variance_alone: Array) -> Solution:
    """Simple kriging, plus the correction that makes the weights reproduce each drift term.

    A term that the neighbors cannot tell from the others (a covariate that is constant among them, a
    variable with no neighbor) is passed over, rather than leaving a hole in the map.
    """
    prediction, variance = products.zc, variance_alone - products.cc
    multiplier = np.zeros_like(variance)
    done: list[tuple[Array, Array, Array, Array]] = []
    for term in range(len(target_drift)):
        row, values = products.ff[term], products.fz[term]
        wanted, missing = target_drift[term], target_drift[term] - products.fc[term]
        for earlier in done:
            row, values, wanted, missing = (
                mine - earlier[0][term] * theirs
                for mine, theirs in zip((row, values, wanted, missing), earlier, strict=True)
            )
        usable = row[term] > _REDUNDANT * products.ff[term, term]
        scale = usable / np.sqrt(np.where(usable, row[term], 1.0))
        row, values, wanted, missing = row * scale, values * scale, wanted * scale, missing * scale
        done.append((row, values, wanted, missing))
        prediction = prediction + values * missing
        variance += missing * missing
        multiplier += missing * wanted
    return Solution(prediction, np.maximum(variance, 0.0), multiplier)


def left_out(unit: InnerProducts, drift: Array, values: Array, error: Array) -> Solution:
    """Samples, each from all the others (Dubrule, 1983). In `unit`, c is one at that sample and zero elsewhere.

    `error` is the variance of their measurement error.
    """
    # With these signs, `finish` takes the drift's part out of the products.
    found = finish(InnerProducts(unit.cc, drift - unit.fc, unit.zc, unit.ff, -unit.fz), drift, unit.cc)
    precision = unit.cc - found.variance
    # A sample that alone determines a drift term cannot be predicted from the others.
    precision = np.where(precision > 1e-10 * unit.cc, precision, np.nan)
    return Solution(
        values - found.prediction / precision, np.maximum(1.0 / precision - error, 0.0), found.multiplier / precision
    )


def conditioned(samples: Array, targets: Array) -> tuple[Array, Array]:
    """The same drift, in columns that are orthogonal among the samples. Axes run: term, place, system.

    Over a small neighborhood x, y and x² are nearly constant, and their products would drown in rounding.
    """
    if len(samples) < 2:
        return samples, targets
    samples, targets = samples.copy(), targets.copy()
    lengths = np.einsum("tkp,tkp->tp", samples, samples)
    for term in range(len(samples)):
        length = np.einsum("kp,kp->p", samples[term], samples[term])
        usable = length > 1e-24 * lengths[term]
        scale = usable / np.sqrt(np.where(usable, length, 1.0))
        samples[term] *= scale
        targets[term] *= scale
        overlap = np.einsum("tkp,kp->tp", samples[term + 1 :], samples[term])[:, None]
        samples[term + 1 :] -= overlap * samples[term]
        targets[term + 1 :] -= overlap * targets[term]
    return samples, targets
