"""Other programs' kriging at given places: the seconds taken, the prediction and the variance."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio

from .workloads import timed

Answer = tuple[float, Any, Any]


def in_r(code: str, **tables: pd.DataFrame) -> tuple[float, pd.DataFrame]:
    """Times `code`, which sees each table as points and the model as `model`, and gives a data frame."""
    with tempfile.TemporaryDirectory() as folder:
        script = ["suppressMessages({library(sp); library(gstat)})", 'model <- vgm(1, "Exp", 1000, 0.1)']
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
            script.append(f'{name} <- read.csv("{name}.csv"); coordinates({name}) <- ~x + y')
        script += [
            f"took <- system.time(found <- {{{code}}})",
            'write.csv(as.data.frame(found), "found.csv")',
            "cat(took[[3]])",
        ]
        done = subprocess.run(
            ["Rscript", "-e", "\n".join(script)], cwd=folder, capture_output=True, text=True, check=True
        )
        return float(done.stdout.split()[-1]), pd.read_csv(Path(folder, "found.csv"))


def flat(frame: gpd.GeoDataFrame) -> pd.DataFrame:
    return pd.concat([frame.get_coordinates(), frame.drop(columns="geometry")], axis=1)


def cells(axis: Any) -> pd.DataFrame:
    """From the north-west corner, row by row."""
    x, y = np.meshgrid(axis, axis[::-1])
    return pd.DataFrame({"x": x.ravel(), "y": y.ravel()})


def gstat(frame: gpd.GeoDataFrame, at: pd.DataFrame, neighbors: int | None) -> Answer:
    code = f"krige(z ~ 1, data, at, model, nmax = {neighbors or 'Inf'}, debug.level = 0)"
    seconds, found = in_r(code, data=flat(frame), at=at)
    return seconds, found["var1.pred"].to_numpy(), found["var1.var"].to_numpy()


def pykrige(frame: gpd.GeoDataFrame, at: pd.DataFrame, neighbors: int | None) -> Answer:
    from pykrige.ok import OrdinaryKriging

    def work() -> Any:
        parameters = {"psill": 1.0, "range": 3000.0, "nugget": 0.1}
        kriging = OrdinaryKriging(frame.geometry.x, frame.geometry.y, frame["z"], "exponential", parameters)
        return kriging.execute(
            "points", at["x"].to_numpy(), at["y"].to_numpy(), backend="C", n_closest_points=neighbors
        )

    seconds, (prediction, variance) = timed(work, 2)
    return seconds, np.ravel(prediction), np.ravel(variance)


def _places(frame: gpd.GeoDataFrame, at: Any) -> tuple[Any, Any, Any]:
    return frame.get_coordinates().to_numpy(), frame["z"].to_numpy(), np.ascontiguousarray(at)


def krigekit(frame: gpd.GeoDataFrame, at: Any, neighbors: int | None) -> Answer:
    from krigekit import ordinary_kriging

    model, given = {"vtype": "exp", "nugget": 0.1, "sill": 1.0, "a_major": 3000.0}, _places(frame, at)
    seconds, (prediction, variance) = timed(lambda: ordinary_kriging(*given, model, nmax=neighbors or len(frame)), 2)
    return seconds, np.ravel(prediction), np.ravel(variance)


def boitata(frame: gpd.GeoDataFrame, at: Any, neighbors: int | None) -> Answer:
    from boitata import OrdinaryKriging, Search, Structure, Variogram

    model = Variogram([Structure("exponential", 1.0, 3000.0)], nugget=0.1)
    search, (points, values, places) = Search(1e6, max_samples=neighbors or len(frame)), _places(frame, at)
    seconds, (prediction, variance) = timed(
        lambda: OrdinaryKriging(model, search).fit(points, values).predict(places, return_variance=True), 2
    )
    return seconds, np.ravel(prediction), np.ravel(variance)


def saga(frame: gpd.GeoDataFrame, at: pd.DataFrame, neighbors: int | None) -> Answer:
    """Only for a square of 10 m cells."""
    axis = np.unique(at["x"])
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, "data.shp"))
        options = {"POINTS": "data.shp", "FIELD": "z", "PREDICTION": "p.sdat", "VARIANCE": "v.sdat", "TQUALITY": 1}
        options |= {
            "TARGET_USER_SIZE": 10,
            "TARGET_USER_FITS": 0,
            "CV_METHOD": 0,
            "VAR_NSKIP": max(1, len(frame) // 200),
        }
        options |= {f"TARGET_USER_{a}{end}": axis[at] for a in "XY" for end, at in (("MIN", 0), ("MAX", -1))}
        options |= {"VAR_MODEL": "1.1-exp(-x/1000)", "SEARCH_RANGE": 1, "SEARCH_POINTS_ALL": int(not neighbors)}
        options |= {"SEARCH_POINTS_MAX": neighbors} if neighbors else {}
        words = ["saga_cmd", "-f=q", "statistics_kriging", "0", *(f"-{key}={value}" for key, value in options.items())]
        seconds, _ = timed(lambda: subprocess.run(words, cwd=folder, capture_output=True, check=True), 1)
        with rasterio.open(Path(folder, "p.sdat")) as prediction, rasterio.open(Path(folder, "v.sdat")) as variance:
            return seconds, prediction.read(1).ravel(), variance.read(1).ravel()
