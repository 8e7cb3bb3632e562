"""Ordinary kriging of 1000 × 1000 cells, with prediction and variance."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from geokrige_gis.core import Kriging

from . import peers
from .workloads import MODEL, SIDE, WORKLOADS, Row, krige, samples, timed

# Where peers take minutes, they krige the middle 300 × 300 cells, and their time for a cell is carried to all.
_PART = {"stations": slice(350, 650), "survey": slice(None), "dense": slice(350, 650)}
_CENTERS = np.arange(1000) * 10.0 + 5


def _peers_for(name: str) -> dict[str, Callable[..., peers.Answer]]:
    # PyKrige's vectorized back end has no moving window, and all of its back ends need n² distances.
    backends = {"stations": ("vectorized", "C"), "survey": ("C",), "dense": ()}[name]
    found: dict[str, Any] = {f"PyKrige ({one})": functools.partial(peers.pykrige, backend=one) for one in backends}
    return found | {"gstat": peers.gstat, "SAGA": peers.saga}


def _has_no_near_tie(frame: Any, axis: Any, neighbors: int | None) -> Any:
    """Where the last neighbor and the next are within a millionth of equally far, a peer may take either."""
    if neighbors is None:
        return slice(None)
    last, following = cKDTree(frame.get_coordinates()).query(peers.cells(axis), [neighbors, neighbors + 1])[0].T
    return following > last * (1 + 1e-6)


def against_peers() -> Iterator[Row]:
    for name, (count, neighbors) in WORKLOADS.items():
        frame = samples(count)
        part = _PART[name]
        clear = _has_no_near_tie(frame, _CENTERS[part], neighbors)
        for label, peer in _peers_for(name).items():
            # Timed again beside each peer, since a shared machine's speed drifts.
            ours, result = timed(functools.partial(krige, frame, neighbors=neighbors), 5)
            start_up = peer(frame, _CENTERS[500:503], neighbors)[0]
            seconds, *answers = peer(frame, _CENTERS[part], neighbors)
            theirs = start_up + (seconds - start_up) * 1e6 / len(answers[0])
            mine = np.array([result.prediction, result.variance])[:, part, part].reshape(2, -1)
            if label == "SAGA":
                # Its variance leaves out the Lagrange term.
                kriging = Kriging(MODEL, neighbors=neighbors).fit(frame.get_coordinates(), frame["z"])
                mine[1] -= kriging.predict(peers.cells(_CENTERS[part]))._multiplier
            gap = np.abs(answers - mine)[:, clear].max()
            # SAGA writes 32-bit numbers.
            assert gap < (1e-5 if label == "SAGA" else 1e-7), f"{label} differs by {gap:g} on {name}"
            yield {
                "Workload": name,
                "GeoKrige, s": f"{ours:.2f}",
                "Peer": label,
                "Peer, s": f"{theirs:.1f}",
                "Times faster": f"{theirs / ours:.1f}",
                "Largest difference": f"{gap:.0e}",
            }


def against_matrix_product() -> Iterator[Row]:
    """The variance from n samples takes a triangular product: n² operations for each target."""
    matrix = np.random.default_rng(0).random((3000, 3000))
    rate = 2 * 3000**3 / timed(lambda: matrix @ matrix)[0]
    scattered = np.random.default_rng(1).uniform(0, SIDE, (100_000, 2))
    for count in (500, 2000):
        frame = samples(count)
        kriging = Kriging(MODEL, neighbors="all").fit(frame.get_coordinates(), frame["z"])
        at_points = timed(functools.partial(kriging.predict, scattered), 2)[0] / len(scattered)
        on_grid = timed(functools.partial(krige, frame, neighbors="all"), 2)[0] / 1e6
        yield {
            "Samples, all used": count,
            "Matrix product, GFLOP/s": f"{rate / 1e9:.0f}",
            "n² at that rate, µs": f"{count**2 / rate * 1e6:.1f}",
            "A scattered point, µs": f"{at_points * 1e6:.1f}",
            "A grid cell, µs": f"{on_grid * 1e6:.1f}",
        }
