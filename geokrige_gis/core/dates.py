"""The one calendar of tables, arrays and raster bands: dates and times as people write them.

Months and weekdays may be in English, Spanish or Portuguese.
"""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass
from typing import NamedTuple

_EPOCH, _DAY = dt.datetime(1970, 1, 1), dt.timedelta(1)
# The day that a clock time with no date is on. It is not the first, so that an offset cannot take it out of range.
NO_DATE = dt.datetime(1, 1, 2)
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
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_TIME = re.compile(
    r"(?:^|[t ,]+)([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2})([.,][0-9]+)?)? ?([ap])?(?:\.? ?m\.?)?"
    r" ?(z|utc|gmt)? ?(?:([-+])([0-9]{2}|[0-9](?![0-9])):?([0-9]{2})?)?$"
)
_FILLER = re.compile(
    r"\b(?:of|del?|mon|tue|wed|thu|fri|sat|sun|(?:mon|tues|wednes|thurs|fri|satur|sun)day|lunes|martes|miércoles"
    r"|jueves|viernes|sábado|domingo|\w+-feira)\b|(?<=[0-9])(?:st|nd|rd|th)\b"
)
COMPACT_DATE = re.compile(
    r"((?:18|19|20)[0-9]{2})(0[1-9]|1[0-2])(?:(0[1-9]|[12][0-9]|3[01])"
    r"(?:[t _]?([01][0-9]|2[0-4])(?::?([0-5][0-9])(?::?([0-5][0-9]))?)?(z|[-+][0-9]{2}:?(?:[0-9]{2})?)?)?)?(?:\.0)?"
)
_DATE_AND_HOUR = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2}[t ][0-9]{2})(z?)")


class Moment(NamedTuple):
    """What the clock on the wall shows, and its `zone` in minutes east of UTC if that was written."""

    clock: dt.datetime
    zone: int | None = None

    @property
    def as_written(self) -> tuple[dt.datetime, int]:
        """Sorts by the clock, to the second. The zone only keeps apart the hour that repeats when clocks go back."""
        return self.clock.replace(microsecond=0), -(self.zone or 0)

    def __str__(self) -> str:
        zone = None if self.zone is None else dt.timezone(dt.timedelta(minutes=self.zone))
        return self.clock.replace(tzinfo=zone).isoformat(" ")


def read_moment(text: str, day_first: bool = True) -> Moment | None:
    """`text` is in lower case. A time with no date, or a month with no year, is in year one."""
    clock, zone = dt.timedelta(), None
    if time := _TIME.search(text):
        hour, minute, second, fraction, half, utc, sign, zone_hours, zone_minutes = time.groups()
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        seconds = int(second or 0) + float((fraction or "0").replace(",", "."))
        clock = dt.timedelta(hours=hours, minutes=int(minute), seconds=seconds)
        if sign or utc:
            zone = int(f"{sign}1") * (int(zone_hours) * 60 + int(zone_minutes or 0)) if sign else 0
        text = text[: time.start()]
    if abs(zone or 0) >= 1440:
        return None
    try:
        return Moment((NO_DATE if time and not text else dt.datetime(*_calendar(text, day_first))) + clock, zone)
    except (ValueError, OverflowError):
        return None


def _calendar(text: str, day_first: bool) -> tuple[int, int, int]:
    words = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", text))
    digits = [word for word in words if word.isascii() and word.isdigit()]
    names = [word for word in words if word not in digits]
    if len(names) == 1 and names[0] in MONTHS and len(digits) <= 2:
        year = max(reversed(digits), key=lambda word: len(word) == 4, default="0001")
        days = [*digits[:1], *digits[1:]]
        if year in days:
            days.remove(year)
        return full_year(year), MONTHS[names[0]], int(days[0]) if days else 1
    if not names and len(digits) == 2 and 4 in map(len, digits) and not re.search("[.,]", text):
        month, year = sorted(digits, key=len)
        return int(year), int(month), 1
    if names or len(digits) != 3:
        raise ValueError(text)
    if len(digits[0]) == 4:
        return int(digits[0]), int(digits[1]), int(digits[2])
    day, month = digits[:2] if day_first else digits[1::-1]
    return full_year(digits[2]), int(month), int(day)


def full_year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (2000 if int(digits) < 70 else 1900)


def _spelled_out(text: str) -> str:
    if found := _DATE_AND_HOUR.fullmatch(text):
        return f"{found[1]}:00{found[2]}"
    if not (found := COMPACT_DATE.fullmatch(text)):
        return text
    year, month, day, hour, minute, second, zone = found.groups()
    return f"{year}-{month}-{day or '01'} {hour or '00'}:{minute or '00'}:{second or '00'}{zone or ''}"


@dataclass(frozen=True)
class Calendar:
    """How one data set writes its dates. Times are days since 1970, on the clock of `zone`: minutes east of UTC."""

    day_first: bool = True
    zone: int = 0
    # Whether its dates would read otherwise with the day and the month swapped.
    has_order: bool = False

    def moment(self, text: str) -> Moment | None:
        """Unlike `read_moment`, it knows that the text is a time, and so takes 20240131 for one."""
        return read_moment(_spelled_out(text.strip().lower()), self.day_first)

    def days(self, text: str) -> float | None:
        """A time with no zone is on this calendar's clock."""
        moment = self.moment(text)
        return None if moment is None else self.days_at(moment)

    def days_at(self, moment: Moment) -> float:
        shift = dt.timedelta(minutes=0 if moment.zone is None else self.zone - moment.zone)
        return (moment.clock - _EPOCH + shift) / _DAY


def days_of(date: dt.datetime) -> float:
    return (date - _EPOCH) / _DAY


def date_of(days: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=round(days * 86400))
