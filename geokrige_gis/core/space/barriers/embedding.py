"""Coordinates in which straight distances are nearly the lengths of the routes around barriers.

Route lengths put straight into a covariance could give negative variances. Straight distances never do.
Each node's detours from some landmarks are its features, and its coordinates a linear map of those and its position.
So where nothing is in the way, the plane stays as it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from ...arrays import Array
from ...machine import checkpoint
from .routes import Routes, length_in_the_open

_LANDMARKS, _MOST_FEATURES, _MOST_FURTHER_AXES, _STEPS = 100, 60, 8, 120
# The nodes that the map is fitted at: of the samples, anywhere, and beside walls.
_FITTED_AT = (400, 500, 400)
# In steps of the lattice: a detour that may be its own doing, and the least spread of a feature or axis that is kept.
_NOISE, _FAINT = 0.5, 0.1
# How much a node counts that is far from any sample.
_REMOTE = 0.1
_MOST_STRESSED = 6.0


class Embedding(NamedTuple):
    """A node is at its position times `plain`, plus its row of `shifts`. The first two axes are nearest to x and y."""

    plain: Array
    shifts: Array


def _detours(routes: Routes, sampled: Array) -> tuple[Array, Array]:
    """Landmarks, each the sampled node furthest from those before; and a row of detours for each, or NaN."""
    landmarks, rows, reach = [], [], np.full(len(sampled), np.inf)
    for _ in range(min(_LANDMARKS, len(sampled))):
        checkpoint()
        landmarks.append(node := int(sampled[reach.argmax()]))
        lengths = routes.lengths_from(node)
        reach = np.minimum(reach, lengths[sampled])
        detour = lengths - length_in_the_open(routes.nodes - routes.nodes[node]) - _NOISE * routes.step
        rows.append(np.where(np.isfinite(detour), np.maximum(detour, 0.0), np.nan))
    return np.array(landmarks), np.array(rows)


def embed(routes: Routes, sampled: Array, center: Array) -> Embedding:
    """`sampled` are the samples' nodes, each once and in order. Positions are measured from `center`."""
    landmarks, detours = _detours(routes, sampled)
    reached, generator = np.flatnonzero(np.isfinite(detours).any(axis=0)), np.random.default_rng(0)
    in_lattice = reached <= routes.numbers.max()
    pools = zip((sampled, reached[in_lattice], reached[~in_lattice]), _FITTED_AT, strict=True)
    nodes = np.concatenate([generator.permutation(pool)[:most] for pool, most in pools])
    known, positions = np.nan_to_num(detours), routes.nodes - center
    _, spreads, directions = np.linalg.svd((known[:, nodes].T - known[:, nodes].mean(axis=1)), full_matrices=False)
    count = min(int((spreads / np.sqrt(len(nodes) * len(landmarks)) > _FAINT**2 * routes.step).sum()), _MOST_FEATURES)
    if not count:
        return Embedding(np.eye(2), np.zeros(positions.shape))
    features = np.column_stack([positions, known.T @ directions[:count].T / np.sqrt(len(landmarks))])
    straight = cdist(positions[landmarks], positions[nodes])
    lengths = np.maximum(straight + known[:, nodes], routes.step)
    # Relative errors count, and most between places that a wall keeps apart.
    weights = np.isfinite(detours[:, nodes]) * np.minimum(lengths / (straight + routes.step), _MOST_STRESSED)
    spacing = np.sqrt(len(reached[in_lattice]) / len(landmarks)) * routes.step
    weights *= np.where(lengths.min(axis=0) < spacing, 1.0, _REMOTE) / (lengths + spacing / 2) ** 2
    matrix = _upright(
        _least_stress(features[landmarks], features[nodes], lengths, weights), features[nodes], routes.step
    )
    return Embedding(matrix[:2], features[:, 2:] @ matrix[2:])


def _least_stress(ours: Array, theirs: Array, lengths: Array, weights: Array) -> Array:
    """The matrix under which rows of `ours` and of `theirs` are most nearly these lengths apart, by SMACOF."""

    def paired(shares: Array, a: Array, b: Array) -> Array:
        """The sum over pairs of their share, times the difference of their features, times that of `a` and `b`."""
        return ours.T @ (shares.sum(axis=1)[:, None] * a - shares @ b) + theirs.T @ (
            shares.sum(axis=0)[:, None] * b - shares.T @ a
        )

    inverse = np.linalg.pinv(paired(weights, ours, theirs), rcond=1e-10, hermitian=True)
    count = ours.shape[1]
    matrix = last = np.eye(count, min(count, 2 + _MOST_FURTHER_AXES))
    for step in range(_STEPS):
        checkpoint()
        # With momentum, since the plain steps are short.
        ahead = matrix + min(step / (step + 3), 0.85) * (matrix - last)
        a, b = ours @ ahead, theirs @ ahead
        last, matrix = matrix, inverse @ paired(weights * lengths / np.maximum(cdist(a, b), 1e-6 * lengths), a, b)
    return matrix


def _upright(matrix: Array, features: Array, step: float) -> Array:
    """Turned so that the first two axes follow x and y, and without further ones that are faint."""
    level = linalg.polar(matrix[:2])[0].T
    rest = matrix @ linalg.null_space(level.T)
    _, spreads, directions = np.linalg.svd((features - features.mean(axis=0)) @ rest, full_matrices=False)
    return np.hstack([matrix @ level, rest @ directions[spreads / np.sqrt(len(features)) > _FAINT * step].T])
