"""The field of times or depths: reading it, naming its values, and choosing those to map."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.dates import Calendar, date_of, days_of
from ..core.feedback import Feedback, SideFeedback
from ..core.space.kinds import DEPTH, TIME, AxisKind
from ..errors import GeoKrigeError, UsageError, counted, listed
from ..messages import option
from ..options.request import DataRequest, MapRequest
from ..spatial.grid import round_figure
from ..tables.numbers import MISSING, is_number, read_numbers, tidy
from ..tables.series import read_series
from ..tables.table import Table, plain_name
from ..tables.time_parts import TimeParts
from ..tables.times import SERIAL_OF_EPOCH, are_serial_dates, calendar_of, date_labels, distinct_texts, read_days
from .axis_fields import axis_fields
from .inputs import reading_of
from .placement import Placed

_FROM_GEOMETRY = "geometry"
_INTERVAL = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?(?:[-–]|to|a) ?([0-9]+(?:[.,][0-9]+)?) ?(cm|m|ft|in)?")
_LIKELY_CODES = (-999, -9999, -99999)
_HOLE = re.compile(
    r"(bore|drill|dh|bh)?[ _]?(hole|profile|perfil|pit|sondeo|pozo|furo|core|bhid|dhid)[ _]?(id|name|no)?"
)
# Further than this share of the samples' span beyond it, a band gets a notice.
_FAR_OUTSIDE = 0.2


@dataclass(frozen=True)
class Axis:
    """`calendar` is None for plain numbers. Where several fields are joined, `field` is the name of them all."""

    kind: AxisKind
    field: str
    calendar: Calendar | None = None
    parts: TimeParts | None = None
    # The fields with the top and the bottom of each layer.
    ends: tuple[str, ...] = ()
    # If the numbers are Excel's serial dates: those of the samples, in order. They stay numbers, but take dates too.
    serials: Array | None = dataclasses.field(default=None, compare=False)

    @property
    def fields(self) -> tuple[str, ...]:
        return self.ends or (tuple(self.parts.fields.values()) if self.parts else (self.field,))

    @property
    def has_dates(self) -> bool:
        return self.calendar is not None or self.serials is not None

    @property
    def unit(self) -> str:
        return "days" if self.calendar else f"units of {self.field}"

    @property
    def noun(self) -> str:
        return self.kind.band

    def labels(self, values: Sequence[float] | Array) -> list[str]:
        return date_labels(list(values)) if self.calendar else [f"{self.field} {value:.12g}" for value in values]

    def coordinates(self, values: Array) -> Array:
        """As xarray takes them. Serial dates stay the numbers that they are in the table."""
        return self.shown(values) if self.calendar else values

    def shown(self, values: Array) -> Array:
        """As a figure or a time slider shows them."""
        return np.array(list(map(date_of, self.days(values))), dtype="datetime64[s]") if self.has_dates else values

    def days(self, values: Array) -> Array:
        """Since 1970, if it `has_dates`."""
        return values if self.serials is None else values - SERIAL_OF_EPOCH

    def of_days(self, days: Array) -> Array:
        """A serial date is rounded as it is written, so a time within a second of a sample's is taken for that."""
        if self.serials is None:
            return days
        values = days + SERIAL_OF_EPOCH
        nearest = self.serials[np.searchsorted((self.serials[1:] + self.serials[:-1]) / 2, values)]
        return np.where(np.abs(nearest - values) < 1 / 86400, nearest, values)

    def is_in(self, placed: Placed) -> bool:
        return placed.heights is not None if self._is_geometry(placed.table) else self.is_in_fields(placed.table)

    def is_in_fields(self, table: Table) -> bool:
        """A table may give the top of a layer alone, as a depth."""
        return bool(table.matches(self.field)) or all(map(table.matches, self.ends[:1] or self.fields))

    def _is_geometry(self, table: Table) -> bool:
        return self.kind.is_vertical and self.field == _FROM_GEOMETRY and not table.matches(self.field)

    def of_points(self, placed: Placed, request: DataRequest, feedback: Feedback) -> Array:
        """NaN where a point has none."""
        if not self._is_geometry(placed.table):
            return self.of_rows(placed.table, placed.rows, request, feedback)
        if placed.heights is None:
            raise GeoKrigeError(f"The points of {placed.table.name} have no Z. Give {option('z')} a field of depths.")
        return placed.heights

    def of_rows(self, table: Table, rows: Array, request: DataRequest, feedback: Feedback) -> Array:
        is_joined = self.field not in table.fields and (
            all(map(table.matches, self.fields)) or not table.matches(self.field)
        )
        is_other = table.as_read is not request.points
        if self.parts is not None and is_joined:
            columns = _columns(table, self.fields, rows, request)
            parts = self.parts.for_another(columns, feedback) if is_other else self.parts
            cells = parts.joined(columns, lambda name, row: table.cell_name(table.find(name), rows[row]))
            return read_days(cells, self.calendar or Calendar(), lambda row: table.row_name(rows[row]))
        if self.ends and is_joined:
            return self._middles(table, rows, request, feedback)
        name = table.find(self.field)
        cells = table.column(name)[rows]

        def where(row: int) -> str:
            return table.cell_name(name, rows[row])

        if self.calendar is not None:
            calendar, cells = self.calendar, _without_codes(cells, request)
            if not calendar.has_order and is_other:
                # The samples' dates do not say how this table's are to be read.
                own = calendar_of(cells, name, feedback) or calendar
                calendar = dataclasses.replace(calendar, day_first=own.day_first)
            return read_days(cells, calendar, where)
        if self.serials is not None and is_other:
            return self._serials_or_dates(table, name, rows, where, request, feedback)
        return self._numbers(table, name, rows, request, feedback)

    def _serials_or_dates(
        self,
        table: Table,
        name: str,
        rows: Array,
        where: Callable[[int], str],
        request: DataRequest,
        feedback: Feedback,
    ) -> Array:
        cells = _without_codes(table.column(name)[rows], request)
        texts, which = distinct_texts(cells)
        is_date = np.array(
            [text not in MISSING and not (is_number(text) and not Calendar().moment(text)) for text in texts],
            dtype=bool,
        )[which]
        values, dated = np.full(len(rows), np.nan), np.flatnonzero(is_date)
        values[~is_date] = self._numbers(table, name, rows[~is_date], request, feedback)
        if len(dated):
            calendar = calendar_of(cells[dated], name, feedback) or Calendar()
            values[dated] = self.of_days(read_days(cells[dated], calendar, lambda row: where(dated[row])))
        return values

    def _middles(self, table: Table, rows: Array, request: DataRequest, feedback: Feedback) -> Array:
        top = self._numbers(table, table.find(self.ends[0]), rows, request, feedback)
        if not table.matches(self.ends[1]):
            feedback.notice(f'{table.name} has no "{self.ends[1]}", so each row is at the depth in "{self.ends[0]}".')
            return top
        return (top + self._numbers(table, table.find(self.ends[1]), rows, request, feedback)) / 2

    def _numbers(self, table: Table, name: str, rows: Array, request: DataRequest, feedback: Feedback) -> Array:
        cells = table.column(name)[rows]
        if self.kind.is_vertical and cells.dtype == object:
            cells = _with_middles(cells, name, feedback)
        values = read_numbers(
            cells, reading_of(table, request).elsewhere(), lambda row: table.cell_name(name, rows[row])
        ).values
        if len(codes := values[np.isin(values, _LIKELY_CODES)]):
            feedback.concern(
                "doubtful_input",
                f'"{name}" has {codes[0]:g}, which was used as a {self.noun}. If it means no value, add '
                f"{option('nodata', codes[0])}.",
            )
        return values

    def to_map(self, request: MapRequest, sampled: Array, feedback: Feedback) -> Array:
        """Those asked for, or else chosen from those that were `sampled`."""
        name, own = self.kind.bands_option, np.unique(sampled)
        if (text := request.times if request.levels is None else request.levels) is not None:
            values = self._asked_for(str(text), own)
            self.check_near(values, own, feedback)
        elif len(own) <= min(self.kind.most_own_bands, len(sampled) / 3) and len(set(self.labels(own))) == len(own):
            values = own
        else:
            values = self._spanning(own[0], own[-1])
            feedback.notice(
                f"The samples are at {len(own):,} different {self.noun}s, so {len(values)} that span them were "
                f"mapped. Choose others with {option(name)}."
            )
        # Depths are listed from the surface down, whichever their sign.
        values = values[::-1] if text is None and self.kind.is_vertical and own[-1] <= 0 else values
        feedback.chose(name.capitalize(), listed(self.labels(values), 4))
        return values

    def _asked_for(self, text: str, own: Array) -> Array:
        name, first = self.kind.bands_option, tidy(re.split(r"\.\.|[;,]", text)[0])
        if self.serials is not None and (not is_number(first) or Calendar().moment(first)):
            return self.of_days(read_series(text, name, Calendar(), self._usual_step(self.days(own), is_dated=True)))
        return read_series(text, name, self.calendar, self._usual_step(own, is_dated=bool(self.calendar)))

    def _usual_step(self, own: Array, is_dated: bool) -> str:
        step = float(np.median(np.diff(own)))
        if is_dated and self.serials is not None:
            step = max(1, round(step * 86400)) / 86400
        is_monthly = is_dated and step >= 28 and len({date_of(days).day for days in own}) == 1
        return f"{round(step / 30.44)} months" if is_monthly else f"{step:.15f}"

    def _spanning(self, low: float, high: float) -> Array:
        step = (high - low) / self.kind.spanning_bands
        if self.calendar and step < 1:
            step = min((1, 5, 15, 30, 60, 180, 360, 720, 1440), key=lambda m: abs(math.log(m / 1440 / step))) / 1440
        else:
            step = round_figure(step)
        values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1) if high - low > step else [low]
        return np.array([days_of(date_of(one)) if self.calendar else float(f"{one:.12g}") for one in values])

    def check_near(self, values: Array, sampled: Array, feedback: Feedback) -> None:
        low, high = sampled.min(), sampled.max()
        far = values[np.maximum(low - values, values - high) > _FAR_OUTSIDE * (high - low)]
        if len(far):
            first, last, example = self.labels([low, high, far[0]])
            feedback.notice(
                f"{example}{f' (and {len(far) - 1:,} more)' if len(far) > 1 else ''} is far outside the samples, which "
                f"run from {first} to {last}. The result there is little more than their mean. Check its "
                f"{'date' if self.calendar else 'sign and unit'}."
            )


