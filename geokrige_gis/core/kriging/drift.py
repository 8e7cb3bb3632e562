"""The terms of the mean: a constant, a polynomial in the coordinates, and covariates."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array, is_constant
from ..space.flat import PLANE
from ..space.interface import Space

_LEARN_INSTEAD = f" Where a command has {option('adaptive')}, that learns from any covariates, if no model is given."


def is_redundant(columns: Array) -> Array:
    """Marks the standardized columns, (samples, terms), that add nothing to those before them."""
    basis = np.empty((len(columns), 0))
    found = np.zeros(columns.shape[1], dtype=bool)
    for term, column in enumerate(columns.T):
        left = column - basis @ (basis.T @ column)
        left -= basis @ (basis.T @ left)
        length = np.linalg.norm(left)
        found[term] = length <= 1e-5 * np.sqrt(len(columns))
        if not found[term]:
            basis = np.column_stack([basis, left / length])
    return found


class Drift:
    """Columns are centered and scaled, since raw map coordinates squared would swamp the system.

    A subset, as in cross-validation, may lack a rare class. Its term is then not refused: the solvers pass over it.
    """

    def __init__(
        self,
        points: Array,
        covariates: Array,
        names: Sequence[str],
        degree: int,
        space: Space = PLANE,
        is_subset: bool = False,
    ) -> None:
        self.space, axes = space, space.trend_axes(points)
        self.products = [
            list(factors)
            for order in range(1, degree + 1)
            for factors in itertools.combinations_with_replacement(range(axes.shape[1]), order)
        ]
        for name, column in zip(names, covariates.T, strict=True):
            if is_constant(column) and not is_subset:
                raise GeoKrigeError(
                    f'The covariate "{name}" has the same value at every sample, so it explains nothing. Leave it out.'
                )
        both = np.column_stack([axes, covariates])
        varies = np.array([not is_constant(column) for column in both.T])
        self.center, self.spread = both.mean(axis=0), np.where(varies, both.std(axis=0), 1.0)
        self._check(self(points, covariates), names, degree, is_subset)

    def __call__(self, points: Array, covariates: Array) -> Array:
        """A row for each term and a column for each place."""
        points = self.space.trend_axes(points)
        axes = points.shape[1]
        rows = np.ones((1 + len(self.products) + covariates.shape[1], len(points)))
        for row, product in zip(rows[1:], self.products, strict=False):
            for axis in product:
                row *= (points[:, axis] - self.center[axis]) / self.spread[axis]
        rows[1 + len(self.products) :] = ((covariates - self.center[axes:]) / self.spread[axes:]).T
        return rows

    def _check(self, rows: Array, names: Sequence[str], degree: int, is_subset: bool) -> None:
        terms, count = rows.shape
        if terms == 1:
            return
        if count < terms + 2:
            raise GeoKrigeError(
                f"A trend of {terms} terms cannot be estimated from {count} samples. Use fewer covariates "
                f"or a lower {option('trend')}, or at least {terms + 2} samples.{_LEARN_INSTEAD if names else ''}"
            )
        redundant = np.flatnonzero(is_redundant(rows.T))
        if is_subset or not len(redundant):
            return
        covariate = redundant[0] - 1 - len(self.products)
        if covariate < 0:
            raise GeoKrigeError(
                f"The samples lie along a line or a simple curve, so {option('trend', degree)} cannot be estimated "
                f"across it. Use a lower {option('trend')}, or none."
            )
        raise GeoKrigeError(
            f'The covariate "{names[covariate]}" is collinear with the other covariates or the trend: it '
            f"repeats what they say. Leave it out.{_LEARN_INSTEAD}"
        )
