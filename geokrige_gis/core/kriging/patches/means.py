"""Where the nugget is large, a far square's mean says more than any one of its samples."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...covariance.interface import Between, Covariance
from ..equations import Known
from .quadtree import Quadtree

# A mean differs from the value at its center, but seen from afar it is hardly the worse guide for that. So only this
# share of the difference counts as error: enough to keep very smooth models to real samples.
_MISMATCH_COUNTED = 0.1


class SquareMeans:
    """A mean is taken as a sample at its samples' center, with less nugget. So the system stays positive definite."""

    def __init__(self, known: Known, covariance: Covariance, tree: Quadtree) -> None:
        here = known.places[:, :1]
        point = float(covariance.variance_at(here, Between.BLOCKS)[0])
        self._nugget = float(covariance.variance_at(here, Between.SAMPLES)[0]) - point
        # By the logarithm of a square's size: the variance of its mean less its center, and that within it.
        self._mismatch, self._within = np.zeros((2, tree.lattice.steps.bit_length()))
        for level in range(len(self._mismatch)):
            support = covariance.space.block_offsets(tree.lattice.step * 2**level)
            block = float(covariance.block_variance_at(here, support)[0])
            shared = float(covariance.matrix(here.T, here.T + support, Between.BLOCKS).mean())
            self._mismatch[level], self._within[level] = max(point + block - 2 * shared, 0.0), max(point - block, 0.0)
        self._totals = []
        for part in (known.places, known.drift, known.values):
            totals = np.zeros((len(part), len(tree.samples) + 1))
            np.cumsum(part.take(tree.samples, axis=1), axis=1, out=totals[:, 1:])
            self._totals.append(totals)

    def extra_variance(self, level: Array, count: Array) -> Array:
        """Of each square's mean, beyond a sample's. Where it is negative, the mean is the better datum."""
        error = _MISMATCH_COUNTED * (self._within[level] / count + self._mismatch[level])
        return self._nugget / count + error - self._nugget

    def put(self, known: Known, data: Array, start: Array, stop: Array) -> None:
        """Overwrites those data with the means of these runs."""
        for part, totals in zip((known.places, known.drift, known.values), self._totals, strict=True):
            part[:, data] = (totals.take(stop, axis=1) - totals.take(start, axis=1)) / (stop - start)
