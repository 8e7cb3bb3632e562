"""Coordinate reference systems: reading one, moving between two, and choosing a plane to measure in."""

from __future__ import annotations

import functools
import re
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from ..core.arrays import Array
from ..errors import GeoKrigeError, UsageError
from ..messages import option

LONGITUDE_LATITUDE = "EPSG:4326"
TOLERABLE_SCALE_ERROR = 0.01


def read_crs(given: Any, typed_in: str | None = None) -> CRS | None:
    """The horizontal CRS, or None if it is not tied to the Earth. `typed_in` is the option that gave it."""
    if given is None or (isinstance(given, str) and not given):
        return None
    try:
        crs = CRS.from_user_input(given)
    except CRSError:
        message = (
            f'"{str(given)[:60]}" is not a known CRS. Give {option(typed_in or "input_crs")} a code such as EPSG:32632.'
        )
        raise (UsageError if typed_in else GeoKrigeError)(message) from None
    if crs.is_compound:
        crs = crs.sub_crs_list[0]
    if (crs.is_projected or crs.is_geographic) and not crs.name.lower().startswith("undefined"):
        return crs
    if typed_in or crs.is_geocentric:
        raise UsageError(f'"{crs.name}" is not a map CRS. Use a projected or geographic one, such as EPSG:32632.')
    return None


def same_crs(a: CRS | None, b: CRS | None) -> bool:
    return a is b or (a is not None and b is not None and a.equals(b, ignore_axis_order=True))


def identified(crs: CRS) -> CRS:
    """Its EPSG entry, if it is just that written another way, as in a shapefile's .prj."""
    code = crs.to_epsg(min_confidence=90)
    return CRS.from_epsg(code) if code else crs


def crs_label(crs: CRS | None) -> str:
    if crs is None:
        return "plane coordinates with no CRS"
    code = crs.to_authority(min_confidence=90)
    return f"{crs.name} ({':'.join(code)})" if code else crs.name


def unit_of(crs: CRS | None) -> tuple[str, float | None]:
    """The unit's name in the plural, and its length in meters."""
    if crs is None:
        return "coordinate units", None
    if crs.is_geographic:
        return "degrees", None
    axis = crs.axis_info[0]
    name = axis.unit_name.replace("metre", "meter")
    return (name.replace("foot", "feet") if "foot" in name else f"{name}s"), axis.unit_conversion_factor


class Mover:
    """Moves points, a row each, from one CRS to another. A point that cannot be moved becomes NaN."""

    def __init__(self, source: CRS | None, target: CRS | None) -> None:
        self.source, self.target = source, target
        self.is_still = source is None or target is None or same_crs(source, target)

    @functools.cached_property
    def _transformer(self) -> Transformer:
        try:
            return Transformer.from_crs(self.source, self.target, always_xy=True)
        except ProjError:
            raise GeoKrigeError(
                f"There is no transformation from {crs_label(self.source)} to {crs_label(self.target)}. "
                f"Check each layer's CRS, or set {option('crs')}."
            ) from None

    def __call__(self, points: Array) -> Array:
        if self.is_still or not len(points):
            return points
        # Lists, because pyproj takes an array of one number for a scalar.
        axes = points.T.tolist() if len(points) == 1 else points.T
        moved = np.column_stack(self._transformer.transform(*axes))
        moved[~np.isfinite(moved).all(axis=1)] = np.nan
        return moved


def is_web_mercator(crs: CRS) -> bool:
    words = f"{crs.name} {getattr(crs.coordinate_operation, 'method_name', '')}"
    return bool(re.search("pseudo.mercator|web.mercator|auxiliary.sphere|google", words, re.IGNORECASE))


def is_for_measuring(crs: CRS) -> bool:
    return crs.is_projected and not is_web_mercator(crs)


def unwrapped(longitudes: Array, center: float) -> Array:
    """Within 180° of `center`, so that an area across the antimeridian is in one piece."""
    return longitudes - 360 * np.round((longitudes - center) / 360)


def central_longitude(longitudes: Array) -> float:
    """The middle of the shortest arc that holds them all."""
    around = np.unique(longitudes % 360)
    gaps = np.diff(around, append=around[0] + 360)
    return float((around[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def scale_error(crs: CRS, degrees: Array) -> float:
    """The largest share by which a short distance at these places is stretched or shrunk."""
    outermost = np.r_[degrees.argmin(axis=0), degrees.argmax(axis=0)]
    places = np.vstack([degrees[:: max(1, len(degrees) // 500)], degrees[outermost]])
    move, globe = Mover(CRS(LONGITUDE_LATITUDE), crs), Geod(ellps="WGS84")
    here, worst = move(places), 0.0
    for azimuth in (0, 45, 90, 135):
        step = globe.fwd(places[:, 0], places[:, 1], np.full(len(places), azimuth), np.full(len(places), 10.0))
        length = np.linalg.norm(move(np.column_stack(step[:2])) - here, axis=1) * (unit_of(crs)[1] or 1.0)
        worst = max(worst, float(np.nan_to_num(np.abs(length / 10.0 - 1), nan=np.inf).max()))
    return worst


def plane_for(degrees: Array) -> CRS:
    """The UTM zone of the center, or where that distorts too much, an equidistant projection about it."""
    longitude = central_longitude(degrees[:, 0])
    latitude = float(degrees[:, 1].min() + degrees[:, 1].max()) / 2
    utm = CRS.from_epsg((32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60)
    if -80 <= latitude <= 84 and scale_error(utm, degrees) <= TOLERABLE_SCALE_ERROR:
        return utm
    centers = [(longitude, latitude), (longitude, float(np.copysign(90, latitude)))]
    return min((_equidistant(*center) for center in centers), key=lambda crs: scale_error(crs, degrees))


def _equidistant(longitude: float, latitude: float) -> CRS:
    longitude, latitude = round(longitude, 2), round(latitude, 2)
    wkt = CRS(f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +datum=WGS84 +units=m").to_wkt()
    return CRS(wkt.replace('"unknown"', f'"Azimuthal equidistant about {longitude:g}, {latitude:g}"', 1))
