"""Fuzzy c-means, and the fuzziness performance index and classification entropy, which choose the number of zones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..machine import checkpoint

# The fuzziness exponent that is usual for soil and yield.
EXPONENT = 1.3
_MOST_STEPS, _SETTLED = 100, 1e-4
_RANDOM_STARTS = 3
# More zones must lower the indices by this share, since fewer are easier to manage.
_CLEARLY_CRISPER = 0.1


@dataclass(frozen=True)
class Clusters:
    """`centers` has shape (clusters, layers). Both indices are 0 for wholly distinct clusters, and 1 for none."""

    centers: Array
    fuzziness_performance: float
    classification_entropy: float


def memberships(cells: Array, centers: Array) -> Array:
    """Returns uᵢ ∝ dᵢ^(−2 / (exponent − 1)), with shape (clusters, cells). `cells` has shape (layers, cells)."""
    squares = _squared_distances(cells, centers)
    weights = (squares.min(axis=0) / squares) ** (1 / (EXPONENT - 1))
    return weights / weights.sum(axis=0)


def _squared_distances(cells: Array, centers: Array) -> Array:
    return np.array([((cells - center[:, None]) ** 2).sum(axis=0) for center in centers]) + 1e-12


def fuzzy_c_means(cells: Array, count: int, generator: np.random.Generator) -> Clusters:
    """The best of several starts. The first is at even quantiles along the layers' first principal component."""
    axis = np.linalg.eigh(np.atleast_2d(np.cov(cells)))[1][:, -1]
    parts = np.array_split(np.argsort(axis @ cells, kind="stable"), count)
    starts = [np.array([cells[:, part].mean(axis=1) for part in parts])]
    starts += [_spread_start(cells, count, generator) for _ in range(_RANDOM_STARTS)]

    def loss(centers: Array) -> float:
        return float((memberships(cells, centers) ** EXPONENT * _squared_distances(cells, centers)).sum())

    centers = min((_settled(cells, start) for start in starts), key=loss)
    shares = memberships(cells, centers)
    partition_coefficient = (shares**2).sum(axis=0).mean()
    entropy = -(shares * np.log(shares + 1e-300)).sum(axis=0).mean()
    return Clusters(centers, float(count * (1 - partition_coefficient) / (count - 1)), float(entropy / np.log(count)))


def _spread_start(cells: Array, count: int, generator: np.random.Generator) -> Array:
    """As in k-means++: each center is drawn with a probability that grows with its squared distance from the others."""
    centers = cells[:, [generator.integers(cells.shape[1])]].T
    while len(centers) < count:
        squares = _squared_distances(cells, centers).min(axis=0)
        centers = np.vstack([centers, cells[:, generator.choice(len(squares), p=squares / squares.sum())]])
    return centers


def _settled(cells: Array, centers: Array) -> Array:
    for _ in range(_MOST_STEPS):
        checkpoint()
        weights = memberships(cells, centers) ** EXPONENT + 1e-300
        centers, last = weights @ cells.T / weights.sum(axis=1, keepdims=True), centers
        if np.abs(centers - last).max() < _SETTLED:
            break
    return centers


def crispest(tried: dict[int, Clusters]) -> int:
    """The fewest zones whose indices are together nearly the lowest."""
    sums = {count: one.fuzziness_performance + one.classification_entropy for count, one in tried.items()}
    return min(count for count, own in sums.items() if (1 - _CLEARLY_CRISPER) * own <= min(sums.values()) + 1e-6)
