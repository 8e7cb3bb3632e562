"""The values of rasters at places: one at a time, or many together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..options.request import DataRequest
from ..spatial.crs import read_crs
from ..spatial.frame import Frame
from ..spatial.protocols import Raster
from ..spatial.rasters import RasterSampler, SamplerSet
from ..tables.numbers import Reading
from .sources import OneClass, class_columns, indicators


def sampler_for(
    source: Raster, frame: Frame, request: DataRequest, feedback: Feedback, is_nearest: bool = False
) -> RasterSampler:
    """It takes working coordinates."""
    if read_crs(source.crs) is None and frame.source is not None:
        feedback.notice(f"{source.name} has no CRS, so it is taken to be in the samples'.")
    if len(source.bands) > 1:
        feedback.notice(
            f"{source.name} has {len(source.bands)} bands, and the first was used. Choose one, as in "
            f'"{source.name}|band=2"; '
            "in QGIS, by showing it as a single band."
        )
    nodata = Reading(request.nodata).elsewhere().codes
    return RasterSampler(source, frame.working, frame.source, nodata, feedback, is_nearest)


class RasterCovariates:
    """A column for each source. A raster of classes is read once for all of its classes."""

    def __init__(
        self, sources: Sequence[Raster | OneClass], frame: Frame, request: DataRequest, feedback: Feedback
    ) -> None:
        self._count, self._feedback, self._is_learned = len(sources), feedback, request.learns_trend
        # For each raster: its columns, and their classes if it has any.
        self._layers: list[tuple[list[int], list[OneClass]]] = []
        layers, samplers = {columns[0]: columns for columns in class_columns(sources)}, []
        for column, source in enumerate(sources):
            if not isinstance(source, OneClass):
                self._layers.append(([column], []))
                samplers.append(sampler_for(source, frame, request, feedback))
            elif column in layers:
                self._layers.append((layers[column], [cast(OneClass, sources[one]) for one in layers[column]]))
                samplers.append(sampler_for(cast(Raster, source.source), frame, request, feedback, is_nearest=True))
        self._samplers = SamplerSet(samplers)

    def __call__(self, points: Array, support: Array | None = None) -> Array:
        """With `support`, the means at those offsets, as far as each raster covers them."""
        if support is None:
            return np.ascontiguousarray(self._at(points).T)
        total, count = np.zeros((2, self._count, len(points)))
        for offset in support:
            values = self._at(points + offset)
            known = np.isfinite(values)
            np.add(total, values, out=total, where=known)
            count += known
        return np.ascontiguousarray((total / np.where(count > 0, count, np.nan)).T)

    def _at(self, points: Array) -> Array:
        """A row for each source, which is quicker to fill than a column."""
        # Rows that are a power of two apart, as a tile's would be, collide in the processor's cache when transposed.
        found = np.empty((self._count, len(points) + 8))[:, : len(points)]
        for index, values in self._samplers.each(points):
            rows, classes = self._layers[index]
            found[rows] = indicators(classes, values, self._is_learned, self._feedback) if classes else values
        return found
