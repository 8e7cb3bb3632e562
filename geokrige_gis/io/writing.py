"""Writing features as a table or in any vector format."""

from __future__ import annotations

import contextlib
import io
import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio

from ..core.disk import check_room
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError, counted, listed
from ..messages import option
from ..tables.coordinates import names_coordinates
from ..tables.features import Features, inert
from ..tables.layer_names import layer_name, split_name
from ..tables.layer_rules import refuse_losing_layers, shapefile_names
from .frames import frame_of_features, with_only_polygons

_TABLES = {".csv": ",", ".txt": ",", ".tsv": "\t", ".xlsx": ""}
_DRIVERS = {".json": "GeoJSON", ".kml": "KML"}
_IN_DEGREES = (".gpx", ".kml")
# Drivers that write one file, which can so be made in memory.
_SINGLE_FILES = ("GPKG", "GeoJSON", "GeoJSONSeq", "GPX", "KML", "FlatGeobuf", "SQLite", "JML", "OGR_GMT", "PCIDSK")
# pyogrio takes a path with one of these for an address, and would write somewhere else.
_MISREAD = re.compile("[!;]")


def _driver(path: Path) -> str:
    try:
        if path.suffix.lower() == ".dbf":
            raise ValueError("it would replace part of a shapefile")
        return _DRIVERS.get(path.suffix.lower()) or str(pyogrio.detect_write_driver(str(path)))
    except ValueError:
        raise UsageError(
            f"{path.name} is not a known format for a layer or table. End the name in .csv, .xlsx, .gpkg, .shp, "
            ".geojson or .gpx."
        ) from None


def check_writable_format(path: Path) -> None:
    """Before anything is computed."""
    if path.suffix.lower() not in _TABLES and _driver(path) in ("GPKG", "SQLite"):
        refuse_losing_layers(path)


def write_features(path: Path, features: Features, feedback: Feedback) -> None:
    frame, ending = frame_of_features(features), path.suffix.lower()
    if ending == ".xlsx":
        _write_sheet(path, _flat(frame, features))
    elif ending in _TABLES:
        flat = _flat(frame, features).rename(columns=inert)
        flat = flat.apply(lambda column: column.map(inert) if column.dtype.kind == "O" else column)
        # Excel reads a file with accents rightly only if it starts with the mark.
        text = flat.to_csv(index=False, sep=_TABLES[ending], lineterminator="\n")
        path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", errors="replace")
    else:
        _write_layer(path, frame, features, feedback)


def _flat(frame: pd.DataFrame, features: Features) -> pd.DataFrame:
    """Without a geometry column: points become x and y, unless the table has its own, and others WKT."""
    if not isinstance(frame, gpd.GeoDataFrame):
        return frame
    shapes, flat = frame.geometry, pd.DataFrame(frame.drop(columns=frame.geometry.name))
    source = features.source
    if not set(shapes.geom_type.dropna()) <= {"Point"}:
        return flat.assign(wkt=shapes.to_wkt().to_numpy())
    if source is not None and (source.geometry is None or names_coordinates(source.column_fields)):
        return flat
    names = ("lon", "lat") if frame.crs is not None and frame.crs.is_geographic else ("x", "y")
    for position, (name, values) in enumerate(zip(names, (shapes.x, shapes.y), strict=True)):
        flat.insert(position, f"point_{name}" if name in flat else name, values.to_numpy())
    return flat


