"""Finding the coordinates in a table that has no geometry."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError, listed
from ..messages import option
from .numbers import MISSING, Reading, is_number, read_numbers, tidy
from .table import Table, plain_name

_LONGITUDE = "lon|long|lng|longitude|longitud"
_LATITUDE = "lat|latitude|latitud"
_EAST = "x|easting|eastings|east|este|leste|e"
_NORTH = "y|northing|northings|north|norte|n"
_AROUND = (
    "coord|coords|coordinate|coordenada|utm|point|pos|gps|decimal|"
    "dec|dd|dms|gms|deg|degrees|grados|graus|wgs84|m|site|station"
)

_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([nsewol]?) ?([-+]?) ?{_PART}(?:(?: ?[°d:] ?| )(?:{_PART}(?:(?: ?['m:] ?| )(?:{_PART} ?\"?)?)?)?)? ?([nsewol]?)"
)
# West is O in Spanish and Portuguese, and east is L in Portuguese.
_SIGNS = ({"e": 1, "l": 1, "w": -1, "o": -1}, {"n": 1, "s": -1})


def _named(fields: Sequence[str], names: str) -> list[str]:
    """The fields with one of these names: as they stand if any, else with a unit or a usual word beside."""
    bare = {field: re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain_name(field)) for field in fields}
    longer = "|".join(name for name in names.split("|") if name not in "en")
    side = {_LONGITUDE: "w|west|o|oeste|e|east|este|leste", _LATITUDE: "n|north|norte|s|south|sur|sul"}.get(names, "m")
    for pattern in (
        longer,
        rf"(?:{_AROUND})*(?:{longer})(?:{_AROUND}|{side})*|utm(?:{names})|(?:{names})utm",
        names,
    ):
        if found := [field for field in fields if re.fullmatch(pattern, bare[field])]:
            return found
    return []


def _affixed(fields: Sequence[str]) -> tuple[str, str, bool] | None:
    """The only two that differ just in a coordinate's name, as VL_LONGITUDE and VL_LATITUDE; and if in degrees."""
    words = {
        field: re.findall("[a-z]+|[0-9]+", plain_name(re.sub("(?<=[a-z])(?=[A-Z])", " ", field))) for field in fields
    }

    def by_rest(names: str) -> dict[tuple[str, ...], str]:
        known = set(names.split("|")) - {"e", "n"}
        return {
            tuple("" if word in known else word for word in own): field
            for field, own in words.items()
            if known & set(own)
        }

    for east, north in ((_LONGITUDE, _LATITUDE), (_EAST, _NORTH)):
        xs, ys = by_rest(east), by_rest(north)
        if len(shared := [rest for rest in xs if rest in ys and xs[rest] != ys[rest]]) == 1:
            return xs[shared[0]], ys[shared[0]], east == _LONGITUDE
    return None


def looks_swapped(x: str, y: str) -> bool:
    return any(_named([x], north) and _named([y], east) for east, north in ((_LONGITUDE, _LATITUDE), (_EAST, _NORTH)))


def names_degrees(fields: Sequence[str]) -> bool:
    if _named(fields, _LONGITUDE) and _named(fields, _LATITUDE):
        return True
    return bool((affixed := _affixed(fields)) and affixed[2])


def names_coordinates(fields: Sequence[str], with_affixes: bool = True) -> bool:
    return bool(with_affixes and _affixed(fields)) or any(
        _named(fields, east) and _named(fields, north) for east, north in ((_LONGITUDE, _LATITUDE), (_EAST, _NORTH))
    )


def all_coordinate_fields(fields: Sequence[str]) -> list[str]:
    """Every pair that is named as coordinates, whether or not it places the rows. A lone "N" is nitrogen."""
    found = list((_affixed(fields) or ())[:2])
    for east, north in ((_LONGITUDE, _LATITUDE), (_EAST, _NORTH)):
        xs, ys = _named(fields, east), _named(fields, north)
        found += xs + ys if xs and ys else []
    return found


def coordinate_fields(table: Table, x: str | None, y: str | None, plane_first: bool) -> tuple[str, str, bool]:
    """The x and y fields, and whether they are named as longitude and latitude."""
    if (x is None) != (y is None):
        raise UsageError(f"{option('x')} and {option('y')} go together. Give both.")
    if x is not None and y is not None:
        x, y = table.find(x), table.find(y)
        if x == y:
            raise UsageError(f'{option("x")} and {option("y")} are both "{x}". Give two different fields.')
        return (
            x,
            y,
            (x, y, True) == _affixed([x, y])
            or {x, y} <= {*_named(table.fields, _LONGITUDE), *_named(table.fields, _LATITUDE)},
        )
    pairs = [(_LONGITUDE, _LATITUDE), (_EAST, _NORTH)]
    fields = table.column_fields if names_coordinates(table.column_fields) else table.fields
    for east, north in pairs[:: -1 if plane_first else 1]:
        xs, ys = _named(fields, east), _named(fields, north)
        if xs and ys and len(xs) + len(ys) > 2:
            raise GeoKrigeError(
                f"{table.name} has several fields that could be coordinates: {listed(xs + ys)}. "
                f"Name two with {option('x')} and {option('y')}."
            )
        if xs and ys:
            return xs[0], ys[0], east == _LONGITUDE
    if affixed := _affixed(fields):
        return affixed
    table.require_names()
    raise GeoKrigeError(
        f"No coordinates were recognized in {table.name}, whose fields are: {listed(table.fields, 30)}. "
        f"Name them with {option('x')} and {option('y')}, or take them from another table with {option('stations')}."
    )


