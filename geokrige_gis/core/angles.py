"""Arithmetic on directions, in degrees."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Array


def averaged(average: Callable[[Array], Array], directions: Array) -> Array:
    """Applies an average to their unit vectors, and returns the direction of the result, from 0 to 360."""
    angles = np.radians(directions)
    return np.degrees(np.arctan2(average(np.sin(angles)), average(np.cos(angles)))) % 360


def mean_direction(directions: Array) -> float:
    return float(averaged(np.mean, directions))


def written_near(directions: Array, others: Array | float) -> Array:
    """The same directions, with whole turns added so that each is within 180° of the other."""
    return others + (directions - others + 180) % 360 - 180
