"""One measured quantity at its sites."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .space.flat import PLANE
from .space.interface import Space

FEWEST_SAMPLES = 3


class ClassLayer(NamedTuple):
    """Covariates that together stand for one map of classes, such as land use.

    Each of `columns` has the share of one of `labels`. The last label has no column: its share is what they leave.
    """

    name: str
    columns: tuple[int, ...]
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Variable:
    """Values at distinct sites. `covariates` has a column for each of `covariate_names`.

    A covariate may be NaN only where the trend is learned.
    """

    points: Array
    values: Array
    name: str = "value"
    covariates: Array = field(default_factory=lambda: np.empty((0, 0)))
    covariate_names: tuple[str, ...] = ()
    space: Space = PLANE
    # A number for each sample's hole, where a field says which.
    holes: Array | None = None
    # Each one's measurement error, as a standard deviation.
    errors: Array | None = None
    # −1 where the truth is known only to be under its entry of `limits`, and 1 over. The value there only stands in.
    sides: Array | None = None
    limits: Array | None = None
    class_layers: tuple[ClassLayer, ...] = ()
    # Whether the values are directions in degrees.
    is_circular: bool = False
    # Marks the rows that are no samples, but a value that was given for the boundary. They are never held back.
    is_edge: Array | None = None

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

    @property
    def is_censored(self) -> bool:
        return self.sides is not None and bool(self.sides.any())

    @property
    def sampled_rows(self) -> Array:
        return np.arange(len(self)) if self.is_edge is None else np.flatnonzero(~self.is_edge)

    @property
    def station_ids(self) -> Array | None:
        """A number for each sample's station or hole; or None if each stands alone."""
        return self.space.station_ids(self.points) if self.holes is None else self.holes

    def take(self, rows: Array) -> Variable:
        by_sample = {name: one[rows] for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        return dataclasses.replace(self, **by_sample)
