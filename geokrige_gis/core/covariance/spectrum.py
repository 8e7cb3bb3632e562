"""A structure's spectrum in the plane, found numerically so that every bounded family has one."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from scipy import special

from ..arrays import Array
from ..variogram.families import FAMILIES, reach_in_scales
from ..variogram.structure import Structure

# The Hankel integral is tapered over this many radians, which blurs each frequency by about 1%.
_TAPER = 150.0
_GOLDEN = (np.sqrt(5.0) - 1) / 2


@functools.lru_cache(maxsize=32)
def radial_spectrum(name: str, shape: tuple[float, ...]) -> tuple[Array, Array]:
    """Log frequencies, in radians a scale, and the share of variance above each: ∫ J₁(t) γ(t/k) dt."""
    family = FAMILIES[name]
    log_frequency = np.r_[np.linspace(-12, -2, 50, endpoint=False), np.linspace(-2, 5, 280, endpoint=False)]
    log_frequency = np.r_[log_frequency, np.linspace(5, 14, 60)] - np.log(reach_in_scales(name, shape))
    edges = np.r_[0.0, np.geomspace(1e-5, 2.0, 300), np.arange(2.05, 4.5 * _TAPER, 0.2)]
    # Two-point Gauss quadrature on each step.
    middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    t = np.r_[middle - half / np.sqrt(3), middle + half / np.sqrt(3)]
    weight = np.tile(half, 2) * special.j1(t) * np.exp(-((t / _TAPER) ** 2))
    above = [weight @ (1.0 - family.correlation(t * np.exp(-k), *shape)) for k in log_frequency]
    return log_frequency, np.minimum.accumulate(np.clip(above / weight.sum(), 0.0, 1.0))


class Strata:
    """Slices of the spectrum, one for each wave.

    Half the waves share the variance equally. The rest go to the faint high frequencies, since these are
    all that is left near a sample once a field is conditioned.
    """

    def __init__(self, name: str, shape: tuple[float, ...], count: int) -> None:
        self.log_frequency, self.above = radial_spectrum(name, shape)
        share = np.geomspace(1.0, 1e-5, 4000)
        effort = (1 - share) + np.log(share) / np.log(1e-5)
        self.edges = np.r_[np.interp(np.linspace(0, effort[-1], count), effort, share), 0.0]
        self.variances = -np.diff(self.edges)

    def draw(self, generator: np.random.Generator) -> Array:
        """A frequency from each slice."""
        share = self.edges[1:] + self.variances * generator.random(len(self.variances))
        return np.exp(np.interp(-share, -self.above, self.log_frequency))


class StructureWaves:
    """`count` waves in the plane for each structure."""

    def __init__(self, structures: Sequence[Structure], count: int) -> None:
        self.structures, self.count = structures, count
        self.strata = [Strata(structure.name, structure.shape, count) for structure in structures]

    def draw(self, generator: np.random.Generator) -> tuple[Array, Array]:
        vectors, amplitudes = [np.empty((0, 2))], [np.empty(0)]
        for structure, strata in zip(self.structures, self.strata, strict=True):
            frequency = strata.draw(generator) / (2 * np.pi * structure.scale)
            angle = np.pi * (generator.random() + _GOLDEN * np.arange(self.count))
            direction = np.column_stack([np.cos(angle), np.sin(angle)])
            vectors.append(frequency[:, None] * direction @ structure.anisotropy.matrix(2))
            amplitudes.append(generator.rayleigh(size=self.count) * np.sqrt(structure.sills[0, 0] * strata.variances))
        return np.vstack(vectors), np.concatenate(amplitudes)
