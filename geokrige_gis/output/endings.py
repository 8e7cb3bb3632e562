"""The usual endings of the file names of outputs that several commands have."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..mapping.evaluators import decision_keys
from ..options.commands import MapOptions
from ..tables.table import Table

# Ends the name of an output that is in the same format as the main one.
AS_MAIN = ".*"
REPORT = {"report": "_report.html"}
MODEL = {"model": "_model.json"}
NETWORK_CHANGE = {"sites": ".gpkg", "before": "_variance_before.tif", "after": "_variance_after.tif"} | REPORT


def of_map(at: Table | None, keys: Sequence[str]) -> dict[str, str]:
    """A GeoTIFF for each key, or with places to predict at, one table for them all."""
    if at is not None:
        return {"places": ".csv"}
    return {key: f"_{key}.tif" if index else ".tif" for index, key in enumerate(keys)}


def of_kriging(options: MapOptions) -> dict[str, str]:
    found = of_map(options.at, ["prediction", "variance", *decision_keys(options.request.map.decisions)])
    if options.contours:
        found["contours"] = "_contours.gpkg"
    return found | MODEL | REPORT


def variance_beside(prediction: Path) -> Path | None:
    """Where kriging put the variance of this map, if it is there."""
    path = prediction.parent / f"{prediction.stem}_variance.tif"
    return path if prediction.suffix.lower() in (".tif", ".tiff") and path.is_file() else None
