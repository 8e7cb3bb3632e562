"""Smooth polygons that tile a map of patches, with no gap or overlap.

Their vertices are the corners of cells, called nodes. Those on a line between two zones are smoothed along it, but each
stays within half a cell of its place. So no cell folds over, every polygon stays valid, and two neighbors have the very
same vertices. The area's own outline is not moved.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array

# In cells, along each axis.
_FURTHEST = 0.48
_SMOOTHING_STEPS = 40
# As rows and columns: east, north, west and south, which turn to the left.
_DIRECTIONS = np.array([(0, 1), (-1, 0), (0, -1), (1, 0)])
# For each direction, the node that an edge of a cell starts from if the cell is on its left.
_STARTS = np.array([(1, 0), (1, 1), (0, 1), (0, 0)])


class _Edges(NamedTuple):
    """The sides of cells that part two patches, once for each of those. Nodes are numbered row by row."""

    start: Array
    end: Array
    direction: Array
    # The patch on its left, and the one on its right.
    left: Array
    right: Array


def _edges_of(patches: Array) -> _Edges:
    padded, (height, width), parts = np.pad(patches, 1), patches.shape, []
    for direction, (step, start) in enumerate(zip(_DIRECTIONS, _STARTS, strict=True)):
        down, across = 1 + _DIRECTIONS[direction - 1]
        beside = padded[down : down + height, across : across + width]
        row, column = np.nonzero((patches != beside) & (patches > 0))
        node = (row + start[0]).astype(np.int64) * (width + 1) + column + start[1]
        own = node, node + step[0] * (width + 1) + step[1], np.full(len(row), direction)
        parts.append([*own, patches[row, column], beside[row, column]])
    return _Edges(*np.hstack(parts).astype(np.int64))


class Outlines:
    """The smoothed nodes of a map of patches. Positions are columns and rows, from the grid's top left corner."""

    def __init__(self, patches: Array) -> None:
        self._width, edges = patches.shape[1] + 1, _edges_of(patches)
        self._nodes = np.unique(edges.start)
        start, end = (np.searchsorted(self._nodes, one) for one in (edges.start, edges.end))
        count = len(self._nodes)
        # A node is free if just two zones meet there, along one line.
        is_free = ((np.bincount(start, minlength=count) == 2) & (np.bincount(start, edges.right == 0, count) == 0))[
            :, None
        ]
        home = self._positions = self._on_lattice(self._nodes)
        for _ in range(_SMOOTHING_STEPS):
            between = np.column_stack([np.bincount(start, axis[end], count) / 2 for axis in self._positions.T])
            moved = np.clip((self._positions + between) / 2, home - _FURTHEST, home + _FURTHEST)
            self._positions = np.where(is_free, moved, home)
        # By the shoelace formula, in cells. Rows run downward, which turns its sign.
        (x, y), (next_x, next_y) = self._positions[start].T, self._positions[end].T
        self.areas = np.bincount(edges.left, (next_x * y - x * next_y) / 2, int(patches.max()) + 1)

    def _on_lattice(self, nodes: Array) -> Array:
        return np.column_stack(np.divmod(nodes, self._width)[::-1]).astype(float)

    def _position_of(self, nodes: Array) -> Array:
        known = np.minimum(np.searchsorted(self._nodes, nodes), len(self._nodes) - 1)
        return np.where((self._nodes[known] == nodes)[:, None], self._positions[known], self._on_lattice(nodes))

    def polygons(self, patches: Array) -> list[list[Array]]:
        """For each of these patches, or pieces of its own, the closed outer ring and then any holes."""
        edges = _edges_of(patches)
        nodes = (patches.shape[0] + 1) * self._width
        keys = (edges.left * nodes + edges.start) * 4 + edges.direction
        order, following = np.argsort(keys, kind="stable"), np.empty(len(keys), dtype=np.intp)
        # Where a patch touches itself at a corner, a turn to the right keeps a hole's ring apart from the outer one.
        for turn in (1, 0, -1):
            wanted = (edges.left * nodes + edges.end) * 4 + (edges.direction + turn) % 4
            found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
            following = np.where(keys[found] == wanted, found, following)

        starts, ends = self._position_of(edges.start), self._position_of(edges.end)
        steps = ends - starts
        # A node in the middle of a straight line between the same two patches adds nothing.
        is_needless = np.empty(len(keys), dtype=bool)
        is_needless[following] = (steps == steps[following]).all(axis=1) & (edges.right == edges.right[following])

        polygons: list[list[Array]] = [[] for _ in range(int(patches.max()))]
        onward, is_used = following.tolist(), np.zeros(len(keys), dtype=bool)
        # A patch's first node is its top left corner, which is on its outer ring.
        for edge in order.tolist():
            ring = []
            while not is_used[edge]:
                is_used[edge] = True
                ring.append(edge)
                edge = onward[edge]
            if ring:
                vertices = starts[ring][~is_needless[ring]]
                polygons[edges.left[edge] - 1].append(np.vstack([vertices, vertices[:1]]))
        return polygons
