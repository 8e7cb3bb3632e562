"""Summing each realization over the cells of one tile. It holds no file and no CRS, so it can run on a cluster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.arrays import Array
from ..core.simulation.ensemble import Ensemble
from .evaluators import Places, placed_in


@dataclass(frozen=True)
class Cells:
    """The cells of one tile. A size is an area or a volume, and `offsets` are Cartesian, from a common origin.

    `members` has a line for each of the table's `rows` that has cells here, with a one for each of them.
    """

    places: Places
    sizes: Array
    factors: Array
    offsets: Array
    rows: Array
    members: sparse.csr_matrix


class Sums(NamedTuple):
    """Each ends in the axes (rows, realizations). With z a cell's value, s its size and f its factor, they are sums of:

    s, z s, z s f, and z s f times each offset; and for each threshold, over the cells above it, of s, s f and z s f.
    """

    size: Array
    value: Array
    total: Array
    moments: Array
    size_above: Array
    amount_above: Array
    total_above: Array

    @staticmethod
    def zeros(rows: int, realizations: int, axes: int, thresholds: int) -> Sums:
        leading = [(), (), (), (axes,), *[(thresholds,)] * 3]
        return Sums(*(np.zeros((*shape, rows, realizations)) for shape in leading))

    def add(self, rows: Array, more: Sums) -> None:
        for own, other in zip(self, more, strict=True):
            own[..., rows, :] += other

    def of_rows(self, rows: slice) -> Sums:
        return Sums(*(one[..., rows, :] for one in self))


class TileSums(NamedTuple):
    """Beside the `sums`, each cell's `mean` over the realizations, and its probability of exceeding each threshold."""

    sums: Sums
    mean: Array
    exceed: Array
    # The cells that are places of the space, and so not in a barrier or off the Earth.
    is_placed: Array


class TotalsEvaluator:
    """Holds only a few realizations of a tile at a time. If the trend `is_learned`, a cell may lack covariates."""

    def __init__(self, ensemble: Ensemble, thresholds: Sequence[float], is_learned: bool = False) -> None:
        self.ensemble, self.thresholds, self.is_learned = ensemble, thresholds, is_learned

    def __call__(self, cells: Cells) -> TileSums:
        places = placed_in(self.ensemble.space, cells.places)
        is_placed = np.isfinite(places.points).all(axis=1)
        used = np.flatnonzero(is_placed & (self.is_learned or np.isfinite(places.covariates).all(axis=1)))
        sums, tallies, seen = self._summed(cells, places, used)
        count = self.ensemble.count
        if ((seen > 0) & (seen < count)).any():
            # What a search radius reaches depends on the model, yet all realizations must be of the same cells.
            used = used[seen == count]
            sums, tallies, seen = self._summed(cells, places, used)
        maps = np.full((len(tallies), len(is_placed)), np.nan)
        maps[:, used] = np.where(seen > 0, tallies / count, np.nan)
        return TileSums(sums, maps[0], maps[1:], is_placed)

    def _summed(self, cells: Cells, places: Places, used: Array) -> tuple[Sums, Array, Array]:
        """The sums; and for each used cell, the sum of its values and its counts above, and its count of values."""
        sums = Sums.zeros(len(cells.rows), self.ensemble.count, cells.offsets.shape[1], len(self.thresholds))
        tallies, seen, start = np.zeros((1 + len(self.thresholds), len(used))), np.zeros(len(used)), 0
        if not len(used):
            return sums, tallies, seen
        by_size = cells.members[:, used] @ sparse.diags(cells.sizes[used])
        by_amount = by_size @ sparse.diags(cells.factors[used])
        by_moment = [by_amount @ sparse.diags(offset) for offset in cells.offsets[used].T]
        lattice = None if places.lattice is None else places.lattice[:, used]
        for part in self.ensemble.in_parts(places.points[used], places.covariates[used], lattice, places.axes):
            own, start = slice(start, start + len(part)), start + len(part)
            drawn = np.ascontiguousarray(part.T)
            is_known = np.isfinite(drawn)
            values = np.where(is_known, drawn, 0.0)
            sums.size[:, own] = by_size @ is_known.astype(float)
            sums.value[:, own], sums.total[:, own] = by_size @ values, by_amount @ values
            sums.moments[..., own] = [weights @ values for weights in by_moment]
            seen += is_known.sum(axis=1)
            tallies[0] += values.sum(axis=1)
            for index, threshold in enumerate(self.thresholds):
                above = (drawn > threshold).astype(float)
                sums.size_above[index, :, own], sums.amount_above[index, :, own] = by_size @ above, by_amount @ above
                sums.total_above[index, :, own] = by_amount @ (values * above)
                tallies[1 + index] += above.sum(axis=1)
        return sums, tallies, seen
