"""Dates and times as people write them, in English, Spanish or Portuguese."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from .numbers import tidy

_MONTH_NAMES = (
    "january enero janeiro",
    "february febrero fevereiro",
    "march marzo março",
    "april abril",
    "may mayo maio",
    "june junio junho",
    "july julio julho",
    "august agosto",
    "september septiembre setiembre setembro sept",
    "october octubre outubro",
    "november noviembre novembro",
    "december diciembre dezembro",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_TIME = re.compile(
    r"(?:^|[t ,]+)([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?([ap])?(?:\.? ?m\.?)?"
    r" ?(?:z|utc|([-+])([0-9]{2}):?([0-9]{2})?)?$"
)
_FILLER = re.compile(
    r"\b(?:of|del?|mon|tue|wed|thu|fri|sat|sun|(?:mon|tues|wednes|thurs|fri|satur|sun)day|lunes|martes|miércoles"
    r"|jueves|viernes|sábado|domingo|\w+-feira)\b|(?<=[0-9])(?:st|nd|rd|th)\b"
)


def read_date(cell: Any, day_first: bool = True) -> dt.datetime | None:
    """As the clock on the wall shows it. A time with no date, or a month with no year, is in year one.

    A zone's offset goes into the microseconds, only to keep apart the hour that repeats when clocks go back.
    """
    text = tidy(cell)
    clock = dt.timedelta()
    if time := _TIME.search(text):
        hour, minute, second, half, sign, zone_hours, zone_minutes = time.groups()
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        offset = int(f"{sign}1") * (int(zone_hours) * 60 + int(zone_minutes or 0)) if sign else 0
        clock = dt.timedelta(0, int(second or 0), 10_000 - offset if offset else 0, 0, int(minute), hours)
        text = text[: time.start()]
    try:
        return dt.datetime(*((1, 1, 2) if time and not text else _calendar(text, day_first))) + clock
    except (ValueError, OverflowError):
        return None


def _calendar(text: str, day_first: bool) -> tuple[int, int, int]:
    words = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", text))
    digits = [word for word in words if word.isascii() and word.isdigit()]
    names = [word for word in words if word not in digits]
    if len(names) == 1 and names[0] in _MONTHS and len(digits) <= 2:
        year = max(reversed(digits), key=lambda word: len(word) == 4, default="0001")
        days = [*digits[:1], *digits[1:]]
        if year in days:
            days.remove(year)
        return _year(year), _MONTHS[names[0]], int(days[0]) if days else 1
    if not names and len(digits) == 2 and 4 in map(len, digits) and not re.search("[.,]", text):
        month, year = sorted(digits, key=len)
        return int(year), int(month), 1
    if names or len(digits) != 3:
        raise ValueError(text)
    if len(digits[0]) == 4:
        return int(digits[0]), int(digits[1]), int(digits[2])
    day, month = digits[:2] if day_first else digits[1::-1]
    return _year(digits[2]), int(month), int(day)


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (2000 if int(digits) < 70 else 1900)


def date_readings(cells: Sequence[Any]) -> list[list[dt.datetime]]:
    """The ways to read all the cells as dates: none, one, or day first and then month first."""
    readings: list[list[dt.datetime]] = []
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
