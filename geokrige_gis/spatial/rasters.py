"""Reading a raster at points, a window at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from pyproj import CRS

from ..core.arrays import Array, is_code
from ..core.feedback import Feedback
from .crs import Mover, read_crs, same_crs, unwrapped
from .grid import Window, points_over
from .protocols import Raster
from .stencils import Stencils

_USUAL_NODATA = (-9999, -32767, -32768, -99999, -999999)
_LARGEST = 1e30


def outline(raster: Raster) -> Array:
    """Points along the raster's edge, in its own CRS."""
    x, x_column, x_row, y, y_column, y_row = raster.geotransform
    column, row = points_over((0, 0, raster.width, raster.height)).T
    return np.column_stack([x + x_column * column + x_row * row, y + y_column * column + y_row * row])


class RasterSampler:
    """Bilinear between cell centers, or for classes the nearest. No data, or outside the raster, gives NaN.

    A raster with no CRS is taken to be in `assumed`.
    """

    def __init__(
        self,
        raster: Raster,
        working: CRS | None,
        assumed: CRS | None,
        nodata: Sequence[float],
        feedback: Feedback,
        is_nearest: bool = False,
    ) -> None:
        self.raster, self.nodata, self.feedback, self.is_nearest = raster, nodata, feedback, is_nearest
        crs = read_crs(raster.crs) or assumed
        self.move = Mover(working, crs)
        self.longitude = float(outline(raster)[:, 0].mean()) if crs and crs.is_geographic else None
        x, x_column, x_row, y, y_column, y_row = raster.geotransform
        is_whole = self.longitude is not None and abs(abs(x_column) * raster.width - 360) < 1e-6
        self.is_around = is_whole and not is_nearest
        self.corner, self.inverse = np.array([x, y]), np.linalg.inv([[x_column, x_row], [y_column, y_row]])

    def __call__(self, points: Array) -> Array:
        return self.values(self.locate(self.move(points)))

    def locate(self, points: Array) -> Stencils:
        """`points` are in the raster's CRS."""
        if self.longitude is not None:
            points = np.column_stack([unwrapped(points[:, 0], self.longitude), points[:, 1]])
        column, row = self.inverse @ (points - self.corner).T
        return Stencils(row, column, (self.raster.height, self.raster.width), self.is_nearest, self.is_around)

    def values(self, stencils: Stencils) -> Array:
        values = np.full(stencils.count, np.nan)
        for which, stencil in stencils.parts:
            values[which] = stencil(*self._read(stencil.window))
        if stencils.seam is not None:
            seam, past, *edges = stencils.seam
            last, first = (edge(*self._read(edge.window)) for edge in edges)
            values[seam] = np.where(np.isfinite(last + first), last + past * (first - last), values[seam])
        return values

    def _read(self, window: Window) -> tuple[Array, bool]:
        """The cells, and whether they are sure to have no NaN."""
        cells = np.ascontiguousarray(self.raster.read(window), dtype=float)
        low = cells.min()
        is_whole = not np.isnan(low)
        low, high = (low, cells.max()) if is_whole else (np.fmin.reduce(cells, None), np.fmax.reduce(cells, None))
        # Most windows have no value that could be a code.
        if not self.nodata and not (low <= max(_USUAL_NODATA) or high > _LARGEST):
            return cells, is_whole
        undeclared = np.isin(cells, _USUAL_NODATA) | (np.abs(cells) > _LARGEST)
        declared = np.any([is_code(cells, code) for code in self.nodata], axis=0) & np.isfinite(cells)
        undeclared &= ~declared
        if undeclared.any():
            self.feedback.notice(f"Cells of {cells[undeclared][0]:g} in {self.raster.name} were taken as no data.")
        is_blank = undeclared | declared
        return np.where(is_blank, np.nan, cells), is_whole and not is_blank.any()


class SamplerSet:
    """Samplers from one working CRS. Points are moved once for each CRS, and located once for each grid."""

    def __init__(self, samplers: Sequence[RasterSampler]) -> None:
        self._samplers = samplers
        # For each CRS, the numbers of the samplers on each of its grids.
        self._systems: list[tuple[Mover, dict[tuple[object, ...], list[int]]]] = []
        for index, sampler in enumerate(samplers):
            grids = next((own for move, own in self._systems if same_crs(move.target, sampler.move.target)), None)
            if grids is None:
                self._systems.append((sampler.move, grids := {}))
            raster = sampler.raster
            grids.setdefault((*raster.geotransform, raster.width, raster.height, sampler.is_nearest), []).append(index)

    def each(self, points: Array) -> Iterator[tuple[int, Array]]:
        """Each sampler's number and its values, grid by grid."""
        for move, grids in self._systems:
            moved = move(points)
            for members in grids.values():
                stencils = self._samplers[members[0]].locate(moved)
                for index in members:
                    self._samplers[index].feedback.check()
                    yield index, self._samplers[index].values(stencils)
