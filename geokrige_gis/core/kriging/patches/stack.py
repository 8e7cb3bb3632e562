"""Batched Cholesky solves of small patches, since one patch alone would spend most of its time in Python."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...blas import whiten_stack
from ...covariance.interface import Between, Covariance
from ...products import product
from ..equations import Known, conditioned, cross_covariance

# A stack holds about this many covariances: enough to outweigh each call, and few enough to stay in the cache.
_COVARIANCES = 600_000
# The numbers of data in one stack differ by less than this factor, so that little is lost to padding.
_SIZE_RATIO = 1.25
# A matrix is worked out in bands of at least this many rows, from the diagonal on.
_NARROWEST_BAND = 64


def stacks(data_counts: Array, target_counts: Array) -> Iterator[Array]:
    """Groups patches with similar numbers of data (p,) and of targets (p,), and yields each group's indexes."""
    size_class = np.floor(np.log(data_counts) / np.log(_SIZE_RATIO))
    order = np.lexsort((target_counts, size_class))
    covariances = data_counts * (data_counts + target_counts)
    batch = np.cumsum(covariances[order]) // _COVARIANCES
    if len(order):
        breaks = np.flatnonzero(np.diff(batch) + np.diff(size_class[order])) + 1
        yield from np.split(order, breaks)


def padded(starts: Array, counts: Array) -> Array:
    """Returns rows (p, counts.max()) that count up from `starts`. A short row repeats its last number."""
    return starts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)


class Stack:
    """The kriging systems of p patches, each padded to k data and t targets.

    `known.places` is (d, p, k), `extra_variance` is (p, k), and `data_counts` (p,) says how many data are real.
    """

    def __init__(self, known: Known, extra_variance: Array, data_counts: Array, covariance: Covariance) -> None:
        self._known = known
        self._extra_variance = extra_variance
        self._data_counts = data_counts
        self._covariance = covariance
        self._places = known.places[..., None]
        self._variable = 0 if known.variable is None else known.variable[..., None]

    def with_targets(self, targets: Array, support: Array | None) -> Array:
        """Returns the covariances c (p, k, t) between the data and `targets` (d, p, t)."""
        return cross_covariance(self._covariance, self._places, targets[:, :, None], (self._variable, 0), support)

    def _among_data(self) -> Array:
        """Returns the upper triangles of C (p, k, k), with each datum's own error variance on the diagonal."""
        known = self._known
        count = known.places.shape[2]
        among, band = np.zeros((known.places.shape[1], count, count)), max(_NARROWEST_BAND, -(-count // 4))
        for start in range(0, count, band):
            rows, columns = slice(start, start + band), slice(start, None)
            own = known.variable
            variables = (0, 0) if own is None else (own[:, rows, None], own[:, None, columns])
            a, b = known.places[:, :, rows, None], known.places[:, :, None, columns]
            among[:, rows, columns] = self._covariance.between(a, b, Between.SAMPLES, variables)
        diagonals = among.reshape(len(among), -1)[:, :: among.shape[1] + 1]
        diagonals += self._extra_variance + (0 if known.error is None else known.error)
        return among

    def products(self, cross: Array, target_counts: Array, drift: Array) -> tuple[Array, Array, Array, Array]:
        """Computes the inner products by whitening: with C = LLᵀ, aᵀC⁻¹b is (L⁻¹a)ᵀ(L⁻¹b).

        `cross` is c (p, k, t), and is overwritten. `drift` (terms, p, t) is the targets'. With F the data's drift and
        z their values, this returns cᵀC⁻¹c (p, t), [F z]ᵀC⁻¹c (terms + sets, p, t), FᵀC⁻¹[F z]
        (terms, terms + sets, p), and the targets' drift in the orthogonal basis that was used for F.
        """
        known = self._known
        terms = len(drift)
        data_drift, drift = conditioned(known.drift.swapaxes(1, 2), drift.swapaxes(1, 2))
        data_drift, drift = data_drift.swapaxes(1, 2), drift.swapaxes(1, 2)
        among = self._among_data()
        cross = np.ascontiguousarray(cross)
        # This is [F z], of shape (p, k, terms + sets).
        columns = np.ascontiguousarray(np.concatenate([data_drift, known.values]).transpose(1, 2, 0))
        column_counts = [columns.shape[2]] * len(columns)
        whiten_stack(among, self._data_counts.tolist(), [(cross, target_counts.tolist()), (columns, column_counts)])

        is_padding = np.arange(among.shape[1]) >= self._data_counts[:, None]
        cross[is_padding] = 0.0
        columns[is_padding] = 0.0
        transposed = columns.swapaxes(1, 2)
        squares = np.einsum("pkt,pkt->pt", cross, cross)
        with_drift = transposed[:, :terms] @ columns
        with_target = product(transposed, cross)
        return squares, with_target.swapaxes(0, 1), with_drift.transpose(1, 2, 0), drift
