"""Large matrix products, by whichever of NumPy and SciPy is fast. Some builds of QGIS have a NumPy with no BLAS."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .blas import multiply
from .machine import single_threaded_blas

_TRIAL_SIZE, _TRIALS = 160, 5
# In operations a second on one core. Plain loops reach one to four billion, and a tuned BLAS twenty or more.
_SLOW = 6e9
_CLEARLY_FASTER = 3.0
# Fewer multiplications than this do not repay a call through Python.
_SMALL = 4000


class Speeds(NamedTuple):
    of_numpy: float
    of_scipy: float

    @property
    def prefers_scipy(self) -> bool:
        return self.of_scipy > _CLEARLY_FASTER * self.of_numpy

    @property
    def are_both_slow(self) -> bool:
        return max(self) < _SLOW


@functools.cache
def speeds() -> Speeds:
    """Measured, since a library's own account of its BLAS does not say what it was given when it was loaded."""
    matrix, result = np.ones((2, _TRIAL_SIZE, _TRIAL_SIZE))

    def rate(work: Callable[[Array, Array, Array], object]) -> float:
        shortest = math.inf
        for _ in range(_TRIALS):
            start = time.perf_counter()
            work(matrix, matrix, result)
            shortest = min(shortest, time.perf_counter() - start)
        return 2 * _TRIAL_SIZE**3 / shortest

    with single_threaded_blas():
        return Speeds(rate(np.matmul), rate(multiply))


def product(left: Array, right: Array) -> Array:
    """As `left @ right`, in C order."""
    is_plain = left.ndim == right.ndim > 1 and left.shape[:-2] == right.shape[:-2] and left.size and right.size
    if not (is_plain and math.prod(left.shape[-2:]) * right.shape[-1] > _SMALL and speeds().prefers_scipy):
        return np.matmul(left, right, order="C")
    result = np.empty((*left.shape[:-1], right.shape[-1]))
    for index in np.ndindex(*left.shape[:-2]):
        first, second = (np.ascontiguousarray(one[index], dtype=float) for one in (left, right))
        multiply(first, second, result[index])
    return result.astype(np.result_type(left, right), copy=False)
