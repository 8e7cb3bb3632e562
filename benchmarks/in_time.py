"""Kriging in space and time: beside gstat's krigeST, and with a million readings."""

from __future__ import annotations

import functools
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import geokrige_gis as gk

from .peers import flat, in_r
from .workloads import Row, measured, samples, timed

_MODEL = "nugget(2) + exponential(30, 1500000, time=6)"
_IN_GSTAT = """library(spacetime)
    when <- function(p) as.POSIXct("2000-01-01", tz = "UTC") + p$day * 86400
    placed <- function(p) STIDF(geometry(p), when(p), p@data, when(p))
    model <- vgmST("metric", joint = vgm(30, "Exp", 500000, 2), stAni = 250000)
    attr(model, "temporal unit") <- "days"
    krigeST(value ~ 1, placed(data), placed(at), model, nmax = 50, stAni = 250000 / 86400, computeVar = TRUE,
            progress = FALSE)@data"""
_PLACES, _PLACES_FOR_GSTAT, _DAYS_MAPPED = 20_000, 2000, 10


def _readings(stations: int, days: int) -> pd.DataFrame:
    sites, random = flat(samples(stations)), np.random.default_rng(0)
    table = sites.merge(pd.DataFrame({"day": np.arange(days)}), how="cross")
    value = 3 * table.z + 5 * np.sin(table.day / 3 + table.x / 5000) + random.normal(size=len(table))
    return pd.DataFrame({"x": 150 * table.x, "y": 150 * table.y, "day": table.day, "value": value})


def _temperatures(corpus: Path) -> pd.DataFrame:
    table = pd.read_csv(corpus / "daily_temperature.csv")
    sites = gpd.GeoSeries.from_xy(table.lon, table.lat, crs=4326).to_crs(32616).get_coordinates()
    return sites.assign(day=pd.factorize(table.date, sort=True)[0], value=table.value)


def against_krigest(corpus: Path | None = None) -> Iterator[Row]:
    """On the corpus's daily temperatures, or else on as many simulated readings."""
    table = (_readings(135, 150) if corpus is None else _temperatures(corpus)).sort_values("day")
    low, high = table[["x", "y", "day"]].quantile([0.02, 0.98]).to_numpy()
    at = pd.DataFrame(np.random.default_rng(0).uniform(low, high, (_PLACES, 3)), columns=["x", "y", "day"])
    seconds, found = in_r(_IN_GSTAT, data=table, at=(some := at[:_PLACES_FOR_GSTAT].sort_values("day")))
    given = {"time": "day", "model": _MODEL, "input_crs": 32616, "quiet": True}
    for neighbors in (None, 50):
        ours, rows = timed(functools.partial(gk.krige_at, table, "value", at, neighbors=neighbors, **given))
        gap = np.abs(rows.prediction[some.index].to_numpy() - found["var1.pred"]) / np.sqrt(found["var1.var"])
        times = f"30..{29 + _DAYS_MAPPED}"
        mapping, made = timed(functools.partial(gk.krige, table, "value", times=times, neighbors=neighbors, **given), 1)
        for name, count, took in (("scattered", _PLACES, ours), ("cells", made.prediction.size, mapping)):
            theirs = seconds * count / _PLACES_FOR_GSTAT
            yield {
                "Places": f"{count:,} {name}",
                "Neighbors": neighbors or "default",
                "GeoKrige, s": f"{took:.3g}",
                "krigeST, s": f"{theirs:.0f}",
                "Times faster": f"{theirs / took:.0f}",
                "Median difference, in standard errors": f"{np.median(gap):.3f}",
            }


def million_readings() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _readings(1000, 1000).to_csv(path := Path(folder, "many.csv"), index=False)
        words = ["krige", path, "--value", "value", "--time", "day", "--times", "500..502", "-o", Path(folder, "z.tif")]
        seconds, megabytes = measured([Path(sys.executable).with_name("geokrige"), *words])
        yield {"Task": "A million readings, three maps", "Seconds": f"{seconds:.3g}", "Peak MB": f"{megabytes:.0f}"}
