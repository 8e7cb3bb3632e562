"""The further evidence that goes with a space other than the plane. Each part is worked out when first asked for."""

from __future__ import annotations

import dataclasses
import functools
import re
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.kriging.estimate import Estimate
from ..core.sites import spread_subset
from ..core.training import Training
from ..core.variogram.joint import JointVariogram, joint_variogram
from ..dataset.axis import Axis
from ..dataset.samples import Samples
from ..dataset.summary import Summary
from ..spatial.crs import central_longitude, unwrapped
from ..tables.table import plain_name
from . import comparisons
from .comparisons import Comparison

_SERIES, _MOST_READINGS, _SERIES_STEPS = 4, 90, 180
_STATION = re.compile(r"(station|site|well|sensor|monitor|estacion|estacao|pozo)[ _]?(id|name|code)?")
_SECTION_CELLS = (140, 60)
# Samples within this share of a section's length from it are drawn on it.
_CORRIDOR = 0.04


@dataclass(frozen=True)
class Series:
    """One station: its readings, and the estimate between them."""

    title: str
    read_at: Array
    readings: Array
    times: Array
    estimate: Estimate


@dataclass(frozen=True)
class Section:
    """Along the samples' longest direction. `estimate` runs level by level; `dots` has distance, level and value."""

    ends: Array
    distances: Array
    levels: Array
    estimate: Estimate
    dots: Array


@dataclass(frozen=True)
class SpaceStudy:
    training: Training
    sites: Samples
    axis: Axis | None
    feedback: Feedback

    @functools.cached_property
    def comparisons(self) -> list[Comparison]:
        return comparisons.comparisons_for(self.training.predictor, self.feedback)

    def sentences(self) -> list[str]:
        return [one.sentence() for one in self.comparisons]

    def summary(self) -> Summary:
        return comparisons.summary_of(self.comparisons)

    @functools.cached_property
    def variogram(self) -> JointVariogram:
        fitter, covariance = self.training.fitter, self.training.gaussian.kriging.system.covariance
        lags = self.training.settings.lags
        seen = joint_variogram(fitter.points, fitter.residuals, covariance, lags.lag, lags.max_distance, fitter.seed)
        return dataclasses.replace(seen, gamma=fitter.without_errors(seen.gamma))

    def _estimate_at(self, points: Array) -> Estimate:
        """With the covariates of the nearest sample, since their files are closed by now."""
        predictor, known = self.training.predictor, self.training.predictor.primary
        nearest = known.space.tree(known.points).neighbors(np.nan_to_num(points))[1]
        return predictor.predict_many(points, known.covariates[nearest], SideFeedback(self.feedback))

    def _station_of(self, sample: int) -> str:
        table, row = self.sites.placed.table, self.sites.placed.rows[sample]
        field = next((name for name in table.fields if _STATION.fullmatch(plain_name(name))), None)
        return f"The station of {table.row_name(row)}" if field is None else f"{field} {table.column(field)[row]}"[:40]

    def series(self) -> list[Series]:
        """Of a few stations that are far apart."""
        known, found = self.training.primary, []
        if (station_ids := known.station_ids) is None:
            return []
        _, first, counts = np.unique(station_ids, return_index=True, return_counts=True)
        first = first[counts >= np.median(counts) / 2]
        for sample in first[spread_subset(self.sites.points[first], _SERIES)][:_SERIES]:
            rows = np.flatnonzero(station_ids == station_ids[sample])
            rows = rows[np.argsort(known.points[rows, -1], kind="stable")][:_MOST_READINGS]
            read_at, every = known.points[rows, -1], known.points[:, -1]
            low, high = (read_at[0], read_at[-1]) if len(rows) == _MOST_READINGS else (every.min(), every.max())
            # Never just at a reading, where the nugget would make a spike.
            times = low + (np.arange(_SERIES_STEPS) + 0.4142) * (high - low) / _SERIES_STEPS
            points = np.column_stack([np.tile(known.points[sample, :-1], (len(times), 1)), times])
            found.append(
                Series(self._station_of(sample), read_at, known.values[rows], times, self._estimate_at(points))
            )
        return found

    def section(self) -> Section:
        known, positions = self.training.primary, self.sites.points
        if known.space.level.is_in_degrees:
            positions = np.column_stack(
                [unwrapped(positions[:, 0], central_longitude(positions[:, 0])), positions[:, 1]]
            )
        center = positions.mean(axis=0)
        across, way = np.linalg.eigh(np.cov(positions.T))[1].T
        way = way if way[0] > 0 else -way
        along, third = (positions - center) @ way, known.points[:, -1]
        distances = np.linspace(0, np.ptp(along), _SECTION_CELLS[0])
        levels = np.linspace(third.min(), third.max(), _SECTION_CELLS[1])
        line = center + (along.min() + distances)[:, None] * way
        points = known.space.place(np.tile(line, (len(levels), 1)), np.repeat(levels, len(line)))
        near = np.abs((positions - center) @ across) <= _CORRIDOR * np.ptp(along)
        dots = np.column_stack([along - along.min(), third, known.values])[near]
        return Section(line[[0, -1]], distances, levels, self._estimate_at(points), dots)
