"""Finding the names of a table's columns, among titles, comments, notes and units."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..tables.coordinates import all_coordinate_fields, names_coordinates
from ..tables.numbers import MISSING, is_number, is_result, tidy
from .clocks import label_texts
from .comments import are_units, mark_of, names_in

Row = tuple[int, Sequence[Any]]

_HEAD = 100
_NUMERIC = re.compile(r"[<>nsewo]? ?[-+]?[.,]?[0-9][-+0-9.,e °ºnsewo'\"′″:]*")
_DATE = re.compile(r"(?:1[89]|2[01])[0-9]{2}(?:[-/]?[01][0-9](?:[-/]?[0-3][0-9](?: [0-9:]{5,8})?)?)?")
_NOTE = re.compile(r"(?:notes?|notas?|units?|unidad(?:es)?|comments?|remarks?|methods?):?")
# The width and type of a column, in the USGS's RDB files.
_RDB_FORMAT = re.compile(r"[0-9]+[sdn]")


@dataclass(frozen=True)
class Header:
    line: int
    names: list[str]
    names_coordinates: bool
    is_comment: bool = False
    # Whether it is a comment that was split at other marks than the cells are, and so could be a mere remark.
    is_guessed: bool = False


@dataclass(frozen=True)
class Head:
    """A table's first `rows`, however many comments come with them. `plain` are those that are no comments."""

    rows: list[Row]
    plain: list[Row]
    header: Header | None


def texts_of(cells: Sequence[Any]) -> list[str]:
    labels = label_texts(["" if cell is None else cell for cell in cells])
    return [" ".join(label.replace("\ufeff", "").split()) for label in labels]


def is_blank(cells: Sequence[Any]) -> bool:
    return not any(cell is not None and str(cell).strip() for cell in cells)


def numbers_in(cells: Sequence[Any]) -> int:
    return sum(bool(_NUMERIC.fullmatch(tidy(cell))) for cell in cells)


def count_plain_numbers(cells: Sequence[Any]) -> int:
    return sum(is_number(tidy(cell)) for cell in cells)


def _heads_years(cells: Sequence[Any]) -> bool:
    """A key's name, then a column for each year or month."""
    texts = [text for text in map(tidy, cells) if text]
    years = [text for text in texts if _NUMERIC.fullmatch(text)]
    are_dates = all(map(_DATE.fullmatch, years))
    # Two moments are more likely a reading's start and end.
    fewest = 3 if any(":" in text for text in years) else 2
    return fewest <= len(years) < len(texts) and are_dates and years == sorted(set(years)) and texts[0] not in years


def _find_header(head: Sequence[Row]) -> tuple[int, bool] | None:
    """Its position, and whether it names coordinates. Failing those, it is the fullest row before the data."""
    for with_affixes, (position, (_, cells)) in itertools.product((False, True), enumerate(head)):
        # A title such as "x_min, 500, y_min, 400" is no header.
        may_be_affixed = with_affixes and (not count_plain_numbers(cells) or _heads_years(cells))
        if len(cells) < 2000 and names_coordinates(texts_of(cells), may_be_affixed):
            return position, True
    filled = [sum(map(bool, texts_of(cells))) for _, cells in head]
    is_data = (
        numbers_in(cells) >= 2 and count * 2 >= max(filled) and not _heads_years(cells)
        for (_, cells), count in zip(head, filled, strict=True)
    )
    first_data = next((position for position, found in enumerate(is_data) if found), len(head))
    if first_data == len(head) > 1:
        # Rows with one number each, such as readings beside their stations' names.
        first_data = next(
            (position for position, (_, cells) in enumerate(head) if position and numbers_in(cells)), first_data
        )
    if not first_data or max(filled[:first_data]) < 2:
        return None
    return max(range(first_data), key=lambda position: (filled[position], position)), False


def read_head(rows: Iterator[Row], delimiter: str | None) -> Head:
    """Takes no more of `rows` than it holds."""
    read, plain, comments = list[Row](), list[Row](), list[Row]()
    for row in rows:
        if not is_blank(row[1]):
            read.append(row)
            (comments if _is_comment(row[1], delimiter) else plain).append(row)
        if len(plain) == _HEAD:
            break
    return Head(read, plain, _header(plain, comments, delimiter))


def _is_comment(cells: Sequence[Any], delimiter: str | None) -> bool:
    """A row may start with a label such as #12, or with a cell that is only a sign."""
    if not mark_of(cells):
        return False
    is_sign = delimiter != " " and re.fullmatch(r"[^\w\s#]+", cells[0])
    if not is_sign and not re.fullmatch(r"\W(?:\w\S*| [0-9]+)", cells[0]):
        return True
    numbers = numbers_in(cells[1:])
    return numbers < 2 or (2 * numbers < len(cells) - 1 and not is_sign and not re.search("[0-9]", cells[0]))


