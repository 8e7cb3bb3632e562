"""The data that benchmarks run on, and how they are timed."""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np

import geokrige_gis as gk

MODEL = "nugget(0.1) + exponential(1, scale=1000)"
SIDE = 10_000.0
Row = dict[str, object]


class Workload(NamedTuple):
    samples: int
    neighbors: int | None


WORKLOADS = {"stations": Workload(500, None), "survey": Workload(2000, 16), "dense": Workload(100_000, 32)}


def samples(count: int, seed: int = 0) -> gpd.GeoDataFrame:
    """Uniform on a 10 km square. `z` has long and short waves and noise; `w` is related to it."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, SIDE, (count, 2))
    waves = np.random.default_rng(1)
    z = 5 + random.normal(0, 0.3, count)
    for length in np.geomspace(150, 15_000, 40):
        z += (
            0.3
            * (length / 15_000) ** 0.2
            * np.cos(xy @ waves.normal(size=2) * 2 * np.pi / length + waves.uniform(0, 7))
        )
    columns = {"z": z, "w": z + random.normal(0, 0.5, count)}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=32631)


def krige(frame: gpd.GeoDataFrame, cells_across: int = 1000, **options: Any) -> gk.Result:
    options = {"model": MODEL, "extent": (0, 0, SIDE, SIDE), "cell_size": SIDE / cells_across, "quiet": True} | options
    return gk.krige(frame, "z", **options)


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The shortest of several times, in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def measured(command: Sequence[Any]) -> tuple[float, float]:
    """Seconds and peak megabytes of a whole process."""
    # Through GNU time, since a direct child's peak would start from this process's own.
    words = ["/usr/bin/time", "-f", "%e %M", *map(os.fspath, command)]
    done = subprocess.run(words, capture_output=True, text=True, check=True, stdin=subprocess.DEVNULL)
    seconds, kilobytes = done.stderr.split()[-2:]
    return float(seconds), int(kilobytes) * 1024 / 1e6
