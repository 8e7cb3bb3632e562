"""The numbers and rasters that multiply a total."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import cast

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..dataset.dataset import Dataset
from ..dataset.raster_covariates import sampler_for
from ..errors import GeoKrigeError
from ..messages import option
from ..spatial.crs import read_crs
from ..spatial.grid import Grid
from ..spatial.protocols import Raster

# With this many of a raster's cells in one of the grid's, a patchy density is mostly unseen.
_MUCH_FINER = 9


class Factors:
    """Their product at each cell's center. A raster is not interpolated, so that a density keeps its sum."""

    def __init__(self, given: Sequence[float | Raster], dataset: Dataset, feedback: Feedback) -> None:
        self.frame, self.feedback = dataset.frame, feedback
        self.names = tuple(f"{one:.10g}" if isinstance(one, Real) else cast(Raster, one).name for one in given)
        self._constant = math.prod(float(one) for one in given if isinstance(one, Real))
        self._rasters = [cast(Raster, one) for one in given if not isinstance(one, Real)]
        self._samplers = [sampler_for(one, self.frame, dataset.request, feedback, True) for one in self._rasters]

    def at(self, points: Array) -> tuple[Array, Array]:
        """The product, which is zero where a raster has no value; and each raster's counts of blanks and negatives."""
        values = np.reshape([sampler(points) for sampler in self._samplers], (len(self._samplers), len(points)))
        counts = np.column_stack([np.isnan(values).sum(axis=1), (values < 0).sum(axis=1)])
        return self._constant * np.nan_to_num(values).prod(axis=0), counts

    def remark(self, counts: Array, cells: int, grid: Grid) -> None:
        """`counts` are those of `at`, over all the `cells`."""
        for raster, (blank, negative) in zip(self._rasters, counts.tolist(), strict=True):
            if blank == cells:
                raise GeoKrigeError(
                    f"The factor {raster.name} has no value in any cell. Check its CRS, and that it covers the area."
                )
            if blank:
                self.feedback.notice(
                    f"The factor {raster.name} has no value in {blank:,} of {cells:,} cells ({blank / cells:.1%}). "
                    "They count in areas and means, but add nothing to totals and amounts. Fill them in, unless no "
                    "value means none."
                )
            if negative:
                self.feedback.concern(
                    "doubtful_input",
                    f"The factor {raster.name} is negative in {negative:,} of {cells:,} cells, which lowers the "
                    f"totals. If that is a code for no value, give it with {option('nodata')}.",
                )
            if (finer := self._cells_in_one(raster, grid)) >= _MUCH_FINER:
                self.feedback.notice(
                    f"The factor {raster.name} has about {finer:,.0f} cells in each of the grid's, and only the "
                    f"one at the center counts. If it is patchy, use a smaller {option('cell_size')}, or give it as "
                    f"{option('like')} too."
                )

    def _cells_in_one(self, raster: Raster, grid: Grid) -> float:
        x, x_column, x_row, y, y_column, y_row = raster.geotransform
        steps = np.array([[0, 0], [1, 0], [0, 1]]) + np.array([raster.width, raster.height]) / 2
        corners = np.array([x, y]) + steps @ np.array([[x_column, y_column], [x_row, y_row]])
        corners = self.frame.to_output(corners, read_crs(raster.crs) or self.frame.source)
        area = abs(np.linalg.det(corners[1:] - corners[0])) if np.isfinite(corners).all() else 0.0
        return grid.cell_width * grid.cell_height / area if area else 0.0
