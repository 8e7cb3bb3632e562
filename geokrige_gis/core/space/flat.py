"""The line, the plane and the volume: straight distances, with one unit on every axis."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import UsageError
from ...messages import option
from ..arrays import Array
from ..products import product
from .anisotropy import Anisotropy
from .interface import Space

_BLOCK_POINTS = 6
_FEW_PAIRS = 4000
# As a share of the places' spread. Beyond it, a distance from a matrix product is good to 1e-13 of that spread.
_TOO_NEAR = 1e-3
# In single precision, it is good to about 3e-6.
_TOO_NEAR_IN_SINGLE = 0.02
_NOWHERE = np.empty(0, dtype=np.intp)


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
    return (matrix.astype(np.result_type(places, np.float32)) @ places.reshape(len(places), -1)).reshape(places.shape)


def _lengths(a: Array, b: Array | None) -> tuple[Array, Array | None]:
    """With no `b`, `a` holds the separations. Also the flat positions of all that may be zero, if those are known."""
    is_table = b is not None and a.ndim == b.ndim > 2 and a.shape[-1] == b.shape[-2] == 1
    if b is not None and is_table and a.shape[:-2] == b.shape[:-2] and a.shape[-2] * b.shape[-1] > _FEW_PAIRS:
        return _table_of_lengths(a[..., 0], b[..., 0, :])
    squared = np.einsum("i...,i...->...", a, a) if b is None else squared_distance(a, b)
    return np.sqrt(squared, out=squared), _NOWHERE if squared.min(initial=1.0) > 0 and b is None else None


def _table_of_lengths(a: Array, b: Array) -> tuple[Array, Array]:
    """One matrix product, in place of five passes. Where that loses digits, they are worked out plainly."""
    axes, center = len(a), b[..., :1]
    left, right = (np.ones((axes + 2, *one.shape[1:]), dtype=np.result_type(a, b)) for one in (a, b))
    there, here = np.subtract(a, center, out=left[:axes]), np.subtract(b, center, out=right[:axes])
    np.einsum("i...,i...->...", there, there, out=left[-1])
    too_near = _TOO_NEAR_IN_SINGLE if left.dtype == np.float32 else _TOO_NEAR
    doubtful = too_near**2 * np.einsum("i...,i...->...", here, here, out=right[-2]).max()
    there *= -2.0
    last = a.ndim - 1
    squared = product(left.transpose(*range(1, last + 1), 0), right.transpose(*range(1, last), 0, last))
    near = _NOWHERE if squared.min() > doubtful else np.flatnonzero(squared <= doubtful)
    if len(near):
        *table, rows, columns = np.unravel_index(near, squared.shape)
        squared.ravel()[near] = squared_distance(a[(slice(None), *table, rows)], b[(slice(None), *table, columns)])
    return np.sqrt(squared, out=squared), near


class FlatPairs:
    def __init__(self, a: Array, b: Array | None) -> None:
        """With no `b`, `a` holds the separations."""
        self.a, self.b = a, b
        self._plain: Array | None = None
        self._doubtful: Array | None = None

    @property
    def distance(self) -> Array:
        if self._plain is None:
            self._plain, self._doubtful = _lengths(self.a, self.b)
        return self._plain

    def distance_under(self, anisotropy: Anisotropy) -> Array:
        if anisotropy.is_isotropic:
            return self.distance
        matrix = anisotropy.matrix(len(self.a))
        distance, self._doubtful = _lengths(
            _turned(matrix, self.a), None if self.b is None else _turned(matrix, self.b)
        )
        return distance

    def coincide(self) -> Array | None:
        if self._doubtful is not None and not len(self._doubtful):
            return None
        if self._doubtful is None or self.b is None:
            same = self.distance == 0
            return same if same.any() else None
        a, b = np.broadcast_arrays(self.a, self.b)
        where = (slice(None), *np.unravel_index(self._doubtful, a.shape[1:]))
        same = np.zeros(a.shape[1:], dtype=bool)
        same.ravel()[self._doubtful] = (a[where] == b[where]).all(axis=0)
        return same

    def for_reuse(self) -> FlatPairs:
        return self if self.b is None else FlatPairs(self.a - self.b, None)


@dataclass(frozen=True)
class Flat(Space):
    axes: int
    anisotropy_parameters: tuple[str, ...]
    is_plane: bool = False

    def pairs(self, a: Array, b: Array) -> FlatPairs:
        return FlatPairs(a, b)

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
