"""NetCDF's times, which count some unit since a date in one of the calendars of the CF conventions."""

from __future__ import annotations

import datetime as dt
import re
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array

_DAY = 86400
_SECONDS = {
    **dict.fromkeys(("week", "weeks"), 7.0 * _DAY),
    **dict.fromkeys(("d", "day", "days"), float(_DAY)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanosecond", "nanoseconds"), 1e-9),
}
_UNITS = re.compile(
    r"(?P<unit>[a-z_]+) +since +(?P<year>\d{1,4})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?)?"
    r"(?:(?: +|t|_)(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:z|utc|gmt|\(utc\))? *(?:(?P<sign>[+-]|(?<= ))(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?",
    re.ASCII,
)
_COMMON = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LEAP = (31, 29, *_COMMON[2:])
# The months of each year in a calendar's cycle, from year 0.
_CYCLES: dict[str, tuple[tuple[int, ...], ...]] = {
    "noleap": (_COMMON,),
    "all_leap": (_LEAP,),
    "360_day": ((30,) * 12,),
    "julian": (_LEAP, _COMMON, _COMMON, _COMMON),
    "proleptic_gregorian": tuple(_LEAP if y % 4 == 0 and (y % 100 or y == 0) else _COMMON for y in range(400)),
}
_MONTH_STARTS = {name: np.cumsum([0, *np.ravel(years)]) for name, years in _CYCLES.items()}
_ALIASES = {"": "standard", "gregorian": "standard", "utc": "standard", "365_day": "noleap", "366_day": "all_leap"}
_REFORM = (1582, 10, 15)
# Days by which the Julian count from year 0 is ahead of the Gregorian.
_JULIAN_LEAD = 2
# In seconds: the steps at which readings are usually taken.
_ROUND_STEPS = (_DAY, 3600, 1800, 900, 600, 300, 60)


class Moment(NamedTuple):
    """In UTC. It may be a day that only a model's calendar has, such as February 30."""

    year: int
    month: int
    day: int
    second: int

    @property
    def real(self) -> dt.datetime | None:
        try:
            return dt.datetime(self.year, self.month, self.day) + dt.timedelta(seconds=self.second)
        except ValueError:
            return None


def is_time_unit(units: str) -> bool:
    return " since " in units.lower()


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit.strip().lower())


def _day_number(calendar: str, year: int, month: int, day: int) -> int:
    if calendar == "standard":
        if (year, month, day) < _REFORM:
            return _day_number("julian", year, month, day) - _JULIAN_LEAD
        calendar = "proleptic_gregorian"
    starts = _MONTH_STARTS[calendar]
    cycles, index = divmod(12 * year + month - 1, len(starts) - 1)
    return cycles * int(starts[-1]) + int(starts[index]) + day - 1


def _date(calendar: str, number: int) -> tuple[int, int, int]:
    if calendar == "standard":
        date = _date("proleptic_gregorian", number)
        return date if date >= _REFORM else _date("julian", number + _JULIAN_LEAD)
    starts = _MONTH_STARTS[calendar]
    cycles, rest = divmod(number, int(starts[-1]))
    index = int(starts.searchsorted(rest, "right")) - 1
    year, month = divmod(cycles * (len(starts) - 1) + index, 12)
    return year, month + 1, rest - int(starts[index]) + 1


def _rounded(seconds: Array, slack: Array) -> Array:
    """To the roundest step that all are within their slack of, if that keeps them apart."""
    count = len(np.unique(np.round(seconds)))
    for step in _ROUND_STEPS:
        near = np.round(seconds / step) * step
        if (np.abs(near - seconds) <= slack).all() and len(np.unique(near)) == count:
            return near
    return np.round(seconds)


def moments(values: Array, units: str, calendar: str = "", slack: float = 0.0) -> list[Moment | None] | None:
    """None if the units or the calendar give no dates. Times that are all within `slack` seconds of a minute get it.

    Values in float32 are taken to be no more exact than that type.
    """
    calendar = _ALIASES.get(calendar := calendar.strip().lower(), calendar)
    found = _UNITS.fullmatch(units.strip().lower())
    if found is None or calendar not in (*_CYCLES, "standard"):
        return None
    # In other calendars, CF's month is a twelfth of a solar year, which is seldom what the writer meant.
    unit = 30.0 * _DAY if calendar == "360_day" and found["unit"] in ("month", "months") else seconds_in(found["unit"])
    date = (int(found["year"]), int(found["month"] or 1), int(found["day"] or 1))
    start = _day_number(calendar, *date)
    # These two calendars have no year 0. There it marks a climatology, which is of no year.
    if unit is None or _date(calendar, start) != date or (date[0] == 0 and calendar in ("standard", "julian")):
        return None
    clock = 3600 * int(found["hour"] or 0) + 60 * int(found["minute"] or 0) + float(found["second"] or 0)
    zone = (3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)) * (-1 if found["sign"] == "-" else 1)
    is_known = np.abs(values.astype(float)) < 1e12 / unit
    known = values[is_known]
    # Fractions of a day are often written to four decimals.
    slack = max(slack, 5e-5 * min(unit, _DAY))
    error = np.abs(np.spacing(known)).astype(float) * unit if known.dtype == np.float32 else np.zeros(len(known))
    seconds = _rounded(known.astype(float) * unit + clock - zone, error + slack)
    result: list[Moment | None] = [None] * len(values)
    for index, total in zip(np.flatnonzero(is_known).tolist(), seconds.tolist(), strict=True):
        days, second = divmod(int(total), _DAY)
        result[index] = Moment(*_date(calendar, start + days), second)
    return result if any(one and 1 <= one.year <= dt.MAXYEAR for one in result) else None
