"""Rows that a job gives back, for a front to write as a layer or a table."""

from __future__ import annotations

from dataclasses import dataclass

from pyproj import CRS

from ..core.arrays import Array
from .table import Table


@dataclass(frozen=True)
class Features:
    """New `columns`, after those of the `rows` of `source` if there is one.

    The geometry is `points`, or `lines`, or else the source's own; with none of them it is a plain table.
    """

    columns: dict[str, Array]
    crs: CRS | None = None
    points: Array | None = None
    lines: list[Array] | None = None
    source: Table | None = None
    rows: Array | None = None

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
