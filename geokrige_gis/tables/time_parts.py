"""One time from several fields, such as a year, a month, a day and an hour, or a date and a clock time."""

from __future__ import annotations

import dataclasses
import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.dates import MONTHS, NO_DATE, Calendar, Moment, date_of, full_year, read_moment
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError, listed
from ..messages import option
from .numbers import MISSING
from .table import plain_name
from .times import SERIAL_OF_EPOCH, are_serial_dates, calendar_of, distinct_texts

# The parts that a field can be, from the longest to the shortest, and the names that tell them.
_NAMES = {
    "date": "date|fecha|data|datum",
    "year": "years?|yr|yyyy|yy|ano|anio",
    "month": "months?|mon|mo|mm|mes",
    "day": "days?|dy|dd|dia|doy|jday|yday|julian|day ?of ?(the )?year",
    "hour": "hours?|hr|hh|hora|time|clock|hhmm(ss)?",
    "minute": "minutes?|minutos?|min|mn|mi",
    "second": "seconds?|segundos?|sec|ss",
}
ROLES = tuple(_NAMES)
_OTHER_PERIODS = re.compile(
    r"quarter|qtr|^q$|week|wk|de[kc]ad|pentad|season|semest|trimest|semana|quincena|estacion|period|half|round|campa|visit"
)
_DURATION = re.compile(r"pt([0-9]+)h([0-9]+)m([0-9]+(?:\.[0-9]+)?)s")
_WHOLE_DAYS = re.compile(r"([01]) days?,? (.*)")
_BARE_HOUR = re.compile(r"([0-9]{1,2}) ?(?:h|([ap]\.? ?m\.?))")


def role_named(name: str, is_exact: bool = False) -> str | None:
    """The part of a time that a field's name stands for, or unless `is_exact` has as one of its words."""
    words = " ".join(re.findall("[a-z0-9]+", plain_name(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))
    if role := next((role for role, names in _NAMES.items() if re.fullmatch(names, words)), None):
        return role
    found = [role for role, names in _NAMES.items() if re.search(rf"\b({names})\b", words)]
    return found[0] if len(found) == 1 and not is_exact else None


def _number(text: str) -> float:
    """NaN if it is none."""
    return float(text.replace(",", ".")) if re.fullmatch("[0-9]+([.,][0-9]*)?(e-[0-9]+)?", text) else np.nan


def _whole(text: str, low: int, high: int) -> int:
    if not (low <= (number := _number(text)) <= high and number % 1 == 0):
        raise ValueError(text)
    return int(number)


def _known(cells: Array) -> list[str]:
    return [text for text in distinct_texts(cells)[0] if text not in MISSING]


def _written_clock(text: str) -> tuple[dt.timedelta, int | None] | None:
    """The time since midnight, and any zone."""
    if found := _DURATION.fullmatch(text):
        return dt.timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])), None
    days = 0
    if found := _WHOLE_DAYS.fullmatch(text):
        days, text = int(found[1]), found[2]
    if found := _BARE_HOUR.fullmatch(text):
        text = f"{found[1]}:00 {found[2] or ''}".strip()
    moment = read_moment(text) if re.search("[0-9][:h][0-9]", text) else None
    if moment is None or re.search(":[6-9][0-9]", text):
        return None
    # A spreadsheet gives a clock time a date of its own, which means nothing.
    midnight = NO_DATE if moment.clock.year == 1 else dt.datetime.combine(moment.clock, dt.time())
    since = moment.clock - midnight + dt.timedelta(days)
    return (since, moment.zone) if since < dt.timedelta(hours=25) else None


