"""What every space provides.

Points have a row each. In `pairs`, where speed counts, places have a column each instead.
"""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, diameter
from .anisotropy import Anisotropy


class Pairs(Protocol):
    """Some places, each against another."""

    @property
    def distance(self) -> Array:
        """Zero only where the two are the same place."""

    def distance_under(self, anisotropy: Anisotropy) -> Array:
        """The equivalent distance along the major axis."""

    def coincide(self) -> Array | None:
        """Where the two are the same place; or None if that is nowhere. Quickest once a distance has been asked for."""

    def for_reuse(self) -> Pairs:
        """The same pairs, in the form that is quickest to ask again and again."""


class Space(abc.ABC):
    # How many numbers make a place.
    axes: int
    # The parameters of a structure's anisotropy that an automatic fit may try.
    anisotropy_parameters: tuple[str, ...] = ()
    # Whether places are plain x and y, which some short cuts need.
    is_plane: bool = False

    @abc.abstractmethod
    def pairs(self, a: Array, b: Array) -> Pairs:
        """Coordinates run along the first axis of each, and the other axes broadcast."""

    @abc.abstractmethod
    def search_coordinates(self, points: Array) -> Array:
        """Coordinates in which the straight-line distance says which samples are nearest."""

    @abc.abstractmethod
    def trend_axes(self, points: Array) -> Array:
        """The columns that a trend is a polynomial in."""

    @abc.abstractmethod
    def block_offsets(self, size: Sequence[float] | float) -> Array:
        """From a block's center to the points that stand for it."""

    @abc.abstractmethod
    def origin(self, points: Array) -> Array:
        """What can be taken off every place with no change in any distance, to keep rounding small."""

    def extent(self, points: Array) -> float:
        """No two of the points are further apart."""
        return diameter(self.search_coordinates(points))

    def tree(self, points: Array) -> Tree:
        return Tree(self, points)


class Tree:
    """Finds near points. Distances are in the space's search coordinates."""

    def __init__(self, space: Space, points: Array) -> None:
        self.space, self.size = space, len(points)
        self._tree = cKDTree(space.search_coordinates(points), balanced_tree=False)

    def nearest(self, points: Array, ranks: Any = 1) -> tuple[Array, Array]:
        """Distances and row numbers. `ranks` is how many, or which ones counting from 1."""
        return self._tree.query(self.space.search_coordinates(points), ranks)

    def count_within(self, points: Array, radius: float) -> Array:
        return self._tree.query_ball_point(self.space.search_coordinates(points), radius, return_length=True)

    def rows_within(self, point: Array, radius: float) -> Array:
        center = self.space.search_coordinates(point[None])[0]
        return np.array(self._tree.query_ball_point(center, radius), dtype=np.intp)

    def pairs_within(self, radius: float) -> Array:
        """Two row numbers for each pair of its own points."""
        return self._tree.query_pairs(radius, output_type="ndarray")
