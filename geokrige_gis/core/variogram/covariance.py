"""A model's covariance between arrays of places."""

from __future__ import annotations

import enum

import numpy as np

from ..arrays import Array
from .model import Model, Structure


class Between(enum.Enum):
    """What the two places are, which decides what they share when they coincide."""

    SAMPLES = frozenset({"nugget", "error"})
    POINTS = frozenset({"nugget"})
    BLOCKS = frozenset[str]()


def squared_distance(a: Array, b: Array) -> Array:
    """Coordinates run along the first axis; the other axes broadcast."""
    total = a[0] - b[0]
    total *= total
    for axis in range(1, len(a)):
        step = a[axis] - b[axis]
        step *= step
        total += step
    return total


def _turned(matrix: Array, places: Array) -> Array:
    return (matrix @ places.reshape(len(places), -1)).reshape(places.shape)


class Covariance:
    """Coordinates run along the first axis of each argument, and the other axes broadcast.

    An unbounded structure is subtracted from a constant large enough, for places up to `extent` apart,
    that every matrix is positive definite. Weights that sum to one do not see the constant.
    `power` raises the whole covariance to that power, as disjunctive kriging needs.
    """

    def __init__(self, model: Model, extent: float, power: int = 1) -> None:
        self.model, self.power = model, power
        self.structures = model.spatial_structures
        self.sills = [structure.sills for structure in self.structures]
        nothing = np.zeros((model.variables,) * 2)
        self.on_contact = {
            between: sum((s.sills for s in model.structures if s.name in between.value), nothing) for between in Between
        }
        self.constant = sum((_ceiling(s, extent) for s in self.structures if not s.family.bounded), nothing)

    def __call__(
        self, a: Array, b: Array, between: Between, variables: tuple[Array | int, Array | int] = (0, 0)
    ) -> Array:
        distance = squared_distance(a, b)
        distance = np.sqrt(distance, out=distance)
        total = None
        for structure, sills in zip(self.structures, self.sills, strict=True):
            if structure.anisotropy.is_isotropic:
                part = structure.correlation(distance)
            else:
                matrix = structure.anisotropy.matrix(len(a))
                part = structure.correlation(np.sqrt(squared_distance(_turned(matrix, a), _turned(matrix, b))))
            part *= sills[variables]
            total = part if total is None else np.add(total, part, out=total)
        if total is None:
            total = np.zeros_like(distance)
        if self.constant.any():
            total += self.constant[variables]
        contact = self.on_contact[between]
        if contact.any() and not distance.all():
            np.add(total, contact[variables], out=total, where=distance == 0)
        return total if self.power == 1 else total**self.power

    def matrix(self, a: Array, b: Array, between: Between) -> Array:
        """Between each row of `a` and each row of `b`, for the primary variable."""
        return self(np.ascontiguousarray(a.T)[:, :, None], np.ascontiguousarray(b.T)[:, None, :], between)

    def at_zero(self, between: Between, variable: int = 0) -> float:
        origin = np.zeros((1, 1))
        return float(self(origin, origin, between, (variable, variable))[0])


def _ceiling(structure: Structure, extent: float) -> Array:
    anisotropy = structure.anisotropy
    longest = max(extent, 1e-30) / min(1.0, anisotropy.ratio, anisotropy.vertical_ratio)
    exponent = structure.shape[0] if structure.shape else 1.0
    return structure.sills * structure.unit_semivariance(np.array([longest])) * 2.0 / (2.0 - exponent)
