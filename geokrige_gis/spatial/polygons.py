"""Polygons as plain rings. Every front masks with this one code, so their maps agree cell for cell."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.kriging.areas.area import Area
from ..errors import GeoKrigeError
from .grid import Bounds, bounds_of
from .outlines import closed_parts


@dataclass(frozen=True, eq=False)
class Polygons:
    """Their union. A ring that crosses itself encloses all that it goes around."""

    vertices: Array
    # For each vertex, its ring; and for each ring, whether it is a hole. Rings are closed.
    ring: Array
    is_hole: Array
    crs: Any = None
    name: str = "the boundary"

    @staticmethod
    def of(parts: list[list[Array]], crs: Any = None, name: str = "the boundary") -> Polygons | None:
        """From parts that are each an outer ring and then its holes; None if there is no ring."""
        rings = [(np.asarray(r, dtype=float)[:, :2], n > 0) for part in parts for n, r in enumerate(part) if len(r)]
        if not rings:
            return None
        closed = [np.vstack([ring, ring[:1]]) for ring, _ in rings]
        number = np.repeat(np.arange(len(closed)), [len(ring) for ring in closed])
        return Polygons(np.vstack(closed), number, np.array([hole for _, hole in rings]), crs, name)

    @staticmethod
    def boundary(parts: list[list[Array]], crs: Any, name: str, lines: list[Array] | None = None) -> Polygons:
        """`lines` are used only if there is no polygon."""
        polygons = Polygons.of(parts or closed_parts(lines or []), crs, name)
        if polygons is None or not np.isfinite(polygons.vertices).all():
            raise GeoKrigeError(
                f"There are no usable polygons in {name}, so it cannot be a boundary. Give polygons, "
                "or lines that all close."
            )
        return polygons

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.vertices)

    def rings(self) -> list[Array]:
        return np.split(self.vertices, np.flatnonzero(np.diff(self.ring)) + 1)

    def moved(self, move: Callable[[Array], Array], crs: Any, in_degrees: bool) -> Polygons:
        """In another CRS. Long edges get more vertices first, since a straight line there may be a curve."""
        step = np.diff(self.vertices, axis=0, append=self.vertices[-1:])
        step[:-1][np.diff(self.ring) != 0] = 0.0
        if in_degrees:
            # From 179 to -179 is two degrees east, while from 180 to -180 goes around a pole.
            wraps = (np.abs(step[:, 0]) > 270) & (np.abs(step[:, 0]) < 360)
            step[wraps, 0] -= 360 * np.sign(step[wraps, 0])
        share = np.linalg.norm(step, axis=1) / (np.ptp(self.vertices, axis=0).max() or 1.0)
        pieces = np.where(share > 0.05, np.ceil(share * 200), 1).astype(int)
        edge, along = _expanded(pieces)
        dense = self.vertices[edge] + step[edge] * (along / pieces[edge])[:, None]
        return Polygons(move(dense), self.ring[edge], self.is_hole, crs, self.name)

    @functools.cached_property
    def _edges(self) -> tuple[Array, Array, Array, Array, Array]:
        keep = np.flatnonzero((np.diff(self.ring) == 0) & (np.diff(self.vertices[:, 1]) != 0))
        start, end = self.vertices[keep], self.vertices[keep + 1]
        return (
            start,
            end,
            self.ring[keep],
            np.minimum(start[:, 1], end[:, 1]),
            np.maximum(start[:, 1], end[:, 1]),
        )

    def _spans(self, ys: Array) -> tuple[Array, Array, Array, Array]:
        """Where each ring covers each level line: the line, from, to, and +1, or -1 for a hole."""
        start, end, ring, low, high = self._edges
        order = np.argsort(ys)
        near = np.flatnonzero((high >= ys.min()) & (low <= ys.max()))
        first, last = (np.searchsorted(ys[order], side[near]) for side in (low, high))
        edge, along = _expanded(last - first)
        line, edge = order[first[edge] + along], near[edge]
        step = end[edge] - start[edge]
        x = start[edge, 0] + (ys[line] - start[edge, 1]) * step[:, 0] / step[:, 1]
        by_place = np.lexsort((x, line, ring[edge]))
        opens = np.flatnonzero(np.cumsum(np.sign(step[by_place, 1])))
        enter, leave = by_place[opens], by_place[opens + 1]
        return line[enter], x[enter], x[leave], np.where(self.is_hole[ring[edge[enter]]], -1, 1)

    def mask(self, xs: Array, ys: Array) -> Array:
        line, enter, leave, sign = self._spans(ys)
        depth = np.zeros((len(ys), len(xs) + 1), dtype=np.int32)
        np.add.at(depth, (line, np.searchsorted(xs, enter)), sign)
        np.add.at(depth, (line, np.searchsorted(xs, leave)), -sign)
        return np.cumsum(depth[:, :-1], axis=1) > 0

    def contains(self, points: Array) -> Array:
        if not len(points):
            return np.zeros(0, dtype=bool)
        line, enter, leave, sign = self._spans(points[:, 1])
        covers = (enter <= points[line, 0]) & (points[line, 0] < leave)
        return np.bincount(line, sign * covers, len(points)) > 0

    def even_points(self, count: int) -> tuple[Array, float]:
        """About `count` points that cover the area evenly, and the area. A sliver gets its vertices."""
        cover, area = self.cover(count)
        return cover.points, area

    def cover(self, count: int) -> tuple[Area, float]:
        """The same, with the lattice that the points are on."""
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


def _expanded(counts: Array) -> tuple[Array, Array]:
    """Each index as often as its count, and beside it 0, 1, 2, …"""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
