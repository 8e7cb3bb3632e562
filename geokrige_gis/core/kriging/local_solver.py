"""Kriging from moving neighborhoods.

The neighbors that all cells of a bunch share (its core) are eliminated once for the bunch. What is left
for each cell is a small system in its few other neighbors (its part of the fringe). Both steps are the
same Cholesky elimination, run on many systems side by side along the last axis.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..arrays import Array
from ..covariance.interface import Covariance
from ..machine import checkpoint
from ..products import product
from .equations import InnerProducts, Known, Solution, conditioned, finish, target_variance
from .neighborhood import Pool
from .search import Bunches, find_neighbors

# Numbers in a batch's matrices: enough to outweigh Python's cost for each call, few enough for the cache.
_BATCH = 3 << 20
# From this many unknowns, LAPACK on one system at a time beats numpy on all at once.
_LARGE_CORE = 64
_SHARING_CELLS = 16
# Numbers that stay in the processor's nearer cache through a chain of steps.
_CACHED = 1 << 16
# A set of fringe samples is told by the bits of one number, beside its bunch.
_KEY_BITS = 44


class LocalSolver:
    def __init__(self, known: Known, covariance: Covariance, pools: list[Pool], fewest: int) -> None:
        self.known, self.covariance, self.pools, self.fewest = known, covariance, pools, fewest

    def use(self, known: Known) -> None:
        self.known = known

    def solve(
        self,
        targets: Array,
        drift: Array,
        support: Array | None,
        lattice: Array | None = None,
        exclude: Array | None = None,
    ) -> Solution:
        solution = Solution.empty(len(self.known.values), targets.shape[1])
        alone = target_variance(self.covariance, targets, support)
        searched = np.ascontiguousarray(self.covariance.space.search_coordinates(targets.T).T)
        for bunches in find_neighbors(self.pools, searched, lattice, exclude):
            in_core = _over_cells(np.logical_and, bunches.used)
            in_use = _over_cells(np.logical_or, bunches.used)
            core_size, size = in_core.sum(axis=1), in_use.sum(axis=1)
            order = np.argsort(-(in_core.view(np.int8) + in_use.view(np.int8)), axis=1, kind="stable")
            # Bunches with cores of like size go together, since a batch can share only its smallest.
            by_core = np.argsort(core_size, kind="stable")
            by_core = by_core[size[by_core] > 0]
            for rows in self._batches(by_core, int(size.max()), bunches.targets.shape[1]):
                checkpoint()
                batch = _Batch(self, bunches, rows, order[rows, : size[rows].max()], int(core_size[rows[0]]))
                part = batch.solve(targets, drift, support, alone)
                solution.put(batch.targets, part)
        return solution

    def _batches(self, rows: Array, size: int, cells: int) -> list[Array]:
        sides = len(self.known.drift) + len(self.known.values)
        each = size * (size + sides + cells) + cells * (size // 3) * (size // 3 + sides)
        return np.array_split(rows, min(len(rows), -(-len(rows) * each // _BATCH))) if len(rows) else []


def _over_cells(combine: np.ufunc, used: Array) -> Array:
    """A reduction over each bunch's cells, by halves: numpy's own is slow when the last axis is short."""
    while used.shape[1] > 1:
        half = used.shape[1] // 2
        used = combine(used[:, :half], used[:, half:])
    return used[:, 0].copy()


class _Batch:
    """Bunches solved side by side. Axes run: sample, then sample or cell, then bunch."""

    def __init__(self, solver: LocalSolver, bunches: Bunches, rows: Array, columns: Array, core: int) -> None:
        self.solver, self.core = solver, core
        self.targets = np.ascontiguousarray(bunches.targets[rows].T)
        self.known = solver.known.take(np.ascontiguousarray(bunches.samples[rows[:, None], columns].T))
        self.used = bunches.used[rows[None, :], :, columns.T].transpose(0, 2, 1)

    def solve(self, targets: Array, drift: Array, support: Array | None, alone: Array) -> Solution:
        known, core, covariance = self.known, self.core, self.solver.covariance
        size, (cells, bunches) = len(known), self.targets.shape
        terms, sides = len(known.drift), len(known.drift) + len(known.values)
        in_use = known.drift * self.used.any(axis=1) if terms > 1 else known.drift
        sample_drift, target_drift = conditioned(in_use, drift.take(self.targets, axis=1))

        system = np.empty((size, size + sides + cells, bunches))
        band = max(8, size // 4)
        for start in range(0, size, band):
            rows = slice(start, start + band)
            system[rows, start:size] = known.among(covariance, rows, slice(start, None))
            system[rows, :start] = 0.0
        system[:, size : size + terms] = sample_drift.swapaxes(0, 1)
        system[:, size + terms : size + sides] = known.values.swapaxes(0, 1)
        places, band = targets.take(self.targets, axis=1), max(1, _CACHED // (cells * bunches))
        for rows in (slice(start, start + band) for start in range(0, size, band)):
            system[rows, size + sides :] = known.with_targets(covariance, places, support, rows)

        _eliminate_core(system, core)
        shared, cross = system[:core, size : size + sides], system[:core, size + sides :]
        squares = np.einsum("kcp,kcp->cp", cross, cross)
        with_cell = np.einsum("ksp,kcp->scp", shared, cross)
        with_drift = np.einsum("ktp,ksp->tsp", shared[:, :terms], shared)[:, :, None]
        if size > core:
            white = self._eliminate_fringe(system, sides)
            shared, cross = white[:, :sides], white[:, sides]
            squares += np.einsum("kcp,kcp->cp", cross, cross)
            with_cell += np.einsum("kscp,kcp->scp", shared, cross)
            with_drift = with_drift + np.einsum("ktcp,kscp->tscp", shared[:, :terms], shared)
        solution = finish(InnerProducts.of(squares, with_cell, with_drift), target_drift, alone[self.targets])
        primary = self.used if known.variable is None else self.used & (known.variable == 0)[:, None]
        if core < self.solver.fewest or known.variable is not None:
            too_few = primary.sum(axis=0) < self.solver.fewest
            solution.prediction[:, too_few] = solution.variance[too_few] = np.nan
        return solution

    def _eliminate_fringe(self, system: Array, sides: int) -> Array:
        """Each cell's whitened right-hand sides: a row for each of its fringe neighbors."""
        core, size, (cells, bunches) = self.core, len(system), self.targets.shape
        fringe = size - core
        done = system[:core, core:].transpose(2, 0, 1).copy()
        left = system[core:, core:].transpose(2, 0, 1) - product(done[:, :, :fringe].swapaxes(1, 2), done)
        left = np.ascontiguousarray(left)

        used, bunch = self.used[core:].reshape(fringe, -1), np.tile(np.arange(bunches), cells)
        own = fringe + sides + np.repeat(np.arange(cells), bunches)
        if cells < _SHARING_CELLS or fringe > _KEY_BITS:
            white = _eliminate_chosen(left, used, bunch, sides, own)[0]
            return white[:, len(white) :].reshape(-1, sides + 1, cells, bunches)

        # The cells of a large bunch have few different sets of neighbors, so each set is factored once.
        keys = bunch.astype(np.int64) << fringe
        keys += (2.0 ** np.arange(fringe) @ used).astype(np.int64)
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        factors, starts = _eliminate_chosen(left, used[:, first], bunch[first], sides)
        size = len(factors)
        diagonal = np.einsum("iis->is", factors[:, :size])
        np.divide(1.0, diagonal, out=diagonal, where=diagonal > 0)
        white = np.empty((size, sides + 1, len(bunch)))
        for index in range(size):
            column = factors[: index + 1, index].take(which, axis=1)
            cross = left.take(starts[index].take(which) + own, mode="clip")
            cross -= np.einsum("kp,kp->p", column[:index], white[:index, sides])
            np.multiply(cross, column[index], out=white[index, sides])
            factors[index, size:].take(which, axis=1, out=white[index, :sides], mode="clip")
        return white.reshape(size, sides + 1, cells, bunches)


