"""More vertices on long edges, since a straight line in one CRS may be a curve in another."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.space.rings import expanded


def steps_along(vertices: Array, in_degrees: bool) -> Array:
    """From each vertex to the next, and zero from the last."""
    step = np.diff(vertices, axis=0, append=vertices[-1:])
    if in_degrees:
        # From 179 to -179 is two degrees east, while from 180 to -180 goes around a pole.
        wraps = (np.abs(step[:, 0]) > 270) & (np.abs(step[:, 0]) < 360)
        step[wraps, 0] -= 360 * np.sign(step[wraps, 0])
    return step


def subdivided(vertices: Array, step: Array, pieces: Array) -> tuple[Array, Array]:
    """The vertices with each step cut into its number of pieces, and the edge that each is on."""
    edge, along = expanded(pieces)
    return vertices[edge] + step[edge] * (along / pieces[edge])[:, None], edge
