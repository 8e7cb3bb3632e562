"""The covariance of a variogram model: a sum of structures, the same everywhere."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..space.factors import Factors
from ..space.interface import Pairs, Space
from ..variogram.structure import Structure
from .interface import Between, Component, Covariance, Separated, Variables

_ON_CONTACT = {
    Between.SAMPLES: ("nugget", "error"),
    Between.OTHER_SAMPLES: ("nugget", "error"),
    Between.POINTS: ("nugget",),
    Between.BLOCKS: (),
}


class StationaryCovariance(Covariance):
    """An unbounded structure is subtracted from a constant large enough, for places up to `extent` apart, that
    every matrix is positive definite. Weights that sum to one do not see the constant.

    `power` raises the whole covariance to that power, as disjunctive kriging needs.
    """

    def __init__(self, structures: Sequence[Structure], space: Space, extent: float, power: int = 1) -> None:
        self.space, self.variables, self._power = space, len(structures[0].sills), power
        self._spatial = [(s, s.sills) for s in structures if s.is_spatial]
        lasting = [(s, s.sills) for s in structures if s.family.is_pointwise and s.time is not None and s.sills.any()]
        nothing = np.zeros((self.variables,) * 2)
        self._parts: dict[Between, list[tuple[Structure, Array]]] = {}
        self._on_contact: dict[Between, Array] = {}
        for kind, names in _ON_CONTACT.items():
            self._parts[kind] = [
                (s, sills)
                for s, sills in (*self._spatial, *lasting)
                if all(one.name in names for one in s.factors if one.family.is_pointwise)
            ]
            fresh = (s.sills for s in structures if s.is_fresh_noise and s.name in names)
            self._on_contact[kind] = nothing if kind is Between.OTHER_SAMPLES else sum(fresh, nothing)
        self._constant = sum((_ceiling(s, extent) for s, _ in self._spatial if not s.family.bounded), nothing)

    def _correlation(self, structure: Structure, pairs: Pairs) -> Array:
        part = structure.correlation(self.space.lags(structure, pairs))
        if (fading := self.space.fading(structure, pairs)) is not None:
            part = _combined(np.multiply, part, fading)
        if structure.factor is not None:
            part = _combined(np.multiply, part, self._correlation(structure.factor, pairs))
        return part

    def of_pairs(self, pairs: Pairs, kind: Between, variables: Variables = (0, 0)) -> Array:
        total = None
        for structure, sills in self._parts[kind]:
            part = self._correlation(structure, pairs)
            part *= np.asarray(sills[variables], dtype=part.dtype)
            total = part if total is None else _combined(np.add, total, part)
        if total is None:
            total = np.zeros_like(pairs.distance)
        elif all(s.scale == np.inf or s.family.is_pointwise for s, _ in self._parts[kind]):
            total = total + np.zeros_like(pairs.distance)
        if self._constant.any():
            total += self._constant[variables]
        contact = self._on_contact[kind]
        if contact.any() and (same := pairs.coincide()) is not None:
            np.add(total, contact[variables], out=total, where=same)
        return total if self._power == 1 else total**self._power

    def variance_at(self, places: Array, kind: Between, variable: Array | int = 0) -> Array:
        bounded = (sills for s, sills in self._parts[kind] if s.family.bounded)
        sills = sum(bounded, self._constant) + self._on_contact[kind]
        return np.broadcast_to(sills[variable, variable] ** self._power, places.shape[1:])

    def block_variance_at(self, places: Array, support: Array) -> Array:
        return np.broadcast_to(self.matrix(support, support, Between.BLOCKS).mean(), places.shape[1:])

    def may_have_kink(self, places: Array, center: Array, corners: Array) -> Array:
        """At zero distance, or where a structure ends."""
        level, space = self.space.level, self.space
        apart, within = (level.pairs(one[: level.axes], center[: level.axes]).distance for one in (places, corners))
        found = apart <= 1.5 * within.max()
        for structure in (one for s, _ in self._spatial for one in s.factors if not one.family.is_pointwise):
            distance = space.lags(structure, space.pairs(places, center))
            radius = space.lags(structure, space.pairs(corners, center)).max()
            found |= distance < 1.5 * radius
            if structure.family.is_compact:
                found |= np.abs(distance - structure.length) < radius
        return found

    def separated(self, here: Array, samples: Array) -> Separated | None:
        if self.variables > 1 or self._power != 1 or not all(self.space.is_separable(s) for s, _ in self._spatial):
            return None
        found = Separated(np.full(samples.shape[1], self._constant[0, 0]), [], [])
        for structure, sills in self._parts[Between.BLOCKS]:
            if not all(one.family.bounded for one in structure.factors):
                return None
            in_time = sills[0, 0] * self._correlation(structure, self.space.pairs(here, samples))
            if all(one.scale == np.inf for one in structure.factors):
                found.constant[:] += in_time
            else:
                found.in_time.append(in_time + np.zeros(samples.shape[1]))
                found.on_map.append(functools.partial(self._correlation_between, structure))
        return found

    def _correlation_between(self, structure: Structure, a: Array, b: Array) -> Array:
        return self._correlation(structure, self.space.pairs(a, b))

    def components(self) -> list[Component]:
        return [
            Component(
                float(sills[0, 0]),
                functools.reduce(Factors.__mul__, map(self.space.factors, structure.factors)),
                is_rough=any(one.family.is_pointwise for one in structure.factors),
                is_error=any(one.name == "error" for one in structure.factors),
            )
            for structure, sills in self._parts[Between.SAMPLES]
        ]


def _combined(step: np.ufunc, ours: Array, theirs: Array) -> Array:
    """In place, unless the first only broadcasts to the second."""
    return step(ours, theirs, out=ours if ours.size >= theirs.size else None)


def _ceiling(structure: Structure, extent: float) -> Array:
    anisotropy = structure.anisotropy
    longest = max(extent, 1e-30) / min(1.0, anisotropy.ratio, anisotropy.vertical_ratio)
    exponent = structure.shape[0] if structure.shape else 1.0
    return structure.sills * structure.unit_semivariance(np.array([longest])) * 2.0 / (2.0 - exponent)
