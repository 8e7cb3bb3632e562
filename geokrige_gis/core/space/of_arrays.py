"""The space of an estimator for plain arrays, from its keywords."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GeoKrigeError, UsageError, counted, figure
from ...messages import option
from ..arrays import Array, as_columns
from ..dates import Calendar
from ..feedback import Feedback
from .barriers.space import AroundBarriers, furthest_move, routes_around
from .barriers.walls import Obstacles
from .depth import Depth
from .interface import Space
from .kinds import DEPTH, TIME, AxisKind
from .rings import rings_of
from .third_axis import ThirdAxis
from .time import SpaceTime


def _is_dated(values: ArrayLike) -> bool:
    array = np.atleast_1d(np.asarray(values))
    return array.dtype.kind in "MU" or (array.size > 0 and isinstance(array.flat[0], dt.date | str))


def _days(times: Array) -> Array:
    """Since 1970. A time with a zone is put in UTC, so that those given to fit and to predict are on one clock."""
    if times.dtype.kind == "M":
        return (times.astype("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    texts, which = np.unique([str(time).strip() for time in times.tolist()], return_inverse=True)

    def read(text: str, calendar: Calendar) -> float | None:
        if text.lower() in ("", "nat", "nan", "none"):
            return np.nan
        return calendar.days(f"{text}-01-01" if len(text) == 4 and text.isdecimal() else text)

    by_order = [[read(text, Calendar(day_first)) for text in texts.tolist()] for day_first in (True, False)]
    readings = [np.array(days, dtype=float) for days in by_order if None not in days]
    if not readings:
        odd = texts[min(by_order, key=lambda days: days.count(None)).index(None)]
        raise GeoKrigeError(f'The time "{odd[:40]}" cannot be read. Give numbers, dates, or text such as 2005-02-01.')
    if (differs := np.abs(readings[0] - readings[-1]) > 0).any():
        raise GeoKrigeError(
            f'The time "{texts[differs.argmax()]}" could have the day or the month first. Write it like 2005-02-01.'
        )
    return readings[0][which]


def with_axis(level: Space, kind: AxisKind, is_dated: bool) -> ThirdAxis:
    return SpaceTime(level, is_dated=is_dated) if kind is TIME else Depth(level)


def space_of_arrays(level: Space, positions: Array, time: ArrayLike | None, z: ArrayLike | None) -> Space:
    if time is None and z is None:
        return level
    if (time is not None and z is not None) or positions.shape[1] != 2:
        raise UsageError(f"Give either {option('time')} or {option('z')}, beside two columns of coordinates.")
    space = with_axis(level, DEPTH if time is None else TIME, time is not None and _is_dated(time))
    third = third_of(space, time, z)
    if third is None or len(third) != len(positions) or not np.isfinite([*third, positions.sum()]).all():
        raise GeoKrigeError(f"Give finite coordinates, and a finite {option(space.kind.name)}, for each sample.")
    return space.paced_by(space.place(positions, third))


def third_of(space: Space, time: ArrayLike | None, z: ArrayLike | None) -> Array | None:
    """As numbers. Exactly the one that the space has must be given."""
    for kind, given in ((TIME, time), (DEPTH, z)):
        if (given is not None) != (kind in space.kinds):
            raise UsageError(f"Give {option(kind.name)} both to fit and to predict, or to neither.")
    if time is not None:
        if _is_dated(time) != space.is_dated:
            raise GeoKrigeError(f"The samples' times were {'dates' if space.is_dated else 'numbers'}. Give the same.")
        if space.is_dated:
            return _days(np.atleast_1d(np.asarray(time)).ravel())
    given = z if time is None else time
    return None if given is None else as_columns(np.atleast_1d(given), "times or depths").ravel()


def _shapes(given: Any) -> tuple[list[Array], list[list[Array]]]:
    """The lines, and the polygons as rings. An array of vertices is a line; shapely's shapes will do too."""
    shape = getattr(given, "__geo_interface__", given)
    if isinstance(shape, Mapping):
        kind, parts = shape["type"], shape.get("coordinates", ())
        parts = parts if kind.startswith("Multi") else [parts]
        if kind.endswith("Polygon"):
            return [], [[np.array(ring, dtype=float)[:, :2] for ring in part] for part in parts]
        if "Line" in kind:
            return [np.array(part, dtype=float)[:, :2] for part in parts], []
    elif len(given) and not hasattr(given[0], "__geo_interface__") and np.ndim(given[0][0]) == 0:
        return [as_columns(given, "vertices")[:, :2]], []
    else:
        found = [_shapes(one) for one in given]
        return [line for lines, _ in found for line in lines], [part for _, parts in found for part in parts]
    raise GeoKrigeError(f"A {kind} cannot be a barrier or a shore. Give lines, polygons or arrays of vertices.")


def around_barriers(positions: Array, barrier: Any, within: Any, feedback: Feedback) -> tuple[Space, Array]:
    """The space, and the samples' positions in its water. Of arrays in `within`, the first is the shore."""
    if positions.shape[1] != 2:
        raise GeoKrigeError("Barriers are in the plane. Give two columns of coordinates.")
    (lines, land), (rings, lakes) = (([], []) if one is None else _shapes(one) for one in (barrier, within))
    routes = routes_around(Obstacles(lines, rings_of(land), rings_of([*lakes, rings])), positions)
    positions, moved = routes.in_water(positions)
    if (is_far := moved > furthest_move(routes, positions)).any():
        raise GeoKrigeError(f"Sample {is_far.argmax()} is well inside a barrier, or outside the shore. Leave it out.")
    if moved.any():
        feedback.notice(
            f"Moved {counted(int((moved > 0).sum()), 'sample')} to the water, by up to {figure(moved.max())}."
        )
    return AroundBarriers(routes, positions), positions
