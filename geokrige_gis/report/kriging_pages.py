"""The reports of `krige` and `indicator`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..output.outcome import Outcome
from . import errors, maps
from .page import COLORS, MARKERS, Page, Picture, Sheet, records
from .variograms import scale_name, variogram_panel

_STATISTICS = {"": "band", "Cells": "cells", "Smallest": "minimum", "Mean": "mean", "Largest": "maximum"}


def map_picture(outcome: Outcome) -> Picture:
    name = outcome.facts["field"]
    prediction, variance = (maps.bands_of(outcome, key)[1][0] for key in ("prediction", "variance"))
    panels = [
        maps.map_panel(outcome, prediction, "Prediction", name, maps.VALUE_COLORS),
        maps.map_panel(outcome, np.sqrt(variance), "Standard error", f"± {name}", maps.ERROR_COLORS),
    ]
    caption = "The map, and how far it may typically be off (the root of the kriging variance). White dots are samples."
    return Picture(caption, panels, 2, maps.map_height(outcome))


def raster_sheet(summary: dict[str, Any], *skipped: str) -> Sheet:
    bands = [band for key, found in summary.get("rasters", {}).items() if key not in skipped for band in found]
    return records("The maps in numbers", bands, _STATISTICS)


def exceedance_pictures(outcome: Outcome) -> list[Picture]:
    if "exceed" not in (outcome.rasters or outcome.details["place_layers"]):
        return []
    caption = "The probability of exceeding each value."
    return [maps.small_maps(outcome, "exceed", caption, "Probability", maps.CHANCE_COLORS, span=(0, 1))]


def krige(outcome: Outcome) -> Page:
    summary = outcome.summary()
    name = summary["field"]
    if "groups" in summary:
        caption = f"One map for each {summary['by']}, on a common color scale."
        pictures = [
            maps.small_maps(outcome, "prediction", caption, name, maps.VALUE_COLORS),
            maps.small_maps(
                outcome, "variance", "Their standard errors.", f"± {name}", maps.ERROR_COLORS, convert=np.sqrt
            ),
        ]
        return Page(f"Kriging of {name} by {summary['by']}", pictures, [_groups_sheet(summary)])
    details, check = outcome.details, summary["cross_validation"]
    evidence = Picture(
        "Left: how unlike samples are as they get further apart (dots; open ones have under 30 pairs), and the "
        "model (line). Middle: each sample predicted from the others. Right: if the stated uncertainty is right, "
        "the dots follow the line.",
        [
            variogram_panel(details["variogram"], details["model"], summary["distance_unit"], name=scale_name(summary)),
            errors.observed_panel(details["holdout"], name),
            errors.standardized_panel(details["holdout"]),
        ],
        3,
        3.3,
    )
    sheets = [
        errors.accuracy_sheet("Leave-one-out cross-validation", [("Kriging", check)]),
        raster_sheet(summary),
    ]
    return Page(f"Kriging of {name}", [map_picture(outcome), *exceedance_pictures(outcome), evidence], sheets)


def _groups_sheet(summary: dict[str, Any]) -> Sheet:
    entries = [
        {"label": label, "model": f"Not mapped. {group.get('skipped')}"} | group
        for label, group in summary["groups"].items()
    ]
    columns = {summary["by"]: "label", "Samples": "samples", "Model": "model"}
    if summary["command"] == "krige":
        columns |= {
            "RMSE": "cross_validation.rmse",
            "RMSE of the mean": "cross_validation.baselines.mean.rmse",
            "Within 95%": "cross_validation.coverage_95%",
        }
    return records("Each group", entries, columns)


def indicator(outcome: Outcome) -> Page:
    summary = outcome.summary()
    title = f"{summary['method'].capitalize()} kriging of {summary['field']}"
    pictures = [
        maps.small_maps(
            outcome,
            "probability",
            "The probability for each threshold.",
            "Probability",
            maps.CHANCE_COLORS,
            span=(0, 1),
        )
    ]
    if "groups" in summary:
        return Page(title, pictures, [_groups_sheet(summary)])
    if summary["method"] == "disjunctive":
        pictures.append(map_picture(outcome))

    def reliability(axes: Any) -> None:
        axes.plot([0, 1], [0, 1], "k--", lw=1)
        for index, entry in enumerate(summary["thresholds"]):
            x, y = ([step[key] for step in entry.get("reliability", ())] for key in ("predicted", "observed"))
            axes.plot(x, y, marker=MARKERS[index % 6], color=COLORS[index % 6], label=f"{entry['threshold']:g}")
        axes.legend(title="Threshold", frameon=False, fontsize=8, title_fontsize=8)
        axes.set(
            title="Samples held back",
            xlabel="Predicted probability",
            ylabel="Share at or under the threshold",
        )

    panels = [
        variogram_panel(seen, model, summary["distance_unit"], name)
        for name, seen, model in outcome.details["variograms"]
    ]
    caption = "The variograms with their models; and last, whether the probabilities come true as often as they say."
    pictures.append(Picture(caption, [*panels, reliability], 2 if len(panels) in (1, 3) else 3, 3.3))
    columns = {
        "Threshold": "threshold",
        "Samples at or under": "share_at_or_under%",
        "Misclassified": "misclassified%",
        "Brier score": "brier_score",
        "Of one probability": "brier_score_of_share",
        "Model": "model",
    }
    return Page(title, pictures, [records("Each threshold", summary["thresholds"], columns), raster_sheet(summary)])
