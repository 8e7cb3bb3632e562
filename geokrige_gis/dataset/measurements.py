"""The measured values of a table, and which of them are only limits."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..errors import GeoKrigeError, UsageError
from ..messages import option
from ..options.request import DataRequest
from ..tables.lab_headings import limit_fields, named_for
from ..tables.numbers import Reading, typed_number
from ..tables.table import Table
from ..tables.units import check_same_unit, limits_in_result_units
from .fields import read_field, read_fields, read_sides
from .flagged import marks_of
from .inputs import reading_of
from .samples import Samples


def read_values(
    table: Table, names: Sequence[str], rows: Array, request: DataRequest, feedback: Feedback
) -> tuple[Array, Array]:
    """Those of `rows` that have a value, and the values, with a row for each of the table's."""
    geometry = table.geometry
    if geometry is not None and request.x is None and (geometry.polygons or geometry.line_rows):
        raise GeoKrigeError(
            f"{table.name} holds {'polygons' if geometry.polygons else 'lines'}, but samples must be points. Turn them "
            f"into points first (centroids, for instance), or if this is the study area, give it as "
            f"{option('boundary')}."
        )
    values = np.full((table.length, len(names)), np.nan)
    readings = [_of_measurements(table, name, rows, request, feedback) for name in names]
    values[rows] = read_fields(table, names, rows, readings, feedback, request.has_separate_fields)
    if names:
        rows = rows[np.isfinite(values[rows]).any(axis=1)]
    return rows, values


def _of_measurements(table: Table, name: str, rows: Array, request: DataRequest, feedback: Feedback) -> Reading:
    marks = marks_of(table, name, rows, request, feedback)
    limit = _limit(table, name, rows, request, is_flagged=marks is not None)
    return dataclasses.replace(
        reading_of(table, request), censored=request.censored, detection_limit=limit, marks=marks
    )


def sides_of(samples: Samples, request: DataRequest) -> Array | None:
    """A column for each field."""
    if request.censored != "model":
        return None
    table, sides = samples.placed.table, np.zeros(samples.values.shape, dtype=np.int8)
    for index, name in enumerate(samples.names):
        known = np.isfinite(samples.values[:, index])
        rows = samples.placed.rows[known]
        # These rows were read before, so each has the limit that it needs, and any number will do for it here.
        limit = request.detection_limit and ("negative" if _is_negative(request) else sys.float_info.max)
        marks = marks_of(table, name, rows, request, SideFeedback())
        reading = dataclasses.replace(reading_of(table, request), censored="model", detection_limit=limit, marks=marks)
        sides[known, index] = read_sides(table, name, rows, reading)
    return sides


def _is_negative(request: DataRequest) -> bool:
    return str(request.detection_limit).strip().lower() == "negative"


def _limit(table: Table, name: str, rows: Array, request: DataRequest, is_flagged: bool) -> Array | float | str | None:
    """The detection limit, or that of each row."""
    if request.detection_limit is None:
        return None
    text = str(request.detection_limit).strip()
    if _is_negative(request):
        return "negative"
    try:
        limit = typed_number(text)
    except ValueError:
        return _limits_in_field(table, text, name, rows, request, is_flagged)
    if not 0 < limit < np.inf:
        raise UsageError(
            f'{option("detection_limit")} cannot be {text}. Give a number above zero, a field, or "negative".'
        )
    return limit


def _limits_in_field(
    table: Table, text: str, name: str, rows: Array, request: DataRequest, is_flagged: bool
) -> Array | None:
    if table.as_read is not request.points and not table.matches(text):
        # A test set or a secondary's table may have no need of it.
        return None
    field, reading = table.find(text), dataclasses.replace(reading_of(table, request), censored="limit")
    if not is_flagged:
        check_same_unit(table, field, name, rows)
        return read_field(table, field, rows, reading, SideFeedback())[0]
    if (owners := named_for(table, field)) and name not in owners:
        # In a wide table, another analyte's limits stand for "each one's own".
        own = [one for one in limit_fields(table, name) if named_for(table, one)]
        alike = [one for one in own if one.replace(name, "") == field.replace(owners[0], "")]
        if len(alike or own) != 1:
            return None
        field = (alike or own)[0]
    limits = read_field(table, field, rows, reading, SideFeedback())[0]
    groups = table.column(table.find(request.by))[rows] if request.by and table.matches(request.by) else None
    return limits_in_result_units(table, field, name, rows, limits, groups)
