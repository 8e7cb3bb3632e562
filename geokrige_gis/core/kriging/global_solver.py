"""Kriging from all samples: factor once, then a triangular product for each batch of targets."""

from __future__ import annotations

import dataclasses
import functools
import math

import numpy as np

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..blas import whitened, whitener_of
from ..covariance.interface import Covariance
from ..machine import checkpoint, memory_budget
from ..products import product
from .equations import InnerProducts, Known, Solution, finish, target_variance
from .far_field import TERMS, FarField
from .refinement import refined

# Covariances in a batch: with their temporaries they should stay in the processor's cache.
_BATCH = 1 << 16
# The fewest and the most rows of a covariance matrix that are worked out at once.
_BANDS = (80, 256)
_FEWEST_BY_STATION = 300
_BUNCH_SIDES = (64, 32)
# What one covariance costs, in the multiplications and additions of a matrix product.
_COVARIANCE_COST = 250
_WORST_FOR_SERIES = 1e5
# The most that a sample's variance may be over its variance given the others, and the variances that are safe.
_WORST_FOR_SINGLE, _SINGLE_RANGE = 3000, (1e-12, 1e20)


def require_room_for(samples: int) -> None:
    most = int(np.sqrt(memory_budget() / 8 / 3))
    if samples > most:
        raise GeoKrigeError(
            f"Using all {samples:,} samples at once needs more memory than this computer has "
            f"(it can take about {most:,}). Leave out {option('neighbors')}, or use {option('neighbors', 64)}."
        )


