"""What every job starts from: samples, their frame and the boundary. `reading.read_dataset` makes it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.space.flat import PLANE
from ..core.space.interface import Space
from ..core.variable import FEWEST_SAMPLES
from ..errors import UsageError
from ..messages import option
from ..options.request import DataRequest
from ..spatial.barriers import Barriers
from ..spatial.crs import crs_label
from ..spatial.frame import Frame
from ..spatial.polygons import Polygons
from ..spatial.torn import WholeInWorking, is_torn
from .axis import Axis
from .directions import check_directions
from .edge import edge_of, suggest_edge_value
from .samples import Samples
from .sources import BandOfGroup, Source, at_places
from .summary import Summary


@dataclass(frozen=True)
class Dataset:
    """`boundary` is in its own CRS. `chosen_rows` are those of the samples' table that met the filter, usable or not.

    A survey can be planned, and a field simulated, with no samples.
    """

    request: DataRequest
    frame: Frame
    boundary: Polygons | None
    samples_if_any: Samples | None
    chosen_rows: Array
    # Of the samples' covariates, one for each column.
    sources: tuple[Source | BandOfGroup, ...] = ()
    axis: Axis | None = None
    barriers: Barriers | None = None

    @property
    def covariates(self) -> list[Source]:
        """What a map must read at each place."""
        return at_places(self.sources)

    @property
    def has_samples(self) -> bool:
        return self.samples_if_any is not None

    @property
    def samples(self) -> Samples:
        """Each row with a position and a value of any of the fields. Repeated sites are not merged."""
        if self.samples_if_any is None:
            raise UsageError(f"This needs samples. Give a layer or table of points, and {option('value')}.")
        return self.samples_if_any

    def sites(self, feedback: Feedback, field: int = 0) -> Samples:
        """Of one field, with one sample for each site."""
        return self.sites_of(self.samples.of_field(field), feedback)

    def sites_of(self, samples: Samples, feedback: Feedback) -> Samples:
        """Some of its samples, of one field, as kriging takes them: one for each site, and with any edge."""
        request = self.request
        check_directions(samples, request.circular, feedback)
        sites = dataclasses.replace(samples, is_circular=request.circular).merged(request.duplicates, feedback)
        if request.edge_value is None or (boundary := self.boundary_in_working()) is None:
            suggest_edge_value(sites, request, feedback)
            return sites
        if len(sites) < FEWEST_SAMPLES:
            # The edge must not pass for a survey.
            return sites
        return dataclasses.replace(sites, edge=edge_of(sites, boundary, request.edge_value, self.frame.unit, feedback))

    @property
    def space(self) -> Space:
        return self.samples.space if self.has_samples else PLANE

    def boundary_in_output(self) -> Polygons | WholeInWorking | None:
        return None if self.boundary is None else self.in_output(self.boundary)

    def in_output(self, polygons: Polygons) -> Polygons | WholeInWorking:
        """As a region to mask a grid with."""
        frame = self.frame
        may_tear = frame.output is not None and frame.output.is_projected and not frame.output_to_working.is_still
        moved = None if may_tear and frame.is_globe else frame.polygons_in(polygons, output=True)
        if moved is None or (may_tear and is_torn(moved)):
            return WholeInWorking(frame.polygons_in(polygons, output=False), frame)
        return moved

    def boundary_in_working(self) -> Polygons | None:
        return None if self.boundary is None else self.frame.polygons_in(self.boundary, output=False)


@dataclass(frozen=True)
class FrameLabels:
    """A frame in words, which is all that a result keeps of it."""

    crs: str | None
    working_crs: str | None
    unit: str

    @staticmethod
    def of(frame: Frame) -> FrameLabels:
        output, working = (None if crs is None else crs_label(crs) for crs in (frame.output, frame.working))
        return FrameLabels(output, working, frame.unit)

    def summary(self) -> Summary:
        return {"crs": self.crs, "working_crs": self.working_crs, "distance_unit": self.unit}
