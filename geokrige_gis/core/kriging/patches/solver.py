"""Kriging each patch from its own data, and blending the answers where patches overlap.

As in `equations`, C is the covariance matrix of the data, c their covariances with a target, F their drift terms, and
z their values. A prediction and its variance follow from inner products such as cᵀC⁻¹c.
"""

from __future__ import annotations

import dataclasses
import uuid
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Array
from ...covariance.interface import Covariance
from ...machine import checkpoint
from ..equations import InnerProducts, Known, Solution, conditioned, finish, left_out, target_variance
from ..global_solver import GlobalSolver
from ..refinement import FEWEST_CELLS, refined
from .cache import SYSTEMS
from .data import PatchData, QuadtreeData
from .layout import Cover, Layout, Partition
from .stack import Stack, padded, stacks

# This many patches are taken at once for one set of values, and fewer for more sets, which bounds the memory.
_PATCHES_AT_ONCE = 1024
# With fewer at once than this, the overhead of each call would dominate.
_FEWEST_AT_ONCE = 16
# A grid is refined only if it has this many cells for each patch, and their matrices at most this many entries in all.
_CELLS_FOR_REFINING, _MOST_ENTRIES = 250, 4_000_000
# This many factored systems are held at once.
_FACTORED_AT_ONCE = 48
# With this many targets it pays to invert a patch's Cholesky factor, so it is solved alone.
_MANY_TARGETS = 1000
# Fewer cells of a grid will do, since they are then solved in single precision.
_MANY_CELLS = 300


