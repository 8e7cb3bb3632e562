"""Settling the CRS of everything given, and from them the job's frame."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError, counted, figure
from ..messages import option
from ..options.request import DataRequest
from ..spatial.barriers import Barriers
from ..spatial.crs import crs_label, read_crs, same_crs
from ..spatial.frame import Frame
from ..spatial.polygons import Polygons
from ..spatial.rasters import outline
from ..tables.coordinates import names_degrees
from ..tables.table import Table
from . import placement
from .inputs import reading_of, told_crs
from .placement import Placed


class _Cover(NamedTuple):
    """An input that covers an area, and so may lend its CRS to samples that lie there."""

    name: str
    edge: Array
    crs: CRS | None


def place_main(table: Table, rows: Array, request: DataRequest, feedback: Feedback) -> Placed:
    """For the table that says where the job is."""
    own, told = read_crs(table.crs), told_crs(request)
    if told and own and not same_crs(own, told):
        own = _label_to_keep(table, own, told, request, feedback)
    # Coordinates are written as their own file writes numbers.
    reading = reading_of(request.stations or table, request).elsewhere()
    placed = placement.place_rows(table, rows, reading, own, told, request.x, request.y, feedback)
    placement.check_degrees(placed)
    return placed


def place_other(table: Table, rows: Array, frame: Frame, request: DataRequest, feedback: Feedback) -> Placed:
    """Any other table is in the samples' CRS, unless it shows its own."""
    x, y = request.x, request.y
    if table.geometry is not None or not (table.matches(x or "") and table.matches(y or "")):
        x = y = None
    reading = reading_of(table, request).elsewhere()
    placed = placement.place_rows(table, rows, reading, read_crs(table.crs), told_crs(request), x, y, feedback)
    placed = _beside_samples(placed, frame.source, feedback)
    placement.check_degrees(placed)
    return placed


def _label_to_keep(table: Table, own: CRS, told: CRS, request: DataRequest, feedback: Feedback) -> CRS | None:
    """`input_crs` overrides the samples' CRS, unless that is believable and another input has none."""
    others = [layer for layer in request.other_layers if layer not in (request.points, request.stations, table)]
    lacking = [one.name for one in others if read_crs(one.crs) is None and not _is_in_named_degrees(one)]
    points = np.empty((0, 2)) if table.geometry is None else table.geometry.points
    if lacking and not (own.is_geographic and _exceed_degrees(points)):
        feedback.notice(f"{option('input_crs')} is taken to be that of {lacking[0]}; {table.name} keeps its own.")
        return own
    feedback.notice(
        f"{table.name} is labeled {crs_label(own)}; {option('input_crs')} overrides that with {crs_label(told)}."
    )
    return None


def _is_in_named_degrees(layer: Table | Polygons | Barriers) -> bool:
    return isinstance(layer, Table) and layer.geometry is None and names_degrees(layer.fields)


def _exceed_degrees(points: Array) -> bool:
    return bool((np.abs(points) > 360).any())


def _beside_samples(placed: Placed, source: CRS | None, feedback: Feedback) -> Placed:
    name = placed.table.name
    if placed.crs is None and source is not None:
        if source.is_geographic and _exceed_degrees(placed.points):
            raise GeoKrigeError(f"{name} has no CRS and is not in degrees. Give its CRS with {option('input_crs')}.")
        feedback.notice(f"{name} has no CRS, so it is taken to be in the samples': {crs_label(source)}.")
        return dataclasses.replace(placed, crs=source)
    if placed.crs is not None and source is None:
        raise GeoKrigeError(f"{name} has a CRS but the samples have none. Give theirs with {option('input_crs')}.")
    return placed


def _covers(boundary: Polygons | None, request: DataRequest) -> list[_Cover]:
    found = [] if boundary is None else [_Cover(boundary.name, boundary.vertices, boundary.crs)]
    found += [_Cover(raster.name, outline(raster), read_crs(raster.crs)) for raster in request.all_rasters]
    at = request.at
    if at is not None and at.geometry is not None:
        edge = np.vstack([at.geometry.points, *(one.vertices for one in at.geometry.polygons.values())])
        if len(edge):
            found.append(_Cover(at.name, edge, read_crs(at.crs)))
    return found


def settle_samples(placed: Placed, boundary: Polygons | None, request: DataRequest, feedback: Feedback) -> Placed:
    """Samples with no CRS borrow that of another input."""
    lender = next((cover for cover in _covers(boundary, request) if cover.crs is not None), None)
    if placed.crs is None and lender is not None and lender.crs is not None:
        crs = placement.borrowed_crs(placed.table.name, placed.points, lender.name, lender.edge, lender.crs, feedback)
        placed = dataclasses.replace(placed, crs=crs)
        placement.check_degrees(placed)
    placement.check_not_degrees(placed, feedback)
    return placed


def _tell_of_gaps(boundary: Polygons | None, feedback: Feedback) -> None:
    if boundary is not None and boundary.gaps:
        feedback.notice(
            f"Closed {counted(len(boundary.gaps), 'gap')} in the lines of {boundary.name} with a straight side, of up "
            f"to {figure(100 * max(boundary.gaps), 2)}% of the outline's length."
        )


def settle_boundary(boundary: Polygons, placed: Placed, told: CRS | None, feedback: Feedback) -> Polygons:
    """A boundary with no CRS takes the one that the user gave, or else that of the samples."""
    _tell_of_gaps(boundary, feedback)
    crs = boundary.crs
    if crs is None and told and not same_crs(told, placed.crs):
        crs = told
    elif crs is None and placed.crs is not None:
        name = placed.table.name
        crs = placement.borrowed_crs(boundary.name, boundary.vertices, name, placed.points, placed.crs, feedback)
    placement.check_near(placed, boundary.vertices, crs, boundary.name, feedback)
    return dataclasses.replace(boundary, crs=crs)


def _output_crs(request: DataRequest) -> CRS | None:
    asked, like = read_crs(request.crs, "crs"), request.like
    copied = None if like is None else read_crs(like.crs)
    if asked and copied and not same_crs(asked, copied):
        raise UsageError(f"{option('like')} already sets the output CRS, {crs_label(copied)}. Drop {option('crs')}.")
    return asked or copied


def frame_of_samples(placed: Placed, request: DataRequest, feedback: Feedback) -> Frame:
    frame = Frame(placed.crs, placed.points, _output_crs(request), feedback, request.sphere)
    if request.like is not None:
        frame.center_on(float(outline(request.like)[:, 0].mean()))
    elif request.extent and request.extent_crs is None:
        frame.center_on((request.extent[0] + request.extent[2]) / 2)
    return frame


def frame_of_area(boundary: Polygons | None, request: DataRequest, feedback: Feedback) -> Frame:
    """With no samples, the first input that covers an area says where the job is."""
    _tell_of_gaps(boundary, feedback)
    output, covers = _output_crs(request), _covers(boundary, request)
    if covers:
        points, crs = covers[0].edge, covers[0].crs
    elif request.at is not None and request.at.geometry is None:
        at = place_main(request.at, np.arange(request.at.length), request, feedback)
        points, crs = at.points, at.crs
    elif request.extent:
        points, crs = np.reshape(request.extent, (2, 2)), read_crs(request.extent_crs) or output
    else:
        raise UsageError(
            f"With no samples, say where to work: give {option('boundary')}, {option('extent')}, {option('like')} "
            f"or {option('at')}."
        )
    return Frame(crs or told_crs(request), points, output, feedback)
