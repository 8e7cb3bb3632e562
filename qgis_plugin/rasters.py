"""Rasters through QGIS's own GDAL. Its error mode is global, so both modes are handled and neither is set."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from geokrige_gis.core.arrays import Array, is_code
from geokrige_gis.core.disk import check_room
from geokrige_gis.errors import GeoKrigeError, listed
from geokrige_gis.spatial.grid import Window
from geokrige_gis.spatial.netcdf_grids import BandAxes, implied_crs
from geokrige_gis.spatial.protocols import RasterSpec

from .translation import tr

# Bytes that GDAL may hold before they go to disk. Its cache is shared with all of QGIS.
_UNFLUSHED = 32 << 20
# Bytes that reading may add to that cache, which would else grow to 5% of the machine's memory.
_CACHED = 400 << 20


@contextlib.contextmanager
def failing_with(error: Exception) -> Iterator[None]:
    gdal.ErrorReset()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    except (RuntimeError, AttributeError, TypeError):
        # Without exceptions GDAL gives None, which fails at its first use.
        raise error from None
    finally:
        gdal.PopErrorHandler()
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise error


class GdalRaster:
    """`crs`, and each band's ranges of `no_data`, are what the user has set on the layer."""

    def __init__(
        self, source: str | Path, crs: str | None = None, no_data: Mapping[int, list[tuple[float, float]]] | None = None
    ) -> None:
        self.name, self.crs, self.no_data = Path(source).name, crs, no_data or {}
        self.most_cached = gdal.GetCacheUsed() + _CACHED
        self.unreadable = GeoKrigeError(f"{self.name} cannot be read as a raster. Give a GeoTIFF, or check the file.")
        with failing_with(self.unreadable):
            self.dataset: Any = gdal.Open(str(source))
            self.width, self.height = self.dataset.RasterXSize, self.dataset.RasterYSize
            self.geotransform: tuple[float, ...] = tuple(self.dataset.GetGeoTransform())
            layers = list(map(self.dataset.GetRasterBand, range(1, self.dataset.RasterCount + 1)))
            tags = self.dataset.GetMetadata()
            self.axes = BandAxes([one.GetDescription() for one in layers], [one.GetMetadata() for one in layers], tags)
        self.bands = self.axes.names(self.axes.numbers)
        self.crs = crs or implied_crs(tags, self.geotransform, self.width, self.height)
        self._undecided = self.axes.undecided(self.axes.numbers)

    def band_to_read(self, band: int | None) -> int:
        """The first if none is chosen, unless that would pass over other levels."""
        if band is None and self._undecided:
            axis, values = self._undecided
            numbers = self.axes.at({axis: values[0]}, self.name)
            raise GeoKrigeError(
                tr(
                    '{0} has {1} values of "{2}": {3}. Keep the bands of one with GDAL\'s "Rearrange bands", and use '
                    "the result. Those of {4} are {5}."
                ).format(self.name, len(values), axis, listed(values), values[0], listed(map(str, numbers)))
            )
        return band or 1

    def read(self, window: Window, band: int | None = None) -> Array:
        band = self.band_to_read(band)
        box = (window.column, window.row, window.width, window.height)
        with failing_with(self.unreadable):
            layer = self.dataset.GetRasterBand(band)
            # Plain bytes, since GDAL's array module may be built for another numpy.
            cells = np.frombuffer(layer.ReadRaster(*box, buf_type=gdal.GDT_Float64))
            known = np.frombuffer(layer.GetMaskBand().ReadRaster(*box, buf_type=gdal.GDT_Byte), dtype=np.uint8)
            # QGIS compares the user's ranges with the values that it shows.
            cells = cells * (layer.GetScale() or 1.0) + (layer.GetOffset() or 0.0)
            for low, high in self.no_data.get(band, ()):
                # An open end is NaN.
                known = known * (((cells < low) | (cells > high)) & ~is_code(cells, low))
            cells = np.where(known, cells, np.nan)
            if gdal.GetCacheUsed() > self.most_cached:
                self.dataset.FlushCache()
        return cells.reshape(window.height, window.width)

    def read_bands(self, window: Window, bands: range) -> Array:
        box = (window.column, window.row, window.width, window.height)
        with failing_with(self.unreadable):
            stored = self.dataset.ReadRaster(*box, buf_type=gdal.GDT_Float32, band_list=[band + 1 for band in bands])
            cells = np.frombuffer(stored, dtype=np.float32)
            # Else what was read stays in the cache.
            self.dataset.FlushCache()
        return cells.reshape(len(bands), window.height, window.width)

    def close(self) -> None:
        self.dataset = None


def _writing() -> contextlib.AbstractContextManager[None]:
    return failing_with(OSError("a write failed"))


class GdalWriter:
    def __init__(self, path: Path, spec: RasterSpec) -> None:
        self.path, self.spec, self.unflushed, grid = path, spec, 0, spec.grid
        options = [f"{name}={value}" for name, value in spec.creation_options.items()]
        with _writing():
            driver = gdal.GetDriverByName("GTiff")
            self.dataset: Any = driver.Create(
                str(path), grid.width, grid.height, len(spec.bands), gdal.GDT_Float32, options
            )
            self.dataset.SetGeoTransform(grid.geotransform)
            if grid.crs is not None:
                self.dataset.SetProjection(grid.crs.to_wkt())
            self.dataset.SetMetadata(spec.tags)
            for number, name in enumerate(spec.bands, 1):
                self.dataset.GetRasterBand(number).SetNoDataValue(float("nan"))
                self.dataset.GetRasterBand(number).SetDescription(name)

    def write(self, window: Window, bands: Array) -> None:
        with _writing():
            self.dataset.WriteRaster(window.column, window.row, window.width, window.height, bands.tobytes())
            self.unflushed += bands.nbytes
            if self.unflushed > _UNFLUSHED:
                self.dataset.FlushCache()
                self.unflushed = 0

    def finish(self, band_tags: list[dict[str, str]]) -> None:
        with _writing():
            for number, tags in enumerate(band_tags, 1):
                self.dataset.GetRasterBand(number).SetMetadata(tags)
            self.dataset.FlushCache()
        if self.spec.overviews:
            check_room([self.path], self.spec.room_for_overviews)
            with _writing():
                self.dataset.BuildOverviews("NEAREST", self.spec.overviews)
                self.dataset.FlushCache()
        self.close()

    def close(self) -> None:
        self.dataset = None
