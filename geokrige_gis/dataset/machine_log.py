"""The times, speeds and passes that a machine's file may have, found by their names."""

from __future__ import annotations

import contextlib
import re

import numpy as np

from ..core.arrays import Array
from ..core.cleaning.passes import Log
from ..core.feedback import Feedback, SideFeedback
from ..core.space.kinds import TIME
from ..errors import GeoKrigeError, listed
from ..options.request import DataRequest
from ..tables.table import Table, plain_name
from ..tables.times import distinct_texts
from .axis import axis_named
from .axis_fields import axis_fields
from .fields import read_field
from .inputs import reading_of
from .placement import Placed

# The likeliest first.
_TIMES = (
    r"iso_?time",
    r"(gps|utc)?[ _]?(time[ _]?stamp|date[ _]?time|time)([ _]?(s|sec|utc|\(s\)))?",
    r"seconds|hora|t",
)
_SPEED = re.compile(r"(veh|ground|gps)?[ _]?(speed|velocity|velocidade?|vel)\b.*|speed_.*|vehiclspee.*")
_RUN = re.compile(r"(pass|swath|track|transect|line|pasada|machine|combine)[ _]?(id|no|num|number)?")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]+(Z|\+00:00)?")


def read_log(placed: Placed, request: DataRequest, feedback: Feedback) -> Log:
    """`request.time` names the times, if they are not to be found."""
    table = placed.table
    named = [tuple(map(table.find, axis_fields(table, request)))] if request.time else []
    likely = [(name,) for pattern in _TIMES for name in table.fields if re.fullmatch(pattern, plain_name(name))]
    times, used = None, list[str]()
    for fields in named or likely:
        try:
            times = _times(placed, fields, request, feedback if named else SideFeedback())
        except GeoKrigeError:
            if named:
                raise
            continue
        if np.isfinite(times).mean() > 0.9:
            # A reading with no time stays beside the row before it.
            last_known = np.maximum.accumulate(np.where(np.isfinite(times), np.arange(len(times)), 0))
            times, used = np.nan_to_num(times[last_known]), list(fields)
            break
        times = None
    speeds = None
    for name in (name for name in table.fields if _SPEED.fullmatch(plain_name(name)) and name not in request.value):
        with contextlib.suppress(GeoKrigeError):
            speeds = read_field(table, name, placed.rows, reading_of(table, request), SideFeedback())[0]
            used.append(name)
            break
    runs = [name for name in table.fields if _RUN.fullmatch(plain_name(name)) and _names_runs(table, name)]
    if used or runs:
        feedback.chose("Time, speed and pass", f"from {listed([*used, *runs])}")
    columns = [distinct_texts(table.column(name)[placed.rows])[1] for name in runs]
    return Log(
        times, speeds, np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel() if runs else None
    )


def _names_runs(table: Table, name: str) -> bool:
    """A "swath" may be a width, and a "line" a row's number."""
    cells = table.column(name)
    is_measure = cells.dtype.kind == "f" and bool(np.nansum(cells % 1))
    return not is_measure and len(distinct_texts(cells)[0]) <= table.length / 10


def _times(placed: Placed, fields: tuple[str, ...], request: DataRequest, feedback: Feedback) -> Array:
    cells = placed.table.column(fields[0])[placed.rows]
    if len(fields) == 1 and cells.dtype.kind in "OUM" and _ISO.fullmatch(str(cells[0])):
        # A monitor's file has a million different times, which NumPy reads far faster than the calendar does.
        texts = [str(cell).removesuffix("Z").removesuffix("+00:00") for cell in cells]
        if all(map(_ISO.fullmatch, texts)):
            with contextlib.suppress(ValueError):
                return np.array(texts, dtype="datetime64[ms]").astype(np.int64) / 1000.0
    return axis_named(TIME, fields, placed, request, feedback).of_points(placed, request, feedback)