class PatchSolver:
    """Kriges in the patches of a layout, and blends their results by a partition of unity.

    `local_anisotropy` maps the patches' centers (p, d) to matrices (p, d, d). A patch's data and targets are multiplied
    by its matrix before any covariance is taken, so each patch has a geometric anisotropy of its own.
    """

    def __init__(
        self,
        known: Known,
        covariance: Covariance,
        layout: Partition,
        local_anisotropy: Callable[[Array], Array] | None = None,
    ) -> None:
        self.covariance = covariance
        self.layout = layout
        self.local_anisotropy = local_anisotropy
        self._key = uuid.uuid4()
        self.use(known)

    def use(self, known: Known) -> None:
        """Takes other values at the same places."""
        self.known = known
        self.data = self._data_of(known)
        self._values_key = uuid.uuid4()

    def _data_of(self, known: Known) -> PatchData:
        """The layout is a quadtree's, unless a subclass brings its own layout and data."""
        return QuadtreeData(known, self.covariance, cast(Layout, self.layout), self._key)

    def solve(self, targets: Array, drift: Array, support: Array | None, lattice: Array | None = None) -> Solution:
        """Kriges `targets` (d, m), whose drift terms are `drift` (terms, m).

        For block kriging, `support` (points, d) discretizes a block. A grid's `lattice` makes no difference here.
        """
        return self._solve(targets, drift, support, is_single=False)

    def _solve(self, targets: Array, drift: Array, support: Array | None, is_single: bool) -> Solution:
        """With `is_single`, patches with many targets may be solved in single precision."""

        def answer(cover: Cover) -> Solution:
            systems = _Systems(self, cover, drift.take(cover.targets, axis=1))
            places = systems.to_isotropic(targets.take(cover.targets, axis=1), cover.counts)

            def covariances(stack: Stack, _: Array, rows: Array) -> Array:
                return stack.with_targets(places.take(rows, axis=1), support)

            is_large = cover.counts >= (_MANY_CELLS if is_single else _MANY_TARGETS)
            for patch in np.flatnonzero(is_large):
                systems.solve_alone(patch, places, support, is_single)
            systems.solve_stacked(~is_large, covariances)
            return finish(systems.products(), systems.drift, target_variance(self.covariance, places, support))

        return self._blended(targets, answer)

    def solve_smooth(self, targets: Array, drift: Array, support: Array | None, lattice: Array) -> Solution:
        """As `solve`, for a grid whose drift is smooth, so that many of its cells can be interpolated."""

        def solve_some(rows: Array) -> Solution:
            return self._solve_again(targets.take(rows, axis=1), drift.take(rows, axis=1), support)

        patches, found = self.layout.around(self._in_layout(targets.T).T), None
        if len(patches) * _CELLS_FOR_REFINING <= targets.shape[1]:
            # Each step returns to every patch, so all their systems must stay in the cache.
            entries = sum(selection.shape[1] ** 2 for selection in self.data.selections(patches))
            found = refined(solve_some, targets, lattice, self.known) if entries <= _MOST_ENTRIES else None
        return found or self._solve(targets, drift, support, is_single=targets.shape[1] >= FEWEST_CELLS)

    def _solve_again(self, targets: Array, drift: Array, support: Array | None) -> Solution:
        """As `solve`, for a caller that will come back to the same patches. Their factored systems are kept."""

        def answer(cover: Cover) -> Solution:
            places, wanted = targets.take(cover.targets, axis=1), drift.take(cover.targets, axis=1)
            squares = np.empty(len(cover.targets))
            with_target = np.empty((len(drift) + len(self.known.values), len(squares)))
            systems, ends = self._factored(cover), np.cumsum(cover.counts).tolist()
            for system, start, end in zip(systems, [0, *ends], ends, strict=False):
                rows = slice(start, end)
                if system.matrix is not None:
                    places[:, rows] = (system.matrix[..., None] * places[:, rows]).sum(axis=1)
                if len(drift) > 1:
                    wanted[:, rows] = system.basis @ wanted[:, rows]
                system.solver.put_near_products(places[:, rows], support, squares[rows], with_target[:, rows])
            with_drift = np.stack([one.solver.with_drift for one in systems], axis=-1).repeat(cover.counts, axis=-1)
            products = InnerProducts.of(squares, with_target, with_drift)
            return finish(products, wanted, target_variance(self.covariance, places, support))

        return self._blended(targets, answer, _FACTORED_AT_ONCE)

    def _factored(self, cover: Cover) -> list[_Factored]:
        keys = [(self._values_key, patch) for patch in cover.patches.tolist()]
        found = SYSTEMS.get(keys)
        if missing := [index for index, system in enumerate(found) if system is None]:
            none = np.empty(0, dtype=np.intp)
            lacking = Cover(cover.patches[missing], np.zeros(len(missing), dtype=np.intp), none, none)
            systems = _Systems(self, lacking, np.empty((len(self.known.drift), 0)))
            for patch, index in enumerate(missing):
                checkpoint()
                found[index] = systems.factored(patch)
                SYSTEMS.put({keys[index]: found[index]})
        return found

    def leave_one_out(self, samples: Array) -> Solution:
        """Predicts each of `samples` (m,) from its patches' other data, with no new factorization (Dubrule, 1983)."""

        def answer(cover: Cover) -> Solution:
            wanted = samples[cover.targets]
            known = self.known.take(wanted)

            def unit_vectors(_: Stack, data: Array, rows: Array) -> Array:
                return 1.0 * (data[..., None] == wanted[rows][:, None])

            systems = _Systems(self, cover, known.drift)
            systems.solve_stacked(cover.counts > 0, unit_vectors)
            return left_out(systems.products(), systems.drift, known.values, known.error_variance(self.covariance))

        return self._blended(self.known.places[:, samples], answer)

    def _in_layout(self, points: Array) -> Array:
        """Converts `points` (m, d) to the coordinates that the layout was made in."""
        return self.covariance.space.patch_coordinates(points)

    def _blended(
        self, targets: Array, answer: Callable[[Cover], Solution], at_once: int = _PATCHES_AT_ONCE
    ) -> Solution:
        """Returns Σ wₚ aₚ / Σ wₚ at each target, where aₚ is the answer of patch p and wₚ is its weight."""
        count = targets.shape[1]
        sets = len(self.known.values)
        # The rows are the prediction of each set of values, the variance, the Lagrange multiplier and the weight.
        sums = np.zeros((sets + 3, count))
        positions = self._in_layout(targets.T).T
        for cover in self.layout.cover(positions, max(_FEWEST_AT_ONCE, at_once // sets)):
            part = answer(cover)
            for total, row in zip(sums, [*part.prediction, part.variance, part.multiplier, 1.0], strict=True):
                total += np.bincount(cover.targets, cover.weight * row, count)
        sums[:-1] /= sums[-1]
        return Solution(prediction=sums[:-3], variance=sums[-3], multiplier=sums[-2])


class _Factored(NamedTuple):
    """One patch's system. `basis` takes a target's drift to the solver's, and `matrix` is any local anisotropy."""

    solver: GlobalSolver
    basis: Array
    matrix: Array | None

    @property
    def nbytes(self) -> int:
        return self.solver.bytes


class _Systems:
    """The kriging systems of a cover's patches. Solving them fills in the inner products of the cover's m targets.

    The data of all patches are held one patch after another, as the targets are. `drift` (terms, m) is the targets',
    and is overwritten with the same drift in a basis that is orthogonal over each patch's data.
    """

    def __init__(self, solver: PatchSolver, cover: Cover, drift: Array) -> None:
        self.covariance = solver.covariance
        self.cover = cover
        self.drift = drift

        selections = solver.data.selections(cover.patches)
        self.data_counts = np.array([selection.shape[1] for selection in selections], dtype=np.int64)
        self.first_datum = np.cumsum(self.data_counts) - self.data_counts
        self.first_target = np.cumsum(cover.counts) - cover.counts
        selected = np.hstack(selections)
        self.samples = selected[0]
        data, self.extra_variance = solver.data.gather(selected)

        anisotropy = solver.local_anisotropy
        self.matrices = None if anisotropy is None else anisotropy(solver.layout.centers(cover.patches))
        self.data = dataclasses.replace(data, places=self.to_isotropic(data.places, self.data_counts))

        # These hold cᵀC⁻¹c and [F z]ᵀC⁻¹c for each target, and FᵀC⁻¹[F z] for each patch.
        columns = len(drift) + len(data.values)
        self.squares = np.empty(len(cover.targets))
        self.with_target = np.empty((columns, len(cover.targets)))
        self.with_drift = np.empty((len(drift), columns, len(selections)))

    def to_isotropic(self, places: Array, counts: Array) -> Array:
        """Multiplies `places` (d, k) by their patches' anisotropy matrices. `counts` (p,) says how many each has."""
        if self.matrices is None:
            return places
        # A matrix product might round a target and a sample at the same place differently, and this cannot.
        return (self.matrices.transpose(1, 2, 0).repeat(counts, axis=2) * places).sum(axis=1)

    def products(self) -> InnerProducts:
        with_drift = self.with_drift.repeat(self.cover.counts, axis=-1)
        return InnerProducts.of(self.squares, self.with_target, with_drift)

    def factored(self, patch: int) -> _Factored:
        data = self.first_datum[patch] + np.arange(self.data_counts[patch])
        known = self.data.take(data)
        data_drift, basis = conditioned(known.drift[..., None], np.eye(len(known.drift))[..., None])
        solver = GlobalSolver(
            dataclasses.replace(known, drift=data_drift[..., 0]), self.covariance, self.extra_variance[data]
        )
        return _Factored(solver, basis[..., 0], None if self.matrices is None else self.matrices[patch])

    def solve_alone(self, patch: int, places: Array, support: Array | None, is_single: bool) -> None:
        """Solves one patch with many targets as a global system. `places` (d, m) are all the cover's targets."""
        rows = slice(self.first_target[patch], self.first_target[patch] + self.cover.counts[patch])
        solver, basis, _ = self.factored(patch)
        self.drift[:, rows] = basis @ self.drift[:, rows]
        if is_single:
            solver.put_near_products(places[:, rows], support, self.squares[rows], self.with_target[:, rows])
        else:
            solver.put_products(places[:, rows], support, None, self.squares[rows], self.with_target[:, rows])
        self.with_drift[..., patch] = solver.with_drift

    def solve_stacked(self, which: Array, right_sides: Callable[[Stack, Array, Array], Array]) -> None:
        """Solves the patches that the mask `which` picks, a stack at a time.

        `right_sides` returns c (p, k, t) from a stack, its sample numbers (p, k) and its rows of the cover (p, t).
        """
        chosen = np.flatnonzero(which)
        for group in stacks(self.data_counts[chosen], self.cover.counts[chosen]):
            checkpoint()
            patches = chosen[group]
            data_counts = self.data_counts[patches]
            target_counts = self.cover.counts[patches]
            data = padded(self.first_datum[patches], data_counts)
            rows = padded(self.first_target[patches], target_counts)
            stack = Stack(self.data.take(data), self.extra_variance[data], data_counts, self.covariance)
            squares, with_target, with_drift, drift = stack.products(
                right_sides(stack, self.samples[data], rows), target_counts, self.drift.take(rows, axis=1)
            )
            is_real = np.arange(rows.shape[1]) < target_counts[:, None]
            rows = rows[is_real]
            self.squares[rows] = squares[is_real]
            self.with_target[:, rows] = with_target[:, is_real]
            self.with_drift[..., patches] = with_drift
            # A single drift term keeps its basis.
            if len(drift) > 1:
                self.drift[:, rows] = drift[:, is_real]
