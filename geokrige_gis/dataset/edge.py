"""A value that is known along the boundary, such as a depth of 0 at the shore, as points beside the samples."""

from __future__ import annotations

import re

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import figure
from ..messages import option
from ..options.request import DataRequest
from ..spatial.polygons import Polygons
from ..tables.table import plain_name
from .samples import Edge, Samples

# The points are as far apart as evenly spread samples would be, but there are this many at least and at most.
_FEWEST_POINTS, _MOST_POINTS = 40, 5000
# As shares of that spacing: the step to either side of the edge, and the distance within which a sample stands for it.
_ASIDE, _TOO_NEAR = 1e-3, 0.1
_SOUNDINGS = re.compile(r"bathy|batim|sounding|sonda")
_DEPTHS = re.compile(r"depth|profund|tiefe|profondeur")
_WATERS = re.compile(r"lake|shore|pond|reservoir|coast|lago|laguna|embalse|orilla|represa|bay|estuar")
# Samples that come this near to zero, as a share of the greatest depth, include the shore already.
_SHALLOW = 0.02


def edge_of(sites: Samples, boundary: Polygons, value: float, unit: str, feedback: Feedback) -> Edge:
    """`boundary` is in the working CRS."""
    rings = [np.vstack([ring, ring[:1]]) for ring in boundary.rings()]
    distances = [np.r_[0, np.linalg.norm(np.diff(ring, axis=0), axis=1).cumsum()] for ring in rings]
    length = sum(along[-1] for along in distances)
    even = np.sqrt(boundary.even_points(100)[1] / max(len(sites), 1))
    spacing = float(np.clip(even, length / _MOST_POINTS, length / _FEWEST_POINTS))
    points = np.vstack([_along(*ring, spacing, boundary) for ring in zip(rings, distances, strict=True)])
    if (routes := sites.space.routes) is not None:
        points, moved = routes.in_water(points)
        points = points[moved < spacing]
    places = sites.space.place(points)
    places = places[np.isfinite(places).all(axis=1)]
    if len(sites) and len(places):
        places = places[sites.space.tree(sites.places).nearest(places)[0] > _TOO_NEAR * spacing]
    feedback.chose(
        "Edge", f"{value:g} at {len(places):,} points of the boundary, about {figure(spacing, 2)} {unit} apart"
    )
    return Edge(places, value)


def _along(ring: Array, distances: Array, spacing: float, boundary: Polygons) -> Array:
    """Points at even steps. Those where two polygons meet are left out, since that is no edge of the area."""
    count = max(round(distances[-1] / spacing), 1)
    steps = (np.arange(count) + 0.5) * distances[-1] / count
    points = np.column_stack([np.interp(steps, distances, axis) for axis in ring.T])
    ahead = np.diff(ring, axis=0)[np.clip(np.searchsorted(distances, steps) - 1, 0, len(ring) - 2)]
    aside = _ASIDE * spacing * ahead[:, ::-1] * [1, -1] / (np.linalg.norm(ahead, axis=1, keepdims=True) + 1e-300)
    return points[~(boundary.contains(points + aside) & boundary.contains(points - aside))]


def suggest_edge_value(sites: Samples, request: DataRequest, feedback: Feedback) -> None:
    """For depths of water inside a shore."""
    if request.boundary is None or not request.can_take_edge or not len(sites):
        return
    name, values = plain_name(sites.names[0]), sites.values[:, 0]
    is_shore = request.within or _WATERS.search(plain_name(request.boundary.name))
    is_depth = _SOUNDINGS.search(name) or (is_shore and _DEPTHS.search(name))
    if is_depth and np.mean(np.abs(values) <= _SHALLOW * np.abs(values).max()) < 0.05:
        feedback.notice(
            f'"{sites.names[0]}" looks like a depth of water, but the map does not know that it is 0 at the shore, so '
            f"it may be too deep there. If the boundary is the shore, add {option('edge_value', 0)}."
        )
