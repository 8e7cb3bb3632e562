"""Kriging from all samples: factor once, then a triangular product for each batch of targets."""

from __future__ import annotations

import functools

import numpy as np
from scipy import linalg

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..covariance.interface import Between, Covariance
from ..machine import checkpoint, memory_budget
from .equations import InnerProducts, Known, Solution, finish, target_variance
from .far_field import TERMS, FarField

# Covariances in a batch: with their temporaries they should stay in the processor's cache.
_BATCH = 1 << 16
_BAND = 96
_PATCH_SIDES = (64, 32)
# What one covariance costs, in the multiplications and additions of a matrix product.
_COVARIANCE_COST = 250
_WORST_FOR_SERIES = 1e5


def require_room_for(samples: int) -> None:
    most = int(np.sqrt(memory_budget() / 8 / 3))
    if samples > most:
        raise GeoKrigeError(
            f"Using all {samples:,} samples at once needs more memory than this computer has "
            f"(it can take about {most:,}). Leave out {option('neighbors')}, or use {option('neighbors', 64)}."
        )


def covariance_matrix(known: Known, covariance: Covariance) -> Array:
    matrix = np.empty((len(known),) * 2)
    for start in range(0, len(known), 256):
        checkpoint()
        matrix[start : start + 256] = known.among(covariance, slice(start, start + 256))
    return matrix


def _squares(targets: Array, lattice: Array, side: int) -> list[Array]:
    if not len(targets):
        return []
    row, column = lattice // side
    square = row * (column.max() + 1) + column
    order = np.argsort(square.astype(np.min_scalar_type(square.max())), kind="stable")
    return np.split(targets[order], np.flatnonzero(np.diff(square[order])) + 1)


class GlobalSolver:
    def __init__(self, known: Known, covariance: Covariance) -> None:
        self.covariance = covariance
        matrix = covariance_matrix(known, covariance)
        variances = matrix.diagonal().copy()
        # The transpose is in the order that LAPACK can overwrite, and it is the same matrix.
        upper = linalg.cholesky(matrix.T, overwrite_a=True, check_finite=False)
        self.whitener = linalg.lapack.dtrtri(upper, overwrite_c=True)[0].T
        self.own_precision = np.einsum("ij,ij->j", self.whitener, self.whitener)
        # An ill-conditioned system would magnify the series' last digits.
        is_sound = (self.own_precision * variances).max() < _WORST_FOR_SERIES
        self.may_use_series = is_sound and covariance.space.is_plane and len(known) > 1.4 * TERMS
        self.use(known)

    def use(self, known: Known) -> None:
        self.known = known
        self.white_drift = known.drift @ self.whitener.T
        self.white_values = known.values @ self.whitener.T
        self.dual = np.vstack([self.white_drift, self.white_values]) @ self.whitener

    def solve(self, targets: Array, drift: Array, support: Array | None, lattice: Array | None = None) -> Solution:
        count, terms = targets.shape[1], len(drift)
        squares, weighted = np.empty(count), np.empty((len(self.dual), count))
        rest = np.arange(count)
        if lattice is not None and self.may_use_series:
            for side in _PATCH_SIDES:
                left = [rest[:0]]
                for patch in _squares(rest, lattice[:, rest], side):
                    if found := self._by_series(targets[:, patch], support):
                        squares[patch], weighted[:, patch] = found
                    else:
                        left.append(patch)
                rest = np.concatenate(left)
        step = max(256, _BATCH // len(self.known))
        for batch in (rest[start : start + step] for start in range(0, len(rest), step)):
            checkpoint()
            cross = self.known.with_targets(self.covariance, targets.take(batch, axis=1), support)
            white = self._whiten(cross)
            squares[batch], weighted[:, batch] = np.einsum("ij,ij->j", white, white), self.dual @ cross
        products = InnerProducts(
            squares,
            weighted[:terms],
            weighted[terms:],
            (self.white_drift @ self.white_drift.T)[..., None],
            (self.white_drift @ self.white_values.T)[..., None],
        )
        return finish(products, drift, target_variance(self.covariance, targets, support))

    def _by_series(self, targets: Array, support: Array | None) -> tuple[Array, Array] | None:
        """cᵀC⁻¹c and the dual products for one patch, or None where the plain way is as quick."""
        count, samples = targets.shape[1], len(self.known)
        if count < 6 * TERMS:
            return None
        checkpoint()
        field = FarField.around(targets, self.known, self.covariance, support)
        width = TERMS + len(field.near)
        if 2 * width * width > samples * samples + _COVARIANCE_COST * (samples - 2 * width) or width > count / 4:
            return None
        white = np.hstack([self._whiten(field.series), self.whitener[:, field.near]])
        gram, dual = white.T @ white, np.hstack([self.dual @ field.series, self.dual[:, field.near]])
        near = self.known.take(field.near)
        squares, weighted = np.empty(count), np.empty((len(dual), count))
        for batch in (slice(start, start + 1024) for start in range(0, count, 1024)):
            part = np.ascontiguousarray(targets[:, batch])
            vectors = np.empty((width, part.shape[1]))
            field.terms(part, vectors)
            vectors[TERMS:] = near.with_targets(self.covariance, part, support)
            squares[batch], weighted[:, batch] = (
                np.einsum("ij,ij->j", gram @ vectors, vectors),
                dual @ vectors,
            )
        return squares, weighted

    def _whiten(self, cross: Array) -> Array:
        # Band by band skips the zeros above the diagonal; scipy's triangular product would hold the GIL.
        white = np.empty_like(cross)
        band = max(_BAND, len(cross) // 16)
        for start in range(0, len(cross), band):
            stop = start + band
            np.matmul(self.whitener[start:stop, :stop], cross[:stop], out=white[start:stop])
        return white

    @functools.cached_property
    def drift_weights(self) -> Array:
        """(FᵀC⁻¹F)⁻¹FᵀC⁻¹: turns values into generalized least-squares coefficients."""
        lengths = np.linalg.norm(self.white_drift, axis=1, keepdims=True)
        if not len(lengths):
            return self.white_drift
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
        places, variance_at = self.known.places[:, samples], self.covariance.variance_at
        error = variance_at(places, Between.SAMPLES) - variance_at(places, Between.POINTS)
        return Solution(
            self.known.values[:, samples] - residual[:, samples] / diagonal,
            np.maximum(1.0 / diagonal - error, 0.0),
            (self.known.drift * weights).sum(axis=0)[samples] / diagonal,
        )
