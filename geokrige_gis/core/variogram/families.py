"""The variogram families: each is a correlation at `u`, the distance over the scale.

An unbounded family has no correlation, so it gives minus its semivariance, which serves as one wherever
the weights sum to one. A formula may overwrite `u`.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array


def spherical(u: Array) -> Array:
    u = np.minimum(u, 1.0, out=u)
    # 1 − u (1.5 − u²/2), in place: new arrays cost more than the arithmetic.
    value = u * u
    value -= 3.0
    value *= u
    value *= 0.5
    value += 1.0
    return value


def decay(exponent: Array) -> Array:
    """The exponential function, in place. In single precision it is held short of underflow, which is very slow."""
    if exponent.dtype == np.float32:
        np.maximum(exponent, -25.0, out=exponent)
    return np.exp(exponent, out=exponent)


def exponential(u: Array) -> Array:
    return decay(np.negative(u, out=u))


def gaussian(u: Array) -> Array:
    # Held short of underflow, which is slow.
    return exponential(np.minimum(np.square(u, out=u), 200.0, out=u))


def matern(u: Array, nu: float) -> Array:
    if nu == 0.5:
        return exponential(u)
    if nu == 1.5:
        value = 1.0 + u
        value *= exponential(u)
        return value
    if nu == 2.5:
        return (1.0 + u + u * u / 3.0) * exponential(u)
    # With a large nu, both factors would overflow in single precision.
    wide = np.asarray(u, dtype=float)
    with np.errstate(all="ignore"):
        value = 2.0 ** (1.0 - nu) / special.gamma(nu) * wide**nu * special.kv(nu, wide)
    value = np.where(np.isfinite(value) & (u > 0), np.minimum(value, 1.0), u < 1.0)
    return value.astype(np.result_type(u, np.float32), copy=False)


def stable(u: Array, alpha: float) -> Array:
    return exponential(u**alpha)


def cauchy(u: Array, alpha: float, beta: float) -> Array:
    return (1.0 + u**alpha) ** (-beta / alpha)


def circular(u: Array) -> Array:
    u = np.minimum(u, 1.0, out=u)
    return 2.0 / np.pi * (np.arccos(u) - u * np.sqrt(1.0 - u * u))


def cubic(u: Array) -> Array:
    u = np.minimum(u, 1.0, out=u)
    square = u * u
    return 1.0 - square * (7.0 - u * (8.75 - square * (3.5 - 0.75 * square)))


def pentaspherical(u: Array) -> Array:
    u = np.minimum(u, 1.0, out=u)
    square = u * u
    return 1.0 - u * (1.875 - square * (1.25 - 0.375 * square))


def wave(u: Array) -> Array:
    return np.sinc(u / np.pi)


def bounded_linear(u: Array) -> Array:
    return np.maximum(1.0 - u, 0.0)


def linear(u: Array) -> Array:
    return -u


def power(u: Array, exponent: float) -> Array:
    return -(u**exponent)


def logarithmic(u: Array) -> Array:
    return -np.log1p(u)


def coincidence(u: Array) -> Array:
    return (u == 0).astype(float)


@dataclass(frozen=True)
class Shape:
    """A parameter beyond sill and range. It lies above zero and at most at `highest`."""

    name: str
    typical: float
    highest: float


@dataclass(frozen=True)
class Family:
    name: str
    correlation: Callable[..., Array]
    shapes: tuple[Shape, ...] = ()
    # The practical range in scales, where it does not depend on the shape.
    reach: float | None = 1.0
    bounded: bool = True
    has_scale: bool = True
    # Whether it is flat at the origin, as only a very smooth surface is.
    is_smooth: Callable[..., bool] = lambda *shape: False
    most_dimensions: float = math.inf

    @property
    def is_compact(self) -> bool:
        """Whether the correlation is exactly zero beyond the scale."""
        return self.bounded and self.has_scale and self.reach == 1.0

    @property
    def is_pointwise(self) -> bool:
        return self.correlation is coincidence


def _always(*shape: float) -> bool:
    return True


def _above_one(first: float, *rest: float) -> bool:
    return first > 1


_ALPHA = Shape("alpha", 1.5, 2.0)
FAMILIES = {
    family.name: family
    for family in (
        Family("nugget", coincidence, has_scale=False),
        Family("error", coincidence, has_scale=False),
        Family("spherical", spherical, most_dimensions=3),
        Family("exponential", exponential, reach=3.0),
        Family("gaussian", gaussian, reach=math.sqrt(3.0), is_smooth=_always),
        Family("matern", matern, (Shape("nu", 1.5, 30.0),), None, is_smooth=lambda nu: nu > 0.5),
        Family("stable", stable, (_ALPHA,), None, is_smooth=_above_one),
        Family("cauchy", cauchy, (_ALPHA, Shape("beta", 1.0, 100.0)), None, is_smooth=_above_one),
        Family("circular", circular, most_dimensions=2),
        Family("cubic", cubic, is_smooth=_always, most_dimensions=3),
        Family("pentaspherical", pentaspherical, most_dimensions=3),
        Family("wave", wave, reach=math.pi, is_smooth=_always, most_dimensions=3),
        Family("bounded_linear", bounded_linear, most_dimensions=1),
        Family("linear", linear, bounded=False, has_scale=False),
        Family(
            "power",
            power,
            (Shape("exponent", 1.0, 1.999),),
            bounded=False,
            has_scale=False,
            is_smooth=_above_one,
        ),
        Family("logarithmic", logarithmic, bounded=False),
    )
}


@functools.lru_cache(maxsize=256)
def reach_in_scales(name: str, shape: tuple[float, ...]) -> float:
    """The practical range over the scale. Where correlation only fades, that is where it falls to e⁻³."""
    family = FAMILIES[name]
    if family.reach is not None:
        return family.reach
    low, high = -200.0, 200.0
    for _ in range(6):
        exponents = np.linspace(low, high, 1025)
        with np.errstate(over="ignore"):
            inside = family.correlation(np.exp(exponents), *shape) > math.exp(-3.0)
        step = min(max(int(inside.sum()), 1), 1024)
        low, high = exponents[step - 1], exponents[step]
    return math.exp(low)
