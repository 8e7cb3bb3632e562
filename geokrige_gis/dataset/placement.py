"""Where a table's rows are, and the checks that catch coordinates which cannot be right."""

from __future__ import annotations

import dataclasses
import re
from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from ..core.arrays import Array, diameter, is_code
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted
from ..messages import option
from ..spatial.crs import LONGITUDE_LATITUDE, Mover, central_longitude, crs_label, same_crs, unwrapped
from ..spatial.grid import Bounds, bounds_of
from ..tables.coordinates import coordinate_fields, looks_swapped, read_axis, signed_by_name
from ..tables.numbers import Reading
from ..tables.table import Table


@dataclass(frozen=True)
class Placed:
    """Points in their own CRS, each with its row of the table."""

    table: Table
    points: Array
    rows: Array
    crs: CRS | None
    heights: Array | None = None

    def take(self, which: Array) -> Placed:
        heights = None if self.heights is None else self.heights[which]
        return dataclasses.replace(self, points=self.points[which], rows=self.rows[which], heights=heights)


def place_rows(
    table: Table,
    rows: Array,
    reading: Reading,
    own: CRS | None,
    told: CRS | None,
    x: str | None,
    y: str | None,
    feedback: Feedback,
) -> Placed:
    """`own` is the CRS that the table declares, and `told` the one to assume if it has none."""
    heights = None
    if table.geometry is not None and x is None and y is None:
        kept = np.isin(table.geometry.point_rows, rows) & ~_are_codes(table.geometry.points, reading, own or told)
        heights = None if table.geometry.heights is None else table.geometry.heights[kept]
        points, rows, crs = table.geometry.points[kept], table.geometry.point_rows[kept], own or told
    else:
        says_degrees = bool(told and told.is_geographic)
        *names, named_degrees = coordinate_fields(table, x, y, plane_first=told is not None and not says_degrees)
        axes = [read_axis(table, n, axis, rows, reading, named_degrees) for axis, n in enumerate(names)]
        points, crs = np.column_stack([values for values, _ in axes]), told
        if looks_swapped(*names):
            feedback.concern(
                "doubtful_input",
                f'"{names[0]}" is used as x (east) and "{names[1]}" as y (north), against their names.',
            )
        elif named_degrees and not (np.abs(np.nan_to_num(points)) > 360).any():
            points = np.column_stack(
                [signed_by_name(n, axis, points[:, axis], feedback) for axis, n in enumerate(names)]
            )
        # Columns named for degrees that hold meters are in the CRS that the user gave, if any.
        is_mislabeled = told is not None and (np.abs(np.nan_to_num(points)) > 360).any()
        if (named_degrees or axes[0][1]) and not says_degrees and not is_mislabeled:
            crs = CRS(LONGITUDE_LATITUDE)
    placed = Placed(table, points, rows, crs, heights).take(np.isfinite(points).all(axis=1))
    if np.abs(placed.points).max(initial=0.0) > 1e15:
        row = placed.rows[np.abs(placed.points).max(axis=1).argmax()]
        raise GeoKrigeError(f"The coordinates in {table.row_name(row)} of {table.name} are too large. Correct them.")
    return placed


def _are_codes(points: Array, reading: Reading, crs: CRS | None) -> Array:
    """Which of a layer's points say "no position". One coordinate may equal a code by chance, if it is possible."""
    coded = np.zeros(points.shape, dtype=bool)
    for code in reading.codes:
        coded |= is_code(points, code)
    is_impossible = (np.abs(points) > (360, 90)) & bool(crs and crs.is_geographic)
    return coded.all(axis=1) | (coded & is_impossible).any(axis=1)


def _likely_codes(points: Array) -> list[str]:
    """The impossible degrees, if they are just a code or two such as −99.99."""
    found = np.unique(points[np.abs(points) > (360, 90)])
    codes = [f"{value:.7g}" for value in found[:3]]
    are_codes = all(re.fullmatch(r"-?(?:99+0?(?:\.9+)?|888+|777+|3276[78]|1e\+[0-9]+)", code) for code in codes)
    return codes if are_codes and len(found) < 3 else []


def check_degrees(placed: Placed) -> None:
    if placed.crs is None or not placed.crs.is_geographic:
        return
    size = np.abs(placed.points)
    wrong = (size[:, 0] > 360) | (size[:, 1] > 90)
    if not wrong.any():
        return
    table, first = placed.table, int(wrong.argmax())
    x, y = placed.points[first]
    start = f"{table.name} is taken as longitude and latitude, but {table.row_name(placed.rows[first])} is at"
    if codes := _likely_codes(placed.points):
        flags = " and ".join(option("nodata", code) for code in codes)
        remedy = f"Correct that row, or if it means that there is no position, add {flags}."
    elif (size[:, 0] <= 90).all() and (size[:, 1] <= 360).all() and wrong.mean() > 0.2:
        remedy = (
            f"Longitude and latitude seem to be swapped: swap them, or name the fields with {option('x')} and "
            f"{option('y')}."
        )
    elif wrong.mean() > 0.5:
        remedy = f"These look like meters or feet, not degrees: give their real CRS with {option('input_crs')}."
    else:
        remedy = "Correct that row."
    raise GeoKrigeError(f"{start} longitude {x:.10g}, latitude {y:.10g}. {remedy}")


