"""Covariances with a compact bunch of targets, in few terms.

Seen from a bunch, a distant sample's covariance is a smooth function of position, which a Chebyshev series
gives to within rounding. So the covariances of all n samples are a fixed matrix times a short vector for
each target: the series' terms, and the exact covariances of the few samples that are near.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..covariance.interface import Between, Covariance
from ..products import product
from ..space.interface import Sheet
from .equations import Known

_DEGREE = 12
# A sample is far only if all the terms left out of its series are together under this share of the sill.
_TOLERANCE = 2e-11
_NODES = np.cos(np.pi * np.arange(_DEGREE + 3) / (_DEGREE + 2))
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _DEGREE + 2))
_KEPT = np.add.outer(np.arange(len(_NODES)), np.arange(len(_NODES))) <= _DEGREE
TERMS = int(_KEPT.sum())


@dataclass(frozen=True)
class FarField:
    """`series` has a row a sample, of zeros for those in `near`."""

    center: Array
    half_sides: Array
    series: Array
    near: Array

    @staticmethod
    def around(sheet: Sheet, known: Known, covariance: Covariance, support: Array | None) -> FarField:
        low, high = sheet.positions.min(axis=1), sheet.positions.max(axis=1)
        center, half_sides = (low + high) / 2, (high - low) / 2
        nodes = center[:, None] + half_sides[:, None] * np.reshape(np.meshgrid(_NODES, _NODES, indexing="ij"), (2, -1))
        nodes, middle = sheet.places(nodes), sheet.places(center[:, None])
        values = known.with_targets(covariance, nodes, support).reshape(-1, len(_NODES))
        series = _TO_SERIES @ product(values, _TO_SERIES.T).reshape(len(known), len(_NODES), len(_NODES))
        own = covariance.variance_at(known.places, Between.SAMPLES, 0 if known.variable is None else known.variable)
        size = np.sqrt(own * covariance.variance_at(middle, Between.SAMPLES))
        is_near = np.abs(series[:, ~_KEPT]).sum(axis=1) > _TOLERANCE * size
        reach = half_sides + (0.0 if support is None else np.abs(support[:, :2]).max(axis=0))
        corners = sheet.places(center[:, None] + reach[:, None] * np.array([[1, 1, -1, -1], [1, -1, 1, -1]]))
        # The nodes could step over a kink without seeing it.
        is_near |= covariance.may_have_kink(known.places, middle, corners)
        return FarField(center, half_sides, series[:, _KEPT] * ~is_near[:, None], np.flatnonzero(is_near))

    def terms(self, positions: Array, out: Array) -> None:
        """The series' terms, a row each."""
        position = (positions - self.center[:, None]) / np.where(self.half_sides > 0, self.half_sides, 1.0)[:, None]
        across, up = np.polynomial.chebyshev.chebvander(position, _DEGREE).transpose(0, 2, 1)
        start = 0
        for degree in range(_DEGREE + 1):
            count = _DEGREE + 1 - degree
            np.multiply(across[degree], up[:count], out=out[start : start + count])
            start += count