def upper_covariances(known: Known, covariance: Covariance) -> Array:
    """Among the samples. What lies well below the diagonal is left as zeros."""
    count = len(known)
    if count <= 2 * _BANDS[0]:
        return known.among(covariance)
    matrix, band = np.zeros((count, count)), int(np.clip(count // 5, *_BANDS))
    for start in range(0, count, band):
        checkpoint()
        rows = slice(start, start + band)
        matrix[rows, start:] = known.among(covariance, rows, slice(start, None))
    return matrix


def _squares(targets: Array, lattice: Array, side: int) -> list[Array]:
    if not len(targets):
        return []
    row, column = lattice.astype(np.int64) // side
    square = row * (column.max() + 1) + column
    order = np.argsort(square.astype(np.min_scalar_type(square.max())), kind="stable")
    return np.split(targets[order], np.flatnonzero(np.diff(square[order])) + 1)


class GlobalSolver:
    def __init__(self, known: Known, covariance: Covariance, extra_variance: Array | None = None) -> None:
        self.covariance = covariance
        matrix = upper_covariances(known, covariance)
        if extra_variance is not None:
            matrix.ravel()[:: len(known) + 1] += extra_variance
        self._variances = matrix.diagonal().copy()
        self.whitener = whitener_of(matrix)
        self.use(known)

    def use(self, known: Known) -> None:
        self.known, terms = known, len(known.drift)
        white = product(np.concatenate([known.drift, known.values]), self.whitener.T)
        self.white_drift, self.dual = white[:terms], product(white, self.whitener)
        self.with_drift = self.white_drift @ white.T

    @property
    def bytes(self) -> int:
        return int(1.5 * self.whitener.nbytes + 2 * self.dual.nbytes)

    @functools.cached_property
    def own_precision(self) -> Array:
        return np.einsum("ij,ij->j", self.whitener, self.whitener)

    @property
    def _is_well_conditioned(self) -> bool:
        """An ill-conditioned system would magnify the last digits of a shorter way to its products."""
        return bool((self.own_precision * self._variances).max() < _WORST_FOR_SERIES)

    @property
    def may_use_series(self) -> bool:
        return self._is_well_conditioned and len(self.known) > 1.4 * TERMS

    def solve(self, targets: Array, drift: Array, support: Array | None, lattice: Array | None = None) -> Solution:
        squares, weighted = np.empty(targets.shape[1]), np.empty((len(self.dual), targets.shape[1]))
        self.put_products(targets, support, lattice, squares, weighted)
        products = InnerProducts.of(squares, weighted, self.with_drift[..., None])
        return finish(products, drift, target_variance(self.covariance, targets, support))

    def solve_smooth(self, targets: Array, drift: Array, support: Array | None, lattice: Array) -> Solution:
        """As `solve`, for a grid whose drift is smooth, so that many of its cells can be interpolated."""

        def solve_some(rows: Array) -> Solution:
            places, squares, weighted = (
                targets.take(rows, axis=1),
                np.empty(len(rows)),
                np.empty((len(self.dual), len(rows))),
            )
            self.put_near_products(places, support, squares, weighted)
            products = InnerProducts.of(squares, weighted, self.with_drift[..., None])
            return finish(products, drift.take(rows, axis=1), target_variance(self.covariance, places, support))

        return refined(solve_some, targets, lattice, self.known) or self.solve(targets, drift, support, lattice)

    def put_products(
        self, targets: Array, support: Array | None, lattice: Array | None, squares: Array, weighted: Array
    ) -> None:
        """Fills in cᵀC⁻¹c for each target, and its products with the drift and the values."""
        count = targets.shape[1]
        rest = np.arange(count)
        if support is None and (at_stations := self._by_station(targets, squares, weighted)) is not None:
            rest = at_stations
        elif lattice is not None and self.may_use_series:
            for side in _BUNCH_SIDES:
                left = [rest[:0]]
                for bunch in _squares(rest, lattice[:, rest], side):
                    if found := self._by_series(targets[:, bunch], support):
                        squares[bunch], weighted[:, bunch] = found
                    else:
                        left.append(bunch)
                rest = np.concatenate(left)
        # Equal batches, so that none is left too small to be worth its calls.
        step = math.ceil(len(rest) / max(1, round(len(rest) / max(256, _BATCH // len(self.known))))) or 1
        for start in range(0, len(rest), step):
            checkpoint()
            batch = slice(start, start + step) if len(rest) == count else rest[start : start + step]
            cross = self.known.with_targets(self.covariance, targets[:, batch], support)
            weighted[:, batch] = product(self.dual, cross)
            white = whitened(self.whitener, cross)
            squares[batch] = np.einsum("ij,ij->j", white, white)

    @functools.cached_property
    def _single_whitener(self) -> Array | None:
        """None where rounding to single precision would show in the map."""
        is_sound = (self.own_precision * self._variances).max() < _WORST_FOR_SINGLE
        is_in_range = _SINGLE_RANGE[0] < self._variances.min() and self._variances.max() < _SINGLE_RANGE[1]
        if not (is_sound and is_in_range and self.covariance.space.is_plane):
            return None
        single = self.whitener.astype(np.float32)
        # Numbers near underflow are very slow.
        single[np.abs(single) < 1e-9 / np.sqrt(self._variances.max())] = 0.0
        return single

    def put_near_products(self, targets: Array, support: Array | None, squares: Array, weighted: Array) -> None:
        """As `put_products`, but in single precision where that is within about a hundredth of a standard error."""
        if support is not None or (whitener := self._single_whitener) is None:
            self.put_products(targets, support, None, squares, weighted)
            return
        count, origin = targets.shape[1], targets[:, :1]
        known = dataclasses.replace(self.known, places=(self.known.places - origin).astype(np.float32))
        shifted, dual = (targets - origin).astype(np.float32), self.dual.astype(np.float32)
        step = math.ceil(count / max(1, round(count / max(256, 2 * _BATCH // len(known)))))
        for batch in (slice(start, start + step) for start in range(0, count, step)):
            checkpoint()
            cross = known.with_targets(self.covariance, shifted[:, batch], None)
            weighted[:, batch] = product(dual, cross)
            white = whitened(whitener, cross)
            squares[batch] = np.einsum("ij,ij->j", white, white)
        # At a sample, or within rounding of one, the little variance that is left needs all the digits.
        left = 1 - squares / target_variance(self.covariance, targets, None)
        if len(rows := np.flatnonzero(left < 0.3 / _WORST_FOR_SINGLE)):
            own_squares, own_weighted = squares[rows], weighted[:, rows]
            self.put_products(targets[:, rows], None, None, own_squares, own_weighted)
            squares[rows], weighted[:, rows] = own_squares, own_weighted

    def _by_station(self, targets: Array, squares: Array, weighted: Array) -> Array | None:
        """Fills in the products of targets of one time, under a separable model; or returns None if it cannot.

        The covariances of all readings are then a fixed matrix times a short vector: those of the stations on the map.
        It returns the targets that are left to solve, since they are at a station and share its nugget.
        """
        if self.covariance.space.third is None or targets.shape[1] < _FEWEST_BY_STATION or np.ptp(targets[-1]):
            return None
        here = np.vstack([self.known.places[:-1], np.full(len(self.known), targets[-1, 0])])
        if (parts := self.covariance.separated(here, self.known.places)) is None or not self._is_well_conditioned:
            return None
        stations, station = np.unique(here, axis=1, return_inverse=True)
        is_own = station.reshape(-1, 1) == np.arange(stations.shape[1])
        if len(parts.on_map) * stations.shape[1] > min(len(self.known), targets.shape[1]) / 2:
            return None
        basis = np.column_stack([parts.constant, *(is_own * one[:, None] for one in parts.in_time)])
        dual, white = product(self.dual, basis), whitened(self.whitener, basis)
        gram, step = product(white.T, white), max(256, _BATCH // basis.shape[1])
        for batch in (slice(start, start + step) for start in range(0, targets.shape[1], step)):
            checkpoint()
            some = np.ascontiguousarray(targets[:, batch])
            on_map = (correlation(stations[..., None], some[:, None]) for correlation in parts.on_map)
            vectors = np.vstack([np.ones(some.shape[1]), *on_map])
            squares[batch], weighted[:, batch] = (
                np.einsum("ij,ij->j", product(gram, vectors), vectors),
                product(dual, vectors),
            )
        return np.flatnonzero(np.isin(targets[0], stations[0]) & np.isin(targets[1], stations[1]))

    def _by_series(self, targets: Array, support: Array | None) -> tuple[Array, Array] | None:
        """cᵀC⁻¹c and the dual products for one bunch, or None where the plain way is as quick."""
        count, samples = targets.shape[1], len(self.known)
        sheet = None if count < 6 * TERMS else self.covariance.space.sheet_of(targets)
        if sheet is None:
            return None
        checkpoint()
        field = FarField.around(sheet, self.known, self.covariance, support)
        width = TERMS + len(field.near)
        if 2 * width * width > samples * samples + _COVARIANCE_COST * (samples - 2 * width) or width > count / 4:
            return None
        white = np.hstack([whitened(self.whitener, field.series.copy()), self.whitener[:, field.near]])
        gram, dual = product(white.T, white), np.hstack([self.dual @ field.series, self.dual[:, field.near]])
        near = self.known.take(field.near)
        squares, weighted = np.empty(count), np.empty((len(dual), count))
        for batch in (slice(start, start + 1024) for start in range(0, count, 1024)):
            part = np.ascontiguousarray(targets[:, batch])
            vectors = np.empty((width, part.shape[1]))
            field.terms(sheet.positions[:, batch], vectors)
            vectors[TERMS:] = near.with_targets(self.covariance, part, support)
            squares[batch], weighted[:, batch] = (
                np.einsum("ij,ij->j", product(gram, vectors), vectors),
                product(dual, vectors),
            )
        return squares, weighted

    @functools.cached_property
    def drift_weights(self) -> Array:
        """(FᵀC⁻¹F)⁻¹FᵀC⁻¹: turns values into generalized least-squares coefficients."""
        lengths = np.linalg.norm(self.white_drift, axis=1, keepdims=True)
        if not len(lengths):
            return self.white_drift
        # A term that is zero at all these samples gets no weights.
        lengths = np.where(lengths > 1e-12 * lengths.max(), lengths, np.inf)
        return np.linalg.pinv((self.white_drift / lengths).T, rcond=1e-7) / lengths @ self.whitener

    def precision(self, inverse_covariance: Array) -> Array:
        """The samples' corner of the inverse of the whole kriging matrix."""
        return inverse_covariance - self.dual[: len(self.white_drift)].T @ self.drift_weights

    def leave_one_out(self, samples: Array) -> Solution:
        """Each of `samples` from all the others, in closed form (Dubrule, 1983)."""
        terms, weights = len(self.white_drift), self.drift_weights
        own = self.own_precision
        diagonal = own - (self.dual[:terms] * weights).sum(axis=0)
        # A sample that alone determines a drift term cannot be predicted from the others.
        diagonal = np.where(diagonal > 1e-10 * own, diagonal, np.nan)[samples]
        residual = self.dual[terms:] - (self.known.values @ weights.T) @ self.dual[:terms]
        error = self.known.take(samples).error_variance(self.covariance)
        return Solution(
            self.known.values[:, samples] - residual[:, samples] / diagonal,
            np.maximum(1.0 / diagonal - error, 0.0),
            (self.known.drift * weights).sum(axis=0)[samples] / diagonal,
        )
