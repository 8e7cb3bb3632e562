"""Computing an evaluator's outputs on a grid, tile by tile."""

from __future__ import annotations

import contextlib
import copy
import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.machine import memory_budget
from ..core.space.flat import PLANE
from ..core.variogram.model import Model
from ..dataset.dataset import Dataset
from ..dataset.gaps import Gaps
from ..dataset.raster_covariates import RasterCovariates
from ..dataset.sources import Source, is_field, name_of
from ..errors import GeoKrigeError, UsageError
from ..messages import SHELL, option
from ..options.request import MapRequest
from ..spatial import grid as grids
from ..spatial.grid import Grid, Window
from ..spatial.protocols import RasterSpec, Region
from ..version import __version__
from .computing import computed
from .context import Context
from .contours import contour_lines
from .coverage import check_coverage
from .evaluators import Evaluator, Places
from .grid_choice import choose_grid
from .maps import GridMap
from .raster_output import Mosaic, OutputRaster, check_band_count

# Values in one tile, over all its bands or all its covariates.
_TILE_VALUES = 1 << 21
_CONTOUR_CELLS = 9e6
_CONTOURED = "prediction"


class GridTarget:
    """The grid is settled and checked on construction, before anything slow is done.

    `layout` is a grid that is settled already, with the region of it to compute.
    """

    def __init__(
        self,
        dataset: Dataset,
        request: MapRequest,
        context: Context,
        sources: Sequence[Source] = (),
        layout: tuple[Grid, Region | None] | None = None,
    ) -> None:
        self.dataset, self.frame, self.request, self.context = dataset, dataset.frame, request, context
        feedback, block, self.contour_step = context.feedback, request.block, request.contours
        rasters = [source for source in sources if not isinstance(source, str) and not is_field(source)]
        if len(rasters) < len(sources):
            name = next(name_of(source) for source in sources if is_field(source))
            raise UsageError(
                f'The covariate "{name}" is a field, but a map needs its value in every cell. Give it as a '
                f"raster, or predict with {option('at')} at places that have this field."
            )
        self.sources, self._covariates = sources, RasterCovariates(rasters, self.frame, dataset.request, feedback)
        self.region: Region | None = dataset.boundary_in_output() if layout is None else layout[1]
        self.grid = grid = choose_grid(dataset, request, self.region, feedback) if layout is None else layout[0]
        if layout is None:
            self._check_memory(1)
        self.support = None
        if block is not None:
            cell = self._cell_in_working(Window(0, 0, *grid.shape))
            self.support = (
                PLANE.block_offsets(np.ones(2)) @ cell if block == "cell" else PLANE.block_offsets(float(block))
            )
            feedback.chose(
                "Support",
                "the mean of each cell" if block == "cell" else f"the mean of a square of {block:g}",
            )
            if block != "cell" and float(block) < 1e-3 * np.abs(cell).max():
                feedback.notice(f"{option('block', block)} is tiny beside a cell. It is in {self.frame.unit}.")

    def _check_memory(self, bands: int) -> None:
        needed = 8 * bands * math.prod(self.grid.shape)
        if self.context.create_raster is None and needed > memory_budget():
            size = grids.round_figure(self.grid.cell_width * math.sqrt(2 * needed / memory_budget()), at_least=True)
            raise GeoKrigeError(
                f"This result would take {needed / 1e9:,.0f} GB or more of memory. Stream it to a file with "
                f"{option('output', 'map.tif')}, or use {option('cell_size', size)}."
            )

    def _cell_in_working(self, window: Window) -> Array:
        """A cell's two sides, a row each, near the middle of the window."""
        middle = np.array([axis.mean() for axis in grids.centers(self.grid, window)])
        sides = np.diag([self.grid.cell_width, self.grid.cell_height])
        move = self.frame.output_to_working
        return sides if move.is_still else move(middle + sides / 2) - move(middle - sides / 2)

    def _inside(self, window: Window, step: int) -> tuple[Array, Array, Array]:
        """The x of every `step`-th column, the y of such rows, and which of those cells are inside the boundary."""
        xs, ys = (axis[step // 2 :: step] if len(axis) > step else axis for axis in grids.centers(self.grid, window))
        inside = np.ones((len(ys), len(xs)), dtype=bool) if self.region is None else self.region.mask(xs, ys)
        return xs, ys, inside

    def places(self, window: Window, step: int = 1) -> Places:
        """The cells of the window that are inside the boundary, or every `step`-th of them each way."""
        xs, ys, inside = self._inside(window, step)
        lattice = np.array(inside.nonzero(), dtype=np.int32)
        move = self.frame.output_to_working
        points = self.frame.cells_in_working(np.column_stack([xs[lattice[1]], ys[lattice[0]]]))
        covariates = self._covariates(points, self.support)
        area = abs(float(np.linalg.det(np.nan_to_num(self._cell_in_working(window)))))
        return Places(points, covariates, self.support, lattice, (xs, ys) if move.is_still else None, area)

    def refined(self) -> GridTarget:
        """The same area, in at least the usual number of cells."""
        finer, grid = copy.copy(self), self.grid
        size = min(grid.cell_width, grids.usual_cell_size(grid.bounds))
        finer.grid = grid if size == grid.cell_width else grids.grid_over(grid.bounds, None, grid.crs)
        return finer

    @property
    def is_area(self) -> bool:
        """Whether sums over all places are by area."""
        return True

    def spread_places(self, count: int) -> Places:
        """Up to about `count` of the cells inside the boundary, evenly spaced."""
        whole, cells = Window(0, 0, *self.grid.shape), math.prod(self.grid.shape)
        step = max(1, int(math.sqrt(cells / (40 * count))))
        inside = int(self._inside(whole, step)[2].sum()) * step * step
        places = self.places(whole, max(1, math.ceil(math.sqrt(inside / count))))
        self._check_any(len(places.points))
        return places

    def evaluate(self, evaluator: Evaluator, model: Model | None = None) -> GridMap:
        """The rasters record `model`, where the whole map has just one."""
        grid, feedback = self.grid, self.context.feedback
        bands = sum(len(names.bands) for names in evaluator.outputs.values())
        self._check_memory(bands)
        if self.context.create_raster is not None:
            check_band_count(max(len(names.bands) for names in evaluator.outputs.values()))
        side = 256 if math.prod(grid.shape) > 800_000 else 128
        while side > 16 and side * side * max(bands, len(self.sources)) > _TILE_VALUES:
            side //= 2
        windows = list(grids.tiles(*grid.shape, side))
        sums: dict[str, Array] = {}
        wanted = 0
        with contextlib.ExitStack() as stack:
            tags = _tags(self.request, model, feedback)
            rasters = {
                key: self._raster(key, RasterSpec(grid, names.bands, side, tags), stack)
                for key, names in evaluator.outputs.items()
            }
            traced = Mosaic(grid, len(rasters[_CONTOURED].spec.bands), _CONTOUR_CELLS) if self.contour_step else None
            for number, lattice, result in stack.enter_context(contextlib.closing(self._computed(evaluator, windows))):
                window, wanted = windows[number], wanted + lattice.shape[1]
                for key, values in result.items():
                    if key not in rasters:
                        sums[key] = sums.get(key, 0.0) + values
                        continue
                    tile = as_tile(values, lattice, window)
                    rasters[key].add(window, tile)
                    if traced is not None and key == _CONTOURED:
                        traced.add(window, tile)
                feedback.progress("Mapping", (number + 1) / len(windows))
            self._check_any(wanted)
            filled = int(next(iter(rasters.values())).cells.max())
            check_coverage(wanted, filled, "cell", self.dataset, self.request, feedback)
            for raster in rasters.values():
                raster.finish()
        contours = None
        if traced is not None and self.contour_step:
            contours = contour_lines(rasters[_CONTOURED], traced, self.contour_step, feedback)
        return GridMap(grid, wanted, rasters, contours, sums)

    def _raster(self, key: str, spec: RasterSpec, stack: contextlib.ExitStack) -> OutputRaster:
        create = self.context.create_raster
        writer = None if create is None else create(key, spec)
        if writer is not None:
            stack.callback(writer.close)
        return OutputRaster(spec, writer, keep=create is None)

    def _computed(self, evaluator: Evaluator, windows: list[Window]) -> Any:
        """Each tile that has cells to compute: its number, its cells, and the evaluator's results there.

        Masks and covariates are made on this thread, since files and CRS objects must stay on one.
        """
        feedback = self.context.feedback
        sent: deque[tuple[int, Array | None]] = deque()
        gaps = Gaps(self.sources)

        def prepared() -> Iterator[Places]:
            for number, window in enumerate(windows):
                feedback.check()
                places = self.places(window)
                if len(places.points):
                    if self.dataset.request.learns_trend:
                        gaps.add(places.covariates)
                    sent.append((number, places.lattice))
                    yield places

        results = computed(evaluator, prepared(), self.context, self.request.threads)
        with contextlib.closing(results):
            for result in results:
                yield *sent.popleft(), result
        gaps.tell_of_places("cell", feedback)

    @staticmethod
    def _check_any(cells: int) -> None:
        if not cells:
            raise GeoKrigeError(
                f"No cell has its center inside the boundary. Use a smaller {option('cell_size')}, or an "
                f"{option('extent')} that covers it."
            )


def _tags(request: MapRequest, model: Model | None, feedback: Feedback) -> dict[str, str]:
    """What a raster records of how it was made."""

    def word(value: Any) -> str:
        return " ".join(map(word, value)) if isinstance(value, tuple) else str(getattr(value, "name", value))

    given = "; ".join(f"{name}={word(value)}" for name, value in request.recorded.items())
    texts = feedback.choices | {"Options": given, "Version": __version__}
    if model is not None:
        texts["Model"] = str(model)
    return {"GEOKRIGE_" + re.sub(r"\W+", "_", name.upper()): SHELL.of(text) for name, text in texts.items()}


def as_tile(values: Array, lattice: Array, window: Window) -> Array:
    shape = (len(values), window.height, window.width)
    if values.size == math.prod(shape):
        return values.reshape(shape)
    tile = np.full(shape, np.nan)
    tile[:, lattice[0], lattice[1]] = values
    return tile