def _without_codes(cells: Array, request: DataRequest) -> Array:
    codes = {tidy(code).removesuffix(".0") for code in request.nodata}
    if not codes:
        return cells
    return np.array([None if tidy(cell).removesuffix(".0") in codes else cell for cell in cells.tolist()], dtype=object)


def _columns(table: Table, names: Sequence[str], rows: Array, request: DataRequest) -> dict[str, Array]:
    """The parts of a time. A zero among them is real, even if it is no measurement."""
    request = dataclasses.replace(request, nodata=tuple(reading_of(table, request).elsewhere().nodata))
    return {name: _without_codes(table.column(table.find(name))[rows], request) for name in names}


def _with_middles(cells: Array, name: str, feedback: Feedback) -> Array:
    found = {cell: _INTERVAL.fullmatch(tidy(cell)) for cell in set(cells.tolist())}
    middles = {
        cell: sum(float(end.replace(",", ".")) for end in one.groups()[:2]) / 2 for cell, one in found.items() if one
    }
    if not middles:
        return cells
    if len(units := {one[3] for one in found.values() if one and one[3]}) > 1:
        raise GeoKrigeError(f'"{name}" has depths in {listed(sorted(units))}. Write them all in one unit.')
    feedback.notice(
        f'"{name}" has {counted(len(middles), "interval")} such as "{min(middles)}". Each stands at its middle.'
    )
    return np.array([middles.get(cell, cell) for cell in cells.tolist()], dtype=object)


