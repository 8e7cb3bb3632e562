"""Whole commands for a very large harvest, and for the zones of a very large map."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage

from .workloads import Row, measured

_PASSES, _STEPS, _SIDE = 500, 2000, 3163


def _write_harvest(path: Path, random: np.random.Generator) -> None:
    number, step = np.indices((_PASSES, _STEPS)).reshape(2, -1)
    x, y = 9.0 * number, 2.0 * np.where(number % 2, _STEPS - 1 - step, step)
    grain = (11 + np.sin(x / 60) + np.cos(y / 45) + random.normal(0, 0.5, len(x))) * np.minimum((step + 1) / 5, 1)
    grain *= random.choice([1, 0, 3], len(x), p=[0.98, 0.01, 0.01])
    times = (np.datetime64("2024-10-05T09:00:00") + np.arange(len(x)) + 20 * number).astype(str)
    pd.DataFrame({"x": 500_000 + x, "y": 4_600_000 + y, "grain": grain.round(3), "time": times}).to_csv(
        path, index=False
    )


def _write_map(path: Path, random: np.random.Generator) -> None:
    values = ndimage.zoom(random.normal(10, 1, (20, 20)), _SIDE / 20) + random.normal(0, 0.3, (_SIDE, _SIDE))
    place = {"crs": "EPSG:32615", "transform": rasterio.Affine(1, 0, 500_000, 0, -1, 4_600_000)}
    with rasterio.open(path, "w", "GTiff", _SIDE, _SIDE, 1, dtype="float32", tiled=True, **place) as raster:
        raster.write(values.astype("float32"), 1)


def large_farm() -> Iterator[Row]:
    """With their reports."""
    with tempfile.TemporaryDirectory() as name:
        folder, random = Path(name), np.random.default_rng(0)
        _write_harvest(folder / "raw.csv", random)
        _write_map(folder / "grain.tif", random)
        tasks = {
            "clean, a million readings": ["clean", folder / "raw.csv", "--value", "grain", "--input-crs", "EPSG:32615"],
            "zones, ten million cells": ["zones", folder / "grain.tif", "--rates", "1,2,3", "--rate-unit", "L/ha"],
        }
        for task, words in tasks.items():
            output = folder / f"{words[0]}.gpkg"
            seconds, megabytes = measured([sys.executable, "-m", "geokrige_gis", *words, "-o", output])
            yield {"Task": task, "Seconds": f"{seconds:.0f}", "Peak MB": f"{megabytes:.0f}"}
