"""Two old text formats that geologists still exchange: GSLIB (Geo-EAS) tables, and Surfer's blanking files."""

from __future__ import annotations

import re
from collections.abc import Iterator

import geopandas as gpd
import shapely

from ..errors import GeoKrigeError
from ..tables.numbers import is_number, tidy
from .frames import LINES_ENCLOSE
from .headers import Row


def _cells(line: str) -> list[str]:
    return [cell for cell in re.split(r"[\s,;]+", line) if cell]


def gslib_rows(text: str) -> Iterator[Row] | None:
    """A title, the number of columns, a name on each line, and then numbers. None if it is not that."""
    start = re.match(r"[^\r\n]*(?:\r\n?|\n)[ \t]*([0-9]{1,4})(?:[ \t][ \t0-9.]*)?(?:\r\n?|\n)", text)
    if start is None:
        return None
    count, lines = int(start[1]), text[start.end() :].splitlines()
    names = [re.split(r"\s{2,}|\t", line.strip())[0] for line in lines[:count]]
    first = next(filter(None, map(_cells, lines[count:])), []) if count > 1 else []
    if len(first) != count or not first or any(is_number(tidy(name)) or not name for name in names):
        return None
    data = ((number, _cells(line)) for number, line in enumerate(lines[count:], count + 3))
    return (row for part in ([(2, names)], data) for row in part)


def read_blanking(text: str, name: str) -> gpd.GeoDataFrame:
    """Each line of vertices is headed by their count. Its flag, which says what side to blank, is passed over."""
    rows = [(number, _cells(line)) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    lines, start = [], 0
    while start < len(rows):
        try:
            count = int(rows[start][1][0])
            vertices = [(float(cells[0]), float(cells[1])) for _, cells in rows[start + 1 : start + 1 + count]]
            if len(vertices) != count or count < 2:
                raise ValueError
        except (ValueError, IndexError):
            raise GeoKrigeError(
                f"Line {rows[start][0]} of {name} is not a count followed by that many vertices. Export it again."
            ) from None
        lines.append(shapely.linestrings(vertices))
        start += count + 1
    frame = gpd.GeoDataFrame(geometry=lines)
    frame.attrs[LINES_ENCLOSE] = True
    return frame
