"""What a map in a report shows beside its values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from .dataset import Dataset
from .samples import Samples


@dataclass(frozen=True)
class Backdrop:
    """The sites to mark, which may be none, and the boundary's rings. Both are in `crs`, that of the output."""

    sites: Array
    rings: Sequence[Array]
    crs: CRS | None
    barriers: Sequence[Array] = ()
    # Directions get colors that end where they begin.
    is_circular: bool = False


def backdrop_of(dataset: Dataset, marked: Samples | None = None) -> Backdrop:
    frame, boundary = dataset.frame, dataset.boundary_in_output()
    sites = np.empty((0, 2)) if marked is None else frame.to_output(marked.placed.points, marked.placed.crs)
    barriers = () if dataset.barriers is None else dataset.barriers.moved(frame, output=True).outlines
    return Backdrop(
        sites, [] if boundary is None else boundary.rings(), frame.output, barriers, dataset.request.circular
    )
