"""Small patches solved side by side, since one alone would spend most of its time in Python."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...blas import whiten_stack
from ...covariance.interface import Between, Covariance
from ...products import product
from ..equations import Known, conditioned, cross_covariance

# Covariances in a stack: enough to outweigh each call, few enough to stay near the processor.
_COVARIANCES = 600_000
_LIKE_SIZES = 1.25


def stacks(sizes: Array, counts: Array) -> Iterator[Array]:
    """Patches with about as many data and targets as each other, so that little is lost to padding."""
    kind = np.floor(np.log(sizes) / np.log(_LIKE_SIZES))
    order = np.lexsort((counts, kind))
    held = np.cumsum((sizes * (sizes + counts))[order]) // _COVARIANCES
    if len(order):
        yield from np.split(order, np.flatnonzero(np.diff(held) + np.diff(kind[order])) + 1)


def padded(starts: Array, counts: Array) -> Array:
    """A row for each run, which repeats its last number to the length of the longest."""
    return starts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)


class Stack:
    """Axes run: patch, datum, target. A patch has `sizes` data, and the rest is padding."""

    def __init__(self, known: Known, extra_variance: Array, sizes: Array, covariance: Covariance) -> None:
        self._known, self._extra, self._sizes, self._covariance = known, extra_variance, sizes, covariance
        self._places = known.places[..., None]
        self._variable = 0 if known.variable is None else known.variable[..., None]

    def with_targets(self, targets: Array, support: Array | None) -> Array:
        return cross_covariance(self._covariance, self._places, targets[:, :, None], (self._variable, 0), support)

    def products(self, cross: Array, counts: Array, drift: Array) -> tuple[Array, Array, Array, Array]:
        """The arguments of `InnerProducts.of`, and the targets' drift in the same terms. `cross` is overwritten."""
        known, terms = self._known, len(drift)
        own, drift = (part.swapaxes(1, 2) for part in conditioned(known.drift.swapaxes(1, 2), drift.swapaxes(1, 2)))
        other = 0 if known.variable is None else known.variable[:, None]
        among = self._covariance.between(
            self._places, known.places[:, :, None], Between.SAMPLES, (self._variable, other)
        )
        among, cross = np.ascontiguousarray(among), np.ascontiguousarray(cross)
        among.reshape(len(among), -1)[:, :: among.shape[1] + 1] += self._extra + (
            0 if known.error is None else known.error
        )
        sides = np.ascontiguousarray(np.concatenate([own, known.values]).transpose(1, 2, 0))
        whiten_stack(among, self._sizes.tolist(), [(cross, counts.tolist()), (sides, [sides.shape[2]] * len(sides))])
        is_padding = np.arange(among.shape[1]) >= self._sizes[:, None]
        cross[is_padding], sides[is_padding] = 0.0, 0.0
        turned = sides.swapaxes(1, 2)
        squares, with_drift = np.einsum("pkt,pkt->pt", cross, cross), turned[:, :terms] @ sides
        return squares, product(turned, cross).swapaxes(0, 1), with_drift.transpose(1, 2, 0), drift
