"""Rows that a job gives back, for a front to write as a layer or a table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from pyproj import CRS

from ..core.arrays import Array
from .table import Table
from .time_columns import LongTable

# What a spreadsheet would run, rather than show. A signed number or angle is not.
_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![0-9 .,°º'\"′″]*(?:[eE][-+]?[0-9]+)?$))|[\t\r]")


def inert(cell: Any) -> Any:
    """For a CSV file: text stays text when it is opened in a spreadsheet."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


@dataclass(frozen=True)
class Features:
    """New `columns`, after those of the `rows` of `source` if there is one.

    The geometry is `points`, `lines` or `polygons`, or else the source's own; with none of them it is a plain table.
    Each row of `polygons` has its parts, and each part its rings, the outer one first.
    """

    columns: dict[str, Array]
    crs: CRS | None = None
    points: Array | None = None
    lines: list[Array] | None = None
    source: Table | None = None
    rows: Array | None = None
    polygons: list[list[list[Array]]] | None = None

    def __post_init__(self) -> None:
        if isinstance(long := self.source, LongTable) and self.rows is not None:
            # Each reading goes out with the row that it came from, and its time.
            object.__setattr__(
                self, "columns", {long.time_field: long.column(long.time_field)[self.rows]} | self.columns
            )
            object.__setattr__(self, "rows", self.rows % long.wide.length)
        object.__setattr__(self, "source", self.source and self.source.as_read)

    @property
    def has_multipolygons(self) -> bool:
        """A layer has one type of geometry, so if one row has several parts, all are multipolygons."""
        return any(len(parts) > 1 for parts in self.polygons or ())

    def kept_names(self) -> list[str]:
        """What the source's fields are called in the output: one that clashes with a new column gives way."""
        taken = {name.lower() for name in self.columns}
        names = []
        for name in self.source.fields if self.source else ():
            while name.lower() in taken:
                name = f"old_{name}"
            taken.add(name.lower())
            names.append(name)
        return names
