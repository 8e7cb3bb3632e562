"""Samples, and the reading of their values from a table's fields."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.sites import average_by_site, label_sites
from ..core.space.flat import PLANE
from ..core.space.interface import Space
from ..core.variable import Variable
from ..errors import GeoKrigeError, counted, listed
from ..messages import option
from ..tables.numbers import Reading, read_numbers
from ..tables.table import Table
from .placement import Placed

_SENTINELS = (
    -9,
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.99,
    -9999,
    -9999.9,
    -99999,
    -999999,
    -32767,
    -32768,
    999,
    999.9,
    9999,
    9999.9,
    99999,
    999999,
    32767,
    65535,
)
_CENSORED = {
    "half": "taken as half the limit (or the limit itself, for >)",
    "limit": "taken as the limit",
    "drop": "dropped, which biases the map",
}


def read_field(table: Table, name: str, rows: Array, reading: Reading, feedback: Feedback) -> tuple[Array, str]:
    """The numbers in these rows, NaN where there is none, and the words that were taken for none."""
    name = table.find(name)
    try:
        numbers = read_numbers(table.column(name)[rows], reading, lambda row: table.cell_name(name, rows[row]))
    except GeoKrigeError:
        if name in (numeric := table.numeric_fields()):
            raise
        first = next(cell for cell in table.column(name)[rows] if cell)
        raise GeoKrigeError(
            f'"{name}" in {table.name} holds text such as "{str(first)[:30]}", not plain numbers. '
            f"Numeric fields: {listed(numeric, 30) or 'none'}."
        ) from None
    if numbers.censored:
        feedback.notice(
            f'"{name}" has {counted(numbers.censored.total(), "value")} beyond a detection limit '
            f"({listed(numbers.censored, 4)}): {_CENSORED[reading.censored]}. {option('censored')} sets the rule."
        )
    known = numbers.values[np.isfinite(numbers.values)]
    if known.any() and not 1e-60 < np.abs(known).max() < 1e60:
        raise GeoKrigeError(
            f'"{name}" has values of size {np.abs(known).max():g}, too extreme to compute with. '
            f"Change their unit, or if that value means none, give it to {option('nodata')}."
        )
    _check_sentinels(name, known, feedback)
    return numbers.values, listed((f'"{word}"' for word in numbers.missing_words), 4)


def _check_sentinels(name: str, values: Array, feedback: Feedback) -> None:
    if len(values) < 3:
        return
    for code in {float(values.min()), float(values.max())}:
        rest = values[values != code]
        if not len(rest):
            continue
        gap, is_usual = np.abs(rest - code).min(), np.isclose(_SENTINELS, code, rtol=1e-6, atol=0).any()
        is_lone_negative = code < 0 <= rest.min()
        is_odd = (code <= -99 and code % 1 == 0 and gap > 10 * np.ptp(rest)) or abs(code) > 1e30 > np.abs(rest).max()
        if is_odd or (is_usual and (is_lone_negative or gap > np.ptp(rest))):
            feedback.concern(
                "doubtful_input",
                f'"{name}" has {counted(len(values) - len(rest), "value")} of {code:g}, which looks like a '
                f"code for no data but was used as a measurement. If it is one, add {option('nodata', code)}.",
            )


@dataclass(frozen=True)
class Samples:
    """`values` has a column for each of `names`, and `covariates` one for each of `covariate_names`."""

    placed: Placed
    points: Array
    names: tuple[str, ...]
    values: Array
    covariate_names: tuple[str, ...]
    covariates: Array
    space: Space = PLANE

    def __len__(self) -> int:
        return len(self.points)

    def take(self, which: Array) -> Samples:
        return dataclasses.replace(
            self,
            placed=self.placed.take(which),
            points=self.points[which],
            values=self.values[which],
            covariates=self.covariates[which],
        )

    def of_field(self, index: int) -> Samples:
        """Those that have a value of one field."""
        one = dataclasses.replace(self, names=(self.names[index],), values=self.values[:, index : index + 1])
        return one.take(np.isfinite(one.values[:, 0]))

    def variable(self) -> Variable:
        return Variable(
            self.points, self.values[:, 0], self.names[0], self.covariates, self.covariate_names, self.space
        )

    def row_numbers(self) -> Array:
        return self.placed.table.row_number(self.placed.rows)

    def merged(self, duplicates: str, feedback: Feedback) -> Samples:
        """One sample for each site."""
        if not len(self):
            return self
        site, first = label_sites(self.space.search_coordinates(self.points))
        if len(first) == len(self):
            return self
        counts = np.bincount(site)
        table = self.placed.table
        example = listed(map(table.row_name, self.placed.rows[site == (counts > 1).argmax()]), 3)
        shared = f"{counts[counts > 1].sum():,} samples share {counted(int((counts > 1).sum()), 'site')} ({example})"
        if duplicates == "error":
            raise GeoKrigeError(
                f"In {table.name}, {shared}. Remove the repeats, or average them with {option('duplicates', 'mean')}."
            )
        hint = (
            f" If they are different dates or depths, use {option('by')} or {option('where')}."
            if len(self) > 2 * len(first)
            else ""
        )
        feedback.notice(f"{shared}; each site's repeated values were averaged.{hint}")
        return dataclasses.replace(
            self.take(first),
            values=average_by_site(site, self.values),
            covariates=average_by_site(site, self.covariates),
        )


def read_fields(table: Table, names: Sequence[str], rows: Array, reading: Reading, feedback: Feedback) -> Array:
    """A column for each field, with a notice of how many rows lack each."""
    columns = np.empty((len(rows), len(names)))
    for index, name in enumerate(names):
        columns[:, index], words = read_field(table, name, rows, reading, feedback)
        missing = int(np.isnan(columns[:, index]).sum())
        if missing == len(rows):
            raise GeoKrigeError(
                f'"{name}" has no values in {table.name}. Choose another field, or check {option("where")}.'
            )
        if missing:
            feedback.notice(
                f'Dropped {missing:,} of {counted(len(rows), "row")} for "{name}": '
                f"no value{f' ({words})' if words else ''}."
            )
    return columns
