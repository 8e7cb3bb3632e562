"""Cells as dates, by the clock time that is written in them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

from ..core.dates import Moment, read_moment
from .numbers import tidy


def read_date(cell: Any, day_first: bool = True) -> Moment | None:
    return read_moment(tidy(cell), day_first)


def date_readings(cells: Sequence[Any]) -> list[list[Moment]]:
    """The ways to read all the cells as dates: none, one, or day first and then month first."""
    readings: list[list[Moment]] = []
    for day_first in (True, False):
        dates = []
        for cell in cells:
            if (date := read_date(cell, day_first)) is None:
                break
            dates.append(date)
        if len(dates) == len(cells) and dates not in readings:
            readings.append(dates)
    return readings


def iso_labels(dates: list[dt.datetime]) -> list[str]:
    if all(not (date.hour or date.minute or date.second) for date in dates):
        return [date.date().isoformat() for date in dates]
    precision = "seconds" if any(date.second for date in dates) else "minutes"
    return [date.isoformat(" ", precision) for date in dates]
