"""The covariance of a variogram model: a sum of structures, the same everywhere."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..space.interface import Pairs, Space
from ..variogram.structure import Structure
from .interface import Between, Covariance, Variables
from .spectrum import StructureWaves

_ON_CONTACT = {Between.SAMPLES: ("nugget", "error"), Between.POINTS: ("nugget",), Between.BLOCKS: ()}


class StationaryCovariance(Covariance):
    """An unbounded structure is subtracted from a constant large enough, for places up to `extent` apart, that
    every matrix is positive definite. Weights that sum to one do not see the constant.

    `power` raises the whole covariance to that power, as disjunctive kriging needs.
    """

    def __init__(self, structures: Sequence[Structure], space: Space, extent: float, power: int = 1) -> None:
        self.space, self.variables, self._power = space, len(structures[0].sills), power
        self._spatial = [(s, s.sills) for s in structures if s.is_spatial]
        nothing = np.zeros((self.variables,) * 2)
        self._on_contact = {
            kind: sum((s.sills for s in structures if s.name in names), nothing) for kind, names in _ON_CONTACT.items()
        }
        self._constant = sum((_ceiling(s, extent) for s, _ in self._spatial if not s.family.bounded), nothing)

    def of_pairs(self, pairs: Pairs, kind: Between, variables: Variables = (0, 0)) -> Array:
        total = None
        for structure, sills in self._spatial:
            part = structure.correlation(pairs.distance_under(structure.anisotropy))
            part *= sills[variables]
            total = part if total is None else np.add(total, part, out=total)
        if total is None:
            total = np.zeros_like(pairs.distance)
        if self._constant.any():
            total += self._constant[variables]
        contact = self._on_contact[kind]
        if contact.any() and (same := pairs.coincide()) is not None:
            np.add(total, contact[variables], out=total, where=same)
        return total if self._power == 1 else total**self._power

    def variance_at(self, places: Array, kind: Between, variable: Array | int = 0) -> Array:
        sills = sum((sills for s, sills in self._spatial if s.family.bounded), self._constant) + self._on_contact[kind]
        return np.broadcast_to(sills[variable, variable] ** self._power, places.shape[1:])

    def block_variance_at(self, places: Array, support: Array) -> Array:
        return np.broadcast_to(self.matrix(support, support, Between.BLOCKS).mean(), places.shape[1:])

    def may_have_kink(self, places: Array, center: Array, half_sides: Array) -> Array:
        """At zero distance, or where a structure ends."""
        if not self.space.is_plane:
            return super().may_have_kink(places, center, half_sides)
        offsets, corners = places - center[:, None], half_sides[:, None] * np.array([[1, 1], [1, -1]])
        found = np.linalg.norm(offsets, axis=0) <= 1.5 * np.linalg.norm(half_sides)
        for structure, _ in self._spatial:
            matrix = structure.anisotropy.matrix(2)
            distance = np.linalg.norm(matrix @ offsets, axis=0)
            radius = np.linalg.norm(matrix @ corners, axis=0).max()
            found |= distance <= 1.5 * radius
            if structure.family.is_compact:
                found |= np.abs(distance - structure.scale) <= radius
        return found

    def spectrum(self, waves: int) -> StructureWaves:
        return StructureWaves([structure for structure, _ in self._spatial], waves)


def _ceiling(structure: Structure, extent: float) -> Array:
    anisotropy = structure.anisotropy
    longest = max(extent, 1e-30) / min(1.0, anisotropy.ratio, anisotropy.vertical_ratio)
    exponent = structure.shape[0] if structure.shape else 1.0
    return structure.sills * structure.unit_semivariance(np.array([longest])) * 2.0 / (2.0 - exponent)
