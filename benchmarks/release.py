"""The automatic fit and means over polygons, beside release 1.0.0, which is taken from git."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geokrige_gis as gk
from geokrige_gis.core import Kriging

from .workloads import MODEL, SIDE, Row, samples, timed

_RELEASE, _ROOT = "650baec", Path(__file__).resolve().parent.parent
_POLYGONS, _POLYGONS_TIMED = 5000, 500


def _fit(count: int) -> float:
    frame = samples(count)
    return timed(lambda: Kriging().fit(frame.get_coordinates(), frame["z"]), 2)[0]


def _polygons(count: int) -> float:
    """Circles 120 m across. Some are timed, and their time is carried to all."""
    centers = shapely.points(np.random.default_rng(2).uniform(0, SIDE, (_POLYGONS_TIMED, 2)))
    frame, at = samples(count), gpd.GeoDataFrame(geometry=shapely.buffer(centers, 60, quad_segs=4), crs=32631)
    one = timed(lambda: gk.krige(frame, "z", model=MODEL, at=at[:1], quiet=True), 2)[0]
    some = timed(lambda: gk.krige(frame, "z", model=MODEL, at=at, quiet=True), 1)[0]
    return one + (some - one) * _POLYGONS / _POLYGONS_TIMED


_TASKS = {f"The automatic fit, {count:,} samples": (_fit, count) for count in (500, 5000, 100_000)}
_TASKS["Means of 5,000 polygons, 5,000 samples"] = (_polygons, 5000)


def _seconds(task: str, package_folder: str | Path) -> float:
    paths = os.pathsep.join(map(str, (package_folder, _ROOT)))
    words = [sys.executable, "-m", "benchmarks.release", task]
    done = subprocess.run(
        words, cwd=package_folder, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, check=True
    )
    return float(done.stdout)


def against_release() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", _RELEASE, "geokrige_gis"], cwd=_ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
        for task in _TASKS:
            before, now = _seconds(task, folder), _seconds(task, _ROOT)
            yield {
                "Task": task,
                "1.0.0, s": f"{before:.2f}",
                "Now, s": f"{now:.2f}",
                "Times faster": f"{before / now:.1f}",
            }


if __name__ == "__main__":
    work, size = _TASKS[sys.argv[1]]
    print(work(size))
