"""Giving readings the positions of their stations, from another table."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted, listed
from ..messages import option
from .coordinates import coordinate_fields
from .numbers import tidy
from .table import Geometry, Table, plain_name

_MOST_TRIED = 8
_NO_KEY = ("", "nan", "none", "<na>", "null")


def key_of(cell: Any) -> str:
    """Without case, padding or type: 7, 7.0 and "7" are one key."""
    text = plain_name(tidy(cell))
    return "" if text in _NO_KEY else re.sub(r"^(-?[0-9]+)\.0$", r"\1", text)


def _unpadded(key: str) -> str:
    return re.sub(r"^0+(?=[0-9]+$)", "", key)


def _matched(readings: Array, stations: Array) -> tuple[list[str], Array, dict[str, list[int]]]:
    """The readings' keys, the first station row of each or −1, and all rows of each station."""
    rows: dict[str, list[int]] = {}
    for row, key in enumerate(map(key_of, stations)):
        rows.setdefault(key, []).append(row)
    rows.pop("", None)
    # "7" is "007" only if no other station is "07".
    alike: dict[str, list[str]] = {}
    for key in rows:
        alike.setdefault(_unpadded(key), []).append(key)
    first = {short: rows[keys[0]][0] for short, keys in alike.items() if len(keys) == 1}
    known = {cell: key_of(cell) for cell in dict.fromkeys(readings.tolist())}
    keys = [known.get(cell, "") for cell in readings.tolist()]
    found = {key: rows[key][0] if key in rows else first.get(_unpadded(key), -1) for key in set(keys)}
    return keys, np.array([found[key] for key in keys], dtype=np.intp), rows


def _rival_of_row_counter(
    readings: Table, stations: Table, own: str, other: str, position: tuple[str, ...]
) -> str | None:
    """If the key is just 1, 2, 3 and so on: another pair of fields that links every row, and links them otherwise."""
    keys, linked, _ = _matched(readings.column(own), stations.column(other))
    if keys not in ([str(n + first) for n in range(readings.length)] for first in (0, 1)):
        return None
    for mine, theirs in itertools.product(readings.fields[:_MOST_TRIED], stations.fields[:_MOST_TRIED]):
        if mine != own and theirs not in position:
            _, row, rows = _matched(readings.column(mine), stations.column(theirs))
            if len(rows) == stations.length and (row >= 0).mean() > 0.9 and (row != linked).any():
                return f"{mine}={theirs}"
    return None


def _key_fields(readings: Table, stations: Table, given: str | None, position: tuple[str, ...]) -> tuple[str, str]:
    if given is not None:
        own, _, other = (given, "", "") if readings.matches(given) else given.partition("=")
        return readings.find(own), stations.find(other or own)
    shared = [
        (own, found[0]) for own in readings.fields if (found := stations.matches(own)) and found[0] not in position
    ]

    def fits(own: str, other: str) -> bool:
        _, row, rows = _matched(readings.column(own), stations.column(other))
        return bool((row >= 0).any()) and 2 * len(rows) > stations.length

    fitting = [pair for pair in shared if fits(*pair)]
    of_columns = [pair for pair in fitting if pair[0] in readings.column_fields and pair[1] in stations.column_fields]
    fitting = of_columns or fitting
    if len(fitting) == 1 and (rival := _rival_of_row_counter(readings, stations, *fitting[0], position)):
        raise GeoKrigeError(
            f'"{fitting[0][0]}" only counts the rows of {readings.name}, so it may not name their stations. Say what '
            "does, "
            f"as in {option('key', rival)}."
        )
    if len(fitting) == 1 or len(shared) == 1:
        return (fitting or shared)[0]
    cause = (
        f"several fields that could link them: {listed(own for own, _ in fitting)}"
        if fitting
        else "no field that links them"
    )
    raise GeoKrigeError(
        f"{readings.name} and {stations.name} share {cause}. Name it with {option('key', 'FIELD')}, or "
        f"{option('key', 'FIELD=FIELD')} if its names differ."
    )


def key_fields(readings: Table, stations: Table, key: str | None, x: str | None, y: str | None) -> tuple[str, str]:
    """The field of each table that links them."""
    return _key_fields(readings, stations, key, _position_fields(stations, x, y))