def without_strays(placed: Placed, feedback: Feedback) -> Placed:
    """Drops a far-off (0, 0), which is how many devices write "no position"; points out other far ones."""
    at_origin = ~placed.points.any(axis=1)
    rest = placed.points[~at_origin]
    if at_origin.any() and len(rest) >= 3:
        gap = np.linalg.norm(rest, axis=1).min()
        is_outside = gap_between(bounds_of(rest), (0, 0, 0, 0)) > 0
        if is_outside and gap > diameter(rest) * (0.1 if placed.crs and placed.crs.is_geographic else 3.0):
            first = placed.table.row_name(placed.rows[at_origin.argmax()])
            feedback.notice(
                f"Dropped {counted(int(at_origin.sum()), 'sample')} at (0, 0), far from the rest ({first}): "
                "that usually means that no position was recorded."
            )
            placed = placed.take(~at_origin)
    points = placed.points.copy()
    if placed.crs is not None and placed.crs.is_geographic:
        points[:, 0] = unwrapped(points[:, 0], central_longitude(points[:, 0]))
    distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    if len(points) >= 10 and distance.max() > 15 * np.quantile(distance, 0.85) > 0:
        feedback.notice(
            f"The sample in {placed.table.row_name(placed.rows[distance.argmax()])} is very far from the rest, "
            f"and stretches the map. Check its coordinates, or leave it out with {option('where')}."
        )
    return placed


def check_not_degrees(placed: Placed, feedback: Feedback) -> None:
    """For coordinates that are taken as plane, but could be longitude and latitude."""
    could_be = bool((np.abs(placed.points) <= (180, 90)).all())
    name, crs = placed.table.name, placed.crs
    if crs is None:
        feedback.notice(
            f"{name} has no CRS, so its coordinates are taken as plane coordinates and the outputs have none. "
            + (
                f"If they are longitude and latitude, add {option('input_crs', 'EPSG:4326')}."
                if could_be
                else f"Set it with {option('input_crs')}."
            )
        )
    elif could_be and crs.is_projected and diameter(placed.points) < 30:
        feedback.concern(
            "doubtful_input",
            f"{name} is labeled {crs_label(crs)}, but its coordinates are so small that they look like degrees. "
            f"If they are, add {option('input_crs', 'EPSG:4326')}.",
        )


def gap_between(a: Bounds, b: Bounds) -> float:
    """The distance between two boxes, which is zero if they overlap."""
    return float(np.hypot(max(a[0] - b[2], b[0] - a[2], 0.0), max(a[1] - b[3], b[1] - a[3], 0.0)))


def overlaps(a: Array, b: Array) -> bool:
    return bool(np.isfinite(a).all() and np.isfinite(b).all()) and gap_between(bounds_of(a), bounds_of(b)) == 0


def borrowed_crs(
    lacking: str, lacking_points: Array, having: str, having_points: Array, crs: CRS, feedback: Feedback
) -> CRS:
    """For a layer with no CRS: that of another, if the two then overlap."""
    if not overlaps(lacking_points, having_points):
        raise GeoKrigeError(
            f"{lacking} has no CRS, and in that of {having}, {crs_label(crs)}, the two do not overlap. "
            f"Give its CRS with {option('input_crs')}."
        )
    feedback.notice(f"{lacking} has no CRS, so it is taken to be in that of {having}: {crs_label(crs)}.")
    return crs


def check_near(placed: Placed, other: Array, other_crs: CRS | None, name: str, feedback: Feedback) -> None:
    """Stops if an area to map, given by points on its edge, is nowhere near the samples."""
    samples = placed.points[:: max(1, len(placed.points) // 20_000)]
    common = placed.crs if same_crs(placed.crs, other_crs) or other_crs is None else CRS(LONGITUDE_LATITUDE)
    area = Mover(other_crs, common)(other)
    area = area[np.isfinite(area).all(axis=1)]

    def gap(points: Array) -> float:
        both = [Mover(placed.crs, common)(points).copy(), area.copy()]
        if not len(area) or not np.isfinite(both[0]).all():
            return np.inf
        if common is not None and common.is_geographic:
            center = central_longitude(area[:, 0])
            for part in both:
                part[:, 0] = unwrapped(part[:, 0], center)
            # An outline that meets nearly every meridian goes around a pole, and a box says nothing of it.
            if np.ptp(both[1][:, 0]) > 260 or np.ptp(area[:, 0]) == 360:
                return 0.0
        return gap_between(*map(bounds_of, both)) / (diameter(both[0]) or diameter(both[1]) or 1.0)

    distance = gap(samples)
    if distance == 0:
        return
    if gap(samples[:, ::-1]) == 0:
        raise GeoKrigeError(
            f"The samples are outside {name}, but would be inside with x and y (longitude and latitude) "
            f"swapped. Swap them, or name the fields with {option('x')} and {option('y')}."
        )
    if distance > 1:
        raise GeoKrigeError(
            f"{name[0].upper() + name[1:] if ' ' in name else name} is nowhere near the samples, which are taken to "
            f"be in {crs_label(placed.crs)}. Check both CRSs ({option('input_crs')} sets that of the samples), and "
            "that it is the right area."
        )
    feedback.notice(f"No sample is inside {name}, so the whole map is an extrapolation.")
