"""What a front supplies, so that nothing below it knows a file format."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from ..core.arrays import Array
from .grid import Grid, Window


class Region(Protocol):
    """An area, in the CRS that it is being asked about."""

    @property
    def bounds(self) -> tuple[float, float, float, float]: ...

    def mask(self, xs: Array, ys: Array) -> Array:
        """Which nodes of a lattice are inside: a row for each of `ys`, a column for each of `xs` (rising)."""


class Raster(Protocol):
    """A raster to sample. `geotransform` is in GDAL's order, and `crs` is anything that pyproj reads."""

    name: str
    crs: Any
    geotransform: tuple[float, ...]
    width: int
    height: int
    # The name of each, which may be empty.
    bands: tuple[str, ...]

    def read(self, window: Window, band: int = 1) -> Array:
        """Floats, scaled to their real values, with NaN for no data."""

    def close(self) -> None: ...


class WrittenRaster(Protocol):
    """An output, opened to be read back."""

    def read_bands(self, window: Window, bands: range) -> Array:
        """As stored, in float32; bands count from 0. Many at once, since each call costs time for every band."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class RasterSpec:
    """A float32 GeoTIFF with NaN for no data."""

    grid: Grid
    bands: tuple[str, ...]
    block: int
    tags: dict[str, str]

    @property
    def creation_options(self) -> dict[str, Any]:
        return {
            "TILED": "YES",
            "BLOCKXSIZE": self.block,
            "BLOCKYSIZE": self.block,
            "COMPRESS": "DEFLATE",
            "PREDICTOR": 3,
            "ZLEVEL": 1,
            "INTERLEAVE": "BAND",
            "BIGTIFF": "IF_SAFER",
        }

    @property
    def overviews(self) -> list[int]:
        side = max(self.grid.shape)
        return [2**level for level in range(1, 20) if side > 2048 and side / 2**level >= 256]

    @property
    def room_for_overviews(self) -> int:
        """Bytes enough to list their tiles. GDAL can crash if the disk fills before it has written those lists."""
        return (1 << 16) + len(self.bands) * (1024 + self.grid.width * self.grid.height // 1024)


class RasterWriter(Protocol):
    """Raises OSError if it cannot write."""

    def write(self, window: Window, bands: Array) -> None: ...

    def finish(self, band_tags: list[dict[str, str]]) -> None:
        """Adds each band's statistics, and the overviews."""

    def close(self) -> None: ...
