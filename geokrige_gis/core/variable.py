"""One measured quantity at its sites."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from .arrays import Array
from .space.flat import PLANE
from .space.interface import Space


@dataclass(frozen=True)
class Variable:
    """Values at distinct sites. `covariates` has a column for each of `covariate_names`."""

    points: Array
    values: Array
    name: str = "value"
    covariates: Array = field(default_factory=lambda: np.empty((0, 0)))
    covariate_names: tuple[str, ...] = ()
    space: Space = PLANE

    def __post_init__(self) -> None:
        if not self.covariate_names:
            object.__setattr__(self, "covariates", np.empty((len(self.points), 0)))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def search_points(self) -> Array:
        return self.space.search_coordinates(self.points)

    @property
    def extent(self) -> float:
        return self.space.extent(self.points)

    def take(self, rows: Array) -> Variable:
        return dataclasses.replace(
            self, points=self.points[rows], values=self.values[rows], covariates=self.covariates[rows]
        )
