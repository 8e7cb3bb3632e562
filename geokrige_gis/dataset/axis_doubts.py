"""Signs that the field of times or depths is only one of several that belong together."""

from __future__ import annotations

import re

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..errors import GeoKrigeError
from ..messages import option
from ..options.request import DataRequest
from ..tables.table import plain_name
from ..tables.time_parts import ROLES, role_named, role_shown
from .axis import Axis, axis_named
from .placement import Placed

# What the names of a layer's two ends differ in.
_TOPS = "top|upper|from|start|begin|min|desde|de|techo|topo|tope|sup|superior|inicio|hzdept"
_BOTTOMS = "bottom|bot|btm|base|lower|to|end|max|hasta|ate|piso|fondo|inf|inferior|fin|hzdepb"


def check_axis_is_whole(axis: Axis, placed: Placed, values: Array, request: DataRequest, feedback: Feedback) -> None:
    """`values` are the times or depths of the `placed` samples."""
    if axis.ends or (axis.field not in placed.table.fields and axis.parts is None):
        return
    if axis.kind.may_be_dated and axis.calendar is None:
        _check_packed_dates(axis.field, values, feedback)
    named = (*request.value, *([] if request.by is None else [request.by]))
    used = {field for name in named for field in placed.table.matches(name)}
    free = [name for name in placed.table.fields if name not in used and name not in axis.fields]
    (_check_layers if axis.kind.is_vertical else _check_parts)(axis, placed, values, free, request, feedback)


def _check_packed_dates(field: str, values: Array, feedback: Feedback) -> None:
    """As plain numbers, 2020366 and 2021001 are not a day apart, and nor are 201231 and 210101."""
    numbers = np.unique(values[np.isfinite(values)])
    if len(numbers) < 3 or (numbers % 1).any():
        return
    year, day_of_year = np.divmod(numbers, 1000)
    month, day = numbers // 100 % 100, numbers % 100
    has_days_of_year = ((year >= 1900) & (year <= 2100) & (day_of_year >= 1) & (day_of_year <= 366)).all()
    has_months = ((numbers > 1e4) & (numbers < 1e6) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all()
    if (has_days_of_year and np.ptp(year)) or (has_months and np.ptp(numbers // 100)):
        feedback.concern(
            "doubtful_input",
            f'Times in "{field}" such as {numbers[0]:.0f} look like dates, but were taken as plain numbers, which jump '
            "at the end of a month or a year. If they are dates, write them as in 2005-02-01.",
        )


def _read_as(axis: Axis, fields: list[str], placed: Placed, request: DataRequest) -> Array | None:
    """The times or depths that those fields would give, if any."""
    try:
        other = axis_named(axis.kind, tuple(fields), placed, request, SideFeedback())
        return other.of_points(placed, request, SideFeedback())
    except GeoKrigeError:
        return None


def _rests(name: str, words: str) -> set[str]:
    """The name with a gap for each of those words that it has."""
    name = plain_name(name)
    found = ((word, at) for word in words.split("|") for at in re.finditer(word, name))
    return {f"{name[: at.start()]}*{name[at.end() :]}" for _, at in found}


def _check_layers(
    axis: Axis, placed: Placed, values: Array, free: list[str], request: DataRequest, feedback: Feedback
) -> None:
    pairs = [pair for name in free for pair in ((axis.field, name), (name, axis.field))]
    for top, bottom in pairs:
        if not _rests(top, _TOPS) & _rests(bottom, _BOTTOMS):
            continue
        middles = _read_as(axis, [top, bottom], placed, request)
        if middles is not None and max((middles > values).mean(), (middles < values).mean()) > 0.5:
            feedback.concern(
                "doubtful_input",
                f'"{top}" and "{bottom}" look like the ends of layers, but each sample was put at its "{axis.field}", '
                f"half a layer from its middle. Give both fields, as in {option('z', f'{top}..{bottom}')}.",
            )
            return


def _check_parts(
    axis: Axis, placed: Placed, values: Array, free: list[str], request: DataRequest, feedback: Feedback
) -> None:
    table = placed.table

    def role_of(name: str) -> str | None:
        return role_shown(name, table.column(name)[placed.rows[:200]]) or role_named(name, is_exact=True)

    fields = dict(axis.parts.fields) if axis.parts else {role_of(axis.field): axis.field}
    if None in fields or ("date" in fields and (values % 1).any()):
        return
    own = list(map(str, fields))
    for name in free:
        # "min" is as often a minimum, and "mm" a unit.
        if role_named(name) and plain_name(name) not in ("min", "mm", "mn") and (role := role_of(name)):
            fields.setdefault(role, name)
    # A date makes its own parts needless, unless they are the ones in use.
    of_date = ("year", "month", "day")
    needless = ("date",) if set(own) & set(of_date) and "year" in fields else of_date if "date" in fields else ()
    roles = [role for role in ROLES if role in fields and role not in needless]
    if set(roles) <= set(own) or (whole := _read_as(axis, [fields[r] for r in roles], placed, request)) is None:
        return
    known = np.isfinite(whole)
    order = np.lexsort((whole[known], values[known]))
    # A sample that is later by the field but earlier by the whole time, or two times at one site that it merges.
    is_disordered = bool((np.diff(whole[known][order]) < 0).any())
    sites = np.column_stack([placed.points, values, whole])[known]
    if is_disordered or len(np.unique(sites, axis=0)) > len(np.unique(sites[:, :-1], axis=0)):
        joined = "+".join(fields[role] for role in roles)
        feedback.concern(
            "doubtful_input",
            f'"{axis.field}" looks like only a part of the time, so samples of different times were '
            f"{'put out of order' if is_disordered else 'merged'}. Give all its fields, as in "
            f"{option('time', joined)}.",
        )
