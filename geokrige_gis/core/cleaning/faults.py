"""The rules that say which readings are faulty, and why."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..sites import canonical_order, cell_numbers
from ..space.flat import PLANE
from .neighbors import NEIGHBORS, Around, around, robust_deviation
from .passes import Log, Passes

REPEATED, ZERO = "repeated position", "zero or negative"
START, END, SPEED, OUTLIER = "start of a pass", "end of a pass", "unusual speed", "local outlier"
REASONS = (REPEATED, ZERO, START, END, SPEED, OUTLIER)
FEWEST_READINGS = 2 * NEIGHBORS

# If more of the readings repeat a position, the positions are rounded, and the receiver was not stuck.
_MOST_REPEATED = 0.3
# Zeros are apart from the values if the median is this many deviations above them.
_APART = 2.0
# A patch of true zeros has this share of zeros in so many lattice cells, or neighbors under this share of the median.
_PATCH_SHARE, _PATCH_CELLS, _FAILING = 0.9, 37, 0.4
# A ramp is sought in a third of a pass, within these counts of records.
_SHORT_RAMP, _LONGEST_RAMP = 15, 100
# Each of its steps is set against the next so many, in at least so many passes.
_SETTLED, _FEWEST_PASSES = 10, 6
# A step of the ramp must be off by this many standard errors over the passes, and by this share of a deviation.
_CLEAR, _MATERIAL = 3.0, 0.4
# One pass has a ramp of its own from a reading this many deviations low, for as long as they stay this many low.
_RAMP_BEGINS, _RAMP_GOES_ON = 2.5, 1.3
# Unusual speeds are a fault only if their readings' errors are this many times the usual ones. A sonar's are not.
_SPEED_MATTERS = 2.0
# A survey is worth cleaning if it has this many readings, and this share of faults twice as gross as an outlier.
_DENSE, _MANY_FAULTS, _GLANCED_AT = 2000, 0.003, 10_000


def find_faults(
    points: Array, values: Array, is_sound: Array, log: Log, feedback: Feedback, threads: int | None = None
) -> tuple[Array, Passes | None]:
    """Returns each reading's reason, which is empty if it has none, and the passes.

    Readings that are not `is_sound` have been removed already. They only help to trace the passes.
    """
    reasons, is_sound = np.full(len(points), "", dtype=object), is_sound.copy()

    def remove(is_faulty: Array, reason: str) -> None:
        is_new = is_faulty & is_sound
        # No rule may leave too few to judge the rest by.
        if is_sound.sum() - is_new.sum() >= NEIGHBORS:
            reasons[is_new], is_sound[is_new] = reason, False

    passes = Passes.of(points, log)
    remove(_false_zeros(points, values, is_sound), ZERO)
    remove(_repeats(points, is_sound), REPEATED)
    near = around(points, values, is_sound, passes, feedback, threads)
    if passes is not None:
        for (reason, steps), length in zip(_ends(passes), _usual_ramps(values, passes, near.deviation), strict=True):
            remove(steps[passes.record] < length, reason)
    # Spikes that lie together hide the lesser among them, so the neighbors are taken again without those found.
    near = around(points, values, is_sound & ~near.are_outliers(values), passes, feedback, threads)
    if passes is not None:
        for reason, steps in _ends(passes):
            remove(_own_ramps(near.scores(values), passes, steps), reason)
        remove(_at_odd_speeds(near, values, is_sound, passes), SPEED)
    remove(near.are_outliers(values), OUTLIER)
    return reasons, passes


def _ends(passes: Passes) -> list[tuple[str, Array]]:
    """The reason for each end of a pass, and each record's steps from that end."""
    return [(START, passes.before), (END, passes.after)]


def _repeats(points: Array, is_sound: Array) -> Array:
    """Marks all but the first of the sound readings at each position."""
    rows = np.flatnonzero(is_sound)
    rows = rows[canonical_order(points[rows])]
    found = np.zeros(len(points), dtype=bool)
    found[rows[1:]] = (points[rows[1:]] == points[rows[:-1]]).all(axis=1)
    return found & (found.sum() <= _MOST_REPEATED * len(rows))


