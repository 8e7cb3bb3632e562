"""What every covariance provides."""

from __future__ import annotations

import abc
import enum
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import GeoKrigeError
from ..arrays import Array
from ..space.factors import Factors
from ..space.interface import Pairs, Space

# Which variable each of the two places is of.
Variables = tuple[Array | int, Array | int]


class Between(enum.Enum):
    """What the two places are, which decides what they share when they coincide."""

    # The nugget and the measurement error.
    SAMPLES = enum.auto()
    # Two different samples: only what lasts at a station from one time to the next.
    OTHER_SAMPLES = enum.auto()
    # The nugget.
    POINTS = enum.auto()
    # Neither.
    BLOCKS = enum.auto()


class Component(NamedTuple):
    """One of the independent fields whose sum has a covariance.

    If it `is_rough`, it is unrelated from one position to the next, and so averages out over a block.
    If it `is_error`, only samples have it.
    """

    sill: float
    factors: Factors
    is_rough: bool
    is_error: bool


class Separated(NamedTuple):
    """A sample's covariance with a target at no station is `constant` + Σₖ `in_time`ₖ × `on_map`ₖ(its station, target).

    The arrays have shape (samples,). Each function takes places (axes, stations, 1) and (axes, 1, targets) of one time.
    """

    constant: Array
    in_time: list[Array]
    on_map: list[Callable[[Array, Array], Array]]


class Covariance(abc.ABC):
    """Coordinates run along the first axis of each array of places, and the other axes broadcast."""

    space: Space
    # How many variables it describes. The first is the one predicted.
    variables: int

    @abc.abstractmethod
    def of_pairs(self, pairs: Pairs, kind: Between, variables: Variables = (0, 0)) -> Array: ...

    def between(self, a: Array, b: Array, kind: Between, variables: Variables = (0, 0)) -> Array:
        return self.of_pairs(self.space.pairs(a, b), kind, variables)

    def variance_at(self, places: Array, kind: Between, variable: Array | int = 0) -> Array:
        return self.between(places, places, kind, (variable, variable))

    def semivariance(self, a: Array, b: Array) -> Array:
        """Of the first variable, without its nugget."""
        return self.variance_at(a, Between.BLOCKS) - self.between(a, b, Between.BLOCKS)

    @abc.abstractmethod
    def block_variance_at(self, places: Array, support: Array) -> Array:
        """Of the mean over each place plus the offsets in `support`, which has a row each."""

    def matrix(self, a: Array, b: Array, kind: Between) -> Array:
        """Between each row of `a` and each row of `b`, for the first variable."""
        return self.between(np.ascontiguousarray(a.T)[:, :, None], np.ascontiguousarray(b.T)[:, None, :], kind)

    def may_have_kink(self, places: Array, center: Array, corners: Array) -> Array:
        """For each place, whether its covariance with the points of a box may not be smooth. If in doubt, it may."""
        return np.ones(places.shape[1], dtype=bool)

    def separated(self, here: Array, samples: Array) -> Separated | None:
        """None unless every structure is separable. `here` has the samples' positions, at the time of some targets."""
        return None

    def components(self) -> list[Component]:
        """Those of the first variable, apart from the noise that is new at each place and time."""
        raise GeoKrigeError("This model cannot be simulated on a grid. Simulate at fewer places.")
