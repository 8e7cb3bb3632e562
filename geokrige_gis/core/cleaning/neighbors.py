"""Each reading beside those around it, by their order statistics, which a few faulty neighbors do not sway."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..machine import map_on_threads
from ..sites import cell_numbers
from ..space.flat import PLANE
from .passes import Passes

NEIGHBORS = 24
# This many records before and after a reading's own are left out with it, since a surge lasts a few seconds.
_OWN_RECORDS = 2
_MOST_SEARCHED = 120
_AT_ONCE = 20_000
# The neighbors' low and high values are these quantiles, which in a normal distribution are so many deviations apart.
_SHARE, _DEVIATIONS = 0.16, 2.0
# A reading is an outlier if it is this many deviations from its neighbors' median, and so many past their low or high.
_FROM_MEDIAN, _PAST_THE_REST = 3.5, 2.0
# However smooth the survey, a deviation counts as at least this share of that of all its values.
_LEAST_DEVIATION = 0.05


def robust_deviation(values: Array) -> float:
    """The median absolute deviation, scaled to a normal distribution's standard deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


class Around(NamedTuple):
    """For each reading, its neighbors' `low` value, `median` and `high` value; and the survey's usual `deviation`."""

    low: Array
    median: Array
    high: Array
    deviation: float

    def scores(self, values: Array) -> Array:
        """Leave-one-out errors, in deviations. Those are larger where the neighbors differ, as at a patch's edge."""
        return (values - self.median) / np.maximum(self.deviation, (self.high - self.low) / _DEVIATIONS)

    def are_outliers(self, values: Array, times: float = 1.0) -> Array:
        past = np.maximum(self.low - values, values - self.high)
        return (np.abs(self.scores(values)) > times * _FROM_MEDIAN) & (past > times * _PAST_THE_REST * self.deviation)


def _declustered(points: Array) -> Array:
    """The rows of one reading in each cell of the usual spacing, or a machine at rest would vouch for itself."""
    reach = PLANE.tree(points).nearest(points[:: 1 + len(points) // 1000], [min(NEIGHBORS, len(points))])[0]
    side = float(np.median(reach)) / np.sqrt(NEIGHBORS / np.pi)
    rows = np.unique(cell_numbers(points, side)[0], return_index=True)[1] if side > 0 else np.arange(0)
    return rows if len(rows) > 2 * NEIGHBORS else np.arange(len(points))


def around(
    points: Array, values: Array, is_sound: Array, passes: Passes | None, feedback: Feedback, threads: int | None
) -> Around:
    """Only the readings that are still taken as sound serve as neighbors."""
    sound = np.flatnonzero(is_sound)
    if passes is None:
        sound = sound[_declustered(points[sound])]
    record, reach = (np.arange(len(points)), 0) if passes is None else (passes.record, _OWN_RECORDS)
    own = (2 * reach + 1) * int(np.quantile(np.bincount(record), 0.9))
    tree, searched = PLANE.tree(points[sound]), min(NEIGHBORS + own, _MOST_SEARCHED, len(sound))

    def quantiles(start: int) -> Array:
        rows = slice(start, start + _AT_ONCE)
        near = sound[tree.neighbors(points[rows], range(1, searched + 1))[1]]
        is_other = np.abs(record[near] - record[rows, None]) > reach
        # A reading among nothing but its own records is judged by those.
        is_other |= is_other.sum(axis=1, keepdims=True) < NEIGHBORS // 4
        is_other &= np.cumsum(is_other, axis=1) <= NEIGHBORS
        ordered = np.sort(np.where(is_other, values[near], np.inf), axis=1)
        ranks = (is_other.sum(axis=1, keepdims=True) - 1) * np.array([_SHARE, 0.5, 1 - _SHARE])
        below, above = (np.take_along_axis(ordered, one(ranks).astype(np.intp), axis=1) for one in (np.floor, np.ceil))
        return (below + above) / 2

    parts, starts = list[Array](), range(0, len(points), _AT_ONCE)
    for part in map_on_threads(quantiles, starts, feedback, threads):
        parts.append(part)
        feedback.progress("Comparing with neighbors", len(parts) / len(starts))
    low, median, high = np.vstack(parts).T
    # Flat parts, such as the dry part of a rain map, say nothing of the noise.
    varies = is_sound & (high > low)
    noise = robust_deviation((values - median)[varies]) if varies.any() else 0.0
    spread = robust_deviation(values[sound]) or float(values[sound].std())
    return Around(low, median, high, max(noise, _LEAST_DEVIATION * spread, 1e-300))
