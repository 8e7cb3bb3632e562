"""What the covariate options stand for, once the samples are known: classes, and bands that go to their dates."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.variable import ClassLayer
from ..spatial.bands import Band, NoBand
from ..spatial.protocols import Raster
from ..tables.stations import key_of

# A share of a class that is this small is rounding.
_NO_SHARE = 1e-9


@dataclass(frozen=True)
class OneClass:
    """One in this class, zero in the others that have samples, and unknown in the rest."""

    source: Raster | str
    label: str
    sampled: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{name_of(self.source)} = {self.label}"


def distinct_labels(cells: Array) -> tuple[Array, Array]:
    """The labels of the different cells, and which of them each cell has. A blank's label is empty."""
    distinct, which = np.unique(cells if cells.dtype != object else cells.astype(str), return_inverse=True)
    return np.array([key_of(cell) for cell in distinct.tolist()], dtype=str), which


def indicators(classes: Sequence[OneClass], cells: Array, is_learned: bool, feedback: Feedback) -> Array:
    """A row for each of the `classes`, which are of one layer, and a column for each of its `cells`."""
    labels, which = distinct_labels(cells)
    is_sampled = np.isin(labels, classes[0].sampled)
    outcome = "a wider interval" if is_learned else "no prediction"
    for label in np.unique(labels[~is_sampled & (labels != "")])[:20]:
        feedback.notice(f'Class "{label}" of {name_of(classes[0].source)} has no samples, so it gets {outcome}.')
    return np.where(is_sampled, [labels == one.label for one in classes], np.nan)[:, which]


@dataclass(frozen=True, eq=False)
class BandOfGroup:
    """`row_bands` has the band of each row of the samples' table, or zero."""

    raster: Raster
    row_bands: Array
    # In time: by its day, each band that a map may need, though it have no samples.
    dated: dict[float, int] = field(default_factory=dict)
    # Whether a date or group with no band is still mapped. Band zero, which is empty, then stands for it.
    may_lack: bool = False

    @property
    def name(self) -> str:
        return self.raster.name

    @property
    def numbers(self) -> list[int]:
        found = sorted({*np.unique(self.row_bands).tolist(), *self.dated.values()} - {0})
        return [*found, 0] if self.may_lack else found

    def band(self, number: int) -> Band:
        return Band(self.raster, number) if number else NoBand(self.raster)


Source = Raster | str | OneClass


def name_of(source: Source | BandOfGroup) -> str:
    return source if isinstance(source, str) else source.name


def is_field(source: Source) -> bool:
    return isinstance(source.source if isinstance(source, OneClass) else source, str)


def class_columns(sources: Sequence[Source | BandOfGroup]) -> list[list[int]]:
    """The columns of each field or raster of classes."""
    layers = {column: id(one.source) for column, one in enumerate(sources) if isinstance(one, OneClass)}
    return [list(columns) for _, columns in itertools.groupby(layers, key=layers.__getitem__)]


def class_layers(sources: Sequence[Source | BandOfGroup]) -> tuple[ClassLayer, ...]:
    found = []
    for columns in class_columns(sources):
        classes = [cast(OneClass, sources[column]) for column in columns]
        labels = [one.label for one in classes]
        labels += [label for label in classes[0].sampled if label not in labels]
        found.append(ClassLayer(name_of(classes[0].source), tuple(columns), tuple(labels)))
    return tuple(found)


def at_places(sources: Sequence[Source | BandOfGroup]) -> list[Source]:
    """What a map must read at each place: every band that some group needs."""
    found: list[Source] = []
    for one in sources:
        found += [one.band(number) for number in one.numbers] if isinstance(one, BandOfGroup) else [one]
    return found


def columns_for(sources: Sequence[Source | BandOfGroup], row: int) -> list[int]:
    """Which of `at_places` are the covariates of that row's group."""
    return _columns(sources, lambda one: one.row_bands[row])


def _columns(sources: Sequence[Source | BandOfGroup], band_of: Callable[[BandOfGroup], int]) -> list[int]:
    columns, start = [], 0
    for one in sources:
        columns.append(start + (one.numbers.index(band_of(one)) if isinstance(one, BandOfGroup) else 0))
        start += len(one.numbers) if isinstance(one, BandOfGroup) else 1
    return columns


