"""From arrays or data frames of covariates and classes to the columns of a `Variable`."""

from __future__ import annotations

import collections
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeoKrigeError, counted, listed
from ..messages import option
from .arrays import Array, as_columns
from .feedback import Feedback
from .variable import ClassLayer


@dataclass(frozen=True)
class CovariateCoding:
    """The quantities come first. Each layer of classes then has a column for each class but its commonest.

    With `allows_gaps`, as where the trend is learned, a sample may lack a covariate or a class.
    """

    quantities: tuple[str, ...] = ()
    layers: tuple[ClassLayer, ...] = ()
    allows_gaps: bool = False

    @staticmethod
    def of(covariates: ArrayLike | None, classes: ArrayLike | None, count: int, allows_gaps: bool) -> CovariateCoding:
        """From those of `count` samples."""
        numbers, labels = _numbers(covariates, count), _labels(classes, count)
        if len(numbers) != count or np.isinf(numbers).any() or (np.isnan(numbers).any() and not allows_gaps):
            gaps = ", or NaN where it is not known" if allows_gaps else ""
            raise GeoKrigeError(f"Give a finite value of each covariate at every sample{gaps}.")
        if len(labels) != count or not (allows_gaps or (labels != "").all()):
            raise GeoKrigeError(f"Give {option('classes')} a label in each column for every sample.")
        quantities = _headings(covariates) or [f"column {number}" for number in range(numbers.shape[1])]
        names = _headings(classes) or [f"classes {number}" for number in range(labels.shape[1])]
        layers, start = [], len(quantities)
        for name, column in zip(names, labels.T, strict=True):
            sampled = _commonest_last(column)
            if not (allows_gaps or 2 <= len(sampled) <= count / 2):
                raise GeoKrigeError(
                    f'"{name}" has {counted(len(sampled), "value")} at {count:,} samples. {option("classes")} needs '
                    f"two classes or more, each with a few samples; for a measured quantity, use {option('covariate')}."
                )
            layers.append(ClassLayer(name, tuple(range(start, start + len(sampled) - 1)), sampled))
            start += len(layers[-1].columns)
        return CovariateCoding(tuple(quantities), tuple(layers), allows_gaps)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.quantities, *(f"{one.name} = {label}" for one in self.layers for label in one.labels[:-1]))

    @property
    def varying_layers(self) -> tuple[ClassLayer, ...]:
        """A layer in which all samples have one class says nothing, and has no column."""
        return tuple(layer for layer in self.layers if layer.columns)

    def columns(self, covariates: ArrayLike | None, classes: ArrayLike | None, count: int, feedback: Feedback) -> Array:
        """For `count` places. A class that no sample has is NaN in all of its layer's columns."""
        numbers, labels = _numbers(covariates, count), _labels(classes, count)
        if numbers.shape != (count, len(self.quantities)):
            raise GeoKrigeError(
                f"The samples had {counted(len(self.quantities), 'covariate')} each. "
                "Give the same for each place to predict, one row a place."
            )
        if labels.shape != (count, len(self.layers)):
            raise GeoKrigeError(
                f"The samples had {counted(len(self.layers), 'column')} of {option('classes')}. "
                "Give the same for each place to predict, one row a place."
            )
        numbers = _in_order(numbers, _headings(covariates), list(self.quantities))
        labels = _in_order(labels, _headings(classes), [layer.name for layer in self.layers])
        found = [np.where(np.isfinite(numbers), numbers, np.nan)]
        for layer, column in zip(self.layers, labels.T, strict=True):
            if not layer.columns:
                continue
            is_sampled = np.isin(column, layer.labels)
            if len(new := np.unique(column[~is_sampled & (column != "")])):
                outcome = "are predicted as if their class were unknown" if self.allows_gaps else "get no prediction"
                feedback.notice(f'No sample has "{layer.name}" of {listed(new)}, so those places {outcome}.')
            found.append(np.where(is_sampled[:, None], column[:, None] == np.array(layer.labels[:-1]), np.nan))
        return np.hstack(found)


def _headings(table: Any) -> list[str]:
    """A data frame's column names, or a series' name. It is empty unless they are all text, and all differ."""
    names: list[Any] = list(table.columns) if hasattr(table, "columns") else [getattr(table, "name", None)]
    return names if all(isinstance(name, str) for name in names) and len(set(names)) == len(names) else []


def _in_order(columns: Array, headings: list[str], wanted: list[str]) -> Array:
    """Columns go by name if they have the samples' names, and otherwise by position."""
    return columns[:, [headings.index(name) for name in wanted]] if set(headings) == set(wanted) else columns


def _plain(table: Any, missing: object) -> Any:
    """With `missing` in place of pandas' own marks for no value, which NumPy can neither convert nor compare."""
    if not hasattr(table, "isna"):
        return table
    return np.where(np.asarray(table.isna()), np.array(missing, dtype=object), np.asarray(table, dtype=object))


def _numbers(covariates: Any, count: int) -> Array:
    if covariates is None:
        return np.empty((count, 0))
    try:
        return as_columns(covariates, "covariates")
    except GeoKrigeError:
        return as_columns(_plain(covariates, np.nan), "covariates")


def _labels(classes: Any, count: int) -> Array:
    """Columns of text, which is empty where the class is not known."""
    if classes is None:
        return np.empty((count, 0), dtype=str)
    if isinstance(classes, np.ma.MaskedArray):
        classes = classes.tolist()
    cells = np.asarray(_plain(classes, None), dtype=object)
    try:
        label_of = {cell: _label(cell) for cell in set(cells.ravel().tolist())} if cells.ndim in (1, 2) else None
    except TypeError:
        # Rows of different lengths arrive as lists, which no set holds.
        label_of = None
    if label_of is None:
        raise GeoKrigeError(f"Give {option('classes')} one row of labels for each place.")
    labels = np.array([label_of[cell] for cell in cells.ravel().tolist()], dtype=str).reshape(cells.shape)
    return labels[:, None] if labels.ndim == 1 else labels


def _label(cell: Any) -> str:
    """3 and 3.0 are one class, since a column of codes turns into floats as soon as one is missing."""
    if not isinstance(cell, Real | np.bool_):
        return "" if cell is None else str(cell)
    number: Any = cell
    return "" if np.isnan(float(number)) else str(int(number) if float(number).is_integer() else number)


def _commonest_last(labels: Array) -> tuple[str, ...]:
    counts = collections.Counter(sorted(labels[labels != ""].tolist()))
    commonest = [label for label, _ in counts.most_common(1)]
    return (*(label for label in counts if label not in commonest), *commonest)
