"""Which columns flag a field's results, by their headings and their contents. All of a table's rows are evidence."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .flags import Flags, read_flags
from .lab_headings import analytes, flag_fields, heading, limit_fields, named_for
from .limits import UNDER, qualified
from .numbers import is_number, tidy
from .table import Table

_SIGNS = {"<", ">", "=", "<=", ">=", "≤", "≥", "", "nan"}


@dataclass(frozen=True)
class Found:
    field: str
    flags: Flags
    is_sure: bool


def find_flags(table: Table, name: str) -> list[Found]:
    found = []
    for field in dict.fromkeys((*flag_fields(table.fields), *_signs_beside(table, name))):
        if field == name or ((owners := named_for(table, field)) and name not in owners):
            continue
        flags = read_flags(table.column(field), heading(field).yes_means)
        # Under a heading such as "flag", an R alone may be "raw" or "revised".
        if not (flags.marks == UNDER).any() and not (flags.marks.any() and heading(field).role != "flag"):
            continue
        if flags.has_blanks and np.isnan(rough_numbers(table.column(name))[flags.marks == UNDER]).all():
            # Rows with no result at all say nothing.
            continue
        if heading(field).role == "answer" and flags.answers is None and _has_numbers(table, field):
            # Such as a "censored result", whose cells say "<5".
            continue
        if heading(field).is_comment and not flags.is_plain:
            continue
        is_own = belongs(table, field, name, flags)
        if is_own is not False:
            found.append(Found(field, flags, bool(is_own) and _means_non_detects(table, field, name, flags)))
    return found


def belongs(table: Table, field: str, name: str, flags: Flags) -> bool | None:
    """Whether the flags are those of the field `name`. None if that cannot be told."""
    rivals = named_for(table, field)
    if not rivals:
        measured = [one for one in analytes(table) if one != field]
        rivals = _beside_repeated(table, field, measured)
        if not rivals:
            rivals = [one for one in measured if heading(one).is_result] or measured
            if rivals and name not in rivals and _look_like_limits(table, name, flags.marks == UNDER):
                # Perhaps a copy of the results in another unit.
                return None
    if rivals and name not in rivals:
        return False
    if len(rivals) < 2:
        return True
    fitting = [one for one in rivals if _look_like_limits(table, one, flags.marks == UNDER)]
    if fitting and name not in fitting:
        return False
    # Such as the result as the lab gave it, and as it is reported.
    return True if len(fitting) == 1 or all(heading(one).is_result for one in rivals) else None


def _has_numbers(table: Table, field: str) -> bool:
    return table.is_numeric(field) and bool(np.isfinite(rough_numbers(table.column(field))).any())


def _signs_beside(table: Table, name: str) -> list[str]:
    """A column of nothing but "<" needs no heading."""
    position = table.fields.index(name)
    near = (one for one in table.fields[max(position - 1, 0) : position + 2] if one != name)
    texts = (one for one in near if table.column(one).dtype.kind not in "fiub")
    return [one for one in texts if all(tidy(cell) in _SIGNS for cell in table.column(one))]


def _stem(field: str) -> str:
    return re.sub(r"[\W_0-9]+$", "", field).lower()


def _beside_repeated(table: Table, field: str, measured: list[str]) -> list[str]:
    """Where each analyte has a column of one name, as in Qual and Qual_2: the one on the side where all have one."""
    fields = table.fields
    places = [place for place, one in enumerate(fields) if _stem(one) == _stem(field)]
    if len(places) < 2:
        return []

    def nearest(place: int, step: int) -> str | None:
        for other in range(place + step, len(fields) if step > 0 else -1, step):
            if other in places:
                break
            if fields[other] in measured:
                return fields[other]
        return None

    steps = [step for step in (-1, 1) if all(nearest(place, step) for place in places)] or [-1, 1]
    return [one for step in steps if (one := nearest(fields.index(field), step))]


def _means_non_detects(table: Table, field: str, name: str, flags: Flags) -> bool:
    title, under = heading(field), flags.marks == UNDER
    is_named = bool(named_for(table, field))
    if flags.has_blanks:
        return False
    if flags.is_plain:
        return is_named or not any(map(str.isalpha, title.subject)) or _look_like_limits(table, name, under)
    if not is_named and not all(map(str.isdigit, title.subject)):
        return False
    if title.role == "flag":
        # A U may be "unchecked".
        return _look_like_limits(table, name, under)
    values = rough_numbers(table.column(name))
    marked, rest = (part[np.isfinite(part)] for part in (values[under], values[~under]))
    if flags.answers is not None and len(marked) and len(rest) and marked.min() >= rest.max():
        # "Censored" may mean over a limit.
        return False
    if is_named or heading(name).is_result or _look_like_limits(table, name, under):
        return True
    return bool(title.role == "qualifier" and len(marked) and len(rest) and np.median(marked) < np.quantile(rest, 0.1))


def rough_numbers(column: Array) -> Array:
    """Good enough to compare, and never refused. NaN for a word."""
    if column.dtype.kind in "fiub":
        return column.astype(float)

    def number(cell: str) -> float:
        text = tidy(cell)
        text = found[1] if (found := qualified(text)) else text
        if not is_number(text):
            return np.nan
        return float(text.replace(",", ".") if text.count(",") + text.count(".") == 1 else re.sub("[.,]", "", text))

    cells = list(map(str, column))
    numbers = {cell: number(cell) for cell in set(cells)}
    return np.array([numbers[cell] for cell in cells], dtype=float)


def _look_like_limits(table: Table, name: str, under: Array) -> bool:
    """Whether the marked results, unlike the rest, are blank, equal to a limit field, or a few low repeated numbers."""
    if not under.any():
        return False
    values = rough_numbers(table.column(name))
    is_blank = np.isnan(values)
    signs = [is_blank, *(is_blank | (values == rough_numbers(table.column(one))) for one in limit_fields(table, name))]
    repeated = [value for value, count in Counter(values[under & ~is_blank].tolist()).items() if count > 1]
    rest = values[~under & ~is_blank]
    if repeated and (not len(rest) or min(repeated) <= np.quantile(rest, 0.25)):
        signs.append(is_blank | np.isin(values, repeated))
    return any(sign[under].mean() >= 0.7 and (under.all() or sign[~under].mean() <= 0.3) for sign in signs)
