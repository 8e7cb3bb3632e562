"""Computing an evaluator's outputs at the rows of a table: at its points, or over its polygons."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.kriging.areas.area import Area
from ..core.machine import map_on_threads
from ..core.sites import compact_chunks
from ..core.space.flat import PLANE
from ..core.variogram.model import Model
from ..dataset.covariates import TableCovariates
from ..dataset.crs_choice import place_other
from ..dataset.dataset import Dataset
from ..dataset.gaps import Gaps
from ..dataset.placement import check_near
from ..dataset.sources import Source
from ..errors import GeoKrigeError, UsageError, counted
from ..messages import option
from ..options.request import MapRequest
from ..spatial.polygons import Polygons
from ..tables.features import Features
from ..tables.table import Table
from .coverage import check_coverage
from .evaluators import Evaluator, Places
from .maps import Bands, PlaceMap

_POLYGON_POINTS = 400
# Small areas go to a thread together, up to this many points.
_BATCH_POINTS = 12_000


class FeatureTarget:
    """A row of several points gets their mean, like a polygon."""

    def __init__(
        self,
        dataset: Dataset,
        request: MapRequest,
        feedback: Feedback,
        table: Table,
        sources: Sequence[Source] = (),
    ) -> None:
        self.dataset, self.request, self.feedback, self.table = dataset, request, feedback, table
        self.frame, block = dataset.frame, request.block
        if block == "cell":
            raise UsageError(
                f"{option('block', 'cell')} needs a grid. With {option('at')}, give the block's size, or give polygons."
            )
        self.support = None if block is None else PLANE.block_offsets(float(block))
        if table.geometry is not None and set(table.geometry.line_rows) - table.geometry.polygons.keys():
            raise GeoKrigeError(f"{table.name} holds lines. Predict at points along them, or over polygons.")
        self.placed = placed = place_other(table, np.arange(table.length), self.frame, dataset.request, feedback)
        points = self.frame.to_working(placed.points, placed.crs)
        alone = np.bincount(placed.rows, minlength=table.length)[placed.rows] == 1
        self.areas = {
            int(row): Area(points[placed.rows == row], is_group=True) for row in np.unique(placed.rows[~alone])
        }
        self.polygons: dict[int, Polygons] = {}
        # The area that each point of a polygon stands for.
        self.weights: dict[int, float] = {}
        for row, polygons in table.geometry.polygons.items() if table.geometry else ():
            self.polygons[row] = self.frame.polygons_in(dataclasses.replace(polygons, crs=placed.crs), output=False)
            self.areas[row], size = self.polygons[row].cover(_POLYGON_POINTS)
            self.weights[row] = size / len(self.areas[row])
        self._whole_counts = {row: len(area) for row, area in self.areas.items()}
        self.rows, self.points = placed.rows[alone], points[alone]
        if unplaced := table.length - len(self.rows) - len(self.areas):
            feedback.notice(f"{counted(unplaced, 'row')} of {table.name} with no position got no prediction.")
        self._check_place(dataset)
        self._levels = self._own_levels(dataset)
        self.boundary = dataset.boundary_in_working()
        if self.boundary is not None:
            self._clip(self.boundary)
        self._drift_columns, self._given = len(dataset.covariates), sources
        self.sources = TableCovariates(sources, table, self.frame, dataset.request, feedback)
        self.covariates = self.sources.at(self.rows, self.points, self.support)
        if self.support is not None:
            feedback.chose("Support", f"the mean of a square of {block:g} around each point")
        if self.areas:
            feedback.chose("Support", "the mean over each polygon or group of points")

    def _check_place(self, dataset: Dataset) -> None:
        everywhere = np.vstack([self.points, *(area.points[:: 1 + len(area) // 50] for area in self.areas.values())])
        if not len(everywhere):
            raise GeoKrigeError(f"{self.table.name} has no places to predict at. Check the file.")
        if dataset.has_samples:
            samples = dataclasses.replace(dataset.samples.placed, points=dataset.samples.points, crs=self.frame.working)
            # Points have no inside for samples to be in.
            heard = self.feedback if self.polygons else SideFeedback()
            check_near(samples, everywhere, self.frame.working, self.table.name, heard)

    def _own_levels(self, dataset: Dataset) -> Array | None:
        """Each row's time or depth, unless the rows are to get a column for each."""
        axis, table, sampled = dataset.axis, self.table, dataset.has_samples and dataset.samples.third
        if axis is None or not isinstance(sampled, np.ndarray):
            return None
        if self.request.times is not None or self.request.levels is not None:
            return None
        if not axis.is_in(self.placed):
            self.feedback.notice(f'{table.name} has no "{axis.field}", so its rows get a column for each {axis.noun}.')
            return None
        levels = np.full(table.length, np.nan)
        if axis.is_in_fields(table):
            levels = axis.of_rows(table, np.arange(table.length), dataset.request, self.feedback)
        else:
            levels[self.placed.rows] = axis.of_points(self.placed, dataset.request, self.feedback)
        if blank := int(np.isnan(levels).sum()):
            self.feedback.notice(f'{counted(blank, "row")} of {table.name} with no "{axis.field}" got no prediction.')
        axis.check_near(np.unique(levels[np.isfinite(levels)]), sampled, self.feedback)
        kept = np.isfinite(levels[self.rows])
        self.rows, self.points = self.rows[kept], self.points[kept]
        self.areas = {row: area for row, area in self.areas.items() if np.isfinite(levels[row])}
        return levels

    @property
    def has_own_levels(self) -> bool:
        return self._levels is not None

    def _level_of(self, rows: Array | int) -> Array | None:
        return None if self._levels is None else self._levels[rows]

    def _clip(self, boundary: Polygons) -> None:
        inside = boundary.contains(self.points)
        kept = {row: area.take(boundary.contains(area.points)) for row, area in self.areas.items()}
        if outside := int((~inside).sum()) + sum(not len(points) for points in kept.values()):
            self.feedback.notice(f"{counted(outside, 'place')} outside the boundary got no prediction.")
        if any(0 < len(points) < len(self.areas[row]) for row, points in kept.items()):
            self.feedback.notice("Polygons that cross the boundary get the mean of their part inside it.")
        self.rows, self.points = self.rows[inside], self.points[inside]
        self.areas = {row: points for row, points in kept.items() if len(points)}

    def fixed_places(self) -> Array | None:
        """All the points that will be asked about; or None, since those of polygons depend on the model."""
        return None if self.polygons else np.vstack([self.points, *(area.points for area in self.areas.values())])

    def _fine_enough(self, row: int, evaluator: Evaluator) -> tuple[Area, float | None]:
        """The row's area, and for a polygon the size that each point stands for."""
        area, weight = self.areas[row], self.weights.get(row)
        if not weight or (wanted := evaluator.points_for(area)) <= len(area):
            return area, weight
        finer, size = self.polygons[row].cover(round(wanted / len(area) * self._whole_counts[row]))
        inside = finer if self.boundary is None else finer.take(self.boundary.contains(finer.points))
        return (inside, size / len(finer)) if len(inside) > len(area) else (area, weight)

    def _places(self, evaluator: Evaluator, chunks: list[Array], gaps: Gaps) -> Iterator[list[Places]]:
        """In sums over all places, polygons count by their area; or if there are none, each place once."""
        point_weight = 0.0 if self.is_area else 1.0
        is_learned = self.dataset.request.learns_trend
        if is_learned:
            gaps.add(self.covariates)
        for chunk in chunks:
            third = self._level_of(self.rows[chunk])
            yield [Places(self.points[chunk], self.covariates[chunk], self.support, weight=point_weight, third=third)]
        batch: list[Places] = []
        # A few areas still go to different threads.
        most, held = min(_BATCH_POINTS, 10 * len(self.areas)), 0
        for row in self.areas:
            area, weight = self._fine_enough(row, evaluator)
            covariates = self.sources.at(np.full(len(area), row), area.points)
            known = np.isfinite(covariates[:, : self._drift_columns]).all(axis=1)
            if is_learned:
                gaps.add(covariates, is_one_place=True)
            elif known.any() and not known.all():
                self.feedback.notice("Polygons that a covariate only partly covers get the mean of that part.")
                area, covariates = area.take(known), covariates[known]
            weight = point_weight / len(area) if weight is None else weight
            batch.append(Places(area.points, covariates, weight=weight, area=area, third=self._level_of(row)))
            if (held := held + len(area)) >= most:
                yield batch
                batch, held = [], 0
        yield batch

    @property
    def is_area(self) -> bool:
        """Whether sums over all places are by area."""
        return bool(self.weights)

    def spread_places(self, count: int) -> Places:
        """About `count` of the single points, taken at even steps."""
        step = max(1, len(self.points) // count)
        return Places(
            self.points[::step], self.covariates[::step], self.support, third=self._level_of(self.rows[::step])
        )

    def spread_inside(self, count: int) -> Places:
        """About `count` points, among the single ones and inside the polygons."""
        rows, points = [self.rows], [self.points]
        each = max(1, count // max(1, len(self.areas)))
        for row, area in self.areas.items():
            points.append(area.points[:: max(1, len(area) // each)])
            rows.append(np.full(len(points[-1]), row))
        step = max(1, sum(map(len, rows)) // count)
        chosen, places = np.concatenate(rows)[::step], np.vstack(points)[::step]
        return Places(places, self.sources.at(chosen, places), third=self._level_of(chosen))

    def evaluate(self, evaluator: Evaluator, model: Model | None = None) -> PlaceMap:
        """Unlike a raster, a table has nowhere to record `model`."""
        table, feedback = self.table, self.feedback
        chunks = compact_chunks(self.points) if len(self.points) else []
        parts = [self.rows[chunk] for chunk in chunks]
        parts += [np.array([row]) for row in self.areas]
        outputs = evaluator.outputs
        values = {key: np.full((len(names.columns), table.length), np.nan) for key, names in outputs.items()}
        sums: dict[str, Array] = {}
        gaps = Gaps(self._given)
        batches = map_on_threads(
            lambda batch: [evaluator(places) for places in batch],
            self._places(evaluator, chunks, gaps),
            feedback,
            self.request.threads,
        )
        for done, result in enumerate(itertools.chain.from_iterable(batches)):
            for key, found in result.items():
                if key in values:
                    values[key][:, parts[done]] = found
                else:
                    sums[key] = sums.get(key, 0.0) + found
            feedback.progress("Predicting", (done + 1) / len(parts))
        gaps.tell_of_places("place", feedback)
        filled = int(np.isfinite(next(iter(values.values()))).any(axis=0).sum())
        check_coverage(sum(map(len, parts)), filled, "place", self.dataset, self.request, feedback)
        columns = {
            name: column
            for key, names in outputs.items()
            for name, column in zip(names.columns, values[key], strict=True)
        }
        bands = {key: Bands(names.bands, values[key]) for key, names in outputs.items()}
        return PlaceMap(self._layer(columns), bands, self._centers(), sums)

    def _layer(self, columns: dict[str, Array]) -> Features:
        table, points = self.table, None
        if table.geometry is None:
            points = np.full((table.length, 2), np.nan)
            points[self.placed.rows] = self.placed.points
        layer = Features(columns, self.placed.crs, points, source=table, rows=np.arange(table.length))
        for old, new in zip(table.fields, layer.kept_names(), strict=True):
            if old != new:
                self.feedback.notice(f'{table.name} already has a field "{old}", which is kept as "{new}".')
        return layer

    def _centers(self) -> Array:
        centers = np.full((self.table.length, 2), np.nan)
        centers[self.rows] = self.points
        for row, cover in self.areas.items():
            centers[row] = cover.points.mean(axis=0)
        return self.frame.to_output(centers, self.frame.working)
