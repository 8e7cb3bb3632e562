"""A rate for each zone, as a shapefile's polygons and as an ISOXML task (ISO 11783-10, version 3.3, grid type 2)."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Sequence
from typing import NamedTuple

# XML is only written here, and never parsed.
from xml.etree.ElementTree import Element, SubElement, indent, tostring  # nosec B405

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from ..core.zoning.outlines import Outlines
from ..core.zoning.patches import patches_of, without_holes
from ..errors import GeoKrigeError
from ..mapping.zoning import Zoning
from ..messages import option
from ..options.rates import RATE_UNITS
from ..spatial.crs import LONGITUDE_LATITUDE, Mover
from ..spatial.grid import Grid
from ..tables.features import Features
from ..version import __version__

_MOST_POLYGONS = 999
# A task's cell is half the map's, but within these sides in meters; and larger if there would be more cells than this.
_SIDES, _MOST_CELLS = (1.0, 5.0), 1_000_000
_METERS_A_DEGREE = 111_320.0
_GRID_FILE = "GRD00001"


class Rates(NamedTuple):
    values: Sequence[float]
    unit: str


def on_map(grid: Grid, positions: Array) -> Array:
    """From columns and rows, counted from the top left corner."""
    return np.array([grid.left, grid.top]) + positions * np.array([grid.cell_width, -grid.cell_height])


def _in_degrees(grid: Grid, polygons: list[list[Array]]) -> list[list[Array]]:
    move = Mover(grid.crs, CRS(LONGITUDE_LATITUDE))
    found = [[move(on_map(grid, ring)) for ring in polygon] for polygon in polygons]
    vertices = np.vstack([polygon[0] for polygon in found])
    if not (np.abs(vertices) <= (180, 90)).all() or np.ptp(vertices, axis=0).max() > 2:
        raise GeoKrigeError(
            "The map does not come out as one field in longitude and latitude, so it gets no prescription. "
            "Check its CRS."
        )
    return found


def rate_polygons(zoning: Zoning, grid: Grid, rates: Rates) -> Features:
    """As displays want them: in WGS 84, each of one part, and with no holes."""
    pieces, zones = without_holes(zoning.patches, zoning.zone_of)
    if len(zones) - 1 > _MOST_POLYGONS:
        raise GeoKrigeError(
            f"The prescription would have {len(zones) - 1:,} polygons, and displays take under 1,000. Give a larger "
            f"{option('min_area')}, or fill the map's small gaps."
        )
    zones = zones[1:].astype(np.int32)
    columns = {"ZONE": zones, "RATE": np.array(rates.values, dtype=float)[zones - 1]}
    columns["UNIT"] = np.full(len(zones), rates.unit, dtype=object)
    polygons = _in_degrees(grid, zoning.outlines.polygons(pieces))
    return Features(columns, CRS("EPSG:4326"), polygons=[[polygon] for polygon in polygons])


def task_data(zoning: Zoning, grid: Grid, cell_meters: float, square_meters: float, rates: Rates) -> bytes:
    """A zip file of the folder TASKDATA."""
    parts = patches_of((zoning.zones > 0).astype(np.uint8))[0]
    outline = _in_degrees(grid, Outlines(parts).polygons(parts))
    vertices = np.vstack([polygon[0] for polygon in outline])
    corner, extent = np.floor(vertices.min(axis=0) * 1e9) / 1e9, np.ptp(vertices, axis=0)
    meters = _METERS_A_DEGREE * np.array([math.cos(math.radians(corner[1] + extent[1] / 2)), 1])
    side = max(float(np.clip(cell_meters / 2, *_SIDES)), math.sqrt(np.prod(extent * meters) / _MOST_CELLS))
    sides = (side / meters).round(12)
    columns, rows = np.ceil(extent / sides).astype(np.intp).tolist()

    # Rows run from south to north, and each from west to east.
    centers = corner + (np.indices((rows, columns)).reshape(2, -1)[::-1].T + 0.5) * sides
    x, y = np.nan_to_num(Mover(CRS(LONGITUDE_LATITUDE), grid.crs)(centers), nan=grid.left - grid.cell_width).T
    row = np.clip(np.floor((grid.top - y) / grid.cell_height), -1, grid.height).astype(np.intp)
    column = np.clip(np.floor((x - grid.left) / grid.cell_width), -1, grid.width).astype(np.intp)
    by_zone = np.round(np.r_[0, rates.values] * RATE_UNITS[rates.unit].in_iso).astype("<i4")
    cells = by_zone[np.pad(zoning.zones, 1)[row + 1, column + 1]].tobytes()

    task = _document(outline, square_meters, rates.unit)
    place = {"A": f"{corner[1]:.9f}", "B": f"{corner[0]:.9f}", "C": f"{sides[1]:.12f}", "D": f"{sides[0]:.12f}"}
    size = {"E": str(columns), "F": str(rows), "G": _GRID_FILE, "H": str(len(cells)), "I": "2", "J": "1"}
    SubElement(task[-1], "GRD", place | size)
    indent(task)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("TASKDATA/TASKDATA.XML", tostring(task, "UTF-8", xml_declaration=True))
        archive.writestr(f"TASKDATA/{_GRID_FILE}.bin", cells)
    return stream.getvalue()


def _document(outline: list[list[Array]], square_meters: float, unit: str) -> Element:
    """All but the grid. The task comes last. Some terminals hide one that has no customer and farm."""
    maker = {"ManagementSoftwareManufacturer": "GeoKrige GIS", "ManagementSoftwareVersion": __version__}
    root = Element("ISO11783_TaskData", maker, VersionMajor="3", VersionMinor="3", DataTransferOrigin="1")
    SubElement(root, "CTR", A="CTR1", B="Customer")
    SubElement(root, "FRM", A="FRM1", B="Farm", I="CTR1")
    field = SubElement(
        root, "PFD", A="PFD1", C="Field", D=str(min(round(square_meters), 2**32 - 2)), E="CTR1", F="FRM1"
    )
    for rings in outline:
        polygon = SubElement(field, "PLN", A="1")
        for number, ring in enumerate(rings):
            line = SubElement(polygon, "LSG", A="2" if number else "1")
            for longitude, latitude in ring:
                SubElement(line, "PNT", A="2", C=f"{latitude:.9f}", D=f"{longitude:.9f}")
    SubElement(root, "VPN", A="VPN1", B="0", C=f"{1 / RATE_UNITS[unit].in_iso:.9f}", D="2", E=unit)
    SubElement(root, "PDT", A="PDT1", B="Product")
    task = SubElement(root, "TSK", A="TSK1", B="Prescription", C="CTR1", D="FRM1", E="PFD1", G="1", H="1", I="0", J="0")
    for code, name in (("0", "Out of field"), ("1", "Field")):
        zone = SubElement(task, "TZN", A=code, B=name)
        SubElement(zone, "PDV", A=RATE_UNITS[unit].code, B="0", C="PDT1", E="VPN1")
    return root