def _position_fields(stations: Table, x: str | None, y: str | None) -> tuple[str, ...]:
    """None, if their geometry places the stations."""
    if stations.geometry is not None and x is None:
        return ()
    return coordinate_fields(stations, x, y, plane_first=False)[:2]


def _position_reader(stations: Table, fields: tuple[str, ...]) -> Callable[[int], object]:
    if (geometry := stations.geometry) is not None and not fields:
        places = dict(zip(geometry.point_rows.tolist(), map(tuple, geometry.points.tolist()), strict=True))
        return places.get
    columns = [stations.column(field) for field in fields]
    return lambda row: tuple(re.sub(r"([.,][0-9]*?)0*$", r"\1", tidy(one[row])).rstrip(".,") for one in columns)


def with_stations(
    readings: Table,
    stations: Table,
    key: str | None,
    x: str | None,
    y: str | None,
    feedback: Feedback,
    chosen: Callable[[Table], Array] | None = None,
) -> Table:
    """The readings' rows and fields, then the stations' other fields. The position is always the station's.

    `chosen` gives the rows in use, if not all are.
    """
    geometry, position = stations.geometry if x is None else None, _position_fields(stations, x, y)
    if geometry is not None and not len(geometry.points):
        raise GeoKrigeError(f"{stations.name} has no points. Give stations as points, or as a table with coordinates.")
    own, other = _key_fields(readings, stations, key, position)
    keys, row, rows = _matched(readings.column(own), stations.column(other))
    place_of = _position_reader(stations, position)

    def is_in_use(repeats: list[int]) -> bool:
        """With any of its rows, since they may differ in a field that the choice is made by."""
        is_own = row == repeats[0]
        if chosen is None or not is_own.any():
            return bool(is_own.any())
        tables = (_joined(readings, stations, np.where(is_own, one, row), position) for one in repeats)
        return any(is_own[chosen(table)].any() for table in tables)

    for repeats in rows.values():
        if len(repeats) > 1 and len(set(map(place_of, repeats))) > 1 and is_in_use(repeats):
            raise GeoKrigeError(
                f'"{stations.column(other)[repeats[0]]}" has different positions in {stations.name} '
                f"({listed(map(stations.row_name, repeats), 3)}). Keep one, or give each its own name."
            )
    if (row < 0).any():
        cells = readings.column(own)
        names = listed(dict.fromkeys(f'"{cells[n]}"' if keys[n] else "a blank" for n in np.flatnonzero(row < 0)), 8)
        if (row < 0).all():
            raise GeoKrigeError(f'No "{own}" of {readings.name} is in {stations.name}: {names}. Check {option("key")}.')
        feedback.notice(
            f'Dropped {counted(int((row < 0).sum()), "row")} whose "{own}" is not in {stations.name}: {names}.'
        )
    feedback.chose("Stations", f'positions from {stations.name}, by "{own}"')
    return _joined(readings, stations, row, position)


def _joined(readings: Table, stations: Table, row: Array, position: tuple[str, ...]) -> Table:
    """`row` is each reading's row of the stations, or −1."""
    geometry = None if position else stations.geometry
    added = [field for field in stations.fields if field in position or not readings.matches(field)]

    def column(field: str) -> Array:
        if field not in added:
            return readings.column(field)
        cells = stations.column(field)[row]
        return np.where(row < 0, np.nan if cells.dtype.kind in "fiub" else None, cells)  # type: ignore[call-overload]

    if geometry is not None:
        point = np.full(stations.length + 1, -1, dtype=np.intp)
        point[geometry.point_rows] = np.arange(len(geometry.points))
        placed = np.flatnonzero(point[row] >= 0)
        geometry = Geometry(geometry.points[point[row[placed]]], placed)
    replaced = {plain_name(field) for field in position}
    fields = (*(field for field in readings.fields if plain_name(field) not in replaced), *added)
    return dataclasses.replace(
        readings,
        fields=fields,
        column=column,
        geometry=geometry,
        crs=stations.crs,
        unjoined=readings.as_read,
        index_fields=(*readings.index_fields, *(field for field in stations.index_fields if field in added)),
    )