def role_shown(name: str, cells: Array) -> str | None:
    """The part of a time that a field's cells show it to be, whatever its name."""
    texts = _known(cells)[:50]
    if not texts:
        return None

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in texts) > len(texts)

    def is_date(text: str) -> bool:
        moment = Calendar().moment(text) or Calendar(day_first=False).moment(text)
        is_clock = moment is not None and moment.clock.year <= 1900 and _written_clock(text) is not None
        return moment is not None and not is_clock

    if mostly(lambda text: text.rstrip(".") in MONTHS):
        return "month"
    # 200512 may be December of 2005, or 20:05:12.
    is_digital_clock = role_named(name) == "hour" and mostly(lambda text: _number(text) <= 240_000)
    if mostly(is_date) or are_serial_dates(name, np.array(list(map(_number, texts)))):
        return None if is_digital_clock else "date"
    return "hour" if mostly(_written_clock) else None


def _clock_form(name: str, texts: list[str]) -> str:
    """How a field writes its clock times as plain numbers."""
    numbers = [number for text in texts if (number := _number(text)) >= 0]
    most, digits = max(numbers, default=0), max((len(text) for text in texts if text.isdecimal()), default=0)
    # A code for no value, such as 99999, is no clock time.
    if any(10_000 <= number <= 240_000 and max(number // 100 % 100, number % 100) < 60 for number in numbers):
        return "hhmmss"
    if sum(number >= 100 for number in numbers) > len(numbers) / 10 or "hhmm" in name.lower():
        return "hhmm"
    if digits == 4 and most < 100:
        return "hhmm"
    return "days" if most <= 1 and any(number % 1 for number in numbers) else "hours"


@dataclass(frozen=True)
class TimeParts:
    """`fields` are by their role. `calendar` is that of the date, and `clock_form` that of the hour."""

    fields: Mapping[str, str]
    calendar: Calendar
    clock_form: str

    @staticmethod
    def of(columns: Mapping[str, Array], feedback: Feedback) -> TimeParts:
        """A field is known by its cells, or else its name, or else by following the one before it."""
        fields: dict[str, str] = {}
        last = "date"
        for name, cells in columns.items():
            role = role_shown(name, cells)
            if role is None and role_named(name) is None and _OTHER_PERIODS.search(plain_name(name)):
                raise _not_one_time(columns, f'"{name}" is no year, month, day or clock time')
            if role is None or role in fields:
                role = role_named(name)
            if role is None or role in fields:
                role = "hour" if fields and last == "date" else ROLES[min(ROLES.index(last) + 1, len(ROLES) - 1)]
                if role == "month" and np.nanmedian([0, *map(_number, _known(cells))]) > 12:
                    role = "day"
            if role in fields:
                raise _not_one_time(columns, f'"{fields[role]}" and "{name}" would both be its {role}')
            fields[last := role] = name
        if "date" in fields and (twice := fields.get("month")):
            raise _not_one_time(columns, f'"{fields["date"]}" is a date already, and "{twice}" would be its month')
        has = {*fields, *(("year", "month", "day") if "date" in fields else ("month",) if "day" in fields else ())}
        span = ROLES[min(map(ROLES.index, has)) : max(map(ROLES.index, has))]
        if lacking := [role for role in span if role not in has]:
            raise _not_one_time(columns, f"there is no {lacking[0]}")
        parts = TimeParts({role: fields[role] for role in ROLES if role in fields}, Calendar(), "hours")
        if "hour" in fields:
            form = _clock_form(fields["hour"], _known(columns[fields["hour"]]))
            parts = dataclasses.replace(parts, clock_form=form)
        feedback.chose("Parts of the time", listed((f'the {role} is "{n}"' for role, n in parts.fields.items()), 7))
        return parts._with_calendar(columns, feedback)

    def _with_calendar(self, columns: Mapping[str, Array], feedback: Feedback) -> TimeParts:
        name = self.fields.get("date")
        calendar = None if name is None else calendar_of(columns[name], name, feedback)
        return dataclasses.replace(self, calendar=calendar or self.calendar)

    def for_another(self, columns: Mapping[str, Array], feedback: Feedback) -> TimeParts:
        """For a table that may write its dates and clock times in another way than the samples do."""
        parts = self if self.calendar.has_order else self._with_calendar(columns, feedback)
        if (name := self.fields.get("hour")) is None:
            return parts
        texts = _known(columns[name])
        # Small numbers do not show their form: 15 may be an hour, or a quarter past midnight.
        own = _clock_form(name, texts)
        is_shown = own == "hhmmss" or (own == "hhmm" and self.clock_form != "hhmmss")
        return dataclasses.replace(parts, clock_form=own) if is_shown else parts

    def joined(self, columns: Mapping[str, Array], where: Callable[[str, int], str]) -> Array:
        """Each row's time as ISO text, or None if a part is blank. `where` names the cell of a field and a row."""
        texts, which = zip(*(distinct_texts(columns[name]) for name in self.fields.values()), strict=True)
        distinct, first, inverse = np.unique(np.column_stack(which), axis=0, return_index=True, return_inverse=True)
        found = np.full(len(distinct), None, dtype=object)
        for index, numbers in enumerate(distinct.tolist()):
            cells = {role: own[number] for role, own, number in zip(self.fields, texts, numbers, strict=True)}
            if not MISSING.isdisjoint(cells.values()):
                continue
            moment = Moment(dt.datetime(1, 1, 1) if {"month", "day"} & cells.keys() else NO_DATE)
            for role, text in cells.items():
                try:
                    moment = self._with_part(moment, role, text)
                except (ValueError, OverflowError):
                    raise GeoKrigeError(
                        f'{where(self.fields[role], first[index])} is "{text[:40]}", which cannot be the {role} of '
                        f"its time. Correct it, or if it means no value, give it to {option('nodata')}."
                    ) from None
            found[index] = str(moment)
        return found[inverse.ravel()]

    def _with_part(self, moment: Moment, role: str, text: str) -> Moment:
        clock, zone = moment
        if role == "date":
            if (date := self.calendar.moment(text)) is None:
                date = Moment(date_of(_whole(re.split("[.,]", text)[0], 10_000, 99_999) - SERIAL_OF_EPOCH))
            return Moment(dt.datetime.combine(date.clock, dt.time()), date.zone)
        if role == "year":
            # A date with no year is in year one, and keeps its month and day.
            year = full_year(str(_whole(text, 0, 9999)))
            return Moment(clock.replace(year=year) if "date" in self.fields else dt.datetime(year, 1, 1), zone)
        if role == "month":
            return Moment(clock.replace(month=MONTHS.get(text.rstrip(".")) or _whole(text, 1, 12)), zone)
        if role == "day":
            if {"month", "date"} & self.fields.keys():
                return Moment(clock.replace(day=_whole(text, 1, 31)), zone)
            days = clock.replace(month=12, day=31).timetuple().tm_yday
            return Moment(clock + dt.timedelta(_whole(text, 1, days) - 1), zone)
        if role == "hour":
            since, own = _written_clock(text) or (self._since_midnight(text), None)
            return Moment(clock + since, zone if own is None else own)
        if not 0 <= (number := _number(text)) <= 60:
            raise ValueError(text)
        return Moment(clock + dt.timedelta(**{f"{role}s": number}), zone)

    def _since_midnight(self, text: str) -> dt.timedelta:
        """Hour 24 is the midnight that ends the day."""
        if self.clock_form in ("hours", "days"):
            seconds = round(_number(text) * (3600 if self.clock_form == "hours" else 86400))
        else:
            digits = _whole(text, 0, 240_000) * (100 if self.clock_form == "hhmm" else 1)
            hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
            seconds = 3600 * hour + 60 * minute + second if max(minute, second) < 60 else -1
        if not 0 <= seconds <= 86400:
            raise ValueError(text)
        return dt.timedelta(seconds=seconds)


def _not_one_time(columns: Mapping[str, Array], cause: str) -> UsageError:
    return UsageError(
        f"The fields {listed(columns, 7)} do not make one time: {cause}. Give them as in "
        f"{option('time', 'YEAR+MONTH+DAY+HOUR')} or {option('time', 'DATE+CLOCK')}."
    )
