"""Rasters that are given as a folder, or as a pattern such as "terrain/*.tif". Not every shell expands those."""

from __future__ import annotations

import glob
import os
from collections.abc import Sequence
from pathlib import Path

from ..errors import GeoKrigeError
from ..messages import option
from ..tables.table import Table

RASTER_ENDINGS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".sdat", ".grd", ".jp2")
# What a folder's rasters may end in. Their headers, world files, overviews and styles end otherwise.
_LISTED_ENDINGS = (*RASTER_ENDINGS, ".bil", ".bip", ".bsq", ".flt", ".rst", ".hgt")


def names_fields(text: str, tables: Sequence[Table]) -> bool:
    """Whether it is a field of one of the tables, or a pattern that fits some."""
    return any(table.matches(text) or (table.is_pattern(text) and table.fitting(text)) for table in tables)


def raster_files(text: str, name: str) -> list[Path] | None:
    """Sorted; or None if the text is neither a folder nor a pattern of files. `name` is the option that gave it."""
    path = os.path.expanduser(text)
    if os.path.isdir(path):
        # An ArcInfo grid or a Zarr store is a folder, but one raster.
        if os.path.exists(os.path.join(path, "hdr.adf")) or Path(path).suffix.lower() in (".zarr", ".gdb"):
            return None
        if found := _rasters(os.path.join(glob.escape(path), "*")):
            return found
        raise GeoKrigeError(
            f"The folder of {option(name, text)} holds no raster, such as a GeoTIFF. Check the folder, or reach into "
            f"its subfolders with {option(name, Path(text).as_posix() + '/**/*.tif')}."
        )
    if os.path.exists(path) or not ("*" in path or "?" in path):
        return None
    # Brackets are common in the names of folders, and rare in patterns.
    found = _rasters(path.replace("[", "[[]"))
    if not found and (os.path.dirname(path) or path.lower().endswith(_LISTED_ENDINGS)):
        raise GeoKrigeError(
            f"{option(name, text)} matches no raster in {Path(os.path.abspath(path)).parent}. Check the folder, and "
            "how the files' names end."
        )
    return found or None


def _rasters(pattern: str) -> list[Path]:
    # A pattern that spells out its ending may be for any format.
    ending = os.path.splitext(pattern)[1].lower()
    endings = (ending,) if ending[1:].isalnum() else _LISTED_ENDINGS
    found = {Path(one) for one in glob.glob(pattern, recursive=True) if one.lower().endswith(endings)}
    # The same order on every system, since a model file depends on it.
    return sorted(filter(Path.is_file, found), key=lambda path: (path.as_posix().casefold(), path.as_posix()))
