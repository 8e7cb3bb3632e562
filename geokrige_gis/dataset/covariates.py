"""The values of covariates at places, from rasters and from fields."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..errors import GeoKrigeError, counted, listed
from ..messages import option
from ..options.request import DataRequest
from ..spatial.bands import Band
from ..spatial.frame import Frame
from ..spatial.protocols import Raster
from ..tables.table import Table
from .axis import Axis
from .band_matching import BandMatcher
from .fields import read_field
from .inputs import reading_of
from .placement import Placed
from .raster_covariates import RasterCovariates, sampler_for
from .sources import (
    BandOfGroup,
    OneClass,
    Source,
    class_columns,
    distinct_labels,
    indicators,
    is_field,
    name_of,
)

# Whole numbers with up to this many values, each found at a few samples, are probably codes.
_MOST_CODES, _SAMPLES_A_CODE = 20, 3
# Each class takes a column at every place, and a layer with more than these holds names or quantities.
_MOST_LEARNED_CLASSES = 200


def _labels(cells: Array) -> Array:
    labels, which = distinct_labels(cells)
    return labels[which]


class TableCovariates:
    """For the rows of one table."""

    def __init__(
        self,
        sources: Sequence[Source | BandOfGroup],
        table: Table,
        frame: Frame,
        request: DataRequest,
        feedback: Feedback,
    ) -> None:
        self._table, self._frame, self._options, self._feedback = table, frame, request, feedback
        self._count = len(sources)
        # Each gives one column or several, from rows, their points and a support.
        self._readers: list[tuple[list[int], Callable[[Array, Array, Array | None], Array]]] = []
        rasters: dict[int, Raster | OneClass] = {}
        layers = {columns[0]: columns for columns in class_columns(sources)}
        for column, source in enumerate(sources):
            if isinstance(source, str):
                self._readers.append(([column], functools.partial(self._of_field, source)))
            elif isinstance(source, BandOfGroup):
                self._readers.append(([column], functools.partial(self._of_own_band, source)))
            elif not is_field(source):
                rasters[column] = source
            elif column in layers:
                classes = [cast(OneClass, sources[one]) for one in layers[column]]
                cells = table.column(table.find(name_of(classes[0].source)))
                self._readers.append((layers[column], functools.partial(self._of_classes, classes, cells)))
        together = RasterCovariates(list(rasters.values()), frame, request, feedback)
        self._readers.append((list(rasters), lambda _, points, support: together(points, support)))

    def _of_field(self, name: str, rows: Array, *_: Array | None) -> Array:
        return read_field(self._table, name, rows, reading_of(self._table, self._options), self._feedback)[0][:, None]

    def _of_classes(self, classes: list[OneClass], cells: Array, rows: Array, *_: Array | None) -> Array:
        return indicators(classes, cells[rows], self._options.learns_trend, self._feedback).T

    def _of_own_band(self, source: BandOfGroup, rows: Array, points: Array, support: Array | None) -> Array:
        values = np.full((len(rows), 1), np.nan)
        for number in filter(None, source.numbers):
            own = source.row_bands[rows] == number
            band = RasterCovariates([Band(source.raster, number)], self._frame, self._options, self._feedback)
            values[own] = band(points[own], support)
        return values

    def at(self, rows: Array, points: Array, support: Array | None = None) -> Array:
        """A column for each source. `points` are where the rows are, in the working CRS."""
        found = np.empty((len(rows), self._count))
        for columns, reader in self._readers:
            found[:, columns] = reader(rows, points, support)
        return found


def settle_sources(
    placed: Placed, frame: Frame, axis: Axis | None, request: DataRequest, feedback: Feedback
) -> tuple[Source | BandOfGroup, ...]:
    """The covariates, and then a source for each sampled class but the commonest, which the others are set against."""
    table, points, is_learned = placed.table, frame.to_working(placed.points, placed.crs), request.learns_trend

    def cells_of(source: Raster | str, heard: Feedback, count: int | None = None) -> Array:
        if isinstance(source, str):
            return table.column(table.find(source))[placed.rows[:count]]
        return sampler_for(source, frame, request, heard, is_nearest=True)(points[:count])

    def codes_of(source: Raster | str) -> list[str]:
        # One fraction settles it, and spares reading the whole of a raster.
        if not isinstance(source, str) and (cells_of(source, SideFeedback(), 1) % 1 > 0).any():
            return []
        return _likely_codes(cells_of(source, SideFeedback()))

    def once(sources: Sequence[Raster | str]) -> Sequence[Raster | str]:
        named = (table.find(one) if isinstance(one, str) else one for one in sources)
        return list(dict.fromkeys(named)) if is_learned else sources

    found: list[Source | BandOfGroup] = []
    matcher, coded = BandMatcher(placed, axis, request, feedback), {}
    for source in once(request.covariate):
        own = source if isinstance(source, str) else matcher.matched(source)
        if isinstance(own, BandOfGroup):
            own = dataclasses.replace(own, may_lack=is_learned)
        elif codes := codes_of(source):
            coded[name_of(source)] = codes
        found.append(own)
    _remark_on_codes(coded, is_learned, feedback)
    unusable, most = {}, min(len(points) / 2, _MOST_LEARNED_CLASSES if is_learned else np.inf)
    for source in once(request.classes):
        if not isinstance(source, str):
            matcher.require_one_band(source, is_classes=True)
        labels = _labels(cells_of(source, feedback))
        sampled, counts = np.unique(labels[labels != ""], return_counts=True)
        if not 2 <= len(sampled) <= most:
            unusable[name_of(source)] = len(sampled)
            continue
        found += [
            OneClass(source, label, tuple(sampled.tolist())) for label in np.delete(sampled, counts.argmax()).tolist()
        ]
    if unusable:
        _remark_on_classes(unusable, len(points), is_learned and bool(found), feedback)
    return tuple(found)


def _remark_on_classes(unusable: dict[str, int], samples: int, can_go_on: bool, feedback: Feedback) -> None:
    """`unusable` has the number of classes of each layer that has too few or too many."""
    counts = [f'"{name}" has {counted(count, "value")}' for name, count in unusable.items()]
    rule = (
        f"{option('classes')} needs two classes or more, each with a few samples; for a measured quantity, use "
        f"{option('covariate')}."
    )
    if not can_go_on:
        raise GeoKrigeError(f"{counts[0]} at {samples:,} samples. {rule}")
    feedback.notice(
        f"Left out {counted(len(counts), 'layer')} of classes: at {samples:,} samples, {listed(counts, 6)}. {rule}"
    )


def _likely_codes(cells: Array) -> list[str]:
    labels = distinct_labels(cells)[0]
    codes = np.unique(labels[labels != ""]).tolist()
    is_few = 3 <= len(codes) <= min(_MOST_CODES, len(cells) / _SAMPLES_A_CODE)
    return sorted(codes, key=int) if is_few and all(map(str.isdecimal, codes)) else []


def _remark_on_codes(coded: dict[str, list[str]], is_learned: bool, feedback: Feedback) -> None:
    """A straight line through codes is wrong, whereas a learned trend can follow them, only less well."""
    if is_learned and coded:
        feedback.notice(
            f"Took {counted(len(coded), 'covariate')} with only a few whole values as measured: {listed(coded, 8)}. "
            f"Give any that holds codes for classes as {option('classes')} instead."
        )
        return
    for name, codes in coded.items():
        feedback.concern(
            "doubtful_input",
            f'The covariate "{name}" has only a few whole values ({listed(codes)}), and was used as a '
            f"quantity. If they are codes for classes, use {option('classes')} instead.",
        )
