"""The reports of `simulate` and `network`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..output.outcome import Outcome
from . import kriging_pages, maps
from .page import COLORS, DASHES, MARKERS, Page, Panel, Picture, records
from .variograms import scale_name, variogram_panel


def _histogram(spread: dict[str, Any], title: str, label: str, factor: float = 1.0) -> Panel:
    def draw(axes: Any) -> None:
        values = factor * np.array(spread["values"], dtype=float)
        margin = 0.0 if np.ptp(values) > 1e-9 * abs(values[0]) else abs(values[0]) * 0.01 or 0.5
        axes.hist(
            values,
            np.linspace(values.min() - margin, values.max() + margin, 18),
            color=COLORS[0],
            edgecolor="white",
        )
        for key in ("quantile_05", "quantile_95"):
            axes.axvline(factor * spread[key], color="black", ls="--", lw=1)
        axes.set(title=title, xlabel=label, ylabel="Realizations")

    return draw


def simulate(outcome: Outcome) -> Page:
    summary = outcome.summary()
    name, above = summary["field"], summary["area_above"]
    mean, variance = (maps.bands_of(outcome, key)[1][0] for key in ("mean", "variance"))
    panels = [_histogram(summary["regional_mean"], "Mean over the area", name)]
    panels += [
        _histogram(entry["share"], f"Area above {entry['threshold']:g}", "% of the area", 100) for entry in above
    ]
    if "variogram" in outcome.details:
        panels.append(
            variogram_panel(
                outcome.details["variogram"],
                outcome.details["model"],
                summary["distance_unit"],
                name=scale_name(summary),
            )
        )
    pictures = [
        maps.small_maps(
            outcome,
            "realizations",
            "The first realizations: each is as rough as the truth, and as likely as the others.",
            name,
            maps.VALUE_COLORS,
            4,
        ),
        Picture(
            "The mean and spread of all realizations.",
            [
                maps.map_panel(outcome, mean, "Mean", name, maps.VALUE_COLORS),
                maps.map_panel(outcome, np.sqrt(variance), "Standard deviation", f"± {name}", maps.ERROR_COLORS),
            ],
            2,
            maps.map_height(outcome),
        ),
        *kriging_pages.exceedance_pictures(outcome),
        Picture(
            "The whole area in each realization. Dashes enclose 90% of them.",
            panels,
            2 if len(panels) in (1, 2, 4) else 3,
            3.2,
        ),
    ]
    entries = [{"name": f"Mean of {name}", **summary["regional_mean"]}]
    entries += [{"name": f"Above {entry['threshold']:g} ({summary['area_unit']})", **entry["area"]} for entry in above]
    columns = {"": "name", "Mean": "mean", "5%": "quantile_05", "Median": "median", "95%": "quantile_95"}
    sheets = [
        records("The whole area", entries, columns),
        kriging_pages.raster_sheet(summary, "realizations"),
    ]
    return Page(f"Simulation of {name}", pictures, sheets)


def spacing(outcome: Outcome) -> Page:
    summary = outcome.summary()
    unit, table = summary["distance_unit"], summary["table"]

    def curves(variable: str, key: str, title: str, label: str) -> Panel:
        def draw(axes: Any) -> None:
            for index, lattice in enumerate(("square", "triangular")):
                rows = [row for row in table if (row["variable"], row["lattice"]) == (variable, lattice)]
                style = {"marker": MARKERS[index], "ms": 4, "color": COLORS[index], "label": lattice}
                axes.plot([row["spacing"] for row in rows], [row[key] for row in rows], DASHES[index], **style)
            axes.axvline(summary["spacing"], color="black", ls=":", lw=1, label="proposed")
            axes.set(title=title, xlabel=f"Spacing ({unit})", ylabel=label, xlim=0)
            axes.legend(frameon=False, fontsize=8)

        return draw

    def sites(axes: Any) -> None:
        points = outcome.details["sites"]
        maps.dots(axes, points, np.zeros(len(points)), s=maps.dot_size(len(points)) / 2)
        maps.frame_map(axes, outcome.details)
        axes.autoscale_view()
        axes.set_title("The proposed sites")

    names = list(summary["models"])
    panels = [curves(name, "standard_error", name, "Largest standard error") for name in names]
    panels += [
        curves(names[0], "gain", f"Gain for {names[0]}", "% less error than the sparsest"),
        curves(names[0], "sites", "Effort", "Sites in the boundary"),
        sites,
    ]
    columns = {
        "Variable": "variable",
        "Lattice": "lattice",
        f"Spacing ({unit})": "spacing",
        "Largest standard error": "standard_error",
        "Gain, %": "gain",
        "Sites": "sites",
        "Cost": "cost",
    }
    sheets = [
        records("Proposed", summary["proposed"], columns, "The first row's sites are those written."),
        records("Spacings compared", table, columns),
    ]
    return Page(
        "Spacing of a survey",
        [Picture("Closer sites cost more and err less, down to what the nugget allows.", panels)],
        sheets,
    )


def change(outcome: Outcome) -> Page:
    summary, changed = outcome.summary(), outcome.details["changed"]
    is_adding, steps = outcome.command == "network add", summary["steps"]
    spans = [outcome.rasters[key].span for key in ("before", "after")]

    def variance(key: str) -> Panel:
        def draw(axes: Any) -> None:
            style: dict[str, Any] = {"vmin": min(low for low, _ in spans), "vmax": max(high for _, high in spans)}
            maps.map_panel(
                outcome,
                maps.bands_of(outcome, key)[1][0],
                key.capitalize(),
                "Kriging variance",
                maps.ERROR_COLORS,
                **style,
            )(axes)
            if key == "after":
                axes.scatter(
                    *changed.T,
                    marker="P" if is_adding else "X",
                    s=55,
                    c=COLORS[5],
                    edgecolors="black",
                    linewidths=0.6,
                )

        return draw

    def progress(key: str, title: str) -> Panel:
        def draw(axes: Any) -> None:
            axes.plot([step["rank"] for step in steps], [step[key] for step in steps], "-o", ms=3, color=COLORS[0])
            axes.set(title=title, xlabel=f"Sites {'added' if is_adding else 'dropped'}", ylabel="Kriging variance")
            axes.xaxis.get_major_locator().set_params(integer=True)

        return draw

    pictures = [
        Picture(
            f"White dots are today's sites; blue marks are those to {'add' if is_adding else 'drop'}.",
            [variance("before"), variance("after")],
            2,
            maps.map_height(outcome),
        ),
        Picture(
            "The effect of each site in turn.",
            [progress("mean_variance", "Mean"), progress("largest_variance", "Largest")],
            2,
            3.0,
        ),
    ]
    placed = [step | {"x": f"{step['x']:.8g}", "y": f"{step['y']:.8g}"} for step in steps]
    columns = {
        "Rank": "rank",
        "x": "x",
        "y": "y",
        "Mean variance after": "mean_variance",
        "Largest after": "largest_variance",
    }
    return Page(
        "Where to add sites" if is_adding else "Which sites can go",
        pictures,
        [records("The sites, in order", placed, columns)],
    )
