"""A boundary that the output CRS's map may cut in two, as at the antimeridian."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .frame import Frame
from .grid import Bounds, bounds_of
from .polygons import Polygons

# In meters. A step this long between two vertices is a jump across the map.
_JUMP = 5e6


def _jumps(ring: Array) -> Array:
    return np.flatnonzero(np.linalg.norm(np.diff(ring, axis=0), axis=1) > _JUMP) + 1


def is_torn(in_output: Polygons) -> bool:
    return any(len(_jumps(ring)) for ring in in_output.rings())


@dataclass(frozen=True)
class WholeInWorking:
    """A region that asks about each cell in the working CRS, where the boundary is whole."""

    polygons: Polygons
    frame: Frame

    def _moved(self, points: Array) -> Array:
        return self.frame.to_output(points, self.frame.working)

    @property
    def bounds(self) -> Bounds:
        points = self._moved(np.vstack([self.polygons.vertices, self.polygons.even_points(40_000)[0]]))
        return bounds_of(points[np.isfinite(points).all(axis=1)])

    def mask(self, xs: Array, ys: Array) -> Array:
        points = self.frame.cells_in_working(np.column_stack([axis.ravel() for axis in np.meshgrid(xs, ys)]))
        inside = np.isfinite(points).all(axis=1)
        inside[inside] = self.polygons.contains(points[inside])
        return inside.reshape(len(ys), len(xs))

    def rings(self) -> list[Array]:
        """In the output CRS, in pieces, to draw."""
        return [part for ring in map(self._moved, self.polygons.rings()) for part in np.split(ring, _jumps(ring))]
