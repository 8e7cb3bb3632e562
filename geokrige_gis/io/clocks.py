"""Cells and headings that a spreadsheet or a data frame holds as times."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

_DURATION = re.compile(r"(-?)P(?:([0-9]+)D)?T([0-9]+)H([0-9]+)M([0-9]+(?:\.[0-9]+)?)S")


def clock_of(span: dt.timedelta) -> dt.time | str:
    """A time of day; or as text, such as 24:00:00, what does not fit in one."""
    # A fraction of a day is seldom exact.
    span = dt.timedelta(milliseconds=round(span.total_seconds() * 1000))
    days, rest = divmod(abs(span), dt.timedelta(days=1))
    time, sign = (dt.datetime.min + rest).time(), "-" * (span.days < 0)
    return f"{sign}{24 * days + time.hour:02}{time.isoformat()[2:]}" if days or sign else time


def open_document_cell(cell: Any) -> Any:
    """That format writes 23:00 as PT23H00M00S."""
    found = _DURATION.fullmatch(cell) if isinstance(cell, str) else None
    if found is None:
        return cell
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    span = dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return clock_of(-span if found[1] else span)


def with_excel_clocks(rows: list[Sequence[Any]], epoch: dt.datetime) -> list[Sequence[Any]]:
    """Among times of day, 24:00 and later come as the first day of the workbook's calendar."""
    if not {dt.time, dt.timedelta} & {type(cell) for row in rows for cell in row}:
        return rows
    clocks = {n for row in rows for n, cell in enumerate(row) if isinstance(cell, dt.time)}
    start = max(epoch, dt.datetime(1899, 12, 31))

    def read(column: int, cell: Any) -> Any:
        if column in clocks and isinstance(cell, dt.datetime) and (cell - start).days == 1:
            cell = cell - start
        return clock_of(cell) if isinstance(cell, dt.timedelta) else cell

    return [[read(column, cell) for column, cell in enumerate(row)] for row in rows]


def label_texts(labels: Sequence[Any]) -> list[str]:
    """Dates are in ISO form, with their times only if one of them has any."""
    moments = [str(label) for label in labels if isinstance(label, dt.datetime)]
    are_days = all(text.endswith(" 00:00:00") for text in moments)
    return [str(label)[:10] if are_days and isinstance(label, dt.datetime) else str(label) for label in labels]
