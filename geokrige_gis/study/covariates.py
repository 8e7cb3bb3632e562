"""The values of covariates at places, from rasters and from fields."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..options.groups import InputOptions
from ..spatial.crs import read_crs
from ..spatial.frame import Frame
from ..spatial.protocols import Raster
from ..spatial.rasters import RasterSampler
from ..tables.numbers import Reading
from ..tables.table import Table
from .fields import read_field
from .inputs import reading_of


def sampler_for(raster: Raster, frame: Frame, options: InputOptions, feedback: Feedback) -> RasterSampler:
    """It takes working coordinates."""
    if read_crs(raster.crs) is None and frame.source is not None:
        feedback.notice(f"{raster.name} has no CRS, so it is taken to be in the samples'.")
    return RasterSampler(raster, frame.working, frame.source, Reading(options.nodata).elsewhere().codes, feedback)


class TableCovariates:
    """For the rows of one table. A source is one of its fields, or a raster."""

    def __init__(
        self, sources: Sequence[Raster | str], table: Table, frame: Frame, options: InputOptions, feedback: Feedback
    ) -> None:
        self._table, self._reading, self._feedback = table, reading_of(table, options), feedback
        self._sources = [one if isinstance(one, str) else sampler_for(one, frame, options, feedback) for one in sources]

    def at(self, rows: Array, points: Array, support: Array | None = None) -> Array:
        """A column for each source. `points` are where the rows are, in the working CRS."""
        columns = np.empty((len(rows), len(self._sources)))
        for index, source in enumerate(self._sources):
            if isinstance(source, str):
                columns[:, index] = read_field(self._table, source, rows, self._reading, self._feedback)[0]
            else:
                columns[:, index] = source(points, support)
        return columns
