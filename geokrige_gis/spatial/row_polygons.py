"""The polygons of a layer's rows, taken apart only when asked for, since a harvest may have a million."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Array
from .polygons import Polygons


@dataclass(frozen=True, eq=False)
class RowPolygons(Mapping[int, Polygons]):
    """By row. `rows` are in order, and `parts` gives a row's polygons, each an outer ring and then its holes."""

    rows: Array
    parts: Callable[[int], list[list[Array]]]
    # For each of `rows`: the x and y of its centroid, and then its left, bottom, right and top.
    footprints: Callable[[], Array]
    name: str
    _made: dict[int, Polygons] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[int]:
        return iter(self.rows.tolist())

    def __getitem__(self, row: int) -> Polygons:
        if row not in self._made:
            position = np.searchsorted(self.rows, row)
            is_known = position < len(self.rows) and self.rows[position] == row
            polygons = Polygons.of(self.parts(row), name=self.name) if is_known else None
            if polygons is None:
                raise KeyError(row)
            self._made[row] = polygons
        return self._made[row]
