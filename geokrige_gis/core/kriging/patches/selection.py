"""Which samples a patch takes: all in its surround, and beyond that one datum for each of ever larger squares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .quadtree import Quadtree
from .sizes import IN_GAPS, Size

# A square is always split if its side is over this share of its distance from the patch.
_WIDEST_ANGLE = 0.8
_ENOUGH = 40


class Squares(NamedTuple):
    """Each has the patch that it is for, and a run of the quadtree's samples. Lengths are in lattice steps."""

    patch: Array
    corner: Array
    size: Array
    start: Array
    stop: Array
    # From the patch's own square.
    gap: Array

    def take(self, which: Array) -> Squares:
        rows = which.nonzero()[0] if which.dtype == bool else which
        return Squares(*(field.take(rows, axis=0) for field in self))

    @staticmethod
    def joined(parts: list[Squares]) -> Squares:
        return Squares(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def angle(self) -> Array:
        """Zero for one that cannot be split."""
        return ((self.stop - self.start > 1) & (self.size > 1)) * self.size / (self.gap + self.size / 2)


class Selection:
    """For many patches at once. `near` has the runs in each one's surround, and `far` is sorted by patch.

    Far squares are split, those that look widest first, until a patch has its budget of data.
    """

    def __init__(self, tree: Quadtree, corners: Array, sizes: Array, size: Size, emptiness: Array) -> None:
        self._tree, self._corners, self._sizes = tree, corners, sizes
        self.near = tree.runs_around(corners, sizes)
        near_count = (self.near[1] - self.near[0]).sum(axis=1)
        reach = np.interp(emptiness, (0, 1), (size.reach, IN_GAPS.reach))
        far = self._within_reach(self._coarse(near_count, reach), near_count, reach)
        far = self._refined(far, size.budget + emptiness * max(IN_GAPS.budget - size.budget, 0) - near_count)
        self.far = far.take(np.argsort(far.patch, kind="stable"))

    def _split(self, squares: Squares) -> tuple[Squares, Array]:
        """Their quarters that have samples and are not inside the surround, and whether each reaches into it."""
        lattice, tree = self._tree.lattice, self._tree
        offsets, half = lattice.offsets(2), squares.size // 2
        codes = lattice.codes(squares.corner)[:, None] + (half**lattice.axes)[:, None] * np.arange(1, len(offsets))
        edges = np.column_stack([squares.start, np.searchsorted(tree.codes, codes), squares.stop])
        parent, quarter = (edges[:, 1:] > edges[:, :-1]).nonzero()
        patch, size = squares.patch[parent], half[parent]
        corner = squares.corner[parent] + size[:, None] * offsets[quarter]
        own, own_size = self._corners[patch], self._sizes[patch]
        apart = np.maximum(own - corner - size[:, None], corner - own - own_size[:, None])
        overlaps = apart.max(axis=1) < own_size // 2
        gap = np.linalg.norm(np.maximum(apart, 0), axis=1)
        found = Squares(patch, corner, size, edges[parent, quarter], edges[parent, quarter + 1], gap)
        is_outside = ~overlaps | (size > own_size // 2)
        return found.take(is_outside), overlaps[is_outside]

    def _coarse(self, near_count: Array, reach: Array) -> Squares:
        count, tree = len(self._sizes), self._tree
        zeros = np.zeros(count, dtype=np.int64)
        root = (np.zeros_like(self._corners), zeros + tree.lattice.steps, zeros, zeros + len(tree.codes))
        waiting, done = Squares(np.arange(count), *root, np.zeros(count)), []
        enough = np.where(near_count < _ENOUGH, np.inf, 0.0)
        while len(waiting.patch):
            squares, overlaps = self._split(waiting)
            # Any square with enough samples shows how far at most the reach can be.
            full = squares.take(squares.stop - squares.start >= _ENOUGH)
            np.minimum.at(enough, full.patch, full.gap + full.size * tree.lattice.axes**0.5)
            is_wanted = squares.gap <= (reach * np.maximum(enough, self._sizes))[squares.patch]
            must_split = overlaps | (squares.angle > _WIDEST_ANGLE)
            done.append(squares.take(is_wanted & ~must_split))
            waiting = squares.take(is_wanted & must_split)
        return Squares.joined(done)

    def _within_reach(self, squares: Squares, near_count: Array, reach: Array) -> Squares:
        squares = squares.take(np.lexsort((squares.gap, squares.patch)))
        held = _running_total(squares.stop - squares.start, squares.patch) + near_count[squares.patch]
        enough = np.where(near_count < _ENOUGH, np.inf, 0.0)
        np.minimum.at(enough, squares.patch[held >= _ENOUGH], squares.gap[held >= _ENOUGH])
        return squares.take(squares.gap <= (reach * np.maximum(enough, self._sizes))[squares.patch])

    def _refined(self, squares: Squares, room: Array) -> Squares:
        done, growth = [], 2**self._tree.lattice.axes - 1
        while len(squares.patch):
            squares = squares.take(np.lexsort((-squares.angle, squares.patch)))
            patch, angle = squares.patch, squares.angle
            spare = room - np.bincount(patch, minlength=len(room))
            cost = _running_total(np.minimum(squares.stop - squares.start - 1, growth), patch)
            # Only those nearly as wide as the widest, since the quarters of these may be wider than the rest.
            splits = (cost <= spare[patch]) & (angle > 0.6 * angle[np.searchsorted(patch, patch)])
            goes_on = np.bincount(patch[splits], minlength=len(room))[patch] > 0
            done.append(squares.take(~goes_on))
            squares = Squares.joined([squares.take(goes_on & ~splits), self._split(squares.take(splits))[0]])
        return Squares.joined([squares, *done])


def _running_total(values: Array, patch: Array) -> Array:
    """Starting again with each patch. They are sorted by it."""
    total = np.cumsum(values)
    return total - (total - values)[np.searchsorted(patch, patch)]
