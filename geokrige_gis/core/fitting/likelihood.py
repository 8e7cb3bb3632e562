"""The Gaussian likelihood of a model: exact for small data, by blocks for large."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..covariance.interface import Between
from ..sites import compact_groups
from ..space.interface import Space
from ..variogram.model import Model

EXACT_UP_TO = 500
# Block Vecchia: each block is some responses, and as many earlier samples that they are conditioned on.
_RESPONSES = 32
_MOST_BLOCKS = 110
_LEVEL_GROWTH = 3
# Keeps a very smooth model from failing by rounding alone.
_SAFE_DIAGONAL = 1 + 1e-9


class Likelihood:
    """`points` are in canonical order, and `drift` has a column a term."""

    def __init__(self, points: Array, values: Array, drift: Array, space: Space, seed: int = 0) -> None:
        if len(points) <= EXACT_UP_TO:
            blocks, self.is_response = np.arange(len(points))[None], np.ones((1, len(points)), dtype=bool)
        else:
            blocks, self.is_response = _vecchia_blocks(points, space, np.random.default_rng(seed))
        self.count, self.terms = int(self.is_response.sum()), drift.shape[1]
        self.space, self.extent = space, space.extent(points)
        self.size = size = blocks.shape[1]
        first, second = np.tril_indices(size, -1)
        self.places = np.ascontiguousarray(points[blocks].transpose(2, 0, 1))
        self.pairs = space.pairs(self.places.take(first, axis=2), self.places.take(second, axis=2)).for_reuse()
        self.unit = float(values.var()) or 1.0
        sides = np.column_stack([drift, values / np.sqrt(self.unit)])
        width = size + sides.shape[1]
        self.below_diagonal = first * width + second
        # Bordered by the drift and the values, so that one factorization whitens them too.
        self.blank = np.zeros((len(blocks), width, width))
        self.blank[:, size:, :size] = sides[blocks].transpose(0, 2, 1)
        self.blank[:, size:, size:] = 1e100 * np.eye(sides.shape[1])

    def parts(self, model: Model, restricted: bool) -> Array:
        """The log-determinant, the whitened sum of squares, and its degrees of freedom."""
        size = self.size
        covariance = model.scaled(1 / self.unit).covariance(self.space, self.extent)
        matrices = self.blank.copy()
        matrices.reshape(len(matrices), -1)[:, self.below_diagonal] = covariance.of_pairs(self.pairs, Between.BLOCKS)
        matrices[:, np.arange(size), np.arange(size)] = (
            covariance.variance_at(self.places, Between.SAMPLES) * _SAFE_DIAGONAL
        )
        factors = np.linalg.cholesky(matrices)
        log_determinant = 2 * np.log(np.einsum("bii->bi", factors)[:, :size][self.is_response]).sum()
        white = factors[:, size:, :size].transpose(0, 2, 1)[self.is_response]
        diagonal = np.maximum(np.abs(np.linalg.qr(white, mode="r").diagonal()), 1e-100)
        freedom = self.count
        if restricted:
            freedom -= self.terms
            log_determinant += 2 * np.log(diagonal[:-1]).sum()
        return np.array([log_determinant + freedom * np.log(self.unit), diagonal[-1] ** 2, freedom])


def deviance(
    likelihoods: Sequence[Likelihood], model: Model, restricted: bool = True, factor: float | None = 1.0
) -> tuple[float, float]:
    """Minus twice the log-likelihood of independent data sets, with all sills times `factor`; and that factor.

    If it is None, the likeliest one is taken.
    """
    try:
        log_determinant, squares, freedom = np.sum([one.parts(model, restricted) for one in likelihoods], axis=0)
    except np.linalg.LinAlgError:
        return np.inf, 1.0
    factor = factor or squares / freedom
    return float(log_determinant + freedom * np.log(2 * np.pi * factor) + squares / factor), float(factor)


def _vecchia_blocks(points: Array, space: Space, random: np.random.Generator) -> tuple[Array, Array]:
    """Samples enter in random order, in ever denser levels: early ones see far, late ones see near.

    Every level keeps some blocks, however many samples there are, so every scale is seen.
    """
    shuffled = random.permutation(len(points))
    points = points[shuffled]
    edges = [2 * _RESPONSES]
    while edges[-1] < len(points):
        edges.append(min(edges[-1] * _LEVEL_GROWTH, len(points)))
    blocks = [np.arange(edges[0])]
    for level, (start, stop) in enumerate(itertools.pairwise(edges)):
        groups = [start + rows for rows in compact_groups(space.search_coordinates(points[start:stop]), _RESPONSES)]
        turn = np.full(stop, -1)
        for number, rows in enumerate(groups):
            turn[rows] = number
        full = [number for number, rows in enumerate(groups) if len(rows) == _RESPONSES]
        share = (_MOST_BLOCKS - len(blocks)) // (len(edges) - 1 - level)
        earlier, everyone = (space.tree(points[:end]) for end in (start, stop))
        for number in random.permutation(full)[:share]:
            rows = groups[number]
            near = [earlier.nearest(points[rows], _RESPONSES), everyone.nearest(points[rows], _RESPONSES)]
            distance, found = (np.concatenate([part[i].ravel() for part in near]) for i in (0, 1))
            found = found[np.argsort(distance, kind="stable")]
            found = found[turn[found] < number]
            nearest = found[np.sort(np.unique(found, return_index=True)[1])][:_RESPONSES]
            blocks.append(np.r_[nearest, rows])
    is_response = np.tile(np.arange(2 * _RESPONSES) >= _RESPONSES, (len(blocks), 1))
    is_response[0] = True
    return shuffled[np.array(blocks)], is_response
