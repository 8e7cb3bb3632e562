"""Where the patches are, and the weights that blend them. Both depend only on the samples' places."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...sites import LATTICE_SHIFT
from ...space.flat import flat_space
from .quadtree import Lattice, Quadtree
from .sizes import Size

# The root is at least this many times as wide as the samples, so that patches grow gradually away from them.
_ROOT_WIDTH = 4.0
# A patch's side is at least this many lattice steps, since its surround is made of squares of half that side.
_SMALLEST_SIDE = 2

# The margin among evenly spread samples, as a share of the patch's side. Neighbors agree closely there.
_NARROW_MARGIN = 0.08
# The margin in a gap, where the map is so smooth that any step would show.
_WIDE_MARGIN = 0.35
# A patch with no part in the samples' box still counts as outside it when it overlaps by this share of its side.
_SLIGHT_OVERLAP = 1 / 8

# Gaps are found by counting empty quadrats, with this many along each side of a square.
_QUADRATS = 4
# Emptiness rises from 0 to 1 between these shares of empty quadrats in the patch,
_EMPTY_SHARES = (0.15, 0.44)
# or between these in its surround, whose larger quadrats are less often empty by chance.
_EMPTY_SHARES_AROUND = (0.09, 0.29)
# This many ordinary quadrats are added to the count, so that a share from very few is shrunk toward zero.
_PRIOR_QUADRATS = 2
# A patch with no quadrat in the samples' box is a gap if it is this many usual sides wide: a level above the usual.
_OVERSIZED = 1.5

# The density is estimated from one sample in this many, so that tight pairs and clusters do not dominate it,
_DENSITY_STRIDE = 6
# provided that there are more samples than this, so that enough remain.
_THINNED_ABOVE = 500
# It uses the distance to the neighbor of this rank, which varies less than that to the nearest,
_DENSITY_RANK = 6
# at about this many samples, which is enough for a median.
_DENSITY_PROBES = 1000


class Cover(NamedTuple):
    """Some patches, and the targets that each reaches. A target is listed once for each patch that reaches it."""

    # The patches' numbers (p,), and how many targets each reaches (p,).
    patches: Array
    counts: Array
    # The targets' numbers, patch after patch (counts.sum(),).
    targets: Array
    # The blending weight of each entry in `targets`, not yet divided by the sum over that target's patches.
    weight: Array


class Partition(abc.ABC):
    """Overlapping rectangular patches, and the weights that blend them.

    `low` and `high` (d, p) bound each patch's reach, which includes `low_margin` and `high_margin` (d, p).
    """

    low: Array
    high: Array
    low_margin: Array
    high_margin: Array

    @abc.abstractmethod
    def _position(self, targets: Array) -> Array:
        """Returns `targets` (d, m) in the units of the bounds. Those beyond all patches are moved to their edge."""

    @abc.abstractmethod
    def centers(self, patches: Array) -> Array:
        """Returns the centers (p, d) of these patches, in the coordinates that they were laid out in."""

    def _overlapping(self, position: Array) -> Array:
        overlaps = (self.low < position.max(axis=1)[:, None]) & (self.high > position.min(axis=1)[:, None])
        return np.flatnonzero(overlaps.all(axis=0))

    def around(self, targets: Array) -> Array:
        """Returns the patches that reach the bounding box of `targets` (d, m)."""
        return self._overlapping(self._position(np.column_stack([targets.min(axis=1), targets.max(axis=1)])))

    def cover(self, targets: Array, most: int) -> Iterator[Cover]:
        """Yields the patches that reach any of `targets` (d, m), up to `most` patches at a time."""
        position = self._position(targets)
        patches = self._overlapping(position)
        # Bisection finds each patch's targets along the last axis, by which a grid is already sorted.
        order = np.argsort(position[-1], kind="stable")
        position = position.take(order, axis=1)
        starts = np.searchsorted(position[-1], self.low[-1, patches]).tolist()
        stops = np.searchsorted(position[-1], self.high[-1, patches]).tolist()
        for batch in range(0, len(patches), most):
            numbers = patches[batch : batch + most]
            lows = self.low[:-1, numbers].T.tolist()
            highs = self.high[:-1, numbers].T.tolist()
            found = []
            for start, stop, low, high in zip(starts[batch:], stops[batch:], lows, highs, strict=False):
                inside = np.ones(stop - start, dtype=bool)
                for along, first, last in zip(position[:-1, start:stop], low, high, strict=True):
                    inside &= (along > first) & (along < last)
                found.append(inside.nonzero()[0] + start)
            counts = np.array([len(one) for one in found], dtype=np.int64)
            rows = np.concatenate(found)
            if len(rows):
                numbers = numbers[counts > 0]
                counts = counts[counts > 0]
                yield Cover(numbers, counts, order.take(rows), self._weights(position, rows, numbers, counts))

    def _weights(self, position: Array, rows: Array, numbers: Array, counts: Array) -> Array:
        """Returns the blending weights, which are products over the axes of the smoothstep function 3t² − 2t³.

        t is 0 at the limit of the patch's reach, ½ on the edge of its square, and 1 from one margin inside that edge.
        """
        weight = np.ones(len(rows))
        for axis, along in enumerate(position):
            along = along.take(rows)
            low = self.low[axis, numbers]
            high = self.high[axis, numbers]
            low_slope = 0.5 / self.low_margin[axis, numbers]
            high_slope = 0.5 / self.high_margin[axis, numbers]
            t = (along - low.repeat(counts)) * low_slope.repeat(counts)
            np.minimum(t, (high.repeat(counts) - along) * high_slope.repeat(counts), out=t)
            np.minimum(t, 1.0, out=t)
            weight *= t * t * (3 - 2 * t)
        return weight


class Layout(Partition):
    """Divides the area into patches, which are the leaves of an adaptive quadtree.

    A square is split until its surround holds at most `size.most_near` samples of each variable. So patches are small
    among dense samples, and in a gap they are about as wide as their distance from the samples.

    `points` is (n, d), `variables` lists each variable's rows of it, and `spacing` is their `usual_spacing`.
    These attributes describe the patches, with lengths in lattice steps:

    - `corners` (p, d) and `sides` (p,) are their squares.
    - `emptiness` (p,) runs from 0 for an evenly sampled patch to 1 for one in a gap or outside the samples' box.
    - `low` and `high` (d, p) bound their reach, which includes `low_margin` and `high_margin` (d, p).
    """

    def __init__(
        self,
        points: Array,
        variables: Sequence[Array],
        size: Size,
        spacing: float,
        least_margin: float = _NARROW_MARGIN,
    ) -> None:
        # At the usual density, a surround of twice this side holds `size.near` samples.
        usual_side = spacing * size.near ** (1 / points.shape[1]) / 2
        self.lattice = lattice = _lattice_for(points, usual_side)
        self.size = size
        self.trees = [Quadtree(lattice, points, samples) for samples in variables]
        self.corners, self.sides = self._leaves()

        box = (np.array([points.min(axis=0), points.max(axis=0)]) - lattice.corner) / lattice.step
        low = self.corners.T
        high = low + self.sides
        # These are the distances (d, p) by which a patch lies above and below the box. Negative ones are overlaps.
        beyond = (low - box[1, :, None], box[0, :, None] - high)

        emptiness, quadrats_in_box = self._emptiness(box)
        is_outside = np.max(beyond, axis=(0, 1)) > 0
        is_oversized = self.sides > _OVERSIZED * usual_side / lattice.step
        self.emptiness = np.where(is_outside | ((quadrats_in_box == 0) & is_oversized), 1.0, emptiness)
        start, stop = self.trees[0].runs(self.corners, self.sides)
        # This is the share of the samples that are in or beside gaps.
        self.share_in_gaps = float(np.average(self.emptiness, weights=stop - start))

        widening = np.where(quadrats_in_box, self.emptiness, 1.0)
        margin = self.sides * np.interp(widening, (0.0, 1.0), (least_margin, _WIDE_MARGIN))
        least = np.minimum(self.sides, usual_side / lattice.step) * least_margin
        # A patch outside the samples' box does not reach far into it, where it would only add work.
        overlap = np.where(quadrats_in_box, least, self.sides * _SLIGHT_OVERLAP)
        self.low_margin, self.high_margin = (
            np.where(distance > -overlap, np.clip(distance, least, margin), margin) for distance in beyond
        )
        self.low = low - self.low_margin
        self.high = high + self.high_margin

    def _leaves(self) -> tuple[Array, Array]:
        """Splits the root level by level. Returns the leaves' corners (p, d) and sides (p,), in Morton order."""
        lattice = self.lattice
        leaf_corners, leaf_sides = [], []
        waiting = np.zeros((1, lattice.axes), dtype=np.int64)
        side = lattice.steps
        while len(waiting):
            sides = np.full(len(waiting), side, dtype=np.int64)
            runs = [tree.runs_around(waiting, sides) for tree in self.trees]
            in_surround = np.max([(stop - start).sum(axis=1) for start, stop in runs], axis=0)
            is_split = (in_surround > self.size.most_near) & (side > _SMALLEST_SIDE)
            leaf_corners.append(waiting[~is_split])
            leaf_sides.append(sides[~is_split])
            side //= 2
            quarters = waiting[is_split, None] + side * lattice.offsets(2)
            waiting = quarters.reshape(-1, lattice.axes)
        corners = np.vstack(leaf_corners)
        order = np.argsort(lattice.codes(corners))
        return corners[order], np.concatenate(leaf_sides)[order]

    def _emptiness(self, box: Array) -> tuple[Array, Array]:
        """Rates each patch from 0 to 1 by its empty quadrats or its surround's, and counts its quadrats in the box."""
        in_usual_patch = self.size.near / 2**self.lattice.axes
        own, quadrats_in_box = self._empty_share(box, self.corners, self.sides, in_usual_patch)
        surround_corners = self.corners - self.sides[:, None] // 2
        around, _ = self._empty_share(box, surround_corners, 2 * self.sides, self.size.near)
        by_own = np.interp(own, _EMPTY_SHARES, (0, 1))
        by_surround = np.interp(around, _EMPTY_SHARES_AROUND, (0, 1))
        return np.maximum(by_own, by_surround), quadrats_in_box

    def _empty_share(self, box: Array, corners: Array, sides: Array, usual_count: float) -> tuple[Array, Array]:
        """Makes a quadrat count of each square, against a Poisson process with `usual_count` samples in a square.

        Only the k quadrats whose centers are in `box` (2, d) count. A quadrat with mean λ is empty by chance with
        probability q = exp(−λ), so kq + √(kq(1 − q)) empty ones are allowed: the binomial mean and one standard
        deviation. Returns the share that are empty beyond that (p,), and k (p,).
        """
        quadrat_side = np.maximum(sides // _QUADRATS, 1)[:, None]
        corners = corners[:, None] + self.lattice.offsets(_QUADRATS) * quadrat_side[..., None]
        centers = corners + quadrat_side[..., None] / 2
        in_box = ((box[0] < centers) & (centers < box[1])).all(axis=2)
        runs = (tree.runs(corners, quadrat_side) for tree in self.trees)
        is_empty = np.all([start == stop for start, stop in runs], axis=0)
        empty = (is_empty & in_box).sum(axis=1)
        count = in_box.sum(axis=1)
        by_chance = math.exp(-usual_count / _QUADRATS**self.lattice.axes)
        allowed = by_chance * count + np.sqrt(by_chance * (1 - by_chance) * count)
        return (empty - allowed) / (1 - by_chance) / (count + _PRIOR_QUADRATS), count

    def centers(self, patches: Array) -> Array:
        in_steps = self.corners[patches] + self.sides[patches, None] / 2
        return self.lattice.corner + in_steps * self.lattice.step

    def _position(self, targets: Array) -> Array:
        lattice = self.lattice
        position = (targets - lattice.corner[:, None]) / lattice.step
        return np.clip(position, 0, lattice.steps)


def usual_spacing(points: Array, dimensions: int | None = None) -> float:
    """Returns the side of the square that a typical one of `points` (n, d) has to itself.

    This is a k-nearest-neighbor density estimate. In a Poisson process, the ball that reaches the k-th neighbor has a
    median volume of about (k − ⅓) / density. On a curved surface, `dimensions` is smaller than d.
    """
    stride = _DENSITY_STRIDE if len(points) > _THINNED_ABOVE else 1
    thinned = points[::stride]
    axes = dimensions or points.shape[1]
    rank = min(_DENSITY_RANK, len(thinned) - 1)
    probes = thinned[:: max(1, len(thinned) // _DENSITY_PROBES)]
    # A probe's first neighbor is itself.
    distances, _ = flat_space(points).tree(thinned).nearest(probes, [rank + 1])
    radius = float(np.median(distances))
    unit_ball = math.pi ** (axes / 2) / math.gamma(axes / 2 + 1)
    samples_in_ball = (rank - 1 / 3) * stride
    return float(radius * (unit_ball / samples_in_ball) ** (1 / axes))


def _lattice_for(points: Array, usual_side: float) -> Lattice:
    """Centers a root square on the samples. Its side is `usual_side` times a power of two."""
    low, high = points.min(axis=0), points.max(axis=0)
    least_side = _ROOT_WIDTH * float((high - low).max())
    side = usual_side * 2 ** math.ceil(math.log2(least_side / usual_side))
    corner = (low + high) / 2 - side / 2 + LATTICE_SHIFT * usual_side
    return Lattice(corner, side)
