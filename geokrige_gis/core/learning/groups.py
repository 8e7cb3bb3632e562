"""The groups of samples that are held out together, since each would give the others' values away."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, smoothstep
from ..sites import label_sites
from ..variable import Variable

# Samples this near, as a share of the spacing that they would have if they were spread evenly, are replicates.
_REPLICATES_WITHIN = 0.2
# That distance is halved until there are this many groups, since a survey may be no more than a few dense clusters.
_ENOUGH_GROUPS = 20
# A group's reach is this share of the distance to the next. At a half or less, no two reaches overlap.
_REACH = 0.4
_NEIGHBORS = 32


class Groups:
    """A group is a station, a hole or a site, with any replicates beside it. The samples are in random order.

    `numbers` has each sample's group. They count from zero as they appear, so the rows' first order does not matter.
    """

    def __init__(self, known: Variable) -> None:
        level = known.space.level
        self._axes, on_map = level.axes, known.points[:, : level.axes]
        self.positions = level.search_coordinates(on_map)
        site, first = label_sites(self.positions)
        station = _as_they_appear(site if (ids := known.station_ids) is None else ids)
        heads = np.unique(station, return_index=True)[1]
        self.numbers = _as_they_appear(_with_replicates(on_map[heads], known)[station])
        self.count = int(self.numbers.max()) + 1

        self._sites, self._group_of_site = level.tree(on_map[first]), self.numbers[first]
        distances, near = self._sites.nearest(on_map[first], range(1, min(_NEIGHBORS, len(first)) + 1))
        is_other = self._group_of_site[near] != self._group_of_site[:, None]
        self._reach = np.full(self.count, np.inf)
        np.minimum.at(self._reach, self._group_of_site, np.where(is_other, distances, np.inf).min(axis=1))
        # A group with no other among its sites' neighbors is at least as far from them as the last of those.
        furthest = np.zeros(self.count)
        np.maximum.at(furthest, self._group_of_site, distances[:, -1])
        self._reach = _REACH * np.minimum(self._reach, furthest) + 1e-300

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Returns the group of each point's nearest sample, and a nearness from 1 at that sample to 0 at its reach."""
        distances, sites = self._sites.nearest(points[:, : self._axes])
        groups = self._group_of_site[sites]
        return groups, smoothstep(1 - np.minimum(distances, self._reach[groups]) / self._reach[groups])


def _with_replicates(on_map: Array, known: Variable) -> Array:
    """Leader clustering: each place that is still free leads those that are free and near it. Returns their leaders."""
    level = known.space.level
    tree, variance = level.tree(on_map), level.search_coordinates(on_map).var(axis=0).sum()
    # A square of side s has a variance of s² / 6 over its two axes.
    radius = _REPLICATES_WITHIN * np.sqrt(6 * variance / len(on_map))
    while True:
        leaders = np.arange(len(on_map))
        is_free = tree.count_within(on_map, radius) > 1
        for place in np.flatnonzero(is_free):
            if is_free[place]:
                near = tree.rows_within(on_map[place], radius)
                leaders[near[is_free[near]]], is_free[near] = place, False
        # Holes that start at one place can never be parted.
        if len(np.unique(leaders)) >= min(_ENOUGH_GROUPS, len(on_map) / 3) or radius <= 1e-9 * np.sqrt(variance):
            return leaders
        radius /= 2


def _as_they_appear(labels: Array) -> Array:
    _, first, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[numbers]


def duals_without_groups(precision: Array, values: Array, groups: Array, count: int) -> tuple[Array, Array]:
    """Returns kriging's dual weights without each group that is present, and then with all: (present + 1, samples).

    With precision P they are P z, and without a group G they are P z − P_·G P_GG⁻¹ (P z)_G. It also returns the row
    for each of `count` groups.
    """
    present, numbers = np.unique(groups, return_inverse=True)
    duals = np.tile(precision @ values, (len(present) + 1, 1))
    for number, own in enumerate(duals[:-1]):
        rows = np.flatnonzero(numbers == number)
        own -= np.linalg.solve(precision[np.ix_(rows, rows)], own[rows]) @ precision[rows]
    row_of_group = np.full(count, len(present))
    row_of_group[present] = np.arange(len(present))
    return duals, row_of_group
