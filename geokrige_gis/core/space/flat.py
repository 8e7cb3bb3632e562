"""The line, the plane and the volume: straight distances, with one unit on every axis."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import UsageError
from ...messages import option
from ..arrays import Array
from .anisotropy import Anisotropy
from .interface import Space

_BLOCK_POINTS = 6


def squared_distance(a: Array, b: Array) -> Array:
    """Coordinates run along the first axis; the other axes broadcast."""
    total = a[0] - b[0]
    total *= total
    for axis in range(1, len(a)):
        step = a[axis] - b[axis]
        step *= step
        total += step
    return total


def _turned(matrix: Array, places: Array) -> Array:
    return (matrix @ places.reshape(len(places), -1)).reshape(places.shape)


class _FlatPairs:
    def __init__(self, a: Array, b: Array | None) -> None:
        """With no `b`, `a` holds the separations."""
        self.a, self.b = a, b
        self.distance = self._lengths(a, b)

    @staticmethod
    def _lengths(a: Array, b: Array | None) -> Array:
        squared = np.einsum("i...,i...->...", a, a) if b is None else squared_distance(a, b)
        return np.sqrt(squared, out=squared)

    def distance_under(self, anisotropy: Anisotropy) -> Array:
        if anisotropy.is_isotropic:
            return self.distance
        matrix = anisotropy.matrix(len(self.a))
        return self._lengths(_turned(matrix, self.a), None if self.b is None else _turned(matrix, self.b))

    def for_reuse(self) -> _FlatPairs:
        return self if self.b is None else _FlatPairs(self.a - self.b, None)


@dataclass(frozen=True)
class Flat(Space):
    axes: int
    anisotropy_parameters: tuple[str, ...]
    is_plane: bool = False

    def pairs(self, a: Array, b: Array) -> _FlatPairs:
        return _FlatPairs(a, b)

    def search_coordinates(self, points: Array) -> Array:
        return points

    def trend_axes(self, points: Array) -> Array:
        return points

    def block_offsets(self, size: Sequence[float] | float) -> Array:
        sides = np.atleast_1d(np.asarray(size, dtype=float))
        if len(sides) not in (1, self.axes) or not ((sides > 0) & np.isfinite(sides)).all():
            raise UsageError(f"{option('block')} must be a size above zero.")
        steps = (np.arange(_BLOCK_POINTS) + 0.5) / _BLOCK_POINTS - 0.5
        return np.array(list(itertools.product(steps, repeat=self.axes))) * sides

    def origin(self, points: Array) -> Array:
        return points.min(axis=0)


LINE = Flat(1, ())
PLANE = Flat(2, ("azimuth", "ratio"), is_plane=True)
VOLUME = Flat(3, ("azimuth", "ratio", "vertical_ratio"))


def flat_space(points: Array) -> Flat:
    """The space of plain arrays, or of search coordinates, by their number of columns."""
    axes = points.shape[1]
    return {1: LINE, 2: PLANE, 3: VOLUME}.get(axes) or Flat(axes, ())
