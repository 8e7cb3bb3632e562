"""The start of every job: the samples read and checked, and the CRS settled for everything given."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..errors import GeoKrigeError, UsageError, counted
from ..messages import option
from ..options.groups import AreaOptions, InputOptions, ModelOptions, SecondaryOptions
from ..spatial.crs import crs_label, read_crs, same_crs
from ..spatial.frame import Frame
from ..spatial.polygons import Polygons
from ..spatial.protocols import Raster
from ..spatial.rasters import RasterSampler, outline
from ..tables.coordinates import names_degrees
from ..tables.numbers import Reading
from ..tables.table import Table
from ..tables.where import select_rows
from . import placement
from .modeling import check_models
from .placement import Placed
from .samples import Samples, read_field, read_fields


def _is_in_named_degrees(layer: Table | Polygons) -> bool:
    return isinstance(layer, Table) and layer.geometry is None and names_degrees(layer.fields)


class Study:
    """`samples` has each row with a position and a value of any of `fields`; repeated sites are not merged yet."""

    def __init__(self, options: InputOptions, feedback: Feedback, fields: Sequence[str] | None = None) -> None:
        self.options, self.feedback = options, feedback
        self.area = options if isinstance(options, AreaOptions) else AreaOptions()
        self.covariates = options.covariate if isinstance(options, ModelOptions) else ()
        if isinstance(options, ModelOptions):
            check_models(options)
        self.told = read_crs(options.input_crs, "input_crs")
        self.boundary = self.area.boundary
        if self.boundary is not None:
            self.boundary = dataclasses.replace(self.boundary, crs=read_crs(self.boundary.crs))
        self._samples: Samples | None = None
        self._samplers: dict[Raster, RasterSampler] = {}
        if options.points is None:
            self.frame = self._frame_of_area()
            return
        table = options.points
        names = tuple(table.find(name) for name in (options.value if fields is None else fields))
        self.chosen_rows = self._chosen_rows(table)
        placed, values = self._read(table, names, self.chosen_rows, is_main=True)
        placed = self._settle_crs(placed)
        self.frame = Frame(placed.crs, placed.points, self._output_crs(), feedback)
        self._samples = self._with_covariates(placed, names, values, self.covariates)
        if self.area.like is not None:
            self.frame.center_on(float(outline(self.area.like)[:, 0].mean()))
        elif self.area.extent and self.area.extent_crs is None:
            self.frame.center_on((self.area.extent[0] + self.area.extent[2]) / 2)

    @property
    def samples(self) -> Samples:
        if self._samples is None:
            raise UsageError(f"This needs samples. Give a layer or table of points, and {option('value')}.")
        return self._samples

    @property
    def has_samples(self) -> bool:
        return self._samples is not None

    def sites(self, field: int = 0) -> Samples:
        """Of one field, with one sample for each site."""
        return self.samples.of_field(field).merged(self.options.duplicates, self.feedback)

    def reading(self, table: Table) -> Reading:
        return Reading(self.options.nodata, self.options.decimal, self.options.censored, table.usual_mark)

    def _chosen_rows(self, table: Table) -> Array:
        if not table.length:
            raise GeoKrigeError(f"{table.name} has no rows. Check the file, and any filter or selection.")
        if not self.options.where:
            return np.arange(table.length)
        rows = select_rows(table, self.options.where, self.reading(table))
        if not len(rows):
            raise GeoKrigeError(
                f"No row of {table.name} meets {option('where', self.options.where)}. Check its values."
            )
        self.feedback.chose("Rows", f"{len(rows):,} of {table.length:,}, where {self.options.where}")
        return rows

    def place(self, table: Table, rows: Array, is_main: bool = False) -> Placed:
        """A table other than the samples' is in their CRS, unless it shows its own."""
        own, x, y = read_crs(table.crs), self.options.x, self.options.y
        if is_main and self.told and own and not same_crs(own, self.told):
            own = self._label_to_keep(table, own)
        if not is_main and (table.geometry is not None or not (table.matches(x or "") and table.matches(y or ""))):
            x = y = None
        placed = placement.place_rows(table, rows, self.reading(table).elsewhere(), own, self.told, x, y, self.feedback)
        if not is_main:
            placed = self._beside_samples(placed)
        placement.check_degrees(placed)
        return placed

    def _label_to_keep(self, table: Table, own: CRS) -> CRS | None:
        """`input_crs` overrides the samples' CRS, unless that is believable and another input has none."""
        given = [getattr(self.options, item.name) for item in dataclasses.fields(self.options)]
        given += [item[0] for item in getattr(self.options, "secondary", ()) if isinstance(item, tuple)]
        others = [item for item in given if isinstance(item, Table | Polygons) and item is not table]
        lacking = [one.name for one in others if read_crs(one.crs) is None and not _is_in_named_degrees(one)]
        points = np.empty((0, 2)) if table.geometry is None else table.geometry.points
        if lacking and not (own.is_geographic and (np.abs(points) > 360).any()):
            self.feedback.notice(
                f"{option('input_crs')} is taken to be that of {lacking[0]}; {table.name} keeps its own."
            )
            return own
        self.feedback.notice(
            f"{table.name} is labeled {crs_label(own)}; {option('input_crs')} overrides that with "
            f"{crs_label(self.told)}."
        )
        return None

    def _beside_samples(self, placed: Placed) -> Placed:
        source, name = self.frame.source, placed.table.name
        if placed.crs is None and source is not None:
            if source.is_geographic and (np.abs(placed.points) > 360).any():
                raise GeoKrigeError(
                    f"{name} has no CRS and is not in degrees. Give its CRS with {option('input_crs')}."
                )
            self.feedback.notice(f"{name} has no CRS, so it is taken to be in the samples': {crs_label(source)}.")
            return dataclasses.replace(placed, crs=source)
        if placed.crs is not None and source is None:
            raise GeoKrigeError(f"{name} has a CRS but the samples have none. Give theirs with {option('input_crs')}.")
        return placed

    def _read(self, table: Table, names: Sequence[str], rows: Array, is_main: bool) -> tuple[Placed, Array]:
        if (
            table.geometry is not None
            and self.options.x is None
            and (table.geometry.polygons or table.geometry.line_rows)
        ):
            kind = "polygons" if table.geometry.polygons else "lines"
            raise GeoKrigeError(
                f"{table.name} holds {kind}, but samples must be points. Turn them into points first "
                f"(centroids, for instance), or if this is the study area, give it as {option('boundary')}."
            )
        values = np.full((table.length, len(names)), np.nan)
        values[rows] = read_fields(table, names, rows, self.reading(table), self.feedback)
        if names:
            rows = rows[np.isfinite(values[rows]).any(axis=1)]
        placed = self.place(table, rows, is_main)
        if not len(placed.rows):
            raise GeoKrigeError(f"No row of {table.name} has both a position and a value. Check its geometry.")
        if lost := len(rows) - len(np.unique(placed.rows)):
            self.feedback.notice(f"Dropped {counted(lost, 'row')} of {table.name} with no position.")
        placed = placement.without_strays(placed, self.feedback)
        return placed, values[placed.rows]

    def other_samples(self, table: Table, name: str, with_covariates: bool) -> Samples:
        """From another table, in the same working CRS."""
        names = (table.find(name),)
        placed, values = self._read(table, names, np.arange(table.length), is_main=False)
        placement.check_near(self.samples.placed, placed.points, placed.crs, table.name, SideFeedback())
        return self._with_covariates(placed, names, values, self.covariates if with_covariates else ())

    def _rasters(self) -> list[Raster]:
        secondaries = self.options.secondary if isinstance(self.options, SecondaryOptions) else ()
        given = (self.area.like, *self.covariates, *secondaries)
        return [item for item in given if item is not None and not isinstance(item, str | tuple)]

    def _lenders(self) -> list[tuple[str, Array, CRS | None]]:
        """What else was given that covers an area: its name, points on its edge, and its CRS."""
        found = [(raster.name, outline(raster), read_crs(raster.crs)) for raster in self._rasters()]
        if self.boundary is not None:
            found.insert(0, (self.boundary.name, self.boundary.vertices, self.boundary.crs))
        at = self.area.at
        if at is not None and at.geometry is not None:
            edge = np.vstack([at.geometry.points, *(one.vertices for one in at.geometry.polygons.values())])
            found += [(at.name, edge, read_crs(at.crs))] * bool(len(edge))
        return found

    def _settle_crs(self, placed: Placed) -> Placed:
        name, feedback = placed.table.name, self.feedback
        lender = next(((other, edge, crs) for other, edge, crs in self._lenders() if crs is not None), None)
        if placed.crs is None and lender is not None:
            crs = placement.borrowed_crs(name, placed.points, *lender, feedback)
            placed = dataclasses.replace(placed, crs=crs)
            placement.check_degrees(placed)
        placement.check_not_degrees(placed, feedback)
        if (boundary := self.boundary) is not None:
            if boundary.crs is None and self.told and not same_crs(self.told, placed.crs):
                self.boundary = boundary = dataclasses.replace(boundary, crs=self.told)
            elif boundary.crs is None and placed.crs is not None:
                crs = placement.borrowed_crs(
                    boundary.name, boundary.vertices, name, placed.points, placed.crs, feedback
                )
                self.boundary = boundary = dataclasses.replace(boundary, crs=crs)
            placement.check_near(placed, boundary.vertices, boundary.crs, boundary.name, feedback)
        return placed

    def _output_crs(self) -> CRS | None:
        asked, like = read_crs(self.options.crs, "crs"), self.area.like
        copied = None if like is None else read_crs(like.crs)
        if asked and copied and not same_crs(asked, copied):
            raise UsageError(
                f"{option('like')} already sets the output CRS, {crs_label(copied)}. Drop {option('crs')}."
            )
        return asked or copied

    def _frame_of_area(self) -> Frame:
        output, lenders = self._output_crs(), self._lenders()
        if self.area.at is not None and self.area.at.geometry is None and not lenders:
            at = self.place(self.area.at, np.arange(self.area.at.length), is_main=True)
            lenders = [(at.table.name, at.points, at.crs)]
        if not lenders and not self.area.extent:
            raise UsageError(
                f"With no samples, say where to work: give {option('boundary')}, {option('extent')}, {option('like')} "
                f"or {option('at')}."
            )
        corners = np.reshape(self.area.extent or (0.0,) * 4, (2, 2))
        _, points, crs = lenders[0] if lenders else ("", corners, read_crs(self.area.extent_crs) or output)
        crs = crs or self.told
        if self.boundary is not None:
            self.boundary = dataclasses.replace(self.boundary, crs=crs)
        return Frame(crs, points, output, self.feedback)

    def sampler(self, raster: Raster) -> RasterSampler:
        if raster not in self._samplers:
            if read_crs(raster.crs) is None and self.frame.source is not None:
                self.feedback.notice(f"{raster.name} has no CRS, so it is taken to be in the samples'.")
            codes = Reading(self.options.nodata).elsewhere().codes
            self._samplers[raster] = RasterSampler(raster, self.frame.working, self.frame.source, codes, self.feedback)
        return self._samplers[raster]

    def covariates_at(
        self, sources: Sequence[Raster | str], table: Table, rows: Array, points: Array, support: Array | None = None
    ) -> Array:
        """A column for each source: a field of these rows, or a raster at these working coordinates."""
        columns = np.empty((len(rows), len(sources)))
        for index, source in enumerate(sources):
            if isinstance(source, str):
                columns[:, index] = read_field(table, source, rows, self.reading(table), self.feedback)[0]
            else:
                columns[:, index] = self.sampler(source)(points, support)
        return columns

    def _with_covariates(
        self, placed: Placed, names: tuple[str, ...], values: Array, sources: Sequence[Raster | str]
    ) -> Samples:
        table, points = placed.table, self.frame.to_working(placed.points, placed.crs)
        if not np.isfinite(points).all():
            row = table.row_name(placed.rows[np.isnan(points[:, 0]).argmax()])
            raise GeoKrigeError(f"The position in {row} of {table.name} is outside the working CRS. Correct it.")
        labels = tuple(table.find(source) if isinstance(source, str) else source.name for source in sources)
        if repeated := set(labels) & set(names[:1]):
            raise UsageError(
                f'"{repeated.pop()}" cannot be a covariate of itself. Choose another {option("covariate")}.'
            )
        covariates = self.covariates_at(sources, table, placed.rows, points)
        for label, missing in zip(labels, np.isnan(covariates).sum(axis=0), strict=True):
            if missing > len(points) / 2:
                raise GeoKrigeError(
                    f'The covariate "{label}" has no value at {missing:,} of the {len(points):,} samples. '
                    "Check its CRS, and that it covers them."
                )
            if missing:
                self.feedback.notice(f'Dropped {counted(missing, "sample")} with no value of the covariate "{label}".')
        samples = Samples(placed, points, names, values, labels, covariates)
        return samples.take(np.isfinite(covariates).all(axis=1)) if labels else samples

    def outline_in_output(self) -> Polygons | None:
        return None if self.boundary is None else self.frame.polygons_in(self.boundary, output=True)

    def backdrop(self, samples: Samples | None) -> dict[str, Any]:
        """What a map in a report shows beside its raster."""
        frame, boundary = self.frame, self.outline_in_output()
        return {
            "sites": None if samples is None else frame.to_output(samples.placed.points, samples.placed.crs),
            "rings": [] if boundary is None else boundary.rings(),
            "output_crs": frame.output,
        }

    def facts(self) -> dict[str, Any]:
        frame = self.frame
        labels = {"crs": frame.output, "working_crs": frame.working}
        return {key: crs and crs_label(crs) for key, crs in labels.items()} | {"distance_unit": frame.unit}
