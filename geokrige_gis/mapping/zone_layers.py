"""The layers that zones are drawn from, read tile by tile onto the first one's grid."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..dataset.dataset import Dataset
from ..errors import GeoKrigeError
from ..options.request import MapRequest
from ..spatial.bands import Band
from ..spatial.cell_measures import cell_areas
from ..spatial.grid import Window, tiles
from ..spatial.protocols import Raster
from .context import Context
from .grid_target import GridTarget

# Clusters are found on a grid of block means with at most this many cells. Their outlines are drawn on the whole one.
_MOST_BLOCKS = 400_000
_TILE_SIDE = 256
_LEAST_COVER = 0.5


class Layer(NamedTuple):
    name: str
    raster: Raster
    variance: Raster | None


def layers_of(rasters: Sequence[Raster], variances: Sequence[Raster | None]) -> list[Layer]:
    """One for each band. Their names are distinct, and can be those of fields."""
    found, taken = [], {"zone", "area", "rate", "fid", "geom", "geometry"}
    for raster, variance in zip(rasters, variances, strict=True):
        bands = [raster] if len(raster.bands) == 1 else Band.each(raster)
        doubts: Sequence[Raster | None] = [None] * len(bands)
        if variance is not None and len(variance.bands) == len(bands):
            doubts = [variance] if len(bands) == 1 else Band.each(variance)
        stem = PurePath((raster.raster if isinstance(raster, Band) else raster).name).stem
        for number, (band, doubt) in enumerate(zip(bands, doubts, strict=True), 1):
            is_one_of_many = len(bands) > 1 or isinstance(raster, Band)
            name = (
                raster.bands[number - 1].removesuffix(" prediction") or f"{stem}_{number}" if is_one_of_many else stem
            )
            while name.lower() in taken:
                name += "_2"
            taken.add(name.lower())
            found.append(Layer(name, band, doubt))
    return found


class ZoneFigures(NamedTuple):
    """Each has shape (zones, layers). `errors` are root mean square standard errors, and NaN where there is none."""

    means: Array
    deviations: Array
    errors: Array
    cells: Array


class ZoneLayers:
    """`area` marks where the first layer has a value. `blocks`, (layers, rows, columns), are `step` cells wide."""

    def __init__(self, dataset: Dataset, request: MapRequest, context: Context, layers: Sequence[Layer]) -> None:
        self.layers, self._feedback = layers, context.feedback
        self._doubted = [number for number, layer in enumerate(layers) if layer.variance is not None]
        sources = [layer.raster for layer in layers] + [one.variance for one in layers if one.variance is not None]
        self._target = GridTarget(dataset, dataclasses.replace(request, like=layers[0].raster), context, sources)
        self.grid = grid = self._target.grid
        middle = np.array([[grid.x[grid.width // 2], grid.y[grid.height // 2]]])
        # In the square of the working unit. A field is too small for it to vary.
        self.cell_area = float(cell_areas(grid, middle, dataset.frame)[0])

        self.step = step = math.ceil(math.sqrt(grid.width * grid.height / _MOST_BLOCKS))
        shape = (len(layers), math.ceil(grid.height / step), math.ceil(grid.width / step))
        self.area, (sums, counts) = np.zeros(grid.shape, dtype=bool), np.zeros((2, *shape))
        for window, (row, column), values in self._tiles("Reading the layers"):
            self.area[window.slices][row, column] = True
            part = np.s_[window.row // step :, window.column // step :]
            height, width = math.ceil(window.height / step), math.ceil(window.width / step)
            block = row // step * width + column // step
            for own_sums, own_counts, own in zip(sums, counts, values, strict=False):
                for total, weights in ((own_sums, np.nan_to_num(own)), (own_counts, np.isfinite(own))):
                    total[part][:height, :width] += np.bincount(block, weights, height * width).reshape(height, width)
        self.blocks = sums / np.where(counts > 0, counts, np.nan)
        self._check_cover(counts.sum(axis=(1, 2)))

    def _tiles(self, stage: str) -> Iterator[tuple[Window, Array, Array]]:
        """Yields each window, the rows and columns (2, m) of the area's cells in it, and their values (sources, m)."""
        windows = list(tiles(*self.grid.shape, self.step * math.ceil(_TILE_SIDE / self.step)))
        for done, window in enumerate(windows):
            self._feedback.progress(stage, done / len(windows))
            places = self._target.places(window)
            is_known = np.isfinite(places.covariates[:, 0])
            if places.lattice is not None and is_known.any():
                yield window, places.lattice[:, is_known].astype(np.intp), places.covariates[is_known].T

    def _check_cover(self, counts: Array) -> None:
        first = self.layers[0].raster.name
        if not counts[0]:
            raise GeoKrigeError(f"{first} has no value in the area. Check it, and any boundary.")
        for layer, share in zip(self.layers, counts / counts[0], strict=True):
            if share < _LEAST_COVER:
                raise GeoKrigeError(
                    f"{layer.raster.name} covers only {share:.0%} of {first}. Check its CRS, or give it first to zone "
                    "just its own area."
                )
            if share < 0.99:
                self._feedback.notice(
                    f"{layer.raster.name} lacks {1 - share:.0%} of the area, where its nearest values stand in."
                )

    def figures(self, zones: Array) -> ZoneFigures:
        count, layers = int(zones.max()) + 1, len(self.layers)
        # Sums are taken about the mean, or a small spread of large values would be lost to rounding.
        origins = np.r_[np.nanmean(self.blocks, axis=(1, 2)), np.zeros(len(self._doubted))]
        cells, sums, squares = np.zeros((3, len(origins), count))
        for window, (row, column), values in self._tiles("Summing up the zones"):
            zone = zones[window.slices][row, column]
            for number, own in enumerate(values - origins[:, None]):
                for total, weights in ((cells, np.isfinite(own)), (sums, own), (squares, own**2)):
                    total[number] += np.bincount(zone, np.nan_to_num(weights), count)
        means, mean_squares = (one / np.where(cells > 0, cells, np.nan) for one in (sums, squares))
        errors = np.full((layers, count), np.nan)
        errors[self._doubted] = np.sqrt(np.maximum(means[layers:], 0))
        deviations = np.sqrt(np.maximum(mean_squares - means**2, 0))
        return ZoneFigures(*(one[:layers, 1:].T for one in (means + origins[:, None], deviations, errors, cells)))
