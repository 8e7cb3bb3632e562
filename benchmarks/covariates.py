"""The learned trend on real surveys with covariates, beside a quantile forest. See docs/accuracy.md."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .corpus import scores_of
from .workloads import Row

_NOISE_COLUMNS = 20
_FORMATS = {"Coverage": ".1%", "CPU over none": ".1f"}


def against_forest(folder: Path) -> Iterator[Row]:
    """Errors are ratios. The last row has their geometric mean, the mean coverage and the median time."""
    warnings.simplefilter("ignore")
    forest = pd.read_csv(folder / "covariates" / "scores.csv").set_index(["method", "survey"]).loc["quantile forest"]
    rows = {}
    for path in sorted((folder / "covariates" / "surveys").glob("*.csv")):
        survey = pd.read_csv(path)
        names = [name for name in survey if name not in ("x", "y", "value", "fold")]
        noise = [f"noise_{number}" for number in range(_NOISE_COLUMNS)]
        survey[noise] = np.random.default_rng(0).normal(size=(len(survey), len(noise)))
        none, learned, with_noise, only_noise = (
            scores_of(survey, True, one) for one in ([], names, names + noise, noise)
        )
        rows[path.stem] = {
            "RMSE over forest": learned["rmse"] / forest.loc[path.stem, "rmse"],
            "CRPS over forest": learned["crps"] / forest.loc[path.stem, "crps"],
            "Coverage": learned["coverage"],
            "RMSE over none": learned["rmse"] / none["rmse"],
            "Noise added": with_noise["rmse"] / learned["rmse"],
            "Noise alone": only_noise["rmse"] / none["rmse"],
            "CPU over none": learned["seconds"] / none["seconds"],
        }
        yield _row(path.stem, rows[path.stem])
    table = pd.DataFrame(rows).T
    overall = {"Coverage": table["Coverage"].mean(), "CPU over none": table["CPU over none"].median()}
    yield _row("All", dict(np.exp(np.log(table).mean())) | overall)


def _row(survey: str, figures: dict[str, float]) -> Row:
    return {"Survey": survey} | {name: format(value, _FORMATS.get(name, ".3f")) for name, value in figures.items()}
