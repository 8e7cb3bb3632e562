"""Computing a product at the rows of a table: at its points, or over its polygons."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.arrays import Array
from ..core.machine import map_on_threads
from ..core.space.flat import PLANE
from ..errors import GeoKrigeError, UsageError, counted
from ..messages import option
from ..output.outcome import Context, Outcome
from ..spatial.protocols import Raster
from ..study.placement import check_near
from ..study.study import Study
from ..tables.features import Features
from ..tables.table import Table
from .evaluators import Places, Product
from .grid_target import GridTarget, check_coverage

_POLYGON_POINTS = 400
_CHUNK = 8192


class FeatureTarget:
    """A row of several points gets their mean, like a polygon."""

    def __init__(
        self,
        study: Study,
        table: Table,
        sources: Sequence[Raster | str] = (),
        block: float | str | None = None,
    ) -> None:
        self.study, self.table, self.sources = study, table, sources
        if block == "cell":
            raise UsageError(
                f"{option('block', 'cell')} needs a grid. With {option('at')}, give the block's size, or give polygons."
            )
        self.support = None if block is None else PLANE.block_offsets(float(block))
        if table.geometry is not None and set(table.geometry.line_rows) - table.geometry.polygons.keys():
            raise GeoKrigeError(f"{table.name} holds lines. Predict at points along them, or over polygons.")
        self.placed = placed = study.place(table, np.arange(table.length))
        points = study.frame.to_working(placed.points, placed.crs)
        alone = np.bincount(placed.rows, minlength=table.length)[placed.rows] == 1
        self.areas = {int(row): points[placed.rows == row] for row in np.unique(placed.rows[~alone])}
        # The area that each point of a polygon stands for.
        self.weights: dict[int, float] = {}
        for row, polygons in table.geometry.polygons.items() if table.geometry else ():
            own = dataclasses.replace(polygons, crs=placed.crs)
            self.areas[row], size = study.frame.polygons_in(own, output=False).even_points(_POLYGON_POINTS)
            self.weights[row] = size / len(self.areas[row])
        self.rows, self.points = placed.rows[alone], points[alone]
        if unplaced := table.length - len(self.rows) - len(self.areas):
            study.feedback.notice(f"{counted(unplaced, 'row')} of {table.name} with no position got no prediction.")
        self._check_place()
        self._clip()
        self.covariates = study.covariates_at(sources, table, self.rows, self.points, self.support)
        if self.support is not None:
            study.feedback.chose("Support", f"the mean of a square of {block:g} around each point")
        if self.areas:
            study.feedback.chose("Support", "the mean over each polygon or group of points")

    def _check_place(self) -> None:
        study, everywhere = self.study, np.vstack([self.points, *self.areas.values()])
        if not len(everywhere):
            raise GeoKrigeError(f"{self.table.name} has no places to predict at. Check the file.")
        if study.has_samples:
            samples = dataclasses.replace(study.samples.placed, points=study.samples.points, crs=study.frame.working)
            check_near(samples, everywhere, study.frame.working, self.table.name, study.feedback)

    def _clip(self) -> None:
        if self.study.boundary is None:
            return
        boundary = self.study.frame.polygons_in(self.study.boundary, output=False)
        inside = boundary.contains(self.points)
        kept = {row: points[boundary.contains(points)] for row, points in self.areas.items()}
        if outside := int((~inside).sum()) + sum(not len(points) for points in kept.values()):
            self.study.feedback.notice(f"{counted(outside, 'place')} outside the boundary got no prediction.")
        if any(0 < len(points) < len(self.areas[row]) for row, points in kept.items()):
            self.study.feedback.notice("Polygons that cross the boundary get the mean of their part inside it.")
        self.rows, self.points = self.rows[inside], self.points[inside]
        self.areas = {row: points for row, points in kept.items() if len(points)}

    def _places(self) -> Iterator[Places]:
        """In sums over all places, polygons count by their area; or if there are none, each place once."""
        for start in range(0, len(self.rows), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            yield Places(self.points[chunk], self.covariates[chunk], self.support, weight=float(not self.weights))
        for row, points in self.areas.items():
            covariates = self.study.covariates_at(self.sources, self.table, np.full(len(points), row), points)
            known = np.isfinite(covariates[:, : len(self.study.covariates)]).all(axis=1)
            if known.any() and not known.all():
                self.study.feedback.notice("Polygons that a covariate only partly covers get the mean of that part.")
                points, covariates = points[known], covariates[known]
            weight = self.weights.get(row, (not self.weights) / len(points))
            yield Places(points, covariates, weight=weight, is_area=True)

    def fill(self, product: Product, outcome: Outcome, contoured: str | None = None) -> dict[str, Array]:
        study, table = self.study, self.table
        parts = [self.rows[start : start + _CHUNK] for start in range(0, len(self.rows), _CHUNK)]
        parts += [np.array([row]) for row in self.areas]
        layers = {key: np.full((len(layer.columns), table.length), np.nan) for key, layer in product.layers.items()}
        sums: dict[str, Array] = {}
        for done, result in enumerate(map_on_threads(product, self._places(), study.feedback, study.options.threads)):
            for key, values in result.items():
                if key in layers:
                    layers[key][:, parts[done]] = values
                else:
                    sums[key] = sums.get(key, 0.0) + values
            study.feedback.progress("Predicting", (done + 1) / len(parts))
        first = next(iter(layers.values()))
        check_coverage(sum(map(len, parts)), int(np.isfinite(first).any(axis=0).sum()), "place", study)
        columns = {
            name: values
            for key, layer in product.layers.items()
            for name, values in zip(layer.columns, layers[key], strict=True)
        }
        points = None
        if table.geometry is None:
            points = np.full((table.length, 2), np.nan)
            points[self.placed.rows] = self.placed.points
        features = Features(columns, self.placed.crs, points, source=table, rows=np.arange(table.length))
        renamed = [(old, new) for old, new in zip(table.fields, features.kept_names(), strict=True) if old != new]
        for old, new in renamed:
            study.feedback.notice(f'{table.name} already has a field "{old}", which is kept as "{new}".')
        outcome.features["places"] = features
        outcome.facts["places"] = table.length
        outcome.details["place_layers"] = {key: (product.layers[key].bands, layers[key]) for key in layers}
        centers = np.full((table.length, 2), np.nan)
        centers[self.rows] = self.points
        for row, cover in self.areas.items():
            centers[row] = cover.mean(axis=0)
        outcome.details["places"] = study.frame.to_output(centers, study.frame.working)
        return sums


def target_for(
    study: Study, context: Context, sources: Sequence[Raster | str] = (), block: float | str | None = None
) -> GridTarget | FeatureTarget:
    at = study.area.at
    return GridTarget(study, context, sources, block) if at is None else FeatureTarget(study, at, sources, block)


def map_outputs(at: Table | None, keys: Sequence[str]) -> dict[str, str]:
    """A GeoTIFF for each key, or with places to predict at, one table for them all."""
    if at is not None:
        return {"places": ".csv"}
    return {key: f"_{key}.tif" if index else ".tif" for index, key in enumerate(keys)}
