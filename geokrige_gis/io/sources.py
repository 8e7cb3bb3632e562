"""Opening whatever a user gives as a layer: a path in any format, or an object in memory."""

from __future__ import annotations

import os
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, did_you_mean
from ..spatial.barriers import Barriers
from ..spatial.polygons import Polygons
from ..tables.netcdf_stations import ENDINGS as _NETCDF
from ..tables.table import Table
from .frames import as_frame, barriers_of_frame, polygons_of_frame, table_of_frame
from .layers import LAYER_MARK, READINGS, choose_layer, layer_kinds
from .legacy import read_blanking
from .locks import check_readable, unreadable
from .shapefiles import read_shapefile
from .text import check_encoding, decode, read_text

_TEXT = (".csv", ".tsv", ".txt", ".dat", ".xyz", ".psv", ".gslib", ".eas", ".geoeas", ".out", ".prn")
_SHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_PARQUET = (".parquet", ".geoparquet")
_ONE_LAYER = (".geojson", ".json", ".fgb")
_ZIPPED = (".shp", ".gpkg", ".geojson", ".kml")
_LARGEST_UNZIPPED = 8 << 30


def existing(path: Path) -> Path:
    try:
        if path.exists():
            return path
        near = did_you_mean(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
    except (OSError, ValueError):
        near = ""
    raise GeoKrigeError(f"File not found: {path}. Check the name and the folder.{near}")


def split_layer(source: Any) -> tuple[Path, str | None]:
    text, _, layer = os.fspath(source).partition(LAYER_MARK)
    return Path(text).expanduser(), layer or None


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise GeoKrigeError(
            f'Reading {path.name} needs pyarrow. Install it with: pip install "geokrige-gis[parquet]".'
        ) from None
    try:
        has_geometry = b"geo" in (parquet.read_schema(path).metadata or {})
        return gpd.read_parquet(path) if has_geometry else pd.read_parquet(path)
    except (ArrowException, ValueError):
        raise GeoKrigeError(f"{path.name} is damaged, or not a Parquet file. Export it again.") from None


class Sources:
    """`paths` gathers every file that is opened, so that none of them is overwritten."""

    def __init__(self, feedback: Feedback, encoding: str | None = None) -> None:
        self.feedback, self.encoding = feedback, encoding
        self.paths: list[Path] = []
        if encoding is not None:
            check_encoding(encoding)

    def table(self, source: Any, name: str, layer: str | None = None, kinds: tuple[str, ...] = ("Point",)) -> Table:
        """`name` is what to call it if it is not a file, and `kinds` the geometries that would fit."""
        opened, name = self._open(source, name, layer, kinds)
        return opened if isinstance(opened, Table) else table_of_frame(opened, name)

    def polygons(self, source: Any) -> Polygons:
        opened, name = self._open(source, "the boundary", None, ("Polygon",))
        return polygons_of_frame(pd.DataFrame() if isinstance(opened, Table) else opened, name)

    def barriers(self, source: Any) -> Barriers:
        opened, name = self._open(source, "the barrier layer", None, ("Polygon", "Line"))
        return barriers_of_frame(pd.DataFrame() if isinstance(opened, Table) else opened, name)

    def _open(self, source: Any, name: str, layer: str | None, kinds: tuple[str, ...]) -> tuple[Any, str]:
        if not is_path(source):
            if hasattr(source, "crs_wkt"):
                self.paths.append(Path(source.path))
            return as_frame(source), name
        path, named = split_layer(source)
        self.paths += [
            existing(path),
            *([path.with_suffix(".shp")] if path.suffix.lower() in (".dbf", ".shx") else []),
        ]
        try:
            return self._read(path, layer or named, kinds), path.name
        except OSError as error:
            raise unreadable(path, error.strerror or error) from None
        except GeoKrigeError:
            check_readable(path)
            raise

    def _read(self, path: Path, layer: str | None, kinds: tuple[str, ...]) -> Table | pd.DataFrame:
        ending = path.suffix.lower()
        if ending in _TEXT:
            return read_text(path, self.encoding, self.feedback)
        if ending in _SHEETS:
            from .sheets import read_sheet

            return read_sheet(path, layer, self.feedback, kinds != READINGS)
        if ending == ".bln":
            return read_blanking(decode(path.read_bytes(), path.name, self.encoding, self.feedback), path.name)
        if ending in _PARQUET:
            return _read_parquet(path)
        if ending in _NETCDF and kinds[0] != "Polygon":
            from .netcdf import read_stations

            return read_stations(path, self.feedback)
        if ending == ".zip":
            return self._read_zip(path, layer, kinds)
        try:
            with warnings.catch_warnings():
                # Such as that measures are dropped, which does not matter here.
                warnings.simplefilter("ignore")
                if ending == ".shp":
                    return read_shapefile(path, self.encoding, needs_fields="Polygon" not in kinds)
                if ending not in _ONE_LAYER or layer:
                    found = layer_kinds(path)
                    likely = [name for name, kind in found.items() if any(k in kind for k in (*kinds, "Unknown"))]
                    if not likely and kinds == ("Polygon",):
                        likely = [name for name, kind in found.items() if "Line" in kind]
                    layer = choose_layer(path, list(found), likely, layer, self.feedback)
                return gpd.read_file(path, layer=layer)
        except GeoKrigeError:
            raise
        # GDAL, GEOS and PROJ each have their own exceptions for a bad file.
        except Exception:
            raise GeoKrigeError(
                f"{path.name} cannot be read as a layer: it is damaged, or not a vector format. "
                "Use a shapefile, GeoPackage, GeoJSON, KML, CSV or xlsx file."
            ) from None

    def _read_zip(self, path: Path, layer: str | None, kinds: tuple[str, ...]) -> Table | pd.DataFrame:
        try:
            with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
                members = [Path(name) for name in archive.namelist() if not Path(name).name.startswith(".")]
                usable = [m for m in members if m.suffix.lower() in _ZIPPED] or [
                    m for m in members if m.suffix.lower() in _TEXT
                ]
                stems = [member.stem for member in usable]
                is_container = len(usable) == 1 and usable[0].suffix.lower() == ".gpkg"
                chosen = usable[
                    stems.index(choose_layer(path, stems, stems, None if is_container else layer, self.feedback))
                ]
                parts = [
                    item
                    for item in archive.infolist()
                    if Path(item.filename).parent / Path(item.filename).stem == chosen.with_suffix("")
                    and not item.is_dir()
                ]
                if sum(item.file_size for item in parts) > _LARGEST_UNZIPPED:
                    raise GeoKrigeError(
                        f"{path.name} unpacks to over 8 GB. Unzip it yourself, and give the file inside."
                    )
                unpacked = {Path(item.filename): Path(archive.extract(item, folder)) for item in parts}
                return self._read(unpacked[chosen], layer if is_container else None, kinds)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise GeoKrigeError(
                f"{path.name} is damaged, or locked by a password. Unzip it, or get it again."
            ) from None
