"""Proposed sites as a layer that a GPS can take."""

from __future__ import annotations

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from ..spatial.crs import LONGITUDE_LATITUDE, Mover
from ..spatial.frame import Frame
from ..tables.features import Features


def sites_layer(points: Array, frame: Frame, columns: dict[str, Array]) -> Features:
    """`points` are in the working CRS. Each gets a name, and its WGS 84 position if there is a CRS."""
    digits = len(str(len(points)))
    columns = {"name": np.array([f"S{n:0{digits}}" for n in range(1, len(points) + 1)], dtype=object)} | columns
    if frame.working is not None:
        longitude, latitude = Mover(frame.working, CRS(LONGITUDE_LATITUDE))(points).round(7).T
        columns |= {"longitude": longitude, "latitude": latitude}
    return Features(columns, frame.output, frame.to_output(points, frame.working))
