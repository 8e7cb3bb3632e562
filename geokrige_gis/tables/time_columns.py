"""A table with a column for each time, as one with a row for each reading."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.dates import Calendar
from ..errors import GeoKrigeError, listed
from ..messages import option
from .numbers import is_number, tidy
from .table import Table

# The digits of a name such as PM10 or PM2.5 belong to it, and not to the time.
_TOKEN = re.compile(r"[^\W\d_]{2,}[0-9]{1,2}(?:[._]5)?(?=[\W_])|[^\W\d_]+|[0-9]+|.")


def _is_date(text: str) -> bool:
    return any(Calendar(day_first).moment(tidy(text)) for day_first in (True, False))


def _shared(tokens: list[list[str]]) -> int:
    """How many tokens all the lists start with."""
    is_same = [len(set(column)) == 1 for column in zip(*tokens, strict=False)]
    return [*is_same, False].index(False)


def times_named(names: Sequence[str]) -> tuple[list[str], str, str]:
    """The time in each name, and the text that all the names have before and after it."""
    tokens = [_TOKEN.findall(name) for name in names]
    lead = _shared(tokens)
    trail = _shared([own[lead:][::-1] for own in tokens])

    def cut(before: int, after: int) -> tuple[list[str], str, str]:
        first = tokens[0]
        times = ["".join(own[before : len(own) - after]) for own in tokens]
        return times, "".join(first[:before]), "".join(first[len(first) - after :])

    if all(re.fullmatch("[12][0-9]{3}", time) for time in cut(lead, trail)[0]):
        return cut(lead, trail)
    # As little is cut as will do, since the dates may well share their year.
    for before in range(lead + 1):
        for after in range(trail + 1):
            times = cut(before, after)[0]
            is_trimmed = all(time[:1].isalnum() and time[-1:].isalnum() for time in times)
            if is_trimmed and (all(map(_is_date, times)) or all(is_number(tidy(time)) for time in times)):
                return cut(before, after)
    odd = [name for name in names if not _is_date(name) and not is_number(tidy(name))] or list(names)
    raise GeoKrigeError(
        f"With {option('time', 'columns')}, the fields of {option('value')} must be named for their times, but these "
        f"are not: {listed(odd, 4)}. Leave them out, or name them like 2005-02-01 or rain_2005."
    )


def named_alike(table: Table, names: Sequence[str]) -> list[str]:
    """The fields of another table that are named for times in the way that `names` are."""
    times, before, after = times_named(names)
    fits = _is_date if all(map(_is_date, times)) else lambda time: is_number(tidy(time))
    pattern = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)
    return [name for name in table.fields if (found := pattern.fullmatch(name)) and fits(found[1])]


@dataclass(frozen=True, eq=False, kw_only=True)
class LongTable(Table):
    """All the rows of `wide` for the first of its `wide_fields`, then all for the next. Messages name its cells."""

    wide: Table
    wide_fields: tuple[str, ...]
    time_field: str
    value_field: str

    def row_number(self, rows: Array | int) -> Array:
        return self.wide.row_number(rows % self.wide.length)

    def cell_name(self, name: str, row: int) -> str:
        which, own = divmod(int(row), self.wide.length)
        if name in self.wide.fields and name not in self.wide_fields:
            return self.wide.cell_name(name, own)
        field = self.wide_fields[which]
        return self.wide.cell_name(field, own) if name == self.value_field else f'The name "{field}" in {self.name}'


def long_form(wide: Table, names: Sequence[str], times: Sequence[str], time_field: str, value_field: str) -> LongTable:
    """The cells of `names` become those of `value_field`, and their `times` those of `time_field`."""
    count, columns = len(names), [wide.column(name) for name in names]
    is_alike = len({column.dtype for column in columns}) == 1
    made = {
        time_field: np.repeat(np.array(times, dtype=object), wide.length),
        value_field: np.concatenate(columns if is_alike else [column.astype(object) for column in columns]),
    }
    if (geometry := wide.geometry) is not None:
        geometry = dataclasses.replace(
            geometry,
            points=np.tile(geometry.points, (count, 1)),
            point_rows=(geometry.point_rows + wide.length * np.arange(count)[:, None]).ravel(),
            heights=None if geometry.heights is None else np.tile(geometry.heights, count),
        )
    changed: dict[str, Any] = {
        "fields": (*(name for name in wide.fields if name not in names and name not in made), *made),
        "column": lambda name: made[name] if name in made else np.tile(wide.column(name), count),
        "length": wide.length * count,
        "geometry": geometry,
        "lines": None if wide.lines is None else np.tile(wide.lines, count),
        "blocks": tuple((*block, value_field) if set(block) & set(names) else block for block in wide.blocks),
        "unjoined": wide.as_read,
    }
    kept = {one.name: getattr(wide, one.name) for one in dataclasses.fields(Table)}
    return LongTable(
        **kept | changed, wide=wide, wide_fields=tuple(names), time_field=time_field, value_field=value_field
    )
