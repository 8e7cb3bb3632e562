"""From the layers to a map of zones that can be driven."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.machine import map_on_threads
from ..core.zoning.clusters import Clusters, crispest, fuzzy_c_means
from ..core.zoning.outlines import Outlines
from ..core.zoning.patches import merged, patches_of
from ..core.zoning.smoothing import features_of, smooth_zones
from ..errors import GeoKrigeError, counted
from ..messages import option
from .zone_layers import ZoneFigures, ZoneLayers

_COUNTS = range(2, 7)
_MOST_CLUSTERED = 10_000
# The blur's width, as a share of the side of the least patch. Features may be blurred twice as much.
_BLUR = 0.2
# Where a count was given and a zone vanishes, these shares of the blur are tried in turn.
_LESS_BLUR = (1.0, 0.5, 0.0)


class Zoning(NamedTuple):
    """Zones are numbered by the first layer's mean. `tried` has the clusters for each count."""

    zones: Array
    patches: Array
    zone_of: Array
    outlines: Outlines
    figures: ZoneFigures
    tried: dict[int, Clusters]
    # Some of them may have been too small to stay as zones.
    cluster_count: int


def draw_zones(
    layers: ZoneLayers, count: int | None, least_cells: float, seed: int, threads: int | None, feedback: Feedback
) -> Zoning:
    is_inside, width = np.isfinite(layers.blocks[0]), max(_BLUR * math.sqrt(least_cells) / layers.step, 0.8)
    features = features_of(layers.blocks, is_inside, 2 * width)
    cells = features[:, is_inside]
    cells = cells[:, np.random.default_rng(seed).permutation(cells.shape[1])[:_MOST_CLUSTERED]]
    distinct = np.unique(cells.round(6), axis=1).shape[1]
    counts = [one for one in sorted({*_COUNTS, count or 2}) if 2 <= one <= distinct]

    def clusters(own: int) -> Clusters:
        return fuzzy_c_means(cells, own, np.random.default_rng(seed))

    feedback.progress("Clustering", 0.0)
    tried = dict(zip(counts, map_on_threads(clusters, counts, feedback, threads), strict=True))
    chosen = count or (crispest(tried) if tried else 1)
    centers = tried[chosen].centers if chosen in tried else cells.mean(axis=1)[None]
    for share in _LESS_BLUR:
        feedback.progress("Drawing the zones", 1 - share)
        zones = smooth_zones(features, is_inside, centers, max(share * width, 0.5), layers.area, layers.step)
        zones, patches, zone_of, outlines = _without_small_patches(zones, least_cells, feedback)
        present = np.unique(zone_of[1:])
        if count is None or len(present) == count:
            break
    else:
        raise GeoKrigeError(
            f"These layers give only {counted(len(present), 'zone')} with patches of the least area, not {count}. Ask "
            f"for fewer zones, or a smaller {option('min_area')}."
        )
    if lost := int(layers.area.sum() - np.count_nonzero(zones)):
        feedback.notice(f"{counted(lost, 'cell')} in islands under the least area are in no zone.")
    figures = layers.figures(zones)
    order = present[np.argsort(figures.means[present - 1, 0], kind="stable")]
    numbers = np.zeros(int(present.max()) + 1, dtype=np.uint8)
    numbers[order] = np.arange(1, len(order) + 1)
    figures = ZoneFigures(*(one[order - 1] for one in figures))
    return Zoning(numbers[zones], patches, numbers[zone_of], outlines, figures, tried, chosen)


def _without_small_patches(zones: Array, least: float, feedback: Feedback) -> tuple[Array, Array, Array, Outlines]:
    """A patch is judged by its cells, and at last by its smoothed outline, which may hold a little less."""
    while True:
        feedback.check()
        patches, zone_of = patches_of(zones)
        if len(zone_of) == 1:
            raise GeoKrigeError(f"No part of the area is as large as {option('min_area')}. Give a smaller one.")
        areas = np.bincount(patches.ravel())
        if areas[1:].min() >= least:
            outlines = Outlines(patches)
            if (areas := outlines.areas)[1:].min() >= least:
                return zones, patches, zone_of, outlines
        zones = merged(patches, zone_of, areas, least)
