"""The connected patches of a map of zones: merging the small ones, and cutting those with holes."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Array


def patches_of(zones: Array) -> tuple[Array, Array]:
    """Numbers the patches from 1, and returns each number's zone. Cells that meet only at a corner are not joined."""
    patches, zone_of = np.zeros(zones.shape, dtype=np.int32), [0]
    for zone in range(1, int(zones.max()) + 1):
        own, count = ndimage.label(zones == zone)
        np.add(own, len(zone_of) - 1, out=patches, where=own > 0)
        zone_of += [zone] * count
    return patches, np.array(zone_of, dtype=np.uint8)


def merged(patches: Array, zone_of: Array, areas: Array, least: float) -> Array:
    """Returns the zones once each patch under `least` has joined the larger one that it shares most edge with.

    A small patch that touches no other is left out. One that is the largest around waits for its neighbors to join it.
    """
    pairs = []
    for first, second in ((patches[1:], patches[:-1]), (patches[:, 1:], patches[:, :-1])):
        is_edge = (first != second) & (first > 0) & (second > 0)
        pairs += [(first[is_edge], second[is_edge]), (second[is_edge], first[is_edge])]
    own, other = np.hstack(pairs).astype(np.int64)
    target, is_small = np.arange(len(zone_of)), areas < least
    target[is_small & ~np.isin(target, own)] = 0
    rank = np.argsort(np.argsort(areas, kind="stable"))
    may_join = is_small[own] & (rank[other] > rank[own])
    codes, lengths = np.unique(own[may_join] * len(zone_of) + other[may_join], return_counts=True)
    own, other = np.divmod(codes[np.lexsort((-lengths, codes // len(zone_of)))], len(zone_of))
    joining, longest = np.unique(own, return_index=True)
    target[joining] = other[longest]
    while (target != target[target]).any():
        target = target[target]
    return zone_of[target][patches]


def without_holes(patches: Array, zone_of: Array) -> tuple[Array, Array]:
    """Cuts each patch straight across, just above each of its holes. Returns the pieces as `patches_of` does."""
    pieces, zone_of_piece = np.zeros(patches.shape, dtype=np.int32), [0]
    for number, box in enumerate(ndimage.find_objects(patches), 1):
        is_own = patches[box] == number
        # The first of these is all around the patch.
        others = ndimage.find_objects(ndimage.label(~np.pad(is_own, 1))[0])
        cuts = sorted({0, len(is_own), *(rows.start - 1 for rows, _ in others[1:])})
        for band in map(slice, cuts, cuts[1:]):
            own, count = ndimage.label(is_own[band])
            np.add(own, len(zone_of_piece) - 1, out=pieces[box][band], where=own > 0)
            zone_of_piece += [zone_of[number]] * count
    return pieces, np.array(zone_of_piece, dtype=np.uint8)
