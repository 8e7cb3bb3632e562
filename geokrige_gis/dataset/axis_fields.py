"""Times and depths that are spread over several fields of a table."""

from __future__ import annotations

import dataclasses
import re

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError, counted, listed
from ..messages import option
from ..options.request import DataRequest
from ..tables.table import Table
from ..tables.time_columns import LongTable, long_form, named_alike, times_named

_COLUMNS = "columns"


def axis_fields(table: Table, request: DataRequest) -> tuple[str, ...]:
    """Those that the time or the depth names, as in DATE+CLOCK or TOP..BOTTOM. They may not all be in the table."""
    text, joiner = (request.time, "+") if request.z is None else (request.z, "..")
    if text is None:
        return ()
    pieces, found = str(text).split(joiner), []
    while pieces:
        # The longest name first, since a field's own name may have the joiner in it.
        count = next((n for n in range(len(pieces), 1, -1) if table.matches(joiner.join(pieces[:n]))), 1)
        found.append(joiner.join(pieces[:count]))
        del pieces[:count]
    return tuple(found)


def with_one_axis_field(table: Table, request: DataRequest, feedback: Feedback) -> tuple[Table, DataRequest]:
    """A table with a column for each time gets a row for each. Fields that are joined are left to the `Axis`."""
    if str(request.time).lower() != _COLUMNS or table.matches(_COLUMNS):
        return table, request
    names = list(dict.fromkeys(map(table.find, request.value)))
    if len(names) < 2:
        raise UsageError(
            f"{option('time', _COLUMNS)} needs a field for each time. Give {option('value')} several, or a pattern "
            f"such as {option('value', '2024*')}."
        )
    times, before, after = times_named(names)
    time = _unused("time", table)
    value = _unused(re.sub(r"^[\W_]+|[\W_]+$", "", before if len(before) > 1 else after) or "value", table, time)
    feedback.chose("Columns", f"{counted(len(names), 'field')} named for their times: {listed(names, 4)}")
    return long_form(table, names, times, time, value), dataclasses.replace(request, time=time, value=(value,))


def _unused(name: str, table: Table, *taken: str) -> str:
    while table.matches(name) or name.lower() in taken:
        name += "_"
    return name


def laid_out_like(samples: Table, table: Table, name: str) -> tuple[Table, str]:
    """Another table of samples and its measured field. If the samples have a column for each time, so may it."""
    if not isinstance(samples, LongTable):
        return table, name
    time, value = samples.time_field, samples.value_field
    if names := named_alike(table, samples.wide_fields):
        _, before, after = times_named(samples.wide_fields)
        times = [one[len(before) : len(one) - len(after)] for one in names]
        return long_form(table, names, times, time, value), value
    if not (table.matches(time) and table.matches(value)):
        raise GeoKrigeError(
            f'{table.name} has no field that is named for a time, as "{samples.wide_fields[0]}" is in {samples.name}. '
            f'Name its fields in that way, or give it the fields "{time}" and "{value}".'
        )
    return table, value
