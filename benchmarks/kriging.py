"""Ordinary kriging of 1000 × 1000 cells or of scattered points, with prediction and variance."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import geokrige_gis as gk
from geokrige_gis.core import Kriging

from . import peers
from .workloads import MODEL, SIDE, WORKLOADS, Row, krige, samples, timed

Peer = Callable[[Any, pd.DataFrame, Any], peers.Answer]
_PEERS: dict[str, Peer] = {
    "krigekit": peers.krigekit,
    "boitata": peers.boitata,
    "PyKrige": peers.pykrige,
    "gstat": peers.gstat,
    "SAGA": peers.saga,
}
# Peers take minutes, so they krige a square in the middle, and their time for a place is carried to all.
_PART = {"stations": slice(480, 520), "survey": slice(350, 650), "dense": slice(400, 600)}
_CENTERS = np.arange(1000) * 10.0 + 5
# PyKrige needs n² distances, and SAGA a grid. With all samples, boitata takes hours, and on a part small enough for
# the others SAGA's time is lost in its start-up.
_LEFT_OUT = {
    ("PyKrige", "dense"),
    ("PyKrige", "scattered"),
    ("SAGA", "scattered"),
    ("boitata", "stations"),
    ("SAGA", "stations"),
}
_SCATTERED, _SCATTERED_PART = 200_000, 30_000


def _carried(peer: Peer, frame: Any, at: pd.DataFrame, neighbors: int | None, whole: int) -> tuple[float, list[Any]]:
    """Its seconds for that many places, and its answers at these."""
    start_up = peer(frame, peers.cells(_CENTERS[500:503]), neighbors)[0]
    seconds, *answers = peer(frame, at, neighbors)
    return start_up + (seconds - start_up) * whole / len(at), answers


def _check_agreement(label: str, frame: Any, at: pd.DataFrame, neighbors: int | None, answers: list[Any]) -> float:
    ours = Kriging(MODEL, neighbors=neighbors).fit(frame.get_coordinates(), frame["z"]).predict(at)
    # SAGA writes 32-bit numbers, and its variance leaves out the Lagrange term.
    gap = np.abs(answers - np.array([ours.prediction, ours.variance - (label == "SAGA") * ours._multiplier]))
    if neighbors:
        # Where the last neighbor and the next are within a millionth of equally far, a peer may take either.
        last, following = cKDTree(frame.get_coordinates()).query(at, [neighbors, neighbors + 1])[0].T
        gap = gap[:, following > last * (1 + 1e-6)]
    assert gap.max() < 1e-3, f"{label} differs by {gap.max():g}"
    return float(gap.max())


def against_peers() -> Iterator[Row]:
    scattered = pd.DataFrame(np.random.default_rng(3).uniform(0, SIDE, (_SCATTERED, 2)), columns=["x", "y"])
    for name, (count, neighbors) in (*WORKLOADS.items(), ("scattered", (10_000, 32))):
        frame = samples(count)
        if name == "scattered":
            layer = gpd.GeoDataFrame(geometry=gpd.points_from_xy(scattered["x"], scattered["y"]), crs=frame.crs)
            work = functools.partial(gk.krige, frame, "z", model=MODEL, at=layer, quiet=True)
            at, whole = scattered[:_SCATTERED_PART], _SCATTERED
        else:
            work, at, whole = functools.partial(krige, frame), peers.cells(_CENTERS[_PART[name]]), 1000**2
        default = timed(work, 3)[0]
        alike = timed(functools.partial(work, neighbors=neighbors), 2)[0] if neighbors else default
        for label, peer in _PEERS.items():
            if (label, name) in _LEFT_OUT:
                continue
            theirs, answers = _carried(peer, frame, at, neighbors, whole)
            yield {
                "Workload": name,
                "Peer": label,
                "Peer, s": f"{theirs:.1f}",
                "Default, s": f"{default:.2f}",
                "Times faster": f"{theirs / default:.1f}",
                "Same neighbors, s": f"{alike:.2f}",
                "Times faster so": f"{theirs / alike:.1f}",
                "Largest difference": f"{_check_agreement(label, frame, at, neighbors, answers):.0e}",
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
