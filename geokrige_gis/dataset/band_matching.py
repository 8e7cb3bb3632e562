"""Giving each time or group of the samples the band of a raster that is named for it."""

from __future__ import annotations

import contextlib
import re

import numpy as np

from ..core.arrays import Array
from ..core.dates import Calendar, Moment, date_of
from ..core.feedback import Feedback, SideFeedback
from ..core.space.kinds import TIME
from ..errors import GeoKrigeError, listed
from ..options.request import DataRequest
from ..spatial.grid import Window
from ..spatial.protocols import Raster
from ..tables.groups import group_rows
from ..tables.numbers import tidy
from ..tables.time_columns import times_named
from ..tables.times import calendar_of, date_labels, distinct_texts
from .axis import Axis, axis_named
from .placement import Placed
from .sources import BandOfGroup

_DATE_WITHIN = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
    r"(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?:Z|[-+][0-9]{2}:?[0-9]{2})?)?"
)


class BandMatcher:
    """For the rasters of one job. Their bands go to its times if it has any, and else to its groups."""

    def __init__(self, placed: Placed, axis: Axis | None, request: DataRequest, feedback: Feedback) -> None:
        self.placed, self.request, self.feedback = placed, request, feedback
        self.is_time = request.time is not None
        self.axis = axis if self.is_time else None
        self.field = self.axis.field if self.axis else None if request.by is None else placed.table.find(request.by)

    def _dated_axis(self) -> Axis | None:
        axis = self.axis
        if axis is None and self.field is not None:
            # Groups need not be times at all.
            with contextlib.suppress(GeoKrigeError):
                found = axis_named(TIME, (self.field,), self.placed, self.request, SideFeedback())
                found.of_points(self.placed, self.request, SideFeedback())
                axis = found
        return axis if axis is not None and axis.has_dates else None

    def matched(self, raster: Raster) -> Raster | BandOfGroup:
        """The raster itself, unless its bands are named as the times or groups are."""
        if self.field is None or len(raster.bands) < 2:
            return raster
        names = [found[0] if (found := _DATE_WITHIN.search(name)) else name for name in raster.bands]
        axis, match = self._dated_axis(), None
        if all(names):
            match = (axis and self._by_date(raster, names, axis)) or self._by_label(raster, names, self.field)
        if match is None:
            self.require_one_band(raster)
            return raster
        source, lacking = match
        self.feedback.chose(f"Bands of {raster.name}", f'each goes to the "{self.field}" that it is named for')
        if lacking:
            self.feedback.notice(f"{raster.name} has no band for {listed(lacking)}.")
        return source

    def require_one_band(self, raster: Raster, is_classes: bool = False) -> None:
        """The first band of many must not stand in for every date."""
        if len(raster.bands) < 2 or not (self.is_time or self._dated_axis()):
            return
        # A raster with several levels has a better remedy to give.
        raster.read(Window(0, 0, 1, 1))
        named = f"are named {listed(raster.bands, 3)}" if all(raster.bands) else "are not all named"
        cause = (
            f'They {named}, so none can be matched to the samples\' "{self.field}". Name each for its time, or choose'
        )
        if is_classes:
            cause = "Classes are the same at all times, so choose"
        raise GeoKrigeError(
            f"{raster.name} has {len(raster.bands):,} bands. {cause} one band for all times, as in "
            f'"{raster.name}|band=1".'
        )

    def _by_label(self, raster: Raster, names: list[str], field: str) -> tuple[BandOfGroup, list[str]] | None:
        table = self.placed.table
        if field not in table.fields:
            return None
        # A map in time names its own bands like "year 2005".
        names = [name.removeprefix(f"{field} ") if self.is_time else name for name in names]
        row_bands, lacking = np.zeros(table.length, dtype=np.intp), []
        cells = np.array([*table.column(field), *names], dtype=object)
        for label, rows in group_rows(cells, field, SideFeedback()).items():
            own, bands = rows[rows < table.length], rows[rows >= table.length] - table.length + 1
            row_bands[own] = bands[0] if len(bands) else 0
            lacking += [] if len(bands) else [label]
        return (BandOfGroup(raster, row_bands), lacking) if row_bands.any() else None

    def _by_date(self, raster: Raster, names: list[str], axis: Axis) -> tuple[BandOfGroup, list[str]] | None:
        calendar = axis.calendar or Calendar()
        if (moments := _moments(names, calendar)) is None:
            return None
        days = axis.days(self._times_of_rows(axis))
        distinct, which = np.unique(days, return_inverse=True)
        # Beside times with a zone, a band with none is in UTC. But a band for each day is of the samples' own days.
        ways = [[calendar.days_at(Moment(one.clock, one.zone or 0)) for one in moments]]
        if all(one.zone is None and one.clock.hour == one.clock.minute == 0 for one in moments):
            ways.append([calendar.days_at(one) for one in moments])
        for band_days in ways:
            band_of = {date_of(day): band for band, day in reversed(list(enumerate(band_days, 1)))}
            bands = np.array([0 if np.isnan(day) else band_of.get(date_of(day), 0) for day in distinct.tolist()])
            if bands.any():
                lacking = date_labels(distinct[(bands == 0) & np.isfinite(distinct)].tolist())
                dated = _near_the_samples(np.array(band_days), distinct[bands > 0], axis) if self.is_time else {}
                return BandOfGroup(raster, bands[which], dated), lacking
        return None

    def _times_of_rows(self, axis: Axis) -> Array:
        """Of the whole table. Rows that are not samples may hold anything, and are NaN if they cannot be read."""
        table, rows, unheard = self.placed.table, self.placed.rows, SideFeedback()
        if axis.calendar is not None and axis.parts is None:
            texts, which = distinct_texts(table.column(axis.field))
            return np.array(list(map(axis.calendar.days, texts)), dtype=float)[which]
        with contextlib.suppress(GeoKrigeError):
            return axis.of_rows(table, np.arange(table.length), self.request, unheard)
        times = np.full(table.length, np.nan)
        times[rows] = axis.of_rows(table, rows, self.request, unheard)
        return times


def _moments(names: list[str], calendar: Calendar) -> list[Moment] | None:
    """The times that the bands are named for, as in 2005-02-01 or rain_20050201. None unless all of them are."""
    with contextlib.suppress(GeoKrigeError):
        texts = list(map(tidy, times_named(names)[0]))
        own = calendar if calendar.has_order else calendar_of(np.array(texts, dtype=object), "", SideFeedback())
        moments = [moment for text in texts if own and (moment := own.moment(text))]
        return moments if len(moments) == len(names) else None
    return None


def _near_the_samples(band_days: Array, sampled: Array, axis: Axis) -> dict[float, int]:
    """Bands by their times, from a little before those of the samples to a little after."""
    # A second more, for serial dates that were rounded.
    margin = np.ptp(sampled) / 2 + 1 / 86400
    near = np.flatnonzero((sampled.min() - margin <= band_days) & (band_days <= sampled.max() + margin))[::-1]
    return dict(zip(axis.of_days(band_days[near]).tolist(), (near + 1).tolist(), strict=True))
