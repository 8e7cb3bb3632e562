"""The cells that totals are summed over: each with its area, its factor, and the rows that it belongs to."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ..core.arrays import Array
from ..core.machine import memory_budget
from ..dataset.dataset import Dataset
from ..dataset.gaps import Gaps
from ..dataset.sources import is_field, name_of
from ..errors import GeoKrigeError, UsageError
from ..messages import option
from ..options.request import MapRequest
from ..spatial import grid as grids
from ..spatial.cell_measures import cartesian, cell_areas
from ..spatial.grid import Window
from ..spatial.protocols import Raster, Region
from .context import Context
from .factors import Factors
from .grid_choice import choose_grid
from .grid_target import GridTarget
from .polygon_cells import Nudged, PolygonCells
from .summing import Cells

# A sum needs fewer cells than a map does. With time or depth, each cell is drawn again at every level.
_USUAL_CELLS, _USUAL_CELLS_OF_A_LEVEL = 40_000, 10_000
# Simulated values of one tile, should all its realizations come at once.
_TILE_VALUES = 1 << 22
# Tiles are kept for the next time or group, up to this many numbers.
_KEPT_NUMBERS = 1 << 22


class TotalsGrid:
    """Of its `rows`, the last is all the cells together, and any before it are those of the table of polygons.

    The grid is settled and checked on construction, before anything slow is done.
    """

    def __init__(
        self,
        dataset: Dataset,
        request: MapRequest,
        context: Context,
        factors: Sequence[float | Raster],
        realizations: int,
    ) -> None:
        self.frame, self.feedback = dataset.frame, context.feedback
        self.learns_trend = dataset.request.learns_trend
        if field := next((name_of(source) for source in dataset.covariates if is_field(source)), None):
            raise UsageError(
                f'The covariate "{field}" is a field, but a total needs its value in every cell. Give it as a raster.'
            )
        self.polygons = None if request.at is None else PolygonCells(dataset, request.at, self.feedback)
        self.rows = 1 if request.at is None else request.at.length + 1
        self._check_memory(realizations, len(request.decisions.exceed))
        boundary = dataset.boundary_in_output()
        covered: Region | None = boundary if boundary is not None or request.extent else self.polygons
        usual = _USUAL_CELLS if dataset.axis is None else _USUAL_CELLS_OF_A_LEVEL
        self.grid = grid = choose_grid(dataset, request, covered, self.feedback, usual)
        region = None if boundary is None else Nudged.on(grid, boundary)
        self.target = GridTarget(dataset, request, context, dataset.covariates, (grid, region))
        self.factors = Factors(factors, dataset, self.feedback)
        self.origin = cartesian(dataset.samples.points, self.frame).mean(axis=0)
        side = 128
        while side > 16 and side * side * realizations > _TILE_VALUES:
            side //= 2
        self._tiles: dict[Window, Cells | None] = {}
        self.cells = self._survey(list(grids.tiles(*grid.shape, side)))

    def _check_memory(self, realizations: int, thresholds: int) -> None:
        needed = 8 * self.rows * realizations * (8 + 3 * thresholds)
        if needed > memory_budget():
            raise GeoKrigeError(
                f"The sums of {self.rows - 1:,} polygons would take {needed / 1e9:,.1f} GB of memory. Use fewer "
                f"{option('realizations')}, or give {option('at')} some of the polygons at a time."
            )

    def tiles(self) -> Iterator[tuple[Window, Cells]]:
        """Those that have cells. They are read on the calling thread, since files and CRS objects must stay on one."""
        for window, kept in self._tiles.items():
            self.feedback.check()
            cells = kept or self._read(window, self._members(window))[0]
            yield window, cells

    def _survey(self, windows: list[Window]) -> int:
        """Counts the cells, and remarks on the polygons and the factors."""
        on_grid, counted = np.zeros((2, self.rows), dtype=np.int64)
        flaws, numbers = self.factors.at(np.empty((0, 2)))[1], 0
        gaps = Gaps(self.target.sources)
        for done, window in enumerate(windows):
            self.feedback.progress("Laying out the cells", done / len(windows))
            members = self._members(window)
            if members is not None:
                if not members.size:
                    continue
                on_grid += np.bincount(members[0], minlength=self.rows)
            cells, own_flaws = self._read(window, members)
            if len(cells.sizes):
                counted[cells.rows] += cells.members.getnnz(axis=1)
                flaws = flaws + own_flaws
                gaps.add(cells.places.covariates)
                numbers += 8 * len(cells.sizes) + cells.places.covariates.size + 2 * cells.members.nnz
                self._tiles[window] = cells if numbers <= _KEPT_NUMBERS else None
        if not counted[-1]:
            where = "the boundary" if self.polygons is None else f"a polygon of {self.polygons.table.name}"
            where += " and the boundary" if self.polygons is not None and self.target.region is not None else ""
            raise GeoKrigeError(
                f"No cell has its center inside {where}. Use a smaller {option('cell_size')}, or a grid that covers it."
            )
        if self.polygons is not None:
            self.polygons.remark(self.grid, on_grid[:-1], counted[:-1], self.feedback)
        self.factors.remark(flaws, int(counted[-1]), self.grid)
        if self.learns_trend:
            gaps.tell_of_places("cell", self.feedback)
        return int(counted[-1])

    def _members(self, window: Window) -> Array | None:
        return None if self.polygons is None else self.polygons.members(self.grid, *grids.centers(self.grid, window))

    def _read(self, window: Window, members: Array | None) -> tuple[Cells, Array]:
        """The window's cells that are on the Earth, in the boundary and in a polygon; and the factors' flaws there."""
        places = self.target.places(window)
        lattice, is_kept = np.asarray(places.lattice), np.isfinite(places.points).all(axis=1)
        if members is None:
            members = np.empty((3, 0), dtype=np.int32)
        else:
            is_member = np.zeros((window.height, window.width), dtype=bool)
            is_member[members[1], members[2]] = True
            is_kept &= is_member[lattice[0], lattice[1]]
        points, lattice, count = places.points[is_kept], lattice[:, is_kept], int(is_kept.sum())
        places = dataclasses.replace(places, points=points, covariates=places.covariates[is_kept], lattice=lattice)
        number = np.full((window.height, window.width), -1)
        number[lattice[0], lattice[1]] = np.arange(count)
        cell = number[members[1], members[2]]
        rows, line = np.unique(np.r_[members[0, cell >= 0], np.full(count, self.rows - 1)], return_inverse=True)
        entries = (np.ones(len(line)), (line, np.r_[cell[cell >= 0], np.arange(count)]))
        xs, ys = grids.centers(self.grid, window)
        areas = cell_areas(self.grid, np.column_stack([xs[lattice[1]], ys[lattice[0]]]), self.frame)
        factors, flaws = self.factors.at(points)
        offsets = cartesian(points, self.frame) - self.origin
        return Cells(places, areas, factors, offsets, rows, sparse.csr_matrix(entries, (len(rows), count))), flaws
