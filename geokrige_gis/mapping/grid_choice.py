"""Which grid to map on: from a raster to line up with, an extent, the boundary or the samples."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..dataset.dataset import Dataset
from ..dataset.placement import gap_between
from ..errors import GeoKrigeError
from ..messages import option
from ..options.request import MapRequest
from ..spatial import grid as grids
from ..spatial.crs import read_crs, unit_of
from ..spatial.frame import NEARLY_AROUND
from ..spatial.grid import Grid
from ..spatial.protocols import Region

# The most cells across a grid whose size is chosen by a count, however little of it the region fills.
_WIDEST = 4000
_PROBES_ACROSS = 400
# A map across the antimeridian goes around the globe if it spans so many degrees, or then has no more cells than this.
_WIDE, _FEW_CELLS = 36.0, 250_000


def choose_grid(
    dataset: Dataset, request: MapRequest, region: Region | None, feedback: Feedback, cells: int | None = None
) -> Grid:
    """`region` is the boundary in the output CRS. With no size asked for, it gets up to about `cells`, if given."""
    sites = _sites(dataset) if dataset.has_samples else np.empty((0, 2))
    grid = _grid(dataset, request, region, sites, feedback, cells)
    if dataset.has_samples:
        _check_place(dataset, request, grid, sites)
    size = f"{grid.cell_width:g}" + (f" by {grid.cell_height:g}" if grid.cell_height != grid.cell_width else "")
    clip = f", clipped to {dataset.boundary.name}" if dataset.boundary else ""
    feedback.chose("Grid", f"{grid.width:,} × {grid.height:,} cells of {size} {unit_of(grid.crs)[0]}{clip}")
    return grid


def _grid(
    dataset: Dataset, request: MapRequest, region: Region | None, sites: Array, feedback: Feedback, cells: int | None
) -> Grid:
    crs = dataset.frame.output
    if request.like is not None:
        left, width, skew, top, shear, height = request.like.geotransform
        if skew or shear or width <= 0 or height >= 0:
            raise GeoKrigeError(
                f"{request.like.name} is not a north-up grid. Warp it to one, or where the command takes them, give "
                f"{option('extent')} and {option('cell_size')} instead."
            )
        grid = Grid(left, top, width, -height, request.like.width, request.like.height, crs)
        grids.check_size(grid.bounds, math.sqrt(-width * height), unit_of(crs)[0])
        return grid
    bounds: Any = _extent(dataset, request) or (region.bounds if region else grids.bounds_of(sites))
    may_go_around = dataset.frame.is_globe and crs is not None and crs.is_geographic and not request.extent
    if may_go_around and bounds[2] - bounds[0] > NEARLY_AROUND:
        bounds = (-180.0, bounds[1], 180.0, bounds[3])
    size = request.cell_size or (_size_for(cells, bounds, region) if cells else grids.usual_cell_size(bounds))
    grids.check_size(bounds, size, unit_of(crs)[0])
    if size > max(bounds[2] - bounds[0], bounds[3] - bounds[1]) > 0:
        raise GeoKrigeError(
            f"A cell size of {size:g} {unit_of(crs)[0]} is larger than the whole area. "
            f"{option('cell_size', grids.usual_cell_size(bounds))} would work."
        )
    # Sums are of the area itself, wherever it is written.
    if may_go_around and cells is None and _leaves_own_longitudes(dataset, bounds):
        bounds = _around_the_globe(bounds, size, region is not None, feedback)
        grids.check_size(bounds, size, unit_of(crs)[0])
    if not request.extent:
        return grids.grid_around(bounds, size, crs)
    grid = grids.grid_over(bounds, request.cell_size, crs, size)
    if not np.allclose(grid.bounds, bounds, rtol=0, atol=1e-4 * size):
        feedback.notice(
            f"{option('extent')} is not a whole number of cells, so the grid runs a little further east or south."
        )
    return grid


def _leaves_own_longitudes(dataset: Dataset, bounds: grids.Bounds) -> bool:
    """Whether the map would run past the antimeridian, though the samples' longitudes do not."""
    if not dataset.has_samples:
        return False
    placed = dataset.samples.placed
    own = placed.points[:, 0] if placed.crs is not None and placed.crs.is_geographic else np.zeros(1)
    return bool(bounds[0] < -180 <= own.min() or bounds[2] > 180 >= own.max())


