"""Barriers and the sphere, each beside the plane."""

from __future__ import annotations

import functools
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geokrige_gis as gk

from .workloads import MODEL, SIDE, Row, measured, samples, timed


def _lake() -> Any:
    """With deep bays, a ragged shore of 10,000 vertices, and three islands."""
    angle = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    radius = 0.4 + 0.085 * np.cos(7 * angle) + 0.01 * np.cos(61 * angle) + 0.002 * np.cos(509 * angle)
    shore = shapely.Polygon(SIDE * (0.5 + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])))
    islands = shapely.MultiPoint(SIDE * np.array([[0.4, 0.4], [0.6, 0.55], [0.45, 0.68]])).buffer(0.05 * SIDE)
    return shore - islands


def barriers() -> Iterator[Row]:
    """1,000 samples, and 250,000 cells in the water."""
    lake, survey = _lake(), samples(3000)
    survey, shore = survey[survey.within(lake)][:1000], gpd.GeoDataFrame(geometry=[lake], crs=survey.crs)
    size = round((lake.area / 250_000) ** 0.5, 1)
    for name, model in (("No options", "auto"), ("A given model", MODEL)):
        work = functools.partial(gk.krige, survey, "z", boundary=shore, cell_size=size, model=model, quiet=True)
        plain, own = (timed(functools.partial(work, within=within), 2)[0] for within in (False, True))
        yield {
            "Task": name,
            "Plain, s": f"{plain:.3g}",
            "Within, s": f"{own:.3g}",
            "Ratio": f"{own / plain:.1f}",
            "Peak MB": "",
        }
    with tempfile.TemporaryDirectory() as folder:
        survey.to_file(points := Path(folder, "a.gpkg"))
        shore.to_file(boundary := Path(folder, "b.gpkg"))
        words = [Path(sys.executable).with_name("geokrige"), "krige", points, "--value", "z", "--boundary", boundary]
        words += ["--cell-size", str(size), "-o", Path(folder, "z.tif")]
        (plain, _), (own, peak) = measured(words), measured([*words, "--within"])
    figures = {"Plain, s": f"{plain:.3g}", "Within, s": f"{own:.3g}", "Ratio": f"{own / plain:.1f}"}
    yield {"Task": "The whole command, with its report", **figures, "Peak MB": f"{peak:.0f}"}


def sphere() -> Iterator[Row]:
    """Samples over half the globe, mapped on the same 260,000 cells."""
    for count in (500, 10_000):
        survey = samples(count)
        degrees = (survey.get_coordinates().to_numpy() / SIDE - 0.5) * (180, 120)
        table = pd.DataFrame({"lon": degrees[:, 0], "lat": degrees[:, 1], "z": survey["z"]})
        grid = {"crs": 4326, "extent": (-90, -60, 90, 60), "cell_size": 0.2887, "quiet": True}
        for name, model in (("fitted", "auto"), ("given", "nugget(0.1) + exponential(1, scale=1.5e6)")):
            work = functools.partial(gk.krige, table, "z", model=model, **grid)
            plane, own = (timed(functools.partial(work, sphere=one), 2)[0] for one in (False, True))
            times = {"Plane, s": f"{plane:.3g}", "Sphere, s": f"{own:.3g}", "Ratio": f"{own / plane:.2f}"}
            yield {"Samples": f"{count:,}", "Model": name, **times}
