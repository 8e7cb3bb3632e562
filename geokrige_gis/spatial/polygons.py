"""Polygons as plain rings. Every front masks with this one code, so their maps agree cell for cell."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.kriging.areas.area import Area
from ..core.space.rings import Rings, rings_of
from ..core.space.sphere import RADIUS
from ..errors import GeoKrigeError
from .edges import steps_along, subdivided, with_long_edges_halved
from .grid import Bounds, bounds_of
from .outlines import closed_parts


@dataclass(frozen=True, eq=False)
class Polygons(Rings):
    crs: Any = None
    name: str = "the boundary"
    # Whether vertices are degrees on a sphere, where longitudes repeat.
    is_on_globe: bool = False
    # If it was drawn as lines: the gaps in them that were bridged, each as a share of its ring's length.
    gaps: tuple[float, ...] = ()

    @staticmethod
    def of(parts: list[list[Array]], crs: Any = None, name: str = "the boundary") -> Polygons | None:
        """From parts that are each an outer ring and then its holes; None if there is no ring."""
        rings = rings_of(parts)
        return None if rings is None else Polygons(rings.vertices, rings.ring, rings.is_hole, crs, name)

    @staticmethod
    def boundary(parts: list[list[Array]], crs: Any, name: str, lines: list[Array] | None = None) -> Polygons:
        """`lines` are used only if there is no polygon."""
        parts, gaps = (parts, []) if parts else closed_parts(lines or [])
        polygons = Polygons.of(parts, crs, name)
        if polygons is None or not np.isfinite(polygons.vertices).all():
            raise GeoKrigeError(
                f"There are no usable polygons in {name}, so it cannot be a boundary. Give polygons, "
                "or lines that all close."
            )
        return dataclasses.replace(polygons, gaps=tuple(gaps))

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.vertices)

    def moved(self, move: Callable[[Array], Array], crs: Any, in_degrees: bool) -> Polygons:
        """In another CRS. Long edges get more vertices first, since a straight line there may be a curve."""
        step = steps_along(self.vertices, in_degrees)
        step[:-1][np.diff(self.ring) != 0] = 0.0
        share = np.linalg.norm(step, axis=1) / (np.ptp(self.vertices, axis=0).max() or 1.0)
        pieces = np.where(share > 0.05, np.ceil(share * 200), 1).astype(np.intp)
        dense, edge = subdivided(self.vertices, step, pieces)
        return Polygons(move(dense), self.ring[edge], self.is_hole, crs, self.name)

    def as_drawn(self, sampled: tuple[float, float]) -> Polygons:
        """In degrees, with no edge so long that it would be mistaken for a step across the antimeridian.

        `sampled` has the middle and the width of the samples' longitudes.
        """
        return self._with_rings([with_long_edges_halved(ring, sampled) for ring in self.rings()])

    def _with_rings(self, rings: list[Array]) -> Polygons:
        number = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        return dataclasses.replace(self, vertices=np.vstack(rings), ring=number)

    @property
    def _turns(self) -> tuple[float, ...]:
        return (0.0, -360.0, 360.0) if self.is_on_globe else (0.0,)

    def mask(self, xs: Array, ys: Array) -> Array:
        return np.any([Rings.mask(self, xs + turn, ys) for turn in self._turns], axis=0)

    def contains(self, points: Array) -> Array:
        return np.any([Rings.contains(self, points + np.array([turn, 0.0])) for turn in self._turns], axis=0)

    def on_globe(self, center: float) -> Polygons:
        """From longitudes and latitudes. Each ring runs on past the antimeridian, or closes over its pole.

        The middle of each part is written within 180° of the longitude `center`.
        """
        rings: list[Array] = []
        for ring, is_hole in zip(self.rings(), self.is_hole, strict=True):
            longitude = np.unwrap(ring[:, 0], period=360)
            if not (is_hole and rings):
                middle = (longitude.min() + longitude.max()) / 2
                middle -= 360 * np.round((middle - center) / 360)
            longitude -= 360 * np.round((longitude.mean() - middle) / 360)
            rings.append(np.column_stack([longitude, ring[:, 1]]))
            if abs(longitude[-1] - longitude[0]) > 180:
                pole = np.copysign(90.0, ring[:, 1].mean())
                rings[-1] = np.vstack([rings[-1], [longitude[-1], pole], [longitude[0], pole], rings[-1][0]])
        return dataclasses.replace(self._with_rings(rings), is_on_globe=True)

    def even_points(self, count: int) -> tuple[Array, float]:
        """About `count` points that cover the area evenly, and the area. A sliver gets its vertices."""
        cover, area = self.cover(count)
        return cover.points, area

    def cover(self, count: int) -> tuple[Area, float]:
        """The same, with the lattice that the points are on."""
        if self.is_on_globe:
            # Even in the sine of the latitude is even on the globe.
            longitude, latitude = self.vertices.T
            level = np.column_stack([longitude, np.degrees(np.sin(np.radians(latitude)))])
            cover, area = Polygons(level, self.ring, self.is_hole).cover(count)
            latitude = np.degrees(np.arcsin(np.radians(cover.points[:, 1]).clip(-1, 1)))
            return Area(np.column_stack([cover.points[:, 0], latitude])), area * np.radians(RADIUS) ** 2
        left, bottom, right, top = self.bounds
        area, cover = (right - left) * (top - bottom), Area(self.vertices)
        if not area > 0:
            return cover, 0.0
        for _ in range(4):
            side = np.sqrt(area / count)
            across, down = (min(max(round(size / side), 2), 3000) for size in (right - left, top - bottom))
            xs = left + (np.arange(across) + 0.5) * (right - left) / across
            ys = bottom + (np.arange(down) + 0.5) * (top - bottom) / down
            rows, columns = self.mask(xs, ys).nonzero()
            area = max(len(rows), 0.1) * (right - left) * (top - bottom) / across / down
            if len(rows):
                steps = np.array([[0.0, (top - bottom) / down], [(right - left) / across, 0.0]])
                cover = Area(np.column_stack([xs[columns], ys[rows]]), np.array([rows, columns], np.int32), steps)
            if len(rows) > 0.8 * count:
                break
        return cover, area
