"""A field of dates, clock times or plain numbers, as numbers on one axis."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError
from .dates import date_readings, iso_labels, read_date
from .numbers import MISSING, is_number, tidy

_EPOCH, _DAY = dt.datetime(1970, 1, 1), dt.timedelta(1)
_COMPACT_DATE = re.compile(
    r"((?:18|19|20)[0-9]{2})(0[1-9]|1[0-2])(?:(0[1-9]|[12][0-9]|3[01])(?:([01][0-9]|2[0-4])([0-5][0-9])?)?)?(?:\.0)?"
)
# Among numbers, this share of such dates makes the rest mistakes.
_MOSTLY = 0.8
_FRACTION = re.compile(r":[0-9]{2}:[0-9]{2}(\.[0-9]+)")
_MONTH_AND_NUMBER = re.compile(r"([^\W\d]+)\W+([0-9]{1,2})|([0-9]{1,2})\W+([^\W\d]+)")


@dataclass(frozen=True)
class Calendar:
    """How one data set writes its dates. Times are days since 1970, on the clock of `zone`: minutes east of UTC."""

    day_first: bool = True
    zone: int = 0
    # Whether its dates would read otherwise with the day and the month swapped.
    has_order: bool = False

    def days(self, cell: Any) -> float | None:
        text = tidy(cell)
        date = read_date(_spelled_out(text), self.day_first)
        if date is None:
            return None
        zone = _zone_of(date, text)
        seconds = float(found[1]) if (found := _FRACTION.search(text)) else 0.0
        shift = dt.timedelta(minutes=0 if zone is None else self.zone - zone, seconds=seconds)
        return days_of(date.replace(microsecond=0) + shift)


def days_of(date: dt.datetime) -> float:
    return (date - _EPOCH) / _DAY


def date_of(days: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=round(days * 86400))


def date_labels(times: Sequence[float]) -> list[str]:
    """Without the year, or the day too, if the data had none."""
    dates = [date_of(days) for days in times]
    labels = iso_labels(dates)
    if any(date.year > 1 for date in dates):
        return labels
    is_clock = all(len(label) > 10 and label.startswith("0001-01-02") for label in labels)
    return [label[11 if is_clock else 5 :] for label in labels]


def _spelled_out(text: str) -> str:
    if not (found := _COMPACT_DATE.fullmatch(text)):
        return text
    year, month, day, hour, minute = found.groups()
    return f"{year}-{month}-{day or '01'} {hour or '00'}:{minute or '00'}"


def _zone_of(date: dt.datetime, text: str) -> int | None:
    if date.microsecond:
        return 10_000 - date.microsecond
    return 0 if re.search(r":.*(z|utc|\+00:?(00)?)$", text) else None


def _distinct(cells: Array) -> tuple[list[str], Array]:
    """Each spelling once, and which one each cell has: long tables repeat their dates."""
    numbers: dict[Any, int] = {}
    which = np.array([numbers.setdefault(cell, len(numbers)) for cell in cells.tolist()], dtype=np.intp)
    return [tidy(cell) for cell in numbers], which


def calendar_of(cells: Array, name: str, feedback: Feedback) -> Calendar | None:
    """None if they are plain numbers."""
    texts = [text for text in _distinct(cells)[0] if text not in MISSING]
    some = [text for cell in cells[:: 1 + len(cells) // 2000].tolist() if (text := tidy(cell)) not in MISSING]
    compact = list(filter(_COMPACT_DATE.fullmatch, some))
    if compact and len(compact) >= _MOSTLY * len(some):
        feedback.notice(f'Numbers in "{name}" such as {compact[0].removesuffix(".0")} were read as dates.')
        return Calendar()
    if 2 * sum(map(is_number, texts)) >= len(texts):
        return None
    _check_years(texts, name)
    readings = date_readings(texts)
    by_order = [[read_date(text, day_first) for text in texts] for day_first in (True, False)]
    day_first = by_order[0].count(None) <= by_order[1].count(None)
    if len(readings) > 1:
        spans = [max(dates) - min(dates) for dates in readings]
        day_first = spans[0] <= 1.5 * spans[1] or _is_monthly(readings[0])
        feedback.concern(
            "doubtful_input",
            f'Dates in "{name}" such as "{texts[0]}" could have the day or the month first. They were read with the '
            f"{'day' if day_first else 'month'} first. Write dates as 2005-02-01 to be sure.",
        )
    dates = by_order[0 if day_first else 1]
    zones = {_zone_of(date, text) for date, text in zip(dates, texts, strict=True) if date}
    zone = min((one for one in zones if one is not None), default=0)
    if len(zones - {None}) > 1:
        feedback.notice(f'Times in "{name}" are in several zones, and were all put in UTC{zone / 60:+g}.')
    return Calendar(day_first, zone, by_order[0] != by_order[1])


def _check_years(texts: list[str], name: str) -> None:
    """Feb-10 is taken for a month of 2010, unless the number changes as often as the month, as days would."""
    found = [one for text in texts if (one := _MONTH_AND_NUMBER.fullmatch(text))]
    months, numbers = {one[1] or one[4] for one in found}, {one[2] or one[3] for one in found}
    if found and (len(numbers) >= len(months) or min(map(len, numbers)) == 1) and max(map(int, numbers)) <= 31:
        raise GeoKrigeError(
            f'Dates in "{name}" such as "{found[0][0]}" could be a day or a year with the month. Write them in full, '
            "as in 2005-02-10."
        )


def _is_monthly(dates: Sequence[dt.datetime]) -> bool:
    return len({date.day for date in dates}) == 1 and len({date.year for date in dates}) > 1


def read_days(cells: Array, calendar: Calendar, where: Callable[[int], str]) -> Array:
    """NaN for a blank. `where` names a cell, for the message if it cannot be read."""
    texts, which = _distinct(cells)
    days = [np.nan if text in MISSING else calendar.days(text) for text in texts]
    if None in days:
        row = int(np.argmax(which == days.index(None)))
        raise GeoKrigeError(
            f'{where(row)} is "{str(cells[row])[:40]}", which cannot be read as a date or time like the others. '
            "Write it as in 2005-02-01 or 2005-02-01 14:30."
        )
    return np.array(days, dtype=float)[which]
