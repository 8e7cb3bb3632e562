"""Kriging a grid from coarse to fine, so that only the cells that need it are solved.

Between samples the prediction and its variance are smooth. So every eighth cell is solved first, and the step is then
halved until it is one. At each step, the fourth differences of what is known say how far a cubic through the four
nearest nodes could be off. Where that is a tiny share of the standard error and of the map's own slope, the new nodes
are interpolated. Elsewhere, and always beside a sample, they are solved.

A table here has shape (outputs, rows, columns), with NaN at a cell that is not wanted.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .equations import Known, Solution

_COARSEST_STEP = 8
# Fewer cells are quick to solve. With fewer for each sample among them, nearly all would be solved anyway.
FEWEST_CELLS, _FEWEST_FOR_A_SAMPLE = 4000, 5
_NODES_FOR_A_SAMPLE = 4
# More sets of values cost as much to interpolate as to krige.
_MOST_SETS = 3
# The cells must be within this share of a cell of a straight grid, or a sample's place among them is not known.
_MOST_BENT = 0.25
# A cubic is off by 3/128 of the fourth difference, or at a cusp by about a tenth. That difference may be this share of
# the slope over one cell, but within these shares of the standard error; and that of the variance this share of it.
_OF_SLOPE, _OF_ERROR, _OF_VARIANCE = 3.0, (0.01, 0.4), 0.25
_AT_CUSP = 0.1
_AROUND_A_SURPRISE = 2


def refined(solve: Callable[[Array], Solution], places: Array, lattice: Array, known: Known) -> Solution | None:
    """Kriges the cells at `places` (axes, m), whose rows and columns are `lattice` (2, m). `solve` takes some of them.

    The first two axes are those of the plane, and any other is the same for all cells. It returns None where
    solving every cell is as quick.
    """
    count = places.shape[1]
    if count < FEWEST_CELLS or len(known.values) > _MOST_SETS or np.ptp(places[2:], axis=1).any():
        return None
    row, column = cells = lattice - lattice.min(axis=1, keepdims=True)
    number = np.full(cells.max(axis=1) + 1, -1, dtype=np.intp)
    number[row, column] = np.arange(count)
    samples = _samples_among(cells, places[:2], known.places[:2], number.shape)
    if samples is None or samples.shape[1] * _FEWEST_FOR_A_SAMPLE > count:
        return None
    # The variance is that of the first set of values. The others may be on other scales.
    spreads = known.values[:, :: 1 + len(known) // 1000].std(axis=1)
    scales = (spreads / spreads[0] if spreads[0] else np.ones(len(spreads)))[:, None, None]

    def solved(numbers: Array, is_due: Array) -> Array:
        table = np.full((len(known.values) + 2, *numbers.shape), np.nan)
        if is_due.any():
            found = solve(numbers[is_due])
            table[:, is_due] = np.vstack([found.prediction, found.variance, found.multiplier])
        return table

    # Among dense samples the coarsest steps would solve every node anyway.
    step = _COARSEST_STEP
    while step > 2 and samples.shape[1] * _NODES_FOR_A_SAMPLE * step**2 > count:
        step //= 2
    table = solved(number[::step, ::step], number[::step, ::step] >= 0)
    while step > 1:
        is_rough = _is_rough(table, scales, step)
        step //= 2
        numbers = number[::step, ::step]
        finer = _interpolated(table, numbers.shape)
        is_due = _around(is_rough, numbers.shape) | np.isnan(finer[0])
        is_due |= _beside(samples / step, numbers.shape)
        is_open = numbers >= 0
        finer[:, ~is_open], is_open[::2, ::2] = np.nan, False
        while (is_due := is_due & is_open).any():
            exact, guessed = solved(numbers, is_due)[:, is_due], finer[:, is_due]
            finer[:, is_due], is_open[is_due] = exact, False
            # Evenly spaced samples can hide a ripple from the coarser nodes, so the nodes around a surprise are solved.
            is_surprise = np.zeros(numbers.shape, dtype=bool)
            is_surprise[is_due] = _differ(exact, guessed, scales[:, 0])
            is_due = _widened(is_surprise)
        table = finer
    found = table.reshape(len(table), -1).take(row * number.shape[1] + column, axis=1)
    return Solution(found[:-2], np.maximum(found[-2], 0.0), found[-1])


def _samples_among(cells: Array, places: Array, samples: Array, shape: tuple[int, ...]) -> Array | None:
    """Returns the rows and columns (2, k) of the sites on or beside the grid, or None if that is not straight."""
    some = slice(None, None, 1 + cells.shape[1] // 211)
    origin = places[:, :1]
    terms = np.vstack([places[:, some] - origin, np.ones(cells[:, some].shape[1])])
    to_cells, _, rank, _ = np.linalg.lstsq(terms.T, cells[:, some].T, rcond=None)
    if rank < 3 or np.abs(to_cells.T @ terms - cells[:, some]).max() > _MOST_BENT:
        return None
    low, high = places.min(axis=1), places.max(axis=1)
    margin = (high - low).max() * _COARSEST_STEP / max(shape)
    near = np.flatnonzero((samples[0] > low[0] - margin) & (samples[0] < high[0] + margin))
    near = near[(samples[1, near] > low[1] - margin) & (samples[1, near] < high[1] + margin)]
    # A station counts once, however many readings it has.
    sites = np.unique(samples[0, near] + 1j * samples[1, near])
    return to_cells[:2].T @ (np.array([sites.real, sites.imag]) - origin) + to_cells[2][:, None]


def _beside(samples: Array, shape: tuple[int, ...]) -> Array:
    """Marks the four nodes around each sample, whose peak may be too narrow for the coarser nodes to have seen."""
    found = np.zeros((shape[0] + 2, shape[1] + 2), dtype=bool)
    corner = np.floor(samples).astype(np.intp) + 1
    row, column = corner[:, ((corner >= 0) & (corner <= np.array(shape)[:, None])).all(axis=0)]
    for down, right in np.ndindex(2, 2):
        found[row + down, column + right] = True
    return found[1:-1, 1:-1]


def _is_rough(table: Array, scales: Array, step: int) -> Array:
    """Marks the nodes around which a cubic may be too far off, or where that cannot be told."""
    outputs, variance = table[:-1], np.maximum(table[-2], 0.0)
    fourth, slope = np.zeros((2, *outputs.shape))
    for axis in (1, 2):
        along, own_fourth, own_slope = (one.swapaxes(1, axis) for one in (outputs, fourth, slope))
        if along.shape[1] < 5:
            return np.ones(table.shape[1:], dtype=bool)
        steps = np.diff(along, axis=1)
        centered = np.pad(np.abs(np.diff(steps, 3, axis=1)), ((0, 0), (2, 2), (0, 0)), mode="edge")
        # Beside a boundary, a node takes the difference of the next one inward.
        for _ in range(2):
            beside = np.fmax(centered[:, :-2], centered[:, 2:])
            np.copyto(centered[:, 1:-1], beside, where=np.isnan(centered[:, 1:-1]))
        np.maximum(own_fourth, centered, out=own_fourth)
        for ends in (slice(1, None), slice(-1)):
            np.fmax(own_slope[:, ends], np.abs(steps), out=own_slope[:, ends])
    error = np.sqrt(variance) * scales
    allowed = np.clip(slope[:-1] * (_OF_SLOPE / step), _OF_ERROR[0] * error, _OF_ERROR[1] * error)
    is_smooth = (fourth[:-1] <= allowed).all(axis=0) & (fourth[-1] <= _OF_VARIANCE * variance)
    return ~is_smooth & ~np.isnan(variance)


def _differ(exact: Array, guessed: Array, scales: Array) -> Array:
    """Whether an interpolation was further off than was allowed for. Both have shape (outputs, nodes)."""
    misses, variance = np.abs(exact - guessed), exact[-2]
    in_prediction = (misses[:-2] > _AT_CUSP * _OF_ERROR[1] * np.sqrt(variance) * scales).any(axis=0)
    return in_prediction | (misses[-2] > 2 * _AT_CUSP * _OF_VARIANCE * variance)


def _widened(is_marked: Array) -> Array:
    found = is_marked.copy()
    for _ in range(_AROUND_A_SURPRISE if is_marked.any() else 0):
        for along in (found, found.T):
            along[1:] |= along[:-1].copy()
            along[:-1] |= along[1:].copy()
    return found


def _around(is_marked: Array, shape: tuple[int, ...]) -> Array:
    """Marks the nodes of the next finer grid that are next to a marked one."""
    found = np.zeros((2 * is_marked.shape[0] + 1, 2 * is_marked.shape[1] + 1), dtype=bool)
    for down, right in np.ndindex(3, 3):
        found[down:, right:][::2, ::2][: len(is_marked), : is_marked.shape[1]] |= is_marked
    return found[1:, 1:][: shape[0], : shape[1]]


def _interpolated(table: Array, shape: tuple[int, ...]) -> Array:
    """The table at half the step. It is NaN where there are not four nodes in a row to draw a cubic through."""
    across = _halved(table.swapaxes(1, 2), shape[1]).swapaxes(1, 2)
    return _halved(across, shape[0])


def _halved(table: Array, count: int) -> Array:
    """Along the rows, to `count` of them: by the cubic with two nodes on each side, or else one and three."""
    nodes = np.pad(table, ((0, 0), (2, 3), (0, 0)), constant_values=np.nan)
    a, b, c, d, e, f = (nodes[:, shift : shift + count // 2] for shift in range(6))
    found = np.empty((len(table), count, table.shape[2]))
    found[:, ::2] = table
    between = found[:, 1::2]
    between[:] = (9 * (c + d) - (b + e)) / 16
    gaps = (slice(None), *np.nonzero(np.isnan(between[0])))
    forward = (5 * c[gaps] + 15 * d[gaps] - 5 * e[gaps] + f[gaps]) / 16
    backward = (5 * d[gaps] + 15 * c[gaps] - 5 * b[gaps] + a[gaps]) / 16
    between[gaps] = np.where(np.isnan(forward), backward, forward)
    return found
