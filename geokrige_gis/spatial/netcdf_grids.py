"""What GDAL's tags say of a NetCDF grid: the time and level of each band, and whether it is in degrees."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import GeoKrigeError, listed
from .cf_times import Moment, is_time_unit, moments, seconds_in
from .crs import LONGITUDE_LATITUDE

_DIMENSION = "NETCDF_DIM_"
# How the tag that defines a dimension ends, if its type is float32.
_SINGLE = ",5}"


def degree_axis(name: str, units: str, standard_name: str) -> str | None:
    """Which of "longitude" and "latitude" a variable is, if either."""
    if found := re.fullmatch(r"degrees?[_ ]?(e|east|n|north)", units.strip().lower()):
        return "longitude" if found[1][0] == "e" else "latitude"
    if not re.fullmatch(r"(decimal[_ ])?(deg|degrees?)?", units.strip().lower()):
        return None
    names = {"lon": "longitude", "long": "longitude", "longitude": "longitude"}
    return (names | {"lat": "latitude", "latitude": "latitude"}).get((standard_name or name).lower())


def implied_crs(tags: Mapping[str, str], geotransform: Sequence[float], width: int, height: int) -> str | None:
    """CF needs no grid mapping for a grid of longitudes and latitudes, and GDAL then gives it no CRS."""
    axes = set()
    for name in {key.partition("#")[0] for key in tags if "#" in key}:
        standard_name = tags.get(f"{name}#standard_name", "")
        axes.add(axis := degree_axis(name, tags.get(f"{name}#units", ""), standard_name))
        is_plane = tags.get(f"{name}#axis") in ("X", "Y") or re.match("projection_[xy]|grid_l", standard_name)
        if is_plane and axis is None:
            return None
    left, across, _, top, _, down = geotransform
    xs, ys = left + across * np.array([0.5, width - 0.5]), top + down * np.array([0.5, height - 0.5])
    is_placed = tuple(geotransform) != (0, 1, 0, 0, 0, 1) and np.abs(xs).max() <= 720 and np.abs(ys).max() < 90.01
    return LONGITUDE_LATITUDE if is_placed and {"longitude", "latitude"} <= axes else None


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _name(moment: Moment | None) -> str:
    if moment is None:
        return "no time"
    if (real := moment.real) is None:
        # In words, so that nothing takes it for a date.
        return f"day {moment.day} of month {moment.month} of year {moment.year}"
    return real.isoformat(" ", "seconds" if real.second else "minutes").removesuffix(" 00:00" * (not real.second))


class BandAxes:
    """The dimensions that GDAL has laid out as bands. Bands count from 1."""

    def __init__(
        self, descriptions: Sequence[str | None], band_tags: Sequence[Mapping[str, str]], tags: Mapping[str, str]
    ) -> None:
        self._descriptions, self._tags = descriptions, tags
        self.numbers = list(range(1, len(descriptions) + 1))
        keys = [key for key in (band_tags[0] if band_tags else ()) if key.startswith(_DIMENSION)]
        self._places = {key.removeprefix(_DIMENSION): [own.get(key, "") for own in band_tags] for key in keys}

    def _tag(self, axis: str, name: str) -> str:
        return self._tags.get(f"{axis}#{name}", "")

    def _along(self, axis: str, numbers: Sequence[int]) -> list[str]:
        return [self._places[axis][number - 1] for number in numbers]

    def _varying(self, numbers: Sequence[int]) -> list[str]:
        return [axis for axis in self._places if len(set(self._along(axis, numbers))) > 1]

    def _time(self, numbers: Sequence[int]) -> str | None:
        varying = self._varying(numbers)
        times = [axis for axis in self._places if is_time_unit(self._tag(axis, "units"))]
        return min(
            times,
            key=lambda axis: (self._tag(axis, "standard_name") == "forecast_reference_time", axis not in varying),
            default=None,
        )

    def undecided(self, numbers: Sequence[int]) -> tuple[str, list[str]] | None:
        """A dimension that these bands have beside time, such as a level; and its values."""
        varying, time = self._varying(numbers), self._time(numbers)
        others = [axis for axis in varying if axis != time]
        if not others or (time is None and len(others) == 1):
            return None
        axis = min(others, key=lambda axis: "time" in axis.lower())
        return axis, list(dict.fromkeys(self._along(axis, numbers)))

    def at(self, chosen: Mapping[str, str], name: str) -> list[int]:
        """The bands at the chosen value of each dimension. `name` is the raster's."""
        numbers, axes = self.numbers, {axis.casefold(): axis for axis in self._places}
        for given, wanted in chosen.items():
            if (axis := given if given in self._places else axes.get(given.casefold())) is None:
                remedy = f"It has: {listed(self._places)}" if axes else f'Leave out "|{given}={wanted}"'
                raise GeoKrigeError(f'{name} has no dimension "{given}" to choose from. {remedy}.')
            places = self._along(axis, numbers)
            is_same = [one == wanted.strip() for one in places]
            if not any(is_same):
                is_same = np.isclose(list(map(_number, places)), _number(wanted), rtol=1e-6, atol=0).tolist()
            if not any(is_same):
                raise GeoKrigeError(f'{name} has no {axis} of "{wanted}". It has: {listed(dict.fromkeys(places))}.')
            numbers = [number for number, is_kept in zip(numbers, is_same, strict=True) if is_kept]
        return numbers

    def names(self, numbers: Sequence[int]) -> tuple[str, ...]:
        """Each band's description, or else its date. Bands of several levels get none, or one would stand for all."""
        time = self._time(numbers)
        found = None if time is None or self.undecided(numbers) else self._moments(time, numbers)
        dates = [""] * len(numbers) if found is None else map(_name, found)
        return tuple(self._descriptions[number - 1] or date for number, date in zip(numbers, dates, strict=True))

    def _moments(self, time: str, numbers: Sequence[int]) -> list[Moment | None] | None:
        units = self._tag(time, "units")
        is_single = self._tags.get(f"{_DIMENSION}{time}_DEF", "").endswith(_SINGLE)
        values = np.array(list(map(_number, self._along(time, numbers))), np.float32 if is_single else float)
        periods = [axis for axis in self._places if self._tag(axis, "standard_name") == "forecast_period"]
        if periods and self._tag(time, "standard_name") == "forecast_reference_time":
            # A forecast is of the time that it looks ahead to.
            step, unit = seconds_in(self._tag(periods[0], "units")), seconds_in(units.split()[0])
            if step is None or unit is None:
                return None
            values = values + np.array(list(map(_number, self._along(periods[0], numbers)))) * step / unit
        return moments(values, units, self._tag(time, "calendar"), slack=30)