def _eliminate_chosen(
    left: Array, used: Array, bunch: Array, sides: int, own: Array | None = None
) -> tuple[Array, Array]:
    """For each column of `used`, the factor of those rows of its bunch's matrix, and where in `left` they start.

    It is bordered by the drift and the values, and if given by each one's `own` column.
    """
    fringe, width = left.shape[1:]
    counts, by_system = used.sum(axis=0, dtype=np.int16), np.ascontiguousarray(used.T)
    most, present = int(counts.max()), None
    if counts.min() == most:
        chosen = np.flatnonzero(by_system).reshape(-1, most) - fringe * np.arange(len(bunch))[:, None]
    else:
        chosen = np.argsort(~by_system, axis=1, kind="stable")[:, :most]
        present = np.arange(most)[:, None] < counts
    columns = np.empty((most + sides + (own is not None), len(bunch)), dtype=np.intp)
    columns[:most] = chosen.T
    columns[most : most + sides] = fringe + np.arange(sides)[:, None]
    if own is not None:
        columns[-1] = own
    starts = (bunch * fringe + columns[:most]) * width
    factors = np.empty((most, *columns.shape))
    _eliminate(lambda index: left.take(starts[index] + columns[index:], mode="clip"), factors, present)
    return factors, starts


def _eliminate_core(system: Array, core: int) -> None:
    if core < _LARGE_CORE:
        _eliminate(lambda index: system[index, index:], system[:core])
        return
    for bunch in range(system.shape[2]):
        rows = system[:core, :, bunch]
        upper = linalg.cholesky(rows[:, :core], check_finite=False)
        rows[:, core:] = linalg.solve_triangular(upper, rows[:, core:], trans="T", check_finite=False)


def _eliminate(row: Callable[[int], Array], out: Array, present: Array | None = None) -> None:
    """Cholesky's upper factor of a matrix bordered by right-hand sides, which come out whitened.

    `row(i)` is row i from the diagonal on. A row that is not `present` comes out as zeros.
    """
    for index in range(len(out)):
        values = row(index)
        if index:
            values -= np.einsum("kp,kjp->jp", out[:index, index], out[:index, index:])
        pivot = values[0] if present is None else np.where(present[index], values[0], np.inf)
        if not pivot.min() > 0:
            raise np.linalg.LinAlgError("a neighborhood's covariance is not positive definite")
        np.multiply(values, 1.0 / np.sqrt(pivot), out=out[index, index:])
