"""The space of an estimator for plain arrays, from its keywords."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GeoKrigeError, UsageError
from ...messages import option
from ..arrays import Array, as_columns
from .depth import Depth
from .interface import Space
from .time import SpaceTime


def _is_dated(values: ArrayLike) -> bool:
    array = np.atleast_1d(np.asarray(values))
    return array.dtype.kind in "MU" or (array.size > 0 and isinstance(array.flat[0], dt.date | str))


def space_of_arrays(level: Space, positions: Array, time: ArrayLike | None, z: ArrayLike | None) -> Space:
    if time is None and z is None:
        return level
    if (time is not None and z is not None) or positions.shape[1] != 2:
        raise UsageError(f"Give either {option('time')} or {option('z')}, beside two columns of coordinates.")
    space = Depth(level) if time is None else SpaceTime(level, is_dated=_is_dated(time))
    third = third_of(space, time, z)
    if third is None or len(third) != len(positions) or not np.isfinite([*third, positions.sum()]).all():
        raise GeoKrigeError(f"Give finite coordinates, and a finite {option(space.kind)}, for each sample.")
    return space.paced_by(space.place(positions, third))


def third_of(space: Space, time: ArrayLike | None, z: ArrayLike | None) -> Array | None:
    """As numbers. Exactly the one that the space has must be given."""
    for kind, given in (("time", time), ("z", z)):
        if (given is not None) != (kind in space.kinds):
            raise UsageError(f"Give {option(kind)} both to fit and to predict, or to neither.")
    if time is not None and isinstance(space, SpaceTime):
        if _is_dated(time) != space.is_dated:
            raise GeoKrigeError(f"The samples' times were {'dates' if space.is_dated else 'numbers'}. Give the same.")
        if space.is_dated:
            try:
                dates = np.atleast_1d(np.asarray(time, dtype="datetime64[us]"))
            except (TypeError, ValueError):
                raise GeoKrigeError("A time cannot be read. Give numbers, dates, or text such as 2005-02-01.") from None
            return (dates - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    given = z if time is None else time
    return None if given is None else as_columns(np.atleast_1d(given), "times or depths").ravel()
