"""A boundary that was drawn as lines."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array

# A walked outline may end this share of its length from where it began.
_NEARLY_CLOSED = 0.05
# Or this share, where only its last side is missing.
_LAST_SIDE = 0.15
# With a gap of this share, it is whole, whatever other lines end nearby.
_CLOSED = 0.01
_SAME_POINT = 1e-6


def closed_parts(lines: list[Array]) -> tuple[list[list[Array]], list[float]]:
    """Outer rings, each with its holes: a ring within a ring is one. None at all if any line stays open.

    Also the gaps that were bridged, each as a share of its ring's length.
    """
    rings, gaps = _rings([np.asarray(line)[:, :2] for line in lines if len(line) > 1])
    within = [[n for n, other in enumerate(rings) if other is not ring and _holds(other, ring)] for ring in rings]
    parts = {n: [ring] for n, ring in enumerate(rings) if len(within[n]) % 2 == 0}
    for ring, around in zip(rings, within, strict=True):
        if len(around) % 2:
            parts.get(max(around, key=lambda n: len(within[n])), []).append(ring)
    return list(parts.values()), gaps


def _sides(line: Array) -> Array:
    return np.linalg.norm(np.diff(line, axis=0), axis=1)


def _closes(ring: Array) -> bool:
    sides, gap = _sides(ring), np.linalg.norm(ring[0] - ring[-1])
    return len(ring) > 3 and gap <= max(_NEARLY_CLOSED * sides.sum(), min(sides.max(), _LAST_SIDE * sides.sum()))


def _rings(lines: list[Array]) -> tuple[list[Array], list[float]]:
    """Pieces are joined end to end, across small gaps too."""
    rings, shares = [], list[float]()
    reach = _SAME_POINT * float(np.ptp(np.vstack(lines), axis=0).max()) if lines else 0.0
    while lines:
        ring, bridged = lines.pop(), []
        while (own := np.linalg.norm(ring[0] - ring[-1])) > reach and lines:
            gaps = np.linalg.norm(np.array([line[[0, -1]] for line in lines]) - ring[-1], axis=2)
            number, end = divmod(int(gaps.argmin()), 2)
            if (gap := gaps.min()) > reach:
                length = _sides(ring).sum()
                is_whole = _closes(ring) and (own <= max(gap, _CLOSED * length) or _closes(lines[number]))
                if is_whole or gap > _NEARLY_CLOSED * (length + _sides(lines[number]).sum()):
                    break
            bridged.append(gap)
            ring = np.vstack([ring, lines.pop(number)[:: -1 if end else 1]])
        if not _closes(ring):
            return [], []
        rings.append(ring)
        shares += [float(gap / (_sides(ring).sum() + own)) for gap in (*bridged, own) if gap > reach]
    return rings, shares


def _holds(ring: Array, other: Array) -> bool:
    """Whether most of some of the other's vertices are inside, so that neighbors that share a side are not."""
    if (other.min(axis=0) < ring.min(axis=0)).any() or (other.max(axis=0) > ring.max(axis=0)).any():
        return False
    (x, y), (x0, y0), (x1, y1) = other[:: 1 + len(other) // 16].T[..., None], ring.T, np.roll(ring, -1, axis=0).T
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return bool(np.mean(crosses.sum(axis=1) % 2) > 0.75)
