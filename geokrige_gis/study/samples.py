"""Samples, and how repeated sites are merged."""

from __future__ import annotations

import dataclasses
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
from .placement import Placed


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
