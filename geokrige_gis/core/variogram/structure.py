"""One term of a variogram model."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..space.anisotropy import Anisotropy
from .families import FAMILIES, Family, decay, reach_in_scales

Sill = float | tuple[tuple[float, ...], ...]


def as_sill(matrix: ArrayLike) -> Sill:
    array = np.atleast_2d(np.asarray(matrix, dtype=float))
    return float(array[0, 0]) if array.size == 1 else tuple(map(tuple, array.tolist()))


def _number(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_number, value))}]"
    return f"{value:.12g}"


@dataclass(frozen=True)
class Structure:
    """One term of a model. For several variables the sill is a matrix, with the primary first.

    `time` is its practical range in time. `factor` is another structure, with a sill of one, that multiplies it.
    """

    name: str
    sill: Sill
    scale: float = 1.0
    shape: tuple[float, ...] = ()
    anisotropy: Anisotropy = field(default_factory=Anisotropy)
    time: float | None = None
    factor: Structure | None = None

    def __post_init__(self) -> None:
        self._check_sill()
        if self.time is not None and not self.time > 0:
            raise GeoKrigeError(f"time of {self.name} must be a range above zero, or inf if it does not vary in time.")
        if self.family.is_pointwise and self.varies_in_time:
            raise GeoKrigeError(f"{self.name} is new at each time. It takes only time=inf, for a station's own offset.")
        if not (1e-100 < self.scale < 1e100 or (self.scale == math.inf and self.varies_in_time)):
            raise GeoKrigeError(f"The range of {self.name} must be a distance above zero.")

    def _check_sill(self) -> None:
        if isinstance(self.sill, float) and 0 <= self.sill < 1e150:
            return
        sills = self.sills
        diagonal = sills.diagonal()
        if not (np.abs(sills) < 1e150).all() or (diagonal < 0).any():
            raise GeoKrigeError(f"The sill of {self.name} must be a finite number, zero or more.")
        if len(sills) == 1:
            return
        spread = np.sqrt(diagonal)
        scaled = sills / np.outer(*[np.where(spread > 0, spread, 1.0)] * 2)
        if np.abs(scaled - scaled.T).max() > 1e-9:
            raise GeoKrigeError(f"The sill matrix of {self.name} is not symmetric. Make its two halves equal.")
        if np.linalg.eigvalsh(scaled)[0] < -1e-9 or sills[spread == 0].any():
            raise GeoKrigeError(
                f"The sill matrix of {self.name} is not positive semi-definite, so it would give negative "
                "variances. Make the cross sills smaller (none may pass the root of the product of the two "
                f"direct sills), or leave out {option('model')} to have a valid one fitted."
            )

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    @property
    def sills(self) -> Array:
        return np.array(self.sill, dtype=float, ndmin=2)

    @property
    def is_spatial(self) -> bool:
        """Whether it makes near places alike."""
        return not self.family.is_pointwise and bool(self.sill if isinstance(self.sill, float) else self.sills.any())

    @property
    def varies_in_time(self) -> bool:
        return self.time is not None and self.time < math.inf

    @property
    def factors(self) -> tuple[Structure, ...]:
        """Itself, and what multiplies it."""
        return (self,) if self.factor is None else (self, self.factor)

    @property
    def is_fresh_noise(self) -> bool:
        """Whether no two samples share it, not even two readings of one station."""
        return self.family.is_pointwise and self.time is None

    @property
    def time_scale(self) -> float:
        return (self.time or math.inf) / reach_in_scales(self.name, self.shape)

    @property
    def length(self) -> float:
        """What a lag is divided by: the scale; or for a structure of time alone, the scale in time."""
        return self.scale if self.scale < math.inf else self.time_scale

    @property
    def range(self) -> float | None:
        """The practical range along the major axis, if there is one."""
        if not (self.family.bounded and self.family.has_scale):
            return None
        return self.scale * reach_in_scales(self.name, self.shape)

    def correlation(self, distance: Array) -> Array:
        """Without its factor."""
        if self.name == "exponential":
            # The commonest family, in one pass fewer.
            exponent = distance * float(-1.0 / self.length)
            return decay(exponent)
        return self.family.correlation(distance * float(1.0 / self.length), *self.shape)

    def unit_semivariance(self, distance: Array, azimuth: ArrayLike | None = None, time: ArrayLike = 0.0) -> Array:
        """For a sill of one: along `azimuth`, or else along the major axis."""
        correlation = self._along(distance, azimuth, time)
        if self.factor is not None:
            correlation = correlation * self.factor._along(distance, azimuth, time)
        return float(self.family.bounded) - correlation

    def _along(self, distance: Array, azimuth: ArrayLike | None, time: ArrayLike) -> Array:
        if azimuth is not None and not self.anisotropy.is_isotropic:
            angle = np.radians(azimuth)
            step = self.anisotropy.matrix(2) @ np.array([np.sin(angle), np.cos(angle)])
            distance = distance * np.linalg.norm(step, axis=0)
        if self.varies_in_time:
            distance = self.length * np.hypot(distance / self.scale, np.divide(time, self.time_scale))
        return self.correlation(np.hypot(distance, time) if self.is_fresh_noise and np.any(time) else distance)

    def stretched(self, factor: float, is_level: bool = False) -> Structure:
        """If `is_level`, depths keep their unit."""
        if self.factor is not None:
            alone = dataclasses.replace(self, factor=None).stretched(factor, is_level)
            return dataclasses.replace(alone, factor=self.factor.stretched(factor, is_level))
        if is_level and not self.family.is_pointwise:
            anisotropy = dataclasses.replace(self.anisotropy, vertical_ratio=self.anisotropy.vertical_ratio / factor)
            return dataclasses.replace(self.stretched(factor), anisotropy=anisotropy)
        if self.family.has_scale:
            return dataclasses.replace(self, scale=self.scale * factor)
        if self.family.bounded:
            return self
        exponent = self.shape[0] if self.shape else 1.0
        return dataclasses.replace(self, sill=as_sill(self.sills / factor**exponent))

    def __str__(self) -> str:
        parts = [_number(self.sill)]
        if self.range is not None:
            parts.append(_number(self.range))
        elif self.family.has_scale:
            parts.append(f"scale={_number(self.scale)}")
        for shape, value in zip(self.family.shapes, self.shape, strict=True):
            parts.append(_number(value) if self.name == "power" else f"{shape.name}={_number(value)}")
        if not self.anisotropy.is_isotropic:
            plain = dataclasses.asdict(Anisotropy())
            for name, value in dataclasses.asdict(self.anisotropy).items():
                if name == "azimuth" or value != plain[name]:
                    parts.append(f"{name}={_number(value)}")
        if self.time is not None:
            parts.append(f"time={_number(self.time)}")
        return f"{self.name}({', '.join(parts)})" + ("" if self.factor is None else f" * {self.factor}")
