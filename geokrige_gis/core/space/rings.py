"""Which points are inside closed rings."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Rings:
    """Their union. A ring that crosses itself encloses all that it goes around."""

    vertices: Array
    # For each vertex, its ring; and for each ring, whether it is a hole. Rings are closed.
    ring: Array
    is_hole: Array

    def rings(self) -> list[Array]:
        return np.split(self.vertices, np.flatnonzero(np.diff(self.ring)) + 1)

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
        edge, along = expanded(last - first)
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


def rings_of(parts: list[list[Array]]) -> Rings | None:
    """From parts that are each an outer ring and then its holes; None if there is no ring."""
    rings = [(np.asarray(r, dtype=float)[:, :2], n > 0) for part in parts for n, r in enumerate(part) if len(r)]
    if not rings:
        return None
    closed = [np.vstack([ring, ring[:1]]) for ring, _ in rings]
    number = np.repeat(np.arange(len(closed)), [len(ring) for ring in closed])
    return Rings(np.vstack(closed), number, np.array([hole for _, hole in rings]))


def expanded(counts: Array) -> tuple[Array, Array]:
    """Each index as often as its count, and beside it 0, 1, 2, …"""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
