"""Sums over pairs of samples, by distance and direction, without ever holding all the pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist, pdist

from ..arrays import Array
from ..feedback import Feedback
from ..machine import checkpoint, map_on_threads
from ..sites import compact_groups, random_subset

# Given the values of some samples as a column and of others as a row, gives a number for each pair.
PairStatistic = Callable[[Array, Array], Array]

ALL_PAIRS_UP_TO = 20_000
_GROUP = 256
_PAIRS_DRAWN = 3e7
_MOST_DRAWN = 200_000


@dataclass(frozen=True)
class Classes:
    """Lag classes (0, lag], (lag, 2·lag], … up to `reach`, for all directions or for each azimuth."""

    lag: float
    reach: float
    azimuths: Sequence[float] = ()
    tolerance: float = 22.5

    @property
    def count(self) -> int:
        return int(np.ceil(self.reach / self.lag - 1e-9))

    def number(self, distance: Array) -> Array:
        """Counts from one. Zero is for no distance, and the number after the last for all beyond."""
        # A distance that rounding put just past a class's upper edge belongs to that class.
        position = distance * ((1.0 - 1e-12) / self.lag)
        if self.reach < self.count * self.lag * (1.0 - 1e-9):
            position[distance > self.reach] = self.count + 1
        return np.minimum(np.ceil(position, out=position), self.count + 1, out=position).astype(np.intp)


def pair_sums(
    points: Array,
    values: Array,
    statistic: PairStatistic,
    classes: Classes,
    feedback: Feedback,
    seed: int = 0,
    threads: int | None = None,
) -> Array:
    """The count, summed distance and summed statistic, each with a row a direction and a column a class.

    Large data are thinned at random. The first class is then summed again from as many samples as its
    short reach makes affordable, since short distances matter most and have the fewest pairs.
    """
    if len(points) <= ALL_PAIRS_UP_TO:
        return _all_pair_sums(points, values, statistic, classes, feedback, threads)
    typical = pdist(points[random_subset(points, 2000, seed)])

    def drawn(within: Classes) -> Array:
        share = max(float(np.mean(typical <= within.reach)), 1e-6)
        rows = random_subset(points, int(min(np.sqrt(2 * _PAIRS_DRAWN / share), _MOST_DRAWN)), seed)
        return _all_pair_sums(points[rows], values[rows], statistic, within, feedback, threads)

    sums = drawn(classes)
    first = min(classes.lag, classes.reach)
    sums[..., :1] = drawn(Classes(first, first, classes.azimuths, classes.tolerance))
    return sums


def _all_pair_sums(
    points: Array,
    values: Array,
    statistic: PairStatistic,
    classes: Classes,
    feedback: Feedback,
    threads: int | None,
) -> Array:
    groups = [(points[rows], values[rows]) for rows in compact_groups(points, _GROUP)]
    low = np.array([group.min(axis=0) for group, _ in groups])
    high = np.array([group.max(axis=0) for group, _ in groups])
    shape = (3, max(1, len(classes.azimuths)), classes.count + 2)

    def from_group(first: int) -> Array:
        sums = np.zeros(shape)
        here, own = groups[first]
        gap = np.maximum(0.0, np.maximum(low[first:] - high[first], low[first] - high[first:]))
        for second in first + np.flatnonzero(np.linalg.norm(gap, axis=1) <= classes.reach * (1 + 1e-9)):
            checkpoint()
            there, other = groups[second]
            distance = cdist(here, there)
            terms = (None, distance.ravel(), statistic(own[:, None], other[None, :]).ravel())
            # Within one group each pair is met twice.
            weight = 0.5 if second == first else 1.0
            for direction, number in enumerate(_numbers(here, there, distance, classes)):
                for row, term in enumerate(terms):
                    sums[row, direction] += weight * np.bincount(number.ravel(), term, shape[2])
        return sums

    return sum(map_on_threads(from_group, range(len(groups)), feedback, threads), np.zeros(shape))[..., 1:-1]


def _numbers(here: Array, there: Array, distance: Array, classes: Classes) -> list[Array]:
    number = classes.number(distance)
    if not classes.azimuths:
        return [number]
    least = distance * (np.cos(np.radians(classes.tolerance)) - 1e-12)
    numbers = []
    for angle in np.radians(classes.azimuths):
        axis = np.array([np.sin(angle), np.cos(angle)])
        along = ((here[:, :2] - here[0, :2]) @ axis)[:, None] - (there[:, :2] - here[0, :2]) @ axis
        numbers.append(number * (np.abs(along) >= least))
    return numbers