def _header(plain: list[Row], comments: list[Row], delimiter: str | None) -> Header | None:
    found = _find_header(plain) if plain else None
    own = None if found is None else Header(plain[found[0]][0], texts_of(plain[found[0]][1]), found[1])
    if not comments or (own and own.names_coordinates):
        return own
    # With one number in a row, the first row of data passes for a header.
    is_named = own is not None and (not numbers_in(own.names) or _heads_years(own.names))
    data = [row for row in plain if numbers_in(row[1]) and not (own and is_named and row[0] <= own.line)] or plain
    start = next((row for row in data if not mark_of(row[1])), data[0])[0] if data else comments[-1][0] + 1
    above = [row for row in comments if row[0] < start]
    commented = _header_in_comments(above, [texts_of(cells) for _, cells in data], delimiter)
    if own and commented and is_named and len(own.names) >= len(commented.names):
        # Unless it is only the units, under the names.
        is_above = commented.line == own.line - 1 and commented.names_coordinates and not commented.is_guessed
        return commented if is_above or (commented.line < own.line and _are_all_units(own.names)) else own
    return commented or own


def _are_all_units(names: list[str]) -> bool:
    return all(are_units([name]) for name in names if name)


def _header_in_comments(comments: list[Row], data: list[list[str]], delimiter: str | None) -> Header | None:
    """One with a name for each column: the last that names coordinates, or else the last but for units."""
    filled = [max(n for n, text in enumerate(row, 1) if text or n == 1) for row in data]
    least, most = max(filled, default=2), max(map(len, data), default=2)

    def as_header(line: int, cells: Sequence[Any]) -> Header | None:
        texts = texts_of(cells)
        ways = list(names_in(texts, delimiter))
        if delimiter == " " and len(texts[0]) == 1 and not any(re.search("[.,]", row[0]) for row in data):
            ways.append((["", *texts[1:]], False))
        for names, is_own in ways:
            # Rows may leave out their last cells, where those are empty.
            fits = len(names) >= least and (len(names) <= most or (is_own and names_coordinates(names, False)))
            if fits and sum(bool(re.search(r"\w", name)) for name in names) >= 2:
                has_coordinates = len(names) < 2000 and names_coordinates(names, not count_plain_numbers(names))
                if has_coordinates or not count_plain_numbers(names) or _heads_years(names):
                    # A lone "%clay" is a name, and no comment.
                    is_name = is_own and len(comments) == 1 and texts[0][0] in "%*" and len(names) == len(texts)
                    return Header(line, texts if is_name else names, has_coordinates, True, not is_own)
        return None

    # Rules such as "# -----" say nothing.
    found = [as_header(*row) for row in comments if re.search(r"\w", "".join(texts_of(row[1])))]
    if placed := [one for one in found if one and one.names_coordinates]:
        return placed[-1]
    *_, before, last = None, None, *found
    return before if before and last and are_units(last.names) and not are_units(before.names) else last


def count_header_notes(fields: list[str], body: list[Row]) -> int:
    """How many of the rows under the header are notes, units or formats, and not yet data."""
    rows = [list(map(tidy, cells)) for _, cells in body[:_HEAD]]
    places = [fields.index(name) for name in all_coordinate_fields(fields)] if len(fields) < 2000 else []

    def is_format(row: list[str]) -> bool:
        return len(row) > 1 and all(map(_RDB_FORMAT.fullmatch, row))

    def is_labeled(row: list[str]) -> bool:
        return bool(_NOTE.fullmatch(row[0])) and numbers_in(row) < 2

    def may_be_note(row: list[str]) -> bool:
        return is_format(row) or is_labeled(row) or not numbers_in(row)

    leading = list(itertools.takewhile(may_be_note, rows))
    numeric = {n for row in rows[len(leading) :] for n, text in enumerate(row) if is_number(text)}

    def is_note(position: int, row: list[str]) -> bool:
        words = {n for n, text in enumerate(row) if text not in MISSING}
        is_placed = any(re.search("[0-9]", row[n]) for n in places if n < len(row))
        has_units = places and not is_placed and any(not is_result(row[n]) for n in words & numeric)
        return bool(is_format(row) or is_labeled(row) or has_units or (not position and len(words) > 1))

    return max((n + 1 for n, row in enumerate(leading[: len(rows) - 1]) if is_note(n, row)), default=0)