def signed_by_name(name: str, axis: int, degrees: Array, feedback: Feedback) -> Array:
    """Under a heading such as "Longitude (W)", positive numbers are west."""
    words = set(re.findall("[a-z]+", plain_name(name.replace("º", " "))))
    sides = ({"w", "west", "o", "oeste"}, {"s", "south", "sur", "sul"})[axis]
    opposite = ({"e", "east", "este", "leste"}, {"n", "north", "norte"})[axis]
    if not words & sides or words & opposite or not (degrees > 0).any():
        return degrees
    side = ("west", "south")[axis]
    if (degrees < 0).any():
        raise GeoKrigeError(f'"{name}" is headed as {side}, but has both signs. Use signs throughout, and rename it.')
    feedback.notice(f'"{name}" is headed as {side}, so its positive numbers were taken as {side}.')
    return -degrees


def read_angle(text: str, axis: int) -> float:
    """Degrees, minutes and seconds with a sign or a hemisphere. Axis 0 is longitude. Raises ValueError."""
    text = re.sub("[′’‘´`]| \u0301", "'", re.sub("[º˚]", "°", text))
    match = _ANGLE.fullmatch(" ".join(tidy(re.sub("''|[″”“]", '"', text)).split()))
    if match is None:
        raise ValueError("which is not a coordinate")
    before, sign, *parts, after = match.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    hemisphere = before + after
    if hemisphere and hemisphere not in _SIGNS[axis]:
        raise ValueError(f"which is not a {('longitude', 'latitude')[axis]} (the two columns may be swapped)")
    if any(number % 1 for number in numbers[:-1]) or max(numbers[1:], default=0) > 60:
        raise ValueError("whose minutes or seconds are not possible")
    if sign == "-" and _SIGNS[axis].get(hemisphere) == 1:
        raise ValueError("whose sign and hemisphere disagree")
    size = sum(number / 60**place for place, number in enumerate(numbers))
    return size * (-1 if sign == "-" else _SIGNS[axis].get(hemisphere, 1))


def read_axis(
    table: Table, name: str, axis: int, rows: Array, reading: Reading, in_degrees: bool
) -> tuple[Array, bool]:
    """One coordinate of these rows, and whether it was written as angles."""
    column = table.column(name)[rows]
    # No angle has thousands, so in degrees "25,125" is not ambiguous.
    marks = (",", ".") if in_degrees and column.dtype == object and "," in str(column[:50]) else (reading.decimal,)
    reading = dataclasses.replace(reading, decimal=marks[0], usual_mark="." if in_degrees else reading.usual_mark)
    try:
        numbers = read_numbers(column, reading, lambda row: table.cell_name(name, rows[row]))
        if not numbers.censored:
            return numbers.values, False
    except GeoKrigeError:
        if not in_degrees and not any(re.search("[°º'′:]|[0-9] ?[nsewo]$", str(c).lower()) for c in column):
            raise
    angles = np.full(len(rows), np.nan)
    for row, cell in enumerate(column):
        if tidy(cell) in MISSING:
            continue
        try:
            angles[row] = read_angle(str(cell), axis)
        except ValueError as error:
            raise GeoKrigeError(
                f'{table.cell_name(name, rows[row])} is "{str(cell)[:40]}", {error}. '
                f"Correct it, or name the right fields with {option('x')} and {option('y')}."
            ) from None
    _check_hemispheres(table, name, column, angles)
    return angles, True


def _check_hemispheres(table: Table, name: str, column: Array, angles: Array) -> None:
    """Among cells marked west or south, one with no mark would be read into the other hemisphere."""
    texts = [tidy(cell) for cell in column]
    lettered = np.array([not is_number(text) and bool(re.search("^[nsewol]|[nsewol]$", text)) for text in texts])
    unmarked = ~lettered & (angles > 0)
    marked = angles[lettered & np.isfinite(angles)]
    if unmarked.any() and len(marked) and (marked < -2).all():
        raise GeoKrigeError(
            f'"{name}" in {table.name} has "{column[unmarked.argmax()]}" with no hemisphere, among values that '
            "are west or south. Add its letter or a minus sign."
        )
