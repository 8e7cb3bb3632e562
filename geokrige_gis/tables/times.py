"""A field of dates, clock times or plain numbers, as numbers on one axis."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.dates import COMPACT_DATE, Calendar, date_of
from ..core.feedback import Feedback
from ..errors import GeoKrigeError
from .dates import date_readings, iso_labels
from .numbers import MISSING, is_number, tidy
from .table import plain_name

# Among numbers, this share of such dates makes the rest mistakes.
_MOSTLY = 0.8
_MONTH_AND_NUMBER = re.compile(r"([^\W\d]+)\W+([0-9]{1,2})|([0-9]{1,2})\W+([^\W\d]+)")
# Excel's serial date of 1 January 1970; and those of 1950 and 2050, between which a number may be one.
SERIAL_OF_EPOCH, _LIKELY_SERIALS = 25_569, (18_264, 54_789)
_NAMES_DATES = re.compile(r"date|time|fecha|datum|serial|excel|(?<![a-z])(days?|dia|data)(?![a-z])")
_NAMES_OTHER_COUNT = re.compile(
    r"(?<![a-z])(m?s|secs?|seconds?|mins?|minutes?|h|hours?|mjd|julian|elapsed|gps)(?![a-z])"
)


def date_labels(times: Sequence[float]) -> list[str]:
    """Without the year, or the day too, if the data had none."""
    dates = [date_of(days) for days in times]
    labels = iso_labels(dates)
    if any(date.year > 1 for date in dates):
        return labels
    is_clock = all(len(label) > 10 and label.startswith("0001-01-02") for label in labels)
    return [label[11 if is_clock else 5 :] for label in labels]


def are_serial_dates(name: str, numbers: Array) -> bool:
    """Whether a field's name and range are those of the day numbers that Excel keeps its dates as."""
    name, known = plain_name(name), numbers[np.isfinite(numbers)]
    is_named = _NAMES_DATES.search(name) and not _NAMES_OTHER_COUNT.search(name)
    return bool(is_named and len(known) and _LIKELY_SERIALS[0] <= known.min() <= known.max() <= _LIKELY_SERIALS[1])


def distinct_texts(cells: Array) -> tuple[list[str], Array]:
    """Each spelling once, and which one each cell has: long tables repeat their dates."""
    numbers: dict[Any, int] = {}
    which = np.array([numbers.setdefault(cell, len(numbers)) for cell in cells.tolist()], dtype=np.intp)
    return [tidy(cell) for cell in numbers], which


def calendar_of(cells: Array, name: str, feedback: Feedback) -> Calendar | None:
    """None if they are plain numbers."""
    texts = [text for text in distinct_texts(cells)[0] if text not in MISSING]
    some = [text for cell in cells[:: 1 + len(cells) // 2000].tolist() if (text := tidy(cell)) not in MISSING]
    compact = list(filter(COMPACT_DATE.fullmatch, some))
    if compact and len(compact) >= _MOSTLY * len(some):
        feedback.notice(f'Numbers in "{name}" such as {compact[0].removesuffix(".0")} were read as dates.')
    elif 2 * sum(map(is_number, texts)) >= len(texts):
        return None
    _check_years(texts, name)
    readings = [[moment.clock for moment in reading] for reading in date_readings(texts)]
    by_order = [list(map(Calendar(day_first).moment, texts)) for day_first in (True, False)]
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
    zones = {date.zone for date in dates if date}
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
    texts, which = distinct_texts(cells)
    days = [np.nan if text in MISSING else calendar.days(text) for text in texts]
    if None in days:
        row = int(np.argmax(which == days.index(None)))
        raise GeoKrigeError(
            f'{where(row)} is "{str(cells[row])[:40]}", which cannot be read as a date or time like the others. '
            "Write it as in 2005-02-01 or 2005-02-01 14:30."
        )
    return np.array(days, dtype=float)[which]
