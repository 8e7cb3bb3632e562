"""A survey's readings in the order that they were taken, cut into passes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..space.flat import PLANE

# A pause or a jump this many times the usual one ends a pass, and so does a turn with a cosine under this.
_LONG_GAP, _SHARP_TURN = 4.0, -0.3
# A direction is taken over this many steps, so that the receiver's noise is no turn.
_STEPS_OF_DIRECTION = 3
# An order follows the machine only if its usual step is within this many times the distance to the next record.
_FOLLOWS = 2.5
# Passes of fewer records than this on average are scraps of a file that was thinned, and their ends mean nothing.
_SHORTEST_MEAN = 6
# A speed is unusual under this share of the usual one, or this far from that of the records around it.
_CRAWLING, _SUDDEN, _AROUND = 0.35, 0.3, 11


class Log(NamedTuple):
    """What the file says of each reading, where it does. `runs` number its passes or machines."""

    times: Array | None = None
    speeds: Array | None = None
    runs: Array | None = None


@dataclass(frozen=True)
class Passes:
    """A record is the readings of one instant, such as a header's sections. Records are numbered in their order."""

    # For each reading.
    record: Array
    # For each record: its pass, how many records of that pass come before and after it, and if its speed is unusual.
    number: Array
    before: Array
    after: Array
    has_odd_speed: Array

    @staticmethod
    def of(points: Array, log: Log) -> Passes | None:
        """By the times, or failing that by the order of the rows. None if neither follows a machine."""
        runs = np.zeros(len(points)) if log.runs is None else log.runs
        for times in (*([] if log.times is None else [log.times]), None):
            clock = np.arange(len(points), dtype=float) if times is None else times
            order = np.lexsort((clock, runs))
            is_new = np.r_[True, (np.diff(clock[order]) != 0) | (np.diff(runs[order]) != 0)]
            record = np.empty(len(points), dtype=np.intp)
            record[order] = np.cumsum(is_new) - 1
            counts = np.bincount(record)
            track = np.column_stack([np.bincount(record, axis) / counts for axis in points.T])
            if len(track) < 10 * _STEPS_OF_DIRECTION or not _follows_a_machine(track):
                continue
            steps, pauses = np.linalg.norm(np.diff(track, axis=0), axis=1), np.diff(clock[order][is_new])
            is_cut = (np.diff(runs[order][is_new]) != 0) | _turns(track)
            is_cut |= (steps > _LONG_GAP * np.median(steps)) | (pauses > _LONG_GAP * np.median(pauses))
            speeds = (
                None if times is None else np.r_[np.nan, np.where(is_cut, np.nan, steps / np.maximum(pauses, 1e-300))]
            )
            speeds = speeds if log.speeds is None else np.bincount(record, log.speeds) / counts
            number = np.r_[0, np.cumsum(is_cut)]
            lengths = np.bincount(number)
            if len(track) < _SHORTEST_MEAN * len(lengths):
                continue
            before = np.arange(len(track)) - (np.cumsum(lengths) - lengths)[number]
            is_odd = np.zeros(len(track), dtype=bool) if speeds is None else _are_odd(speeds)
            return Passes(record, number, before, lengths[number] - 1 - before, is_odd)
        return None

    @property
    def count(self) -> int:
        return int(self.number[-1]) + 1


def _follows_a_machine(track: Array) -> bool:
    probes = np.arange(0, len(track) - 1, 1 + len(track) // 2000)
    nearest = PLANE.tree(track).nearest(track[probes], [3])[0]
    return bool(
        0 < np.median(np.linalg.norm(track[probes + 1] - track[probes], axis=1)) <= _FOLLOWS * np.median(nearest)
    )


def _turns(track: Array) -> Array:
    """Marks the step at which each sharp turn is sharpest, with shape (records − 1,)."""
    span, padded = _STEPS_OF_DIRECTION, np.pad(track, ((_STEPS_OF_DIRECTION,) * 2, (0, 0)), mode="edge")
    coming, going = track[:-1] - padded[: len(track) - 1], padded[2 * span + 1 :] - track[1:]
    lengths = np.linalg.norm(coming, axis=1) * np.linalg.norm(going, axis=1)
    cosines = (coming * going).sum(axis=1) / np.where(lengths > 0, lengths, np.inf)
    return (cosines < _SHARP_TURN) & (cosines == ndimage.minimum_filter1d(cosines, 2 * span + 1))


def _are_odd(speeds: Array) -> Array:
    is_known = np.isfinite(speeds)
    if not is_known.any():
        return is_known
    usual = np.median(speeds[is_known])
    speeds = np.where(is_known, speeds, usual)
    around = ndimage.median_filter(speeds, _AROUND, mode="nearest")
    return is_known & ((speeds < _CRAWLING * usual) | (np.abs(speeds - around) > _SUDDEN * around))
