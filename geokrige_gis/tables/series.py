"""The times or levels that a user asks for: a list, or START..END/STEP."""

from __future__ import annotations

import datetime as dt
import math
import re
from calendar import monthrange

import numpy as np

from ..core.arrays import Array
from ..core.dates import Calendar, date_of, days_of
from ..errors import UsageError
from ..messages import option
from .numbers import tidy, typed_number

MOST_BANDS = 10_000
_STEP = re.compile(r"([0-9.,]*)\s*([a-z]*)")
_IN_DAYS = {
    "s|secs?|seconds?": 1 / 86400,
    "mins?|minutes?": 1 / 1440,
    "h|hrs?|hours?": 1 / 24,
    "|d|days?": 1,
    "w|weeks?": 7,
}
_IN_MONTHS = {"mo|months?": 1, "y|yrs?|years?": 12}


def read_series(text: str, name: str, calendar: Calendar | None, usual_step: str) -> Array:
    """In the order given, each once. `name` is the option, and `calendar` is None for plain numbers."""
    reader = _Reader(name, calendar, usual_step)
    is_one = ";" in text or (calendar is not None and calendar.days(tidy(text)) is not None and ".." not in text)
    items = [item.strip() for item in text.split(";" if is_one else ",") if item.strip()]
    values = [value for item in items for value in (reader.run(item) if ".." in item else [reader.one(item)])]
    if not 0 < len(values) <= MOST_BANDS:
        raise UsageError(f"{option(name)} gives {len(values):,} bands. Give 1 to {MOST_BANDS:,}.")
    return np.array(list(dict.fromkeys(values)))


class _Reader:
    def __init__(self, name: str, calendar: Calendar | None, usual_step: str) -> None:
        self.name, self.calendar, self.usual_step = name, calendar, usual_step

    def _refusal(self, text: str) -> UsageError:
        example = (
            "0,0.5,1 or 0..2/0.5" if self.calendar is None else "2005-02-01,2005-02-08 or 2005-02-01..2005-02-14/12h"
        )
        kind = "numbers" if self.calendar is None else "dates"
        return UsageError(
            f'"{text}" cannot be read for {option(self.name)}. The samples have {kind}: write it like {example}.'
        )

    def one(self, text: str) -> float:
        try:
            value = typed_number(text) if self.calendar is None else self.calendar.days(tidy(text))
        except ValueError:
            value = None
        if value is None or not math.isfinite(value):
            raise self._refusal(text)
        return value

    def run(self, text: str) -> list[float]:
        first, _, rest = text.partition("..")
        # A date may have slashes of its own.
        last, _, step = rest.rpartition("/") if rest.count("/") > first.count("/") else (rest, "", "")
        start, end = self.one(first), self.one(last)
        size, is_months = self._step(step.strip().lower().lstrip("+-") or self.usual_step, text)
        count = abs(end - start) / (size * (28 if is_months else 1))
        if count >= MOST_BANDS:
            raise UsageError(f'"{text}" gives over {MOST_BANDS:,} bands. Give {option(self.name)} a longer step.')
        steps = [math.copysign(size * number, end - start) for number in range(int(count + 1e-6) + 1)]
        if is_months:
            found = (_months_after(start, int(months)) for months in steps)
            return [days for days in found if min(start, end) <= days <= max(start, end)]
        # Rounded, so that a band at a sample's time or level is exactly there.
        if self.calendar is None:
            return [float(f"{round(start + one, 12 - math.ceil(math.log10(size))):.14g}") for one in steps]
        return [days_of(date_of(start + one)) for one in steps]

    def _step(self, step: str, text: str) -> tuple[float, bool]:
        """Its size, and whether that is in months."""
        found = _STEP.fullmatch(step)
        try:
            size = typed_number(step if self.calendar is None or found is None else found[1] or "1")
        except ValueError:
            raise self._refusal(text) from None
        if self.calendar is None and 0 < size < math.inf:
            return size, False
        for units, is_months in ((_IN_DAYS, False), (_IN_MONTHS, True)):
            for spellings, length in units.items():
                if found and size > 0 and re.fullmatch(spellings, found[2]) and not (is_months and size * length % 1):
                    return size * length, is_months
        raise self._refusal(text)


def _months_after(days: float, months: int) -> float:
    date = date_of(days)
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    if not dt.MINYEAR <= year <= dt.MAXYEAR:
        return math.inf
    return days_of(date.replace(year=year, month=month + 1, day=min(date.day, monthrange(year, month + 1)[1])))
