"""What every front must mind when it writes a layer."""

from __future__ import annotations

import contextlib
import re
import sqlite3
from collections.abc import Iterable
from pathlib import Path

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError, listed
from .layer_names import layer_name

_SHAPEFILE_NAME_BYTES = 10
_LAYERS_OF = {
    ".gpkg": "SELECT table_name FROM gpkg_contents",
    ".sqlite": "SELECT f_table_name FROM geometry_columns",
}


def refuse_misleading_ending(path: Path) -> None:
    """GDAL would write these under other names."""
    if path.suffix.lower() == ".dbf" or (path.suffix.lower() == ".shp" and path.suffix != ".shp"):
        raise UsageError(f"{path.name} would be part of a shapefile. End the name in .shp, in small letters.")


def refuse_losing_layers(path: Path) -> None:
    """Before anything is computed: a database is replaced whole."""
    query = _LAYERS_OF.get(path.suffix.lower())
    if query is None or not path.is_file():
        return
    try:
        with contextlib.closing(sqlite3.connect(path)) as database:
            names = [name for (name,) in database.execute(query)]
    except sqlite3.DatabaseError:
        # Not a database after all, so there is no layer to lose.
        return
    # SQLite's driver writes a name in small letters, and with underscores for some signs.
    own = {re.sub(r"\W", "_", name.lower()) for name in (path.stem, layer_name(path), "layer_styles")}
    if others := [name for name in names if re.sub(r"\W", "_", name.lower()) not in own]:
        raise GeoKrigeError(
            f"{path.name} holds other layers ({listed(others)}), which would be lost. Choose another name."
        )


def shapefile_names(names: Iterable[str], feedback: Feedback) -> dict[str, str]:
    """For those that are too long. They are numbered, since exceed_100 for exceed_1000 would mislead."""
    long = [name for name in names if len(name.encode()) > _SHAPEFILE_NAME_BYTES]
    short = {name: f"{name.encode()[:5].decode(errors='ignore')}_f{n}" for n, name in enumerate(long, 1)}
    if short:
        pairs = listed((f"{new} is {old}" for old, new in short.items()), 40)
        feedback.notice(f"A shapefile's field names have at most 10 letters, so {pairs}. A .gpkg file keeps them.")
    return short
