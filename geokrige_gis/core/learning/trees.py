"""Extremely randomized trees (Geurts, Ernst and Wehenkel, 2006), bagged by groups of samples.

At each node a few features are drawn, each with one threshold at random between its extremes there. The split that
most lowers the squared error is kept. All trees grow together, one level at a time, so that the work is in arrays.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..machine import checkpoint

_TREES = 159
# Half of the features are tried at a node, up to this many, which bounds the cost.
_MOST_TRIED = 24
# A leaf has at least this many samples, and in a large survey at least this share of them.
_SMALLEST_LEAF, _SMALLEST_SHARE = 2, 1 / 1000
# Arrays of about this many entries stay in the cache.
_ENTRIES_AT_ONCE = 1 << 16
# Trees are grown in batches of about this many samples in all, which bounds the memory.
_ROWS_AT_ONCE = 20_000
# A split must beat an earlier one by this share, so that rounding, which differs by machine, does not settle a tie.
_CLEARLY_BETTER = 1e-9


class _Nodes(NamedTuple):
    """A place goes to `child` if its `feature` is at most `threshold`, and else to the node after that.

    A leaf is its own child, with an infinite threshold.
    """

    feature: Array
    threshold: Array
    child: Array
    mean: Array
    # The fall in the sum of squared errors.
    gain: Array


class Trees:
    """`features` has shape (samples, features). Each tree leaves out about a third of the `groups`, whole."""

    def __init__(self, features: Array, values: Array, groups: Array, generator: np.random.Generator) -> None:
        group_count = int(groups.max()) + 1
        # In each three trees a group is left out of just one, so that every group has as many trees that never saw it.
        turn = np.array([generator.permutation(group_count) % 3 for _ in range(_TREES // 3)])
        self._is_unseen = np.vstack([turn == third for third in range(3)])  # (trees, groups)
        leaf = max(_SMALLEST_LEAF, int(_SMALLEST_SHARE * len(values)))
        batches, roots, count = [], [], 0
        for unseen in np.array_split(
            self._is_unseen, min(len(self._is_unseen), -(-_TREES * len(values) // _ROWS_AT_ONCE))
        ):
            nodes = _grow(features.astype(np.float32), values, ~unseen[:, groups], leaf, generator)
            batches.append(nodes._replace(child=nodes.child + count))
            roots.append(count + np.arange(len(unseen)))
            count += len(nodes.child)
        self._nodes, self._roots = _Nodes(*map(np.concatenate, zip(*batches, strict=True))), np.concatenate(roots)
        self.gains = np.bincount(self._nodes.feature, self._nodes.gain, features.shape[1])

    def predict(self, features: Array, groups: Array) -> Array:
        """Returns the mean of all trees, and that of the trees which never saw each place's group: (2, places)."""
        found = np.empty((2, len(features)))
        step = _ENTRIES_AT_ONCE // len(self._roots)
        for start in range(0, len(features), step):
            rows = slice(start, start + step)
            by_tree, is_unseen = self._nodes.mean[self._leaves(features[rows])], self._is_unseen[:, groups[rows]]
            found[:, rows] = by_tree.mean(axis=0), (by_tree * is_unseen).sum(axis=0) / is_unseen.sum(axis=0)
        return found

    def _leaves(self, features: Array) -> Array:
        """Returns the leaf that each tree puts each place in, with shape (trees, places)."""
        nodes, (count, width) = self._nodes, features.shape
        flat = features.astype(np.float32).ravel()
        leaves = node = np.repeat(self._roots, count)
        row_start, moving = np.tile(np.arange(count) * width, len(self._roots)), np.arange(len(node))
        while len(node):
            # Looking for those that have arrived costs as much as a step, so it is done only now and then.
            for _ in range(4):
                is_above = flat.take(row_start + nodes.feature.take(node)) > nodes.threshold.take(node)
                node = nodes.child.take(node) + is_above
            leaves[moving] = node
            rest = np.flatnonzero(nodes.child.take(node) != node)
            node, row_start, moving = node.take(rest), row_start.take(rest), moving.take(rest)
        return leaves.reshape(len(self._roots), count)


def _grow(features: Array, values: Array, is_seen: Array, leaf: int, generator: np.random.Generator) -> _Nodes:
    """Grows a tree for each row of `is_seen`, (trees, samples). Their roots are the first nodes."""
    # The samples of this level's nodes, node after node, and how many each node has.
    rows, sizes = np.nonzero(is_seen)[1], is_seen.sum(axis=1)
    levels, count = [], 0
    while len(sizes):
        checkpoint()
        starts = np.cumsum(sizes) - sizes
        mean = np.add.reduceat(values[rows], starts) / sizes
        feature, gain = np.zeros(len(sizes), dtype=np.intp), np.zeros(len(sizes))
        threshold = np.full(len(sizes), np.inf, dtype=np.float32)
        node = np.repeat(np.arange(len(sizes)), sizes)
        if (is_large := sizes >= 2 * leaf).any():
            own = is_large[node]
            departures = values[rows[own]] - mean[node[own]]
            splits = _best_splits(features, rows[own], departures, sizes[is_large], leaf, generator)
            feature[is_large], threshold[is_large], gain[is_large] = splits
        is_split = gain > 0
        threshold[~is_split] = np.inf
        first_child = 2 * (np.cumsum(is_split) - 1)
        child = count + np.where(is_split, len(sizes) + first_child, np.arange(len(sizes)))
        levels.append(_Nodes(feature, threshold, child, mean, gain))
        count += len(sizes)

        rows, node = rows[is_split[node]], node[is_split[node]]
        next_node = first_child[node] + (features[rows, feature[node]] > threshold[node])
        rows, sizes = rows[np.argsort(next_node, kind="stable")], np.bincount(next_node)
    return _Nodes(*map(np.concatenate, zip(*levels, strict=True)))


def _best_splits(
    features: Array, rows: Array, departures: Array, sizes: Array, leaf: int, generator: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Returns each node's feature, threshold and gain. `departures` are the rows' values less their node's mean.

    Sending m of a node's n rows to one side, where their departures sum to s, lowers the squared error by
    s² n / (m (n − m)).
    """
    width, nodes, starts = features.shape[1], np.arange(len(sizes)), np.cumsum(sizes) - sizes
    tried = min(-(-width // 2), _MOST_TRIED)
    # These have shape (tried, nodes), but for `seen` and `is_above`, which are (tried, rows).
    drawn = np.argsort(generator.random((len(sizes), width)), axis=1)[:, :tried].T
    seen = features.ravel().take(np.repeat(drawn, sizes, axis=1) + rows * width)
    low, high = np.minimum.reduceat(seen, starts, axis=1), np.maximum.reduceat(seen, starts, axis=1)
    thresholds = low + generator.random(low.shape, dtype=np.float32) * (high - low)
    is_above = seen > np.repeat(thresholds, sizes, axis=1)
    above = np.add.reduceat(is_above, starts, axis=1, dtype=np.intp)
    sums = np.add.reduceat(is_above * departures, starts, axis=1)
    is_allowed = (above >= leaf) & (sizes - above >= leaf)
    gains = np.where(is_allowed, sums**2 * sizes / np.maximum(above * (sizes - above), 1), 0.0)
    best = (gains * (1 - _CLEARLY_BETTER * np.arange(tried))[:, None]).argmax(axis=0)
    gain = gains[best, nodes]
    # Values are standardized, so a smaller gain is only the rounding of equal values.
    return drawn[best, nodes], thresholds[best, nodes], np.where(gain > 1e-18, gain, 0.0)
