"""Giraldo's IGC indicator: several variables as one ordered whole number."""

from __future__ import annotations

import numpy as np

from ..core import condensing
from ..errors import GeoKrigeError
from ..options.commands import IgcOptions
from ..output.outcome import Context, Outcome
from ..study.study import Study
from ..tables.features import Features


def outputs(options: IgcOptions) -> dict[str, str]:
    return {"points": ".csv"}


def run(options: IgcOptions, context: Context) -> Outcome:
    options.require_values(2, None)
    study = Study(options, context.feedback)
    samples, placed = study.samples, study.samples.placed
    whole = np.isfinite(samples.values).all(axis=1)
    if not whole.any():
        raise GeoKrigeError("No row has a value of every field, and IGC needs them all. Choose fewer fields.")
    ones = condensing.binary(samples.values[whole])
    for name, column in zip(samples.names, ones.T, strict=True):
        if column.all() or not column.any():
            context.feedback.notice(f'"{name}" counts as {int(column[0])} in every row, so it adds nothing to IGC.')
    indicator = np.full(len(samples), np.nan)
    indicator[whole] = condensing.igc(ones)
    largest = int(condensing.igc(np.ones((1, len(samples.names)), dtype=bool))[0])
    outcome = Outcome("igc", context.feedback)
    outcome.features["points"] = Features(
        {"igc": indicator.astype(np.int64) if whole.all() else indicator},
        placed.crs,
        placed.points,
        source=placed.table,
        rows=placed.rows,
    )
    outcome.facts |= {
        "samples": whole.sum(),
        "medians": dict(zip(samples.names, np.median(samples.values[whole], axis=0), strict=True)),
        "largest_possible": largest,
        "verdict": [f"IGC runs from 0, where every field is under its median, to {largest}, where none is."],
    }
    return outcome
