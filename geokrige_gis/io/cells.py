"""From rows of cells, as in a text file or a sheet, to a table: finding the header, and passing over the rest."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted
from ..tables.blocks import table_starts
from ..tables.coordinates import names_coordinates
from ..tables.numbers import MISSING, is_number, tidy
from ..tables.table import Table

Row = tuple[int, Sequence[Any]]

HEAD = 100
_SUMMARIES = ("total", "totals", "totales", "sum", "suma", "soma", "mean", "average", "promedio", "média")
_NUMERIC = re.compile(r"[<>nsewo]? ?[-+]?[.,]?[0-9][-+0-9.,e °ºnsewo'\"′″:]*")


def _texts(cells: Sequence[Any]) -> list[str]:
    return ["" if cell is None else " ".join(str(cell).replace("\ufeff", "").split()) for cell in cells]


def _is_blank(cells: Sequence[Any]) -> bool:
    return not any(cell is not None and str(cell).strip() for cell in cells)


def _numbers_in(cells: Sequence[Any]) -> int:
    return sum(bool(_NUMERIC.fullmatch(tidy(cell))) for cell in cells)


def count_plain_numbers(cells: Sequence[Any]) -> int:
    return sum(is_number(tidy(cell)) for cell in cells)


def _heads_years(cells: Sequence[Any]) -> bool:
    """A key's name, then a column for each year or month."""
    texts = [text for text in map(tidy, cells) if text]
    years = [text for text in texts if _NUMERIC.fullmatch(text)]
    are_dates = all(
        re.fullmatch(r"(?:1[89]|2[01])[0-9]{2}(?:[-/]?[01][0-9](?:[-/]?[0-3][0-9])?)?", text) for text in years
    )
    return 2 <= len(years) < len(texts) and are_dates and years == sorted(set(years)) and texts[0] not in years


def find_header(head: Sequence[Row]) -> tuple[int, bool] | None:
    """Its position, and whether it names coordinates. Failing those, it is the fullest row before the data."""
    for with_affixes, (position, (_, cells)) in itertools.product((False, True), enumerate(head)):
        # A title such as "x_min, 500, y_min, 400" is no header.
        may_be_affixed = with_affixes and (not count_plain_numbers(cells) or _heads_years(cells))
        if len(cells) < 2000 and names_coordinates(_texts(cells), may_be_affixed):
            return position, True
    filled = [sum(map(bool, _texts(cells))) for _, cells in head]
    is_data = (
        _numbers_in(cells) >= 2 and count * 2 >= max(filled) and not _heads_years(cells)
        for (_, cells), count in zip(head, filled, strict=True)
    )
    first_data = next((position for position, found in enumerate(is_data) if found), len(head))
    if first_data == len(head) > 1:
        # Rows with one number each, such as readings beside their stations' names.
        first_data = next(
            (position for position, (_, cells) in enumerate(head) if position and _numbers_in(cells)), first_data
        )
    if not first_data or max(filled[:first_data]) < 2:
        return None
    return max(range(first_data), key=lambda position: (filled[position], position)), False


def _closing_summaries(grid: Array) -> int:
    """How many of the last rows are labeled as a total or a mean, in a column where no other row is."""
    labeled = [[tidy(cell).rstrip(":") in _SUMMARIES for cell in row] for row in grid[-20:]]
    count = next((n for n, row in enumerate(reversed(labeled)) if not any(row)), 0)
    return 0 if np.any(labeled[: len(labeled) - count]) else count


def table_of(
    rows: Iterable[Row], name: str, delimiter: str | None, feedback: Feedback, header_is_first: bool = False
) -> Table:
    """Each row comes with its line number."""
    rest = iter(rows)
    head = list(itertools.islice((row for row in rest if not _is_blank(row[1])), HEAD))
    found = (0, False) if header_is_first else find_header(head) if head else None
    first_data = next((n for n, (_, cells) in enumerate(head) if count_plain_numbers(cells) >= 2), None)
    if found is None and first_data is not None:
        numbers = [str(number + 1) for number in range(max(len(cells) for _, cells in head[first_data:]))]
        table = table_of(itertools.chain([(0, numbers)], head[first_data:], rest), name, delimiter, feedback, True)
        return dataclasses.replace(table, is_numbered=True)
    if found is None:
        raise GeoKrigeError(
            f"{name} {'has no header row' if head else 'is empty'}. It needs a row of column names, such as "
            "x,y,value, and then a row for each place."
        )
    header, body = head[found[0]][1], head[found[0] + 1 :]
    fields = _texts(header)
    if fields[0].startswith("#"):
        fields[0] = fields[0].lstrip("# ")
    if len(body) > 1 and not _numbers_in(body[0][1]) and sum(tidy(cell) not in MISSING for cell in body[0][1]) > 1:
        feedback.notice(f"Line {body.pop(0)[0]} of {name} has no numbers, and is taken as part of the header.")
    width, lines, short = len(fields), [], []
    flat: list[Any] = []
    for line, cells in itertools.chain(body, rest):
        first = cells[0] if cells else None
        is_plain = len(cells) == width and first and isinstance(first, str) and first[0] not in "# \t"
        if not is_plain:
            if _is_blank(cells) or (str(first).lstrip().startswith("#") and _numbers_in(cells[1:]) < 2):
                continue
            if not _is_blank(cells[width:]):
                raise GeoKrigeError(
                    f"Line {line} of {name} has {len(cells)} cells, but its header has {width}. Put quotes "
                    "around any cell that holds the separator, such as a decimal comma."
                )
            short += [line] * (len(cells) < width and delimiter is not None)
            cells = [*cells[:width], *[None] * (width - len(cells))]
        # A header may come again where files were joined.
        if first != header[0] or cells != header or header_is_first:
            lines.append(line)
            flat.extend(cells)
    if short:
        feedback.notice(
            f"{counted(len(short), 'line')} of {name} (first: {short[0]}) end early, and the last cells are taken "
            "as empty. Check that no cell is missing from the middle."
        )
    grid = np.array(flat, dtype=object).reshape(len(lines), width)
    if summaries := _closing_summaries(grid):
        feedback.notice(f"Left out the total or mean at the end of {name}, from line {lines[-summaries]}.")
        grid, lines = grid[:-summaries], lines[:-summaries]
    columns = [n for n, field in enumerate(fields) if field or not _is_blank(grid[:, n].tolist())]
    names = [fields[n] or f"column {n + 1}" for n in columns]
    starts = table_starts(fields, grid)
    edges = [0, *starts, width]
    blocks = [
        tuple(name for n, name in zip(columns, names, strict=True) if a <= n < b) for a, b in itertools.pairwise(edges)
    ]
    grid, position = grid[:, columns], {field: n for n, field in reversed(list(enumerate(names)))}
    return Table(
        name,
        tuple(names),
        lambda field: grid[:, position[field]],
        len(lines),
        None,
        None,
        np.array(lines),
        delimiter,
        grid,
        blocks=tuple(blocks) if len(blocks) > 1 else (),
        blocks_are_sure=any(starts.values()),
    )