def _false_zeros(points: Array, values: Array, is_sound: Array) -> Array:
    """Zeros are faults on a yield map, where they stand apart from the values, and facts on a rain map."""
    is_zero, is_positive = is_sound & (values <= 0), is_sound & (values > 0)
    positive = values[is_positive]
    if not is_zero.any() or is_zero.sum() > len(positive) or np.median(positive) < _APART * robust_deviation(positive):
        return np.zeros(len(points), dtype=bool)
    zeros, tree = np.flatnonzero(is_zero), PLANE.tree(points[is_positive])
    beside = positive[tree.neighbors(points[zeros], range(1, min(NEIGHBORS, len(positive)) + 1))[1]]
    is_real = (np.median(beside, axis=1) < _FAILING * np.median(positive)) & (values[zeros] == 0)

    # A wide patch of zeros is real too. Cells stand for the readings, so that a machine at rest makes no patch.
    probes = points[is_positive][:: 1 + len(positive) // 1000]
    side = 0.5 * float(np.median(tree.nearest(probes, [min(NEIGHBORS, len(positive))])[0])) or 1.0
    first, cell = np.unique(cell_numbers(points[is_sound], side)[0], return_index=True, return_inverse=True)[1:]
    shares, centers = np.bincount(cell, is_zero[is_sound]) / np.bincount(cell), points[is_sound][first]
    own = centers[shares > 0]
    distances, cells = PLANE.tree(centers).neighbors(own, range(1, min(_PATCH_CELLS, len(centers)) + 1))
    # The cells of a strip of zeros at the field's end reach further than those of a disk.
    radius = side * np.sqrt(_PATCH_CELLS / np.pi)
    cores = own[(shares[cells].mean(axis=1) >= _PATCH_SHARE) & (distances[:, -1] < 1.3 * radius)]
    if len(cores):
        is_real |= (PLANE.tree(cores).nearest(points[zeros])[0] < 1.6 * radius) & (values[zeros] == 0)
    is_zero[zeros[is_real]] = False
    return is_zero


def _by_step(values: Array, passes: Passes, steps: Array, count: int) -> Array:
    """The records' means in a table (passes, count), by their steps from one end. NaN where a pass is shorter."""
    means, is_near = np.bincount(passes.record, values) / np.bincount(passes.record), steps < count
    table = np.full((passes.count, count), np.nan)
    table[passes.number[is_near], steps[is_near]] = means[is_near]
    return table


def _usual_ramps(values: Array, passes: Passes, deviation: float) -> list[int]:
    """How many records most passes take to settle at each end, as grain does to fill a combine and to leave it."""
    usual_length = np.median((passes.before + passes.after + 1)[passes.before == 0])
    longest = int(np.clip(usual_length / 3, _SHORT_RAMP, _LONGEST_RAMP))
    lengths = [_steps_to_settle(values, passes, steps, deviation, longest) for _, steps in _ends(passes)]
    # A rise that does not settle is the ground's, and so is a long one at both ends, as between a lake's shores.
    return [0 if length == longest or min(lengths) >= _SHORT_RAMP else length for length in lengths]


def _steps_to_settle(values: Array, passes: Passes, steps: Array, deviation: float, longest: int) -> int:
    table = _by_step(values, passes, steps, longest + _SETTLED)
    table = table[np.isfinite(table[:, -1])]
    if len(table) < _FEWEST_PASSES:
        return 0
    for step in range(longest):
        # Each step is set against those a little further on, so that a real slope along the pass is no ramp.
        changes = table[:, step] - np.median(table[:, step + 3 : step + 3 + _SETTLED - 2], axis=1)
        standard_error = 1.25 * robust_deviation(changes) / np.sqrt(len(table))
        if not -np.median(changes) > max(_CLEAR * standard_error, _MATERIAL * deviation):
            return step
    return longest


def _own_ramps(scores: Array, passes: Passes, steps: Array) -> Array:
    """Marks the run of low readings at this end of each pass that has one."""
    table = np.nan_to_num(_by_step(scores, passes, steps, _SHORT_RAMP))
    lengths = np.cumprod(table < -_RAMP_GOES_ON, axis=1).sum(axis=1) * (table[:, 0] < -_RAMP_BEGINS)
    return (steps < lengths[passes.number])[passes.record]


def _at_odd_speeds(near: Around, values: Array, is_sound: Array, passes: Passes) -> Array:
    is_odd, errors = passes.has_odd_speed[passes.record] & is_sound, np.abs(values - near.median)
    if not is_odd.any() or is_odd.sum() == is_sound.sum():
        return np.zeros(len(values), dtype=bool)
    return is_odd & bool(np.median(errors[is_odd]) > _SPEED_MATTERS * np.median(errors[is_sound & ~is_odd]))


def share_of_gross_faults(points: Array, values: Array) -> float:
    """At a glance, for a dense survey of values that keep well above zero. It is zero for any other, or for a few."""
    if len(points) < _DENSE:
        return 0.0
    # Rows that follow one another are as dense as the whole survey, if a machine took them.
    start = max(len(points) - _GLANCED_AT, 0) // 2
    points, values = points[start : start + _GLANCED_AT], values[start : start + _GLANCED_AT]
    if not np.median(values) > _APART * robust_deviation(values) > 0:
        return 0.0
    is_sound = np.ones(len(points), dtype=bool)
    is_zero = _false_zeros(points, values, is_sound)
    near = around(points, values, ~is_zero, None, SideFeedback(), 1)
    share = float(np.mean(is_zero | near.are_outliers(values, 2.0)))
    return share if share >= _MANY_FAULTS else 0.0