@dataclass(frozen=True, eq=False)
class OwnClasses:
    """Turns the covariates of the whole data set into those that one group would have alone, if it lacks a class.

    The whole has a column for each class but its commonest. The group has one for each of its own classes but its own
    commonest, and NaN in the classes that it lacks.
    """

    names: tuple[str, ...]
    # The columns of the whole that are quantities, which stay as they are.
    quantities: list[int]
    layers: tuple[_Layer, ...]
    # Such as "soil = peat".
    lacking: tuple[str, ...]
    class_layers: tuple[ClassLayer, ...]
    # Whether the trend is learned, so that the classes that it lacks are still mapped.
    is_learned: bool

    @staticmethod
    def of(
        sources: Sequence[Source | BandOfGroup], names: Sequence[str], covariates: Array, is_learned: bool
    ) -> OwnClasses | None:
        """`covariates` are those of the group's samples. None if it lacks no class.

        Where it has only one class of a layer, a linear trend gets None, and a learned one keeps that layer's columns.
        """
        quantities = [column for column, one in enumerate(sources) if not isinstance(one, OneClass)]
        own_names, layers, lacking, own_layers = [names[column] for column in quantities], [], [], []
        for whole in class_layers(sources):
            # The class with no column comes last, as it does in `_shares`.
            columns, labels, first = list(whole.columns), whole.labels, cast(OneClass, sources[whole.columns[0]])
            counts = np.nansum(_shares(covariates[:, columns]), axis=0)
            present = [labels.index(label) for label in first.sampled if counts[labels.index(label)] > _NO_SHARE]
            if len(present) >= 2:
                commonest = max(present, key=lambda index: counts[index])
                contrasted = [index for index in present if index != commonest]
            elif is_learned:
                *contrasted, commonest = range(len(labels))
            else:
                return None
            layers.append(_Layer(columns, present, contrasted))
            own_columns = tuple(range(len(own_names), len(own_names) + len(contrasted)))
            own_layers.append(ClassLayer(whole.name, own_columns, tuple(labels[i] for i in (*contrasted, commonest))))
            class_names = [replace(first, label=label).name for label in labels]
            own_names += [class_names[index] for index in contrasted]
            lacking += [name for index, name in enumerate(class_names) if index not in present]
        if not lacking:
            return None
        return OwnClasses(tuple(own_names), quantities, tuple(layers), tuple(lacking), tuple(own_layers), is_learned)

    def __call__(self, covariates: Array) -> Array:
        """NaN in a class that the group lacks. Of a block that is partly in one, the rest counts."""
        found = [covariates[:, self.quantities]]
        for layer in self.layers:
            shares = _shares(covariates[:, layer.columns])
            covered = shares[:, layer.present].sum(axis=1, keepdims=True)
            own = shares[:, layer.contrasted] * np.isin(layer.contrasted, layer.present)
            found.append(own / np.where(covered > _NO_SHARE, covered, np.nan))
        return np.hstack(found)


class _Layer(NamedTuple):
    """One field or raster of classes: its `columns` among the covariates, and some of the columns of its `_shares`."""

    columns: list[int]
    # The classes that the group has, and those of them that get a covariate.
    present: list[int]
    contrasted: list[int]


def _shares(indicators: Array) -> Array:
    """The share of each place in each class: those that have a column, and then the one that they are set against."""
    return np.column_stack([indicators, 1 - indicators.sum(axis=1)])


@dataclass(frozen=True)
class OwnBands:
    """Picks, from all that is read at a place, the covariates of its time. `columns` has a row for each of `times`."""

    times: Array
    columns: Array
    # The columns for any other time, if it is to be mapped without the covariates that have bands.
    otherwise: list[int] | None = None

    @staticmethod
    def of(sources: Sequence[Source | BandOfGroup], rows: Array, times: Array) -> OwnBands | None:
        """`rows` and `times` are those of the samples. None if no covariate has a band for each time."""
        banded = [one for one in sources if isinstance(one, BandOfGroup)]
        if not banded:
            return None

        def on(day: float) -> list[int]:
            return _columns(sources, lambda one: one.dated.get(day, 0))

        days = {day for one in banded for day in one.dated}
        found = {day: on(day) for day in days if all(one.may_lack or day in one.dated for one in banded)}
        distinct, first = np.unique(times, return_index=True)
        found |= {day: columns_for(sources, row) for day, row in zip(distinct.tolist(), rows[first], strict=True)}
        otherwise = _columns(sources, lambda _: 0) if banded[0].may_lack else None
        return OwnBands(np.array(sorted(found)), np.array([found[day] for day in sorted(found)]), otherwise)

    def __call__(self, covariates: Array, times: Array | float) -> Array:
        """NaN at a time that has no band."""
        wanted = np.broadcast_to(times, len(covariates))
        which = np.minimum(np.searchsorted(self.times, wanted), len(self.times) - 1)
        picked = np.take_along_axis(covariates, self.columns[which], axis=1)
        rest = np.nan if self.otherwise is None else covariates[:, self.otherwise]
        return np.where((self.times[which] == wanted)[:, None], picked, rest)
