"""A boundary that was drawn as lines."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array

# A walked outline may end this share of its length from where it began.
_NEARLY_CLOSED = 0.01
_SAME_POINT = 1e-6


def closed_parts(lines: list[Array]) -> list[list[Array]]:
    """Outer rings, each with its holes: a ring within a ring is one. None at all if any line stays open."""
    rings = _rings([np.asarray(line)[:, :2] for line in lines if len(line) > 1])
    within = [[n for n, other in enumerate(rings) if other is not ring and _holds(other, ring)] for ring in rings]
    parts = {n: [ring] for n, ring in enumerate(rings) if len(within[n]) % 2 == 0}
    for ring, around in zip(rings, within, strict=True):
        if len(around) % 2:
            parts.get(max(around, key=lambda n: len(within[n])), []).append(ring)
    return list(parts.values())


def _rings(lines: list[Array]) -> list[Array]:
    """Pieces are joined end to end."""
    rings, reach = [], _SAME_POINT * float(np.ptp(np.vstack(lines), axis=0).max()) if lines else 0.0
    while lines:
        ring = lines.pop()
        while lines and np.linalg.norm(ring[0] - ring[-1]) > reach:
            gaps = np.linalg.norm(np.array([line[[0, -1]] for line in lines]) - ring[-1], axis=2)
            if gaps.min() > reach:
                break
            number, end = divmod(int(gaps.argmin()), 2)
            ring = np.vstack([ring, lines.pop(number)[:: -1 if end else 1]])
        length = np.linalg.norm(np.diff(ring, axis=0), axis=1).sum()
        if len(ring) < 4 or np.linalg.norm(ring[0] - ring[-1]) > _NEARLY_CLOSED * length:
            return []
        rings.append(ring)
    return rings


def _holds(ring: Array, other: Array) -> bool:
    """Whether most of some of the other's vertices are inside, so that neighbors that share a side are not."""
    if (other.min(axis=0) < ring.min(axis=0)).any() or (other.max(axis=0) > ring.max(axis=0)).any():
        return False
    (x, y), (x0, y0), (x1, y1) = other[:: 1 + len(other) // 16].T[..., None], ring.T, np.roll(ring, -1, axis=0).T
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return bool(np.mean(crosses.sum(axis=1) % 2) > 0.75)
