"""Moves of many censored values at once. In a smooth field its neighbors pin each, so alone it can hardly move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from ..arrays import Array

# A direction is kept if it moves its own sample this many times further than that could go alone.
_WORTH_IT, _MOST = 1.6, 400
_NEGLIGIBLE = 1e-5


class BroadMoves(NamedTuple):
    """For some `rows`, directions from broad to fine: independent and of unit variance, given the other rows."""

    rows: Array
    precision: sparse.csr_matrix
    directions: Array
    supports: list[Array]

    @staticmethod
    def of(rows: Array, precision: sparse.csr_matrix) -> BroadMoves:
        """`rows` are in a random order."""
        own = precision[rows]
        among = own[:, rows].toarray()
        # Cholesky's factor of the covariance, from that of the precision in reverse order.
        factor = linalg.cholesky(among[::-1, ::-1], check_finite=False)
        lower = linalg.lapack.dtrtri(factor)[0][::-1, ::-1]
        kept = np.flatnonzero(lower.diagonal() * np.sqrt(among.diagonal()) > _WORTH_IT)[:_MOST]
        directions = np.ascontiguousarray(lower[:, kept].T)
        supports = [np.flatnonzero(np.abs(one) > _NEGLIGIBLE * np.abs(one).max()) for one in directions]
        return BroadMoves(rows, own, directions, supports)

    def make(self, chains: Array, pull: Array, sides: Array, limits: Array, generator: np.random.Generator) -> None:
        """One along each, in place. `pull` is the precision times the mean, at its rows."""
        sides, limits = sides[self.rows], limits[self.rows]
        slack = np.maximum(sides * (chains[self.rows] - limits), 1e-12)
        positions = self.directions @ (self.precision @ chains - pull)
        for direction, support, position in zip(self.directions, self.supports, positions, strict=True):
            way, room = direction[support, None] * sides[support], slack[support]
            rates = way / room
            low = position - 1 / np.maximum(rates.max(axis=0), 1e-100)
            high = position - 1 / np.minimum(rates.min(axis=0), -1e-100)
            # From the nearer tail, where probabilities keep their digits.
            turn = np.where(low + high > 0, -1.0, 1.0)
            first, last = special.ndtr(turn * low), special.ndtr(turn * high)
            drawn = turn * special.ndtri(np.maximum(first + (last - first) * generator.random(len(turn)), 1e-300))
            room += way * (np.clip(drawn, low, high) - position)
            slack[support] = np.maximum(room, 1e-12)
        chains[self.rows] = limits + sides * slack
