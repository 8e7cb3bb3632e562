"""Which cells of a grid some points fall between, and their weights. Rasters on one grid share this work."""

from __future__ import annotations

import functools

import numpy as np

from ..core.arrays import Array
from .grid import Window

_BLOCK = 1024


class Stencil:
    """For points that are all in one `window`. Their `row` and `column` count from the center of the first cell."""

    def __init__(self, row: Array, column: Array, is_nearest: bool) -> None:
        if is_nearest:
            row, column = np.floor(row + 0.5), np.floor(column + 0.5)
        top, left = int(row.min()), int(column.min())
        bottom, right = int(np.ceil(row.max())), int(np.ceil(column.max()))
        self.window = Window(top, left, bottom - top + 1, right - left + 1)
        row, column, width = row - top, column - left, self.window.width
        self._own = (row + 0.5).astype(np.intp) * width + (column + 0.5).astype(np.intp)
        self._corners = [(r * width + c, down, across) for r, down in _sides(row) for c, across in _sides(column)]

    def __call__(self, cells: Array, is_whole: bool) -> Array:
        """Of the window's `cells`, which are whole if none is NaN. A point in a cell with no data gets NaN."""
        if len(self._corners) == 1:
            return cells.take(self._own)
        if is_whole:
            return self._weighted(cells) / self._all_weights
        known = np.isfinite(cells)
        weights = np.where(known.take(self._own), self._weighted(known.astype(float)), np.nan)
        return self._weighted(np.where(known, cells, 0.0)) / weights

    @functools.cached_property
    def _all_weights(self) -> Array:
        return np.sum([down * across for _, down, across in self._corners], axis=0)

    def _weighted(self, cells: Array) -> Array:
        total, term = np.zeros(len(self._own)), np.empty(len(self._own))
        for index, down, across in self._corners:
            # The indices are in range, and any other mode checks them through a buffer.
            cells.take(index, out=term, mode="clip")
            term *= down
            term *= across
            total += term
        return total


def _sides(position: Array) -> list[tuple[Array, Array]]:
    """The index before each position and the one after, with their weights; or just one, if all are on centers."""
    before = np.floor(position)
    past = position - before
    sides = [(before.astype(np.intp), 1 - past)]
    return [*sides, (np.ceil(position).astype(np.intp), past)] if past.any() else sides


class Stencils:
    """For points anywhere. Their `row` and `column` count from the corner of a grid of this `shape`.

    A grid that `is_around` the Earth is also interpolated between its last column and its first.
    """

    def __init__(self, row: Array, column: Array, shape: tuple[int, int], is_nearest: bool, is_around: bool) -> None:
        height, width = shape
        self.count = len(row)

        def stencil(which: Array | slice, columns: Array) -> Stencil:
            return Stencil(np.clip(row[which] - 0.5, 0, height - 1), np.clip(columns - 0.5, 0, width - 1), is_nearest)

        inside = np.flatnonzero((column >= 0) & (column <= width) & (row >= 0) & (row <= height))
        self.parts = [(which, stencil(which, column[which])) for which in _by_block(row, column, inside, width)]
        # The points on the seam, how far each is across it, and their stencils in the last column and the first.
        self.seam: tuple[Array, Array, Stencil, Stencil] | None = None
        if is_around:
            past = (column[inside] + 0.5) % width
            if len(seam := inside[past < 1]):
                last, first = (stencil(seam, np.full(len(seam), edge)) for edge in (width - 0.5, 0.5))
                self.seam = seam, past[past < 1], last, first


def _by_block(row: Array, column: Array, inside: Array, width: int) -> list[Array] | list[slice]:
    """The points `inside`, in groups that each need only a small window."""
    if not len(inside):
        return []
    rows, columns = row[inside], column[inside]
    if max(np.ptp(rows), np.ptp(columns)) < _BLOCK:
        return [slice(None)] if len(inside) == len(row) else [inside]
    block = (rows.astype(np.intp) // _BLOCK) * (width // _BLOCK + 1) + columns.astype(np.intp) // _BLOCK
    order = np.argsort(block, kind="stable")
    return np.split(inside[order], np.flatnonzero(np.diff(block[order])) + 1)
