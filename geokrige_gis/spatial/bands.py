"""One band of a raster, or some of them, as a raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..errors import GeoKrigeError, listed
from .grid import Window
from .protocols import Raster


class Band:
    """`number` counts from 1. `full_name` says which file it is of, whatever its `name`."""

    def __init__(self, raster: Raster, number: int) -> None:
        self.raster, self.number, self.bands = raster, number, raster.bands[number - 1 : number]
        self.name, self.crs, self.geotransform = f"{raster.name}, band {number}", raster.crs, raster.geotransform
        self.width, self.height = raster.width, raster.height
        self.full_name = self.name

    @staticmethod
    def each(raster: Raster) -> list[Raster]:
        """Every band, under its description if it has one of its own. A lone band with none has the file's name."""
        names, found = [name.strip() for name in raster.bands], list[Raster]()
        for number, name in enumerate(names, 1):
            found.append(band := Band(raster, number))
            if name and names.count(name) == 1:
                band.name, band.full_name = name, f"{raster.name}, {name}"
            elif len(names) == 1:
                band.name = band.full_name = raster.name
        return found

    @staticmethod
    def named(raster: Raster, wanted: str) -> Band:
        """By its name, or else its number."""
        names = [name.strip().casefold() for name in raster.bands]
        if wanted.strip().casefold() in names:
            return Band(raster, names.index(wanted.strip().casefold()) + 1)
        if wanted.strip().isdecimal() and 1 <= int(wanted) <= len(names):
            return Band(raster, int(wanted))
        known = f", or one of {listed(filter(None, raster.bands))}" if any(names) else ""
        raise GeoKrigeError(f'{raster.name} has no band "{wanted}". Give a number from 1 to {len(names)}{known}.')

    def read(self, window: Window, band: int = 1) -> Array:
        return self.raster.read(window, self.number)

    def close(self) -> None:
        self.raster.close()


class NoBand(Band):
    """Stands for the band that a raster lacks for some date or group."""

    def __init__(self, raster: Raster) -> None:
        super().__init__(raster, 0)

    def read(self, window: Window, band: int = 1) -> Array:
        return np.full((window.height, window.width), np.nan)


class SomeBands:
    """Those of a raster's bands that have these `numbers`, under these `names`."""

    def __init__(self, raster: Raster, numbers: Sequence[int], names: tuple[str, ...], label: str) -> None:
        self._raster, self._numbers, self.bands = raster, numbers, names
        self.name, self.crs, self.geotransform = f"{raster.name}, {label}", raster.crs, raster.geotransform
        self.width, self.height = raster.width, raster.height

    def read(self, window: Window, band: int = 1) -> Array:
        return self._raster.read(window, self._numbers[band - 1])

    def close(self) -> None:
        self._raster.close()
