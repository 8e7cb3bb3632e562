"""The measured values of a table, and which of them are only limits."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..errors import GeoKrigeError, UsageError
from ..messages import option
from ..options.request import DataRequest
from ..tables.numbers import Reading, typed_number
from ..tables.table import Table
from ..tables.units import check_same_unit
from .fields import read_field, read_fields, read_sides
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
    reading = _of_measurements(table, names, rows, request)
    values[rows] = read_fields(table, names, rows, reading, feedback, request.has_separate_fields)
    if names:
        rows = rows[np.isfinite(values[rows]).any(axis=1)]
    return rows, values


def _of_measurements(table: Table, names: Sequence[str], rows: Array, request: DataRequest) -> Reading:
    limit = _limit(table, names, rows, request)
    return dataclasses.replace(reading_of(table, request), censored=request.censored, detection_limit=limit)


def sides_of(samples: Samples, request: DataRequest) -> Array | None:
    """A column for each field."""
    if request.censored != "model":
        return None
    table, sides = samples.placed.table, np.zeros(samples.values.shape, dtype=np.int8)
    for index, name in enumerate(samples.names):
        known = np.isfinite(samples.values[:, index])
        rows = samples.placed.rows[known]
        sides[known, index] = read_sides(table, name, rows, _of_measurements(table, [name], rows, request))
    return sides


def _limit(table: Table, names: Sequence[str], rows: Array, request: DataRequest) -> Array | float | str | None:
    """The detection limit, or that of each row."""
    if request.detection_limit is None:
        return None
    text = str(request.detection_limit).strip()
    if text.lower() == "negative":
        return "negative"
    try:
        limit = typed_number(text)
    except ValueError:
        for name in names:
            check_same_unit(table, table.find(text), name, rows)
        reading = dataclasses.replace(reading_of(table, request), censored="limit")
        return read_field(table, text, rows, reading, SideFeedback())[0]
    if not 0 < limit < np.inf:
        raise UsageError(
            f'{option("detection_limit")} cannot be {text}. Give a number above zero, a field, or "negative".'
        )
    return limit