def axis_of(placed: Placed, request: DataRequest, feedback: Feedback) -> Axis | None:
    if request.time is None and request.z is None:
        return None
    table, kind = placed.table, TIME if request.z is None else DEPTH
    names = axis_fields(table, request)
    if kind.is_vertical and [name.lower() for name in names] == [_FROM_GEOMETRY] and not table.matches(names[0]):
        return Axis(kind, _FROM_GEOMETRY)
    fields = tuple(map(table.find, names))
    if len(set(fields)) < len(fields) or (kind.is_vertical and len(fields) > 2):
        example = option("z", "TOP..BOTTOM") if kind.is_vertical else option("time", "DATE+CLOCK")
        raise UsageError(f"{option(kind.name)} cannot join {listed(fields)}. Name each field once, as in {example}.")
    if request.by is not None and (table.find(request.by),) == fields:
        raise UsageError(
            f'{option("by")} would krige each "{fields[0]}" alone, and {option(kind.name)} kriges them together. '
            "Drop one."
        )
    if both := [field for field in map(table.find, request.value) if field in fields]:
        raise UsageError(f'"{both[0]}" cannot be both the measurement and {option(kind.name)}. Choose another field.')
    return axis_named(kind, fields, placed, request, feedback)


def axis_named(
    kind: AxisKind, fields: tuple[str, ...], placed: Placed, request: DataRequest, feedback: Feedback
) -> Axis:
    """`fields` are spelled as in the table."""
    table, rows = placed.table, placed.rows
    if not kind.may_be_dated:
        return Axis(kind, "..".join(fields), ends=fields if len(fields) > 1 else ())
    field = "+".join(fields)
    if len(fields) > 1:
        columns = _columns(table, fields, rows, request)
        parts = TimeParts.of(columns, feedback)
        cells = parts.joined(columns, lambda name, row: table.cell_name(name, rows[row]))
        return Axis(kind, field, calendar_of(cells, field, feedback) or Calendar(), parts)
    axis = Axis(kind, field, calendar_of(_without_codes(table.column(field)[rows], request), field, feedback))
    if axis.calendar or not are_serial_dates(field, numbers := axis.of_rows(table, rows, request, SideFeedback())):
        return axis
    serials = np.unique(numbers[np.isfinite(numbers)])
    first = date_labels([serials[0] - SERIAL_OF_EPOCH])[0]
    feedback.chose("Dates", f'"{field}" is taken for Excel\'s serial dates, so {serials[0]:.12g} is {first}')
    return dataclasses.replace(axis, serials=serials)


def holes_of(placed: Placed, request: DataRequest, feedback: Feedback) -> Array | None:
    """A number for each point's hole, if a field says which."""
    if request.z is None:
        return None
    table = placed.table
    likely = [name for name in table.fields if _HOLE.fullmatch(plain_name(name))]
    if request.hole is None and not likely:
        return None
    name = table.find(request.hole or likely[0])
    labels, holes = np.unique([tidy(cell) for cell in table.column(name)[placed.rows]], return_inverse=True)
    if (is_blank := np.isin(labels, list(MISSING))[holes]).any():
        if request.hole is None:
            return None
        cell = table.cell_name(name, placed.rows[is_blank.argmax()])
        raise GeoKrigeError(f"{cell} is blank. Name the hole on every row, or drop {option('hole')}.")
    if not 3 <= len(labels) <= len(holes) / 1.3:
        if request.hole is None:
            return None
        raise GeoKrigeError(
            f'"{name}" has {counted(len(labels), "value")} among {len(holes):,} samples. Give {option("hole")} a field '
            "that names three holes or more, each with a few samples."
        )
    feedback.chose("Holes", f'{len(labels):,}, named by "{name}"')
    return holes
