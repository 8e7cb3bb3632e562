"""Rasters that only QGIS can read: virtual rasters, databases and coverage services."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from qgis.core import QgsRectangle

from geokrige_gis.core.arrays import Array
from geokrige_gis.errors import GeoKrigeError
from geokrige_gis.spatial.grid import Window

from . import compat, vectors
from .rasters import GdalRaster
from .translation import tr


class ProviderRaster:
    """It reads a copy of the layer's provider, which applies the scale and the no-data values that QGIS shows."""

    def __init__(self, layer: Any) -> None:
        self.name, self.crs = layer.name(), vectors.crs_text(layer.crs())
        self.width, self.height, box = layer.width(), layer.height(), layer.extent()
        if self.width <= 0 or self.height <= 0 or layer.dataProvider().dataType(1) in compat.PICTURES:
            raise GeoKrigeError(
                tr("{0} is a picture or a web map, with no cells of values. Use a raster such as a GeoTIFF.").format(
                    self.name
                )
            )
        self.provider = layer.dataProvider().clone()
        self.geotransform: tuple[float, ...] = (
            *(box.xMinimum(), box.width() / self.width, 0.0),
            *(box.yMaximum(), 0.0, -box.height() / self.height),
        )
        self.bands = ("",) * layer.bandCount()
        # Only GDAL knows the dates and levels of a file's bands.
        self._file: GdalRaster | None = None
        if layer.providerType() == "gdal":
            with contextlib.suppress(GeoKrigeError), contextlib.closing(GdalRaster(layer.source(), self.crs)) as file:
                if len(file.bands) == len(self.bands):
                    self._file, self.bands, self.crs = file, file.bands, file.crs

    def read(self, window: Window, band: int | None = None) -> Array:
        band = self._file.band_to_read(band) if self._file else band or 1
        left, across, _, top, _, down = self.geotransform
        left, top = left + window.column * across, top + window.row * down
        box = QgsRectangle(left, top + window.height * down, left + window.width * across, top)
        block = self.provider.block(band, box, window.width, window.height)
        if block is None or not block.isValid() or not block.convert(compat.DOUBLES):
            raise GeoKrigeError(tr("{0} cannot be read. Export it as a GeoTIFF, and use that.").format(self.name))
        cells = np.frombuffer(bytes(block.data())).copy()
        if block.hasNoDataValue():
            cells[cells == block.noDataValue()] = np.nan
        elif block.hasNoData():
            cells[[block.isNoData(index) for index in range(len(cells))]] = np.nan
        return cells.reshape(window.height, window.width)

    def close(self) -> None:
        self.provider = None
