"""Contour lines of a raster."""

from __future__ import annotations

import math

import contourpy
import numpy as np

from ..core.arrays import significant
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, figure
from ..messages import option
from ..spatial.grid import round_figure
from ..tables.features import Features
from .raster_output import Mosaic, OutputRaster

_MOST_LEVELS = 1000


def levels_between(low: float, high: float, step: float) -> list[float]:
    if (high - low) / step > _MOST_LEVELS:
        raise GeoKrigeError(
            f"{option('contours', step)} gives over {_MOST_LEVELS:,} levels between {figure(low)} and {figure(high)}. "
            f"It is the step between lines: {round_figure((high - low) / 10):g} would work."
        )
    return [significant(n * step, 14) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def contour_lines(raster: OutputRaster, mosaic: Mosaic, step: float, feedback: Feedback) -> Features:
    """`mosaic` has the cells to trace through, of all the raster's bands."""
    bands = raster.spec.bands
    if mosaic.step > 1:
        feedback.notice(f"The grid is large, so contours are traced through one cell in {mosaic.step} each way.")
    lines, levels, names = [], [], []
    for name, values in zip(bands, mosaic.values if min(mosaic.values.shape[1:]) > 1 else (), strict=False):
        tracer = contourpy.contour_generator(mosaic.x, mosaic.y, np.ma.masked_invalid(values), line_type="Separate")
        for level in levels_between(*raster.span, step):
            feedback.check()
            found = [np.asarray(line) for line in tracer.lines(level) if len(line) > 1]
            lines += found
            levels += [level] * len(found)
            names += [name] * len(found)
    if not lines:
        feedback.notice(f"The map crosses no multiple of {step:g}, so there are no contours. Use a smaller step.")
    columns = {"level": np.array(levels, dtype=float)}
    if len(bands) > 1:
        columns["band"] = np.array(names, dtype=object)
    return Features(columns, raster.spec.grid.crs, lines=lines)