def _around_the_globe(bounds: grids.Bounds, size: float, is_drawn: bool, feedback: Feedback) -> grids.Bounds:
    """A GIS looks for each place at its own longitude, so only a raster of the whole width has both sides.

    A boundary that `is_drawn` across the antimeridian stays in one piece, as does a small area.
    """
    west, south, east, north = bounds
    if is_drawn or (east - west < _WIDE and 360 * (north - south) / size**2 > _FEW_CELLS):
        feedback.notice(
            f"The map crosses the antimeridian, and is kept in one piece from {west:.5g}° to {east:.5g}°. To see it "
            f"over the samples on both sides, use a CRS for the Pacific, such as {option('crs', 'EPSG:3832')}."
        )
        return bounds
    feedback.notice(
        "The area crosses the antimeridian, so the map runs from -180° to 180°. To have it in one piece, give "
        f"{option('extent')} with longitudes from {west % 360:.5g} to {west % 360 + east - west:.5g}."
    )
    return -180.0, south, 180.0, north


def _size_for(cells: int, bounds: grids.Bounds, region: Region | None) -> float:
    """A round cell size that puts up to about so many cells into the part of the bounds that the region fills."""
    width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
    if not width * height > 0:
        return grids.usual_cell_size(bounds)
    steps = (np.arange(_PROBES_ACROSS) + 0.5) / _PROBES_ACROSS
    share = 1.0 if region is None else region.mask(bounds[0] + steps * width, bounds[1] + steps * height).mean()
    size = max(math.sqrt(share * width * height / cells), max(width, height) / _WIDEST)
    return grids.round_figure(size, at_least=True)


def _extent(dataset: Dataset, request: MapRequest) -> tuple[float, ...]:
    extent, crs = request.extent, read_crs(request.extent_crs)
    if not extent or crs is None or dataset.frame.output is None:
        return extent
    edge = dataset.frame.to_output(grids.points_over(extent), crs)
    if not np.isfinite(edge).all():
        raise GeoKrigeError(
            f"{option('extent')} is too far from the samples to be put into their CRS. Draw it around them."
        )
    return grids.bounds_of(edge)


def _sites(dataset: Dataset) -> Array:
    placed = dataset.samples.placed
    sites = dataset.frame.to_output(placed.points, placed.crs)
    # A view of the globe may hide some.
    sites = sites[np.isfinite(sites).all(axis=1)]
    if not len(sites):
        raise GeoKrigeError(f"The samples lie outside the output CRS's map. Choose another {option('crs')}.")
    return sites


def _check_place(dataset: Dataset, request: MapRequest, grid: Grid, sites: Array) -> None:
    crs = grid.crs
    if crs is not None and crs.is_projected and not dataset.frame.is_globe:
        here, there = np.ptp(sites, axis=0).max(), np.ptp(dataset.samples.points, axis=0).max()
        if here > 20 * there:
            raise GeoKrigeError(f"The samples lie across the edge of the output CRS's map. Leave out {option('crs')}.")
    if not (request.extent or request.like):
        return
    box = grids.bounds_of(sites)
    if not gap_between(box, grid.bounds) <= math.dist(box[:2], box[2:]):
        raise GeoKrigeError(
            f"The grid of {option('extent' if request.extent else 'like')} is nowhere near the samples, which in the "
            f"output CRS span {' '.join(f'{edge:.8g}' for edge in box)}. Give it in that CRS, or set {option('crs')}."
        )
