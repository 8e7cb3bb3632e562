"""Ranges that depend on direction, in GSLIB's convention."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ...errors import GeoKrigeError
from ..arrays import Array


@dataclass(frozen=True)
class Anisotropy:
    """Angles are in degrees: `azimuth` clockwise from north, `dip` upward, `roll` about the major axis."""

    azimuth: float = 0.0
    ratio: float = 1.0
    dip: float = 0.0
    roll: float = 0.0
    vertical_ratio: float = 1.0

    def __post_init__(self) -> None:
        if not all(math.isfinite(angle) for angle in (self.azimuth, self.dip, self.roll)):
            raise GeoKrigeError("An angle in the model is not a finite number. Give degrees, as in azimuth=40.")
        if not (1e-9 <= self.ratio <= 1 or self.ratio == math.inf):
            raise GeoKrigeError(
                f"A ratio of {self.ratio:g} is not possible: it is the minor range over the major one. "
                "Give a number above 0 and up to 1, or inf for a zonal structure."
            )
        # It may pass one, since depth can be in a smaller unit.
        if not self.vertical_ratio >= 1e-9:
            raise GeoKrigeError(
                f"A vertical_ratio of {self.vertical_ratio:g} is not possible: it is the vertical range over the "
                "major one. Give a number above 0, or inf for a structure that does not vary with depth."
            )

    @property
    def is_isotropic(self) -> bool:
        return self.ratio == 1 and self.vertical_ratio == 1

    def matrix(self, dimensions: int) -> Array:
        """Turns a separation into one whose length is the equivalent distance along the major axis."""
        return _matrix_of(self, dimensions)


@functools.lru_cache(maxsize=64)
def _matrix_of(anisotropy: Anisotropy, dimensions: int) -> Array:
    if dimensions == 1:
        return np.ones((1, 1))
    angles = [90.0 - anisotropy.azimuth, *((-anisotropy.dip, anisotropy.roll) if dimensions == 3 else (0.0, 0.0))]
    (sa, sb, st), (ca, cb, ct) = np.sin(np.radians(angles)), np.cos(np.radians(angles))
    rotation = np.array(
        [
            [cb * ca, cb * sa, -sb],
            [st * sb * ca - ct * sa, st * sb * sa + ct * ca, st * cb],
            [ct * sb * ca + st * sa, ct * sb * sa - st * ca, ct * cb],
        ]
    )
    is_zonal = anisotropy.ratio == math.inf and anisotropy.vertical_ratio == 1
    ranges = np.array([1.0, anisotropy.ratio, math.inf if is_zonal else anisotropy.vertical_ratio])
    return (rotation / ranges[:, None])[:dimensions, :dimensions]