def _write_sheet(path: Path, frame: pd.DataFrame) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(frame) >= 1 << 20:
        raise GeoKrigeError(f"{len(frame):,} rows do not fit in an Excel sheet. Write .csv or .gpkg instead.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: Any) -> Any:
        if isinstance(value, int | float) or (hasattr(value, "year") and getattr(value, "tzinfo", None) is None):
            return value
        text = WriteOnlyCell(sheet, None if value is None else ILLEGAL_CHARACTERS_RE.sub("", str(value)))
        text.data_type = "n" if value is None else "s"
        return text

    stream = io.BytesIO()
    try:
        for row in [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]:
            sheet.append([cell(value) for value in row])
        sheet.close()
    except OSError:
        # Its rows go to a temporary file, which left open would fail again at exit, with a traceback.
        with contextlib.suppress(Exception):
            sheet.close()
        raise
    book.save(stream)
    path.write_bytes(stream.getvalue())


def _write_layer(path: Path, frame: pd.DataFrame, features: Features, feedback: Feedback) -> None:
    driver, ending = _driver(path), path.suffix.lower()
    options: dict[str, Any] = {"geometry_type": "LineString"} if features.lines is not None else {}
    if ending in _IN_DEGREES:
        if features.crs is None:
            raise GeoKrigeError(
                f"{ending} files are in longitude and latitude, and these places have no CRS. Set "
                f"{option('input_crs')}."
            )
        frame = frame.to_crs("EPSG:4326")
        options |= {"GPX_USE_EXTENSIONS": "YES"} if ending == ".gpx" else {}
    if driver == "GPKG":
        # Version 1.2 opens in QGIS 3.22 without a warning, and "fid" would be taken for the row's key.
        options |= {"VERSION": "1.2"} | ({"FID": "row_id"} if "fid" in map(str.lower, frame.columns) else {})
        options |= {"GEOMETRY_NAME": "the_geometry"} if "geom" in map(str.lower, frame.columns) else {}
    elif driver == "FlatGeobuf":
        options["SPATIAL_INDEX"] = "NO"  # The index would put the rows in another order.
    elif ending == ".geojsons":
        options["RS"] = "YES"  # In memory there is no ending for GDAL to tell this by.
    elif ending == ".shp":
        frame = _of_one_kind(path, frame, feedback).rename(columns=shapefile_names(frame.columns, feedback))
    write = _write_through_memory if driver in _SINGLE_FILES and ending != ".zip" else _write_and_read_back
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            write(path, frame.reset_index(drop=True), options | {"driver": driver})
    except (RuntimeError, ValueError, NotImplementedError) as error:
        remedy = "Try" if write is _write_through_memory else "Check that the disk has room, or try"
        other = ".geojson" if driver == "GPKG" else ".gpkg"
        cause = str(error).partition("\n")[0][:200]
        raise GeoKrigeError(f"{path.name} could not be written ({cause}). {remedy} {other} or .csv.") from None


def _of_one_kind(path: Path, frame: pd.DataFrame, feedback: Feedback) -> pd.DataFrame:
    """A shapefile holds one kind of shape. Clipping often leaves a stray line beside a polygon."""
    if not isinstance(frame, gpd.GeoDataFrame):
        return frame
    if collections := int((frame.geom_type == "GeometryCollection").sum()):
        shapes = gpd.array.from_shapely(with_only_polygons(frame.geometry.to_numpy()), frame.crs)
        frame = frame.assign(**{frame.geometry.name: shapes})
    kinds = set(frame.geom_type[~frame.is_empty].dropna().str.replace("Multi", ""))
    if len(kinds) > 1 or "GeometryCollection" in kinds:
        raise GeoKrigeError(
            f"{path.name} cannot hold these rows, since a shapefile has just one kind of shape, and they have: "
            f"{listed(sorted(kinds))}. Write .gpkg or .geojson instead."
        )
    if collections:
        feedback.notice(
            f"A shapefile has just one kind of shape, so {path.name} keeps only the polygons of "
            f"{counted(collections, 'geometry collection')}. A .gpkg file keeps all their parts."
        )
    return frame


def _write_through_memory(path: Path, frame: pd.DataFrame, options: dict[str, Any]) -> None:
    """Many of GDAL's drivers say nothing when the disk is full, and Python always does."""
    stream = io.BytesIO()
    pyogrio.write_dataframe(frame, stream, layer=layer_name(path), **options)
    # A format may pass over rows that it cannot hold. GPX spreads its own over several layers.
    if options["driver"] != "GPX" and len(frame):
        _require_rows(pyogrio.read_info(stream.getvalue(), layer=0, force_feature_count=True)["features"], frame)
    path.write_bytes(stream.getvalue())


def _write_and_read_back(path: Path, frame: pd.DataFrame, options: dict[str, Any]) -> None:
    """For formats of several files, which pyogrio cannot hand over from memory."""
    (stem, ending), plain = split_name(path), _MISREAD.sub("_", layer_name(path))
    with tempfile.TemporaryDirectory(dir=None if _MISREAD.search(str(path.parent)) else path.parent) as folder:
        draft = Path(folder, plain + ending)
        pyogrio.write_dataframe(frame, draft, **options)
        parts = list(Path(folder).iterdir())
        check_room(filter(Path.is_file, parts))
        _require_rows(pyogrio.read_info(draft, layer=0, force_feature_count=True)["features"], frame)
        if options["driver"] == "ESRI Shapefile":
            _require_whole_shapefile(draft, frame)
        for part in parts:
            shutil.move(part, path.with_name(stem + part.name.removeprefix(plain)))


def _require_rows(found: int, frame: pd.DataFrame) -> None:
    if found != len(frame):
        raise ValueError(f"it took only {found:,} of {len(frame):,} rows")


def _require_whole_shapefile(path: Path, frame: pd.DataFrame) -> None:
    """Its count of rows comes from a header, whatever has become of the rest."""
    found = pyogrio.read_dataframe(path)
    _require_rows(len(found), frame)
    if isinstance(frame, gpd.GeoDataFrame):
        has_shape = ~(frame.geometry.isna() | frame.geometry.is_empty)
        if found.geometry[has_shape].isna().any() or (frame.crs is not None and found.crs is None):
            raise ValueError("it was not whole when read back")
