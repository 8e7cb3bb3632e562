"""Rasters through rasterio."""

from __future__ import annotations

import contextlib
import logging
import math
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.enums import MaskFlags, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError

from ..core.arrays import Array
from ..core.disk import check_room
from ..errors import GeoKrigeError, listed
from ..spatial.grid import Window
from ..spatial.netcdf_grids import BandAxes, implied_crs
from ..spatial.protocols import RasterSpec
from .locks import check_readable

logging.getLogger("rasterio").addHandler(logging.NullHandler())
# Before rasterio 1.4, the second is not a kind of the first.
_FAILURES = (RasterioError, RasterioIOError, CPLE_BaseError)
_SMALL_CACHE, _LARGEST_CACHE = 48 << 20, 400 << 20
# The rows of a raster that a row of a map's tiles is taken to cover.
_TILE_ROWS = 256


def small_cache() -> Any:
    """GDAL would otherwise hold tiles up to 5% of the machine's memory."""
    return rasterio.Env(GDAL_CACHEMAX=_SMALL_CACHE, COMPRESS_OVERVIEW="DEFLATE")


def cache_for(rasters: Iterable[RasterFile]) -> Any:
    """Room for a row of tiles of each. With less, a file in strips is unpacked again for every tile of the row."""
    needed = sum(
        raster.width * min(raster.height, _TILE_ROWS + rows) * np.dtype(kind).itemsize
        for raster in rasters
        for (rows, _), kind in zip(raster.dataset.block_shapes, raster.dataset.dtypes, strict=True)
        if not kind.startswith("complex")
    )
    return rasterio.Env(GDAL_CACHEMAX=min(max(needed + needed // 4, _SMALL_CACHE), _LARGEST_CACHE))


def _window(window: Window) -> Any:
    return rasterio.windows.Window(window.column, window.row, window.width, window.height)


@contextlib.contextmanager
def _any_transform() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


class RasterFile:
    """A path, or an open rasterio dataset, which is left open."""

    def __init__(self, source: Any, variable: str | None = None) -> None:
        self.is_own = isinstance(source, Path)
        try:
            with _any_transform():
                self.dataset = dataset = rasterio.open(source) if self.is_own else source
        except _FAILURES:
            check_readable(source)
            raise GeoKrigeError(
                f"{source.name} cannot be read as a raster. Give a GeoTIFF, or check the file."
            ) from None
        self.name = Path(dataset.name).name
        if variable is not None or (dataset.subdatasets and not dataset.count):
            self.dataset = dataset = self._variable(variable)
        self.width, self.height, tags = dataset.width, dataset.height, dataset.tags()
        self.axes = BandAxes(dataset.descriptions, [dataset.tags(band) for band in dataset.indexes], tags)
        self.bands = self.axes.names(self.axes.numbers)
        self.geotransform: tuple[float, ...] = dataset.transform.to_gdal()
        self.crs = (
            dataset.crs.to_wkt() if dataset.crs else implied_crs(tags, self.geotransform, self.width, self.height)
        )
        if not dataset.count or (dataset.transform.is_identity and self.crs is None):
            self.close()
            raise GeoKrigeError(f"{self.name} is not a georeferenced grid. Export it from a GIS as a GeoTIFF.")

    def _variable(self, wanted: str | None) -> Any:
        """Of a NetCDF or HDF file."""
        parts = {source.rpartition(":")[2].lstrip("/"): source for source in self.dataset.subdatasets}
        only = self.dataset.tags(1).get("NETCDF_VARNAME") if self.dataset.count else None
        if wanted is not None and wanted == only:
            return self.dataset
        self.close()
        if wanted not in parts:
            names = [*parts] or [only or "none"]
            raise GeoKrigeError(
                f'Say which variable of {self.name} to use, as in "{self.name}|variable={names[0]}". It has: '
                f"{listed(names)}."
            )
        self.is_own, self.name = True, f"{self.name}, {wanted}"
        with self._reading(), _any_transform():
            return rasterio.open(parts[wanted])

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _FAILURES:
            raise GeoKrigeError(f"{self.name} is damaged or cut short. Copy or export it again.") from None

    def read_bands(self, window: Window, bands: range) -> Array:
        with self._reading():
            return self.dataset.read([band + 1 for band in bands], window=_window(window))

    def read(self, window: Window, band: int = 1) -> Array:
        with self._reading():
            cells = self.dataset.read(band, window=_window(window), out_dtype="float64")
            if self._may_be_masked(cells, band):
                cells[self.dataset.read_masks(band, window=_window(window)) == 0] = np.nan
        scale, offset = self.dataset.scales[band - 1], self.dataset.offsets[band - 1]
        return cells if (scale, offset) == (1, 0) else cells * scale + offset

    def _may_be_masked(self, cells: Array, band: int) -> bool:
        """Reading the mask costs more than reading the cells, and most windows have nothing to mask."""
        flags, code = self.dataset.mask_flag_enums[band - 1], self.dataset.nodatavals[band - 1]
        if list(flags) != [MaskFlags.nodata] or code is None:
            return MaskFlags.all_valid not in flags
        # GDAL rounds the code to the type of the cells, and lets floats differ from it a little.
        margin = 1 + 1e-5 * abs(code)
        return not (math.isnan(code) or code + margin < cells.min() or code - margin > cells.max())

    def close(self) -> None:
        if self.is_own:
            self.dataset.close()


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except _FAILURES as error:
        raise OSError("a write failed") from error


class GeoTiffWriter:
    def __init__(self, path: Path, spec: RasterSpec) -> None:
        self.path, self.spec, grid = path, spec, spec.grid
        with _as_os_error(), _any_transform():
            self.dataset = rasterio.open(
                path,
                "w",
                driver="GTiff",
                width=grid.width,
                height=grid.height,
                count=len(spec.bands),
                dtype="float32",
                nodata=np.nan,
                crs=grid.crs and grid.crs.to_wkt(),
                transform=grid.transform,
                **{name.lower(): value for name, value in spec.creation_options.items()},
            )
            self.dataset.update_tags(**spec.tags)
            self.dataset.descriptions = spec.bands

    def write(self, window: Window, bands: Array) -> None:
        with _as_os_error():
            self.dataset.write(bands, window=_window(window))

    def finish(self, band_tags: list[dict[str, str]]) -> None:
        with _as_os_error():
            for band, tags in enumerate(band_tags, 1):
                self.dataset.update_tags(band, **tags)
            # Closing is rasterio's only way to flush.
            self.dataset.close()
            if self.spec.overviews:
                check_room([self.path], self.spec.room_for_overviews)
                settings = rasterio.Env(ZLEVEL_OVERVIEW=self.spec.creation_options["ZLEVEL"])
                with _any_transform(), settings, rasterio.open(self.path, "r+") as dataset:
                    dataset.build_overviews(self.spec.overviews, Resampling.nearest)

    def close(self) -> None:
        with contextlib.suppress(*_FAILURES):
            self.dataset.close()
