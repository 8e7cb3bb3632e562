"""What a total rests on: a few high samples, or an edge of the area that was not sampled."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ..core.arrays import Array
from ..dataset.samples import Samples
from ..errors import figure, listed
from ..messages import option

_FEW = 3
# So few sites are remarked on once they have this share of the total, and this many times their share of the area.
_MUCH_OF_TOTAL, _TIMES_THEIR_AREA = 0.3, 4.0
# A place is unsampled if it is outside the sites' hull, and this many of their usual spacings from the nearest.
_SPACINGS = 2.0
_MUCH_AT_EDGE = 0.15


def reliance(sites: Samples, positions: Array, amounts: Array, means: Array, unit: str) -> list[str]:
    """From cells at `positions` spread over the map: each one's size times its factor, and its mean value.

    A station or a hole counts as one site, with the mean of its samples.
    """
    is_known = np.isfinite(means) & (amounts > 0)
    stations, first, station = np.unique(sites.points, axis=0, return_index=True, return_inverse=True)
    if not is_known.any() or len(stations) <= _FEW:
        return []
    amounts, means, space = amounts[is_known], means[is_known], sites.space.level
    stations, cells = space.place(stations), space.place(positions[is_known])
    tree = space.tree(stations)
    distances, nearest = tree.nearest(cells)
    values = np.bincount(station.ravel(), sites.filled_values()) / np.bincount(station.ravel())
    found = _on_high_sites(sites.take(first), values, np.bincount(nearest, amounts, len(stations)))
    reach = _SPACINGS * float(np.median(tree.nearest(stations, [2])[0]))
    is_unsampled = (distances > reach) & _is_outside(space.on_map(stations), space.on_map(cells))
    masses = np.abs(amounts * means)
    if (
        sites.edge is None
        and masses.sum() > 0
        and (share := masses[is_unsampled].sum() / masses.sum()) >= _MUCH_AT_EDGE
    ):
        found.append(
            f"About {share:.0%} of the total lies at an unsampled edge, beyond the outermost samples and over "
            f"{figure(reach, 2)} {unit} from any. The interval takes that part to be like the rest. Sample there, or "
            f"leave it out with {option('boundary')}."
        )
    return found


def _on_high_sites(sites: Samples, values: Array, weights: Array) -> list[str]:
    """Each site weighs as much as the cells that are nearest to it, as in Thiessen's polygons."""
    masses = values * weights
    if values.min() < 0 or not masses.sum() > 0:
        return []
    top = np.argsort(-masses, kind="stable")[:_FEW]
    top = top[values[top] > masses.sum() / weights.sum()]
    share, area = masses[top].sum() / masses.sum(), weights[top].sum() / weights.sum()
    if share < max(_MUCH_OF_TOTAL, _TIMES_THEIR_AREA * area):
        return []
    rows = listed(map(sites.placed.table.row_name, sites.placed.rows[top]))
    return [
        f"The total rests on a few high samples: those at {len(top)} of the {len(values):,} sites ({rows}) stand for "
        f"about {share:.0%} of it. Check them, and sample around them; a higher spot that was missed could put the "
        "truth above the interval."
    ]


def _is_outside(sites: Array, places: Array) -> Array:
    """Of the sites' convex hull. Sites along a line enclose nothing."""
    try:
        faces = ConvexHull(sites[:, :2]).equations
    except QhullError:
        return np.ones(len(places), dtype=bool)
    return (places[:, :2] @ faces[:, :2].T + faces[:, 2] > 0).any(axis=1)
