"""What the layer inside an output file is called."""

from __future__ import annotations

import re
from pathlib import PurePath

_DATABASES = (".gpkg", ".sqlite", ".db")


def split_name(path: PurePath) -> tuple[str, str]:
    """The stem and the ending, which for a zipped layer is two suffixes."""
    is_zipped = path.name.lower().endswith((".gpkg.zip", ".shp.zip"))
    stem = PurePath(path.stem).stem if is_zipped else path.stem
    return stem, path.name[len(stem) :]


def layer_name(path: PurePath) -> str:
    """The file's own name, changed only where its format would refuse that."""
    stem, ending = split_name(path)
    ending = ending.lower().removesuffix(".zip")
    if ending in _DATABASES and re.match(r"gpkg|(?i:gpkg_|sqlite_)|[!-/:-@\[-^`{-~]", stem):
        return f"layer_{stem}"
    if ending in (".gml", ".xml"):
        return re.sub("[&<>\"']", "_", stem)
    if ending == ".kmz":
        return re.sub(r"[^A-Za-z0-9_. -]", "_", stem)
    return stem
