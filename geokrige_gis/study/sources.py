"""What the covariate options stand for, once the samples are known: classes, and bands that go to their dates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..errors import listed
from ..spatial.bands import Band
from ..spatial.protocols import Raster
from ..tables.groups import group_rows
from ..tables.table import Table

_DATE_WITHIN = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?")


@dataclass(frozen=True)
class OneClass:
    """One in this class, zero in the others that have samples, and unknown in the rest."""

    source: Raster | str
    label: str
    sampled: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{name_of(self.source)} = {self.label}"

    def of(self, labels: Array, feedback: Feedback) -> Array:
        is_sampled = np.isin(labels, self.sampled)
        for label in np.unique(labels[~is_sampled & (labels != "")])[:20]:
            feedback.notice(f'Class "{label}" of {name_of(self.source)} has no samples, so it gets no prediction.')
        return np.where(is_sampled, labels == self.label, np.nan)


@dataclass(frozen=True, eq=False)
class BandOfGroup:
    """`row_bands` has the band of each row of the samples' table, or zero."""

    raster: Raster
    row_bands: Array

    @property
    def name(self) -> str:
        return self.raster.name

    @property
    def numbers(self) -> list[int]:
        return [number for number in np.unique(self.row_bands).tolist() if number]


Source = Raster | str | OneClass


def name_of(source: Source | BandOfGroup) -> str:
    return source if isinstance(source, str) else source.name


def is_field(source: Source) -> bool:
    return isinstance(source.source if isinstance(source, OneClass) else source, str)


def by_group(raster: Raster, table: Table, by: str, feedback: Feedback) -> Raster | BandOfGroup:
    """The raster itself, unless its bands are named as the groups are."""
    names = [found[0] if (found := _DATE_WITHIN.search(name)) else name for name in raster.bands]
    if len(names) < 2 or not all(names):
        return raster
    cells, row_bands, lacking = table.column(table.find(by)), np.zeros(table.length, dtype=int), []
    for label, rows in group_rows(np.array([*cells, *names], dtype=object), by, SideFeedback()).items():
        own, bands = rows[rows < table.length], rows[rows >= table.length] - table.length + 1
        row_bands[own] = bands[0] if len(bands) else 0
        lacking += [] if len(bands) else [label]
    if not row_bands.any():
        return raster
    feedback.chose(f"Bands of {raster.name}", f'each goes to the "{by}" that it is named for')
    if lacking:
        feedback.notice(f"{raster.name} has no band for {listed(lacking)}.")
    return BandOfGroup(raster, row_bands)


def at_places(sources: Sequence[Source | BandOfGroup]) -> list[Source]:
    """What a map must read at each place: every band that some group needs."""
    found: list[Source] = []
    for one in sources:
        found += [Band(one.raster, number) for number in one.numbers] if isinstance(one, BandOfGroup) else [one]
    return found


def columns_for(sources: Sequence[Source | BandOfGroup], row: int) -> list[int]:
    """Which of `at_places` are the covariates of that row's group."""
    columns, start = [], 0
    for one in sources:
        columns.append(start + (one.numbers.index(one.row_bands[row]) if isinstance(one, BandOfGroup) else 0))
        start += len(one.numbers) if isinstance(one, BandOfGroup) else 1
    return columns


@dataclass(frozen=True)
class OwnBands:
    """Picks, from all that is read at a place, the covariates of its time. `columns` has a row for each of `times`."""

    times: Array
    columns: Array

    @staticmethod
    def of(sources: Sequence[Source | BandOfGroup], rows: Array, times: Array) -> OwnBands | None:
        """`rows` and `times` are those of the samples. None if no covariate has a band for each time."""
        if not any(isinstance(one, BandOfGroup) for one in sources):
            return None
        distinct, first = np.unique(times, return_index=True)
        return OwnBands(distinct, np.array([columns_for(sources, row) for row in rows[first]]))

    def __call__(self, covariates: Array, times: Array | float) -> Array:
        """NaN at a time that has no band."""
        wanted = np.broadcast_to(times, len(covariates))
        which = np.minimum(np.searchsorted(self.times, wanted), len(self.times) - 1)
        picked = np.take_along_axis(covariates, self.columns[which], axis=1)
        return np.where((self.times[which] == wanted)[:, None], picked, np.nan)
