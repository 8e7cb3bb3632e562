"""Finding near points, by a k-d tree in a space's search coordinates."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array

# As a share of the points' extent: far more than rounding, yet under half the distance between two distinct sites.
_ASIDE = 3e-10
# Its powers give a direction that is parallel to no line of a grid.
_NO_RATIO = 0.5698402910


class Tree:
    """Finds near points. Distances are in search coordinates."""

    def __init__(self, search_coordinates: Callable[[Array], Array], points: Array) -> None:
        self._searched, self.size = search_coordinates, len(points)
        self._tree = cKDTree(search_coordinates(points), balanced_tree=False)

    def nearest(self, points: Array, ranks: Any = 1) -> tuple[Array, Array]:
        """Distances and row numbers. `ranks` is how many, or which ones counting from 1."""
        return self._tree.query(self._searched(points), ranks)

    def neighbors(self, points: Array, ranks: Any = 1) -> tuple[Array, Array]:
        """As `nearest`, for when it matters which of two equally near points comes first, as on a grid or in time.

        The search starts a hair's breadth to one side, so that rounding, which differs by machine, does not decide.
        """
        width = np.linalg.norm(self._tree.maxes - self._tree.mins)
        aside = _ASIDE * width * _NO_RATIO ** np.arange(self._tree.m)
        return self._tree.query(self._searched(points) + aside, ranks)

    def has_any_within(self, points: Array, radius: float) -> Array:
        return self._tree.query(self._searched(points), distance_upper_bound=radius)[0] < radius

    def count_within(self, points: Array, radius: float) -> Array:
        return self._tree.query_ball_point(self._searched(points), radius, return_length=True)

    def rows_within(self, point: Array, radius: float) -> Array:
        center = self._searched(point[None])[0]
        return np.array(self._tree.query_ball_point(center, radius, return_sorted=True), dtype=np.intp)

    def pairs_with(self, points: Array, radius: float) -> tuple[Array, Array]:
        """For each pair of one of these and one of its own that is this near, the row of each."""
        others = cKDTree(self._searched(points), balanced_tree=False)
        found = others.sparse_distance_matrix(self._tree, radius, output_type="ndarray")
        return found["i"].astype(np.intp), found["j"].astype(np.intp)

    def pairs_within(self, radius: float) -> Array:
        """Two row numbers for each pair of its own points."""
        return self._tree.query_pairs(radius, output_type="ndarray")
