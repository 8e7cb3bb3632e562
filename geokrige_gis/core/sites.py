"""Arranging sample sites: merging repeats, grouping by nearness, thinning evenly.

Points are in search coordinates, where nearness is the straight-line distance.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .arrays import Array, diameter
from .space.flat import flat_space

# Sites closer than this share of the data's extent differ only by rounding.
SAME_SITE = 1e-9
# A lattice is shifted by this share of a square. It is no simple fraction, so that samples on a regular grid do not
# fall on the squares' edges or centers, where rounding would decide.
LATTICE_SHIFT = 0.2371
_QUICK_SORT_FROM = 5000
_CHUNK_SIZES = (512, 32_768)


def canonical_order(points: Array) -> Array:
    """An order that depends on where the points are, not on how they were listed."""
    if len(points) < _QUICK_SORT_FROM:
        return np.lexsort(points.T[::-1])
    # A plain sort is several times faster, and only rows that share their first coordinate need more.
    order = np.argsort(points[:, 0])
    is_rising = np.diff(points[order, 0]) > 0
    tied = np.flatnonzero(~(np.r_[True, is_rising] & np.r_[is_rising, True]))
    rows = np.sort(order[tied])
    order[tied] = rows[np.lexsort(points[rows].T[::-1])]
    return order


def label_sites(points: Array) -> tuple[Array, Array]:
    """A site number for each point, and one point of each site, with sites in order of first appearance."""
    order = canonical_order(points)
    ordered = points[order]
    is_new = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    distinct, label = ordered[is_new], np.cumsum(is_new) - 1
    pairs = flat_space(points).tree(distinct).pairs_within(SAME_SITE * diameter(distinct))
    if len(pairs):
        links = coo_matrix((np.ones(len(pairs)), pairs.T), shape=(len(distinct),) * 2)
        label = connected_components(links, directed=False)[1][label]
    site = np.empty(len(points), dtype=np.intp)
    site[order] = label
    first = np.unique(site, return_index=True)[1]
    rank = np.argsort(np.argsort(first))
    return rank[site], np.sort(first)


def average_by_site(site: Array, values: Array, weights: Array | float = 1.0) -> Array:
    """The mean of each site's rows, column by column, passing over NaN."""
    if values.ndim == 2:
        means = np.empty((site.max() + 1, values.shape[1]))
        for index, column in enumerate(values.T):
            means[:, index] = average_by_site(site, column, weights)
        return means
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(site, np.where(known, values, 0.0) * weights) / np.bincount(site, known * weights)


def precision_weights(site: Array, errors: Array, weights: Array | float = 1.0) -> tuple[Array, Array]:
    """Weights that favor the more exact rows, and the error of each site's mean under them."""
    least = 1e-6 * float(errors[errors > 0].min(initial=1.0))
    shares = weights / np.maximum(errors, least) ** 2
    shares = shares / np.bincount(site, shares)[site]
    return shares, np.sqrt(np.bincount(site, (shares * errors) ** 2))


def compact_groups(points: Array, size: int) -> list[Array]:
    """Row numbers in groups of at most `size` near neighbors, all but one of them full. Each is in rising order."""
    groups, pending, columns = [], [np.arange(len(points))], np.ascontiguousarray(points.T)
    while pending:
        rows = pending.pop()
        if len(rows) <= size:
            groups.append(rows)
            continue
        local = columns.take(rows, axis=1)
        half = size * max(1, round(len(rows) / size / 2))
        is_low = _lowest(local[np.ptp(local, axis=1).argmax()], half)
        pending += [rows[~is_low], rows[is_low]]
    return groups


def _lowest(values: Array, count: int) -> Array:
    """Marks the `count` lowest. Of equal values it takes the first, where `argpartition` would go by the processor."""
    edge = np.partition(values, count)[count]
    is_low = values < edge
    is_low[np.flatnonzero(values == edge)[: count - np.count_nonzero(is_low)]] = True
    return is_low


def compact_chunks(points: Array) -> list[Array]:
    """Row numbers in pieces for threads. Near places go together, since they share their work."""
    size = int(np.clip(len(points) // 8, *_CHUNK_SIZES))
    return compact_groups(np.nan_to_num(points, posinf=0.0, neginf=0.0), size)


def cell_numbers(points: Array, side: float, shift: float = 0.0) -> tuple[Array, Array]:
    """Which square of a lattice each point is in, and its squared distance from that square's center."""
    position = (points - points.min(axis=0)) / side + shift
    cell = np.floor(position).astype(np.int64)
    if points.shape[1] > 3:
        number = np.unique(cell, axis=0, return_inverse=True)[1].ravel()
    else:
        number = np.ravel_multi_index(tuple(cell.T), tuple(cell.max(axis=0) + 1))
    return number, ((position - cell - 0.5) ** 2).sum(axis=1)


def spread_subset(points: Array, count: int) -> Array:
    """About `count` rows spread evenly over the area, however clustered the points are."""
    width, shift = diameter(points), LATTICE_SHIFT
    # The first side is no simple fraction of the width, for the same reason as the shift.
    side, typical = 0.9137 * width, points[:: max(1, len(points) // max(8 * count, 20_000))]
    for _ in range(60):
        occupied = len(np.unique(cell_numbers(typical, side, shift)[0]))
        if occupied >= 0.85 * min(count, len(typical)) or side < 1e-5 * width:
            break
        side *= min(0.95, (occupied / count) ** (1 / max(2, points.shape[1])))
    number, off_center = cell_numbers(points, side, shift)
    order = np.lexsort((off_center.round(7), number))
    return np.sort(order[np.unique(number[order], return_index=True)[1]])


def random_subset(points: Array, count: int, seed: int) -> Array:
    """At most `count` rows, in their own order. The same sites are drawn however the rows are listed."""
    if len(points) <= count:
        return np.arange(len(points))
    drawn = np.random.default_rng(seed).choice(len(points), count, replace=False)
    return np.sort(canonical_order(points)[drawn])
