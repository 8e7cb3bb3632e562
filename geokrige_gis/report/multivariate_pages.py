"""The reports of `cokrige` and `components`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..output.outcome import Outcome
from . import kriging_pages, maps
from .page import COLORS, DASHES, GRAY, Page, Panel, Picture, Sheet, number, records
from .variograms import variogram_panel


def cokrige(outcome: Outcome) -> Page:
    summary, page = outcome.summary(), kriging_pages.krige(outcome)
    page.title = f"Cokriging of {summary['field']}"
    columns = {
        "": "name",
        "RMSE": "rmse",
        "Mean absolute error": "mae",
        "Within 95%": "coverage_95%",
        "Smallest variance": "smallest_variance",
        "Mean variance": "mean_variance",
        "Largest variance": "largest_variance",
    }
    names = {"cokriging": "Cokriging", "kriging": "Kriging alone", "kriging_with_own_model": "… with its own model"}
    note = (
        "Cross-validation removes only the primary at each site. Kriging alone uses the primary's part of the same "
        "model. Variances are taken at up to 4,000 of the places predicted."
    )
    page.sheets.insert(
        0,
        records(
            "Did the secondary help?",
            [{"name": names[k], **v} for k, v in summary["comparison"].items()],
            columns,
            note,
        ),
    )
    if "cross_variograms" in outcome.details:
        seen, variables, unit = (
            outcome.details["cross_variograms"],
            list(summary["variables"]),
            summary["distance_unit"],
        )
        count = len(variables)
        panels = [
            variogram_panel(
                seen[j, i],
                outcome.details["model"],
                unit * (count <= 4),
                variables[i] if i == j else f"{variables[j]} × {variables[i]}",
                pair=(j, i),
            )
            if (j, i) in seen
            else None
            for i, j in np.ndindex(count, count)
        ]
        caption = (
            f"Each variable's variogram, and below them the cross-variograms, with the model. Distances are in {unit}."
        )
        page.pictures.insert(1, Picture(caption, panels, count, min(3.0, 8.5 / count)))
    return page


def _loadings_sheet(title: str, fields: Sequence[str], analysis: dict[str, Any], note: str = "") -> Sheet:
    rows = [[name, *(f"{value:.3g}" for value in row)] for name, row in zip(fields, analysis["loadings"], strict=True)]
    rows.append(["Variance explained", *(f"{share:.1%}" for share in analysis["explained"])])
    return Sheet(title, ["", *(f"PC{n}" for n in range(1, len(fields) + 1))], rows, note)


def components(outcome: Outcome) -> Page:
    summary = outcome.summary()
    fields, unit, loadings = summary["fields"], summary["distance_unit"], np.array(summary["loadings"])

    def explained(axes: Any) -> None:
        labels = [f"PC{n}" for n in range(1, len(fields) + 1)]
        axes.bar(labels, 100 * np.array(summary["explained"]), color=COLORS[0])
        axes.set(title="Variance explained", ylabel="%")

    def circle(axes: Any) -> None:
        angles = np.linspace(0, 2 * np.pi, 200)
        axes.plot(np.cos(angles), np.sin(angles), color=GRAY, lw=0.6)
        for name, (x, y) in zip(fields, loadings[:, :2], strict=True):
            axes.plot([0, x], [0, y], "-o", color=COLORS[0], markevery=[1], ms=3, lw=1)
            axes.annotate(name, (x, y), (4, 0), textcoords="offset points", fontsize=8, va="center")
        axes.set(
            title="Loadings",
            xlabel="Correlation with PC1",
            ylabel="Correlation with PC2",
            aspect=1,
            xlim=(-1.2, 1.4),
        )

    def codispersion(axes: Any) -> None:
        pairs = sorted(summary["intrinsic"]["pairs"], key=lambda pair: -abs(pair["short_range"] or 0))
        axes.axhspan(*np.array([-1, 1]) * summary["intrinsic"]["threshold"], color="#e8e8e8")
        for index, pair in enumerate(pairs[:4]):
            axes.plot(
                pair["distance"],
                pair["codispersion"],
                DASHES[index],
                color=COLORS[index],
                label=pair["components"],
            )
        axes.legend(frameon=False, fontsize=7)
        axes.set(
            title="Between components",
            xlabel=f"Distance ({unit})",
            ylabel="Correlation of increments",
            ylim=(-1, 1),
        )

    names, values = maps.bands_of(outcome, "prediction")
    columns = 2 if len(names) < 3 else 3
    charts: list[Panel] = [explained, circle, *[codispersion] * bool(summary["intrinsic"])]
    pictures = [
        Picture(
            "A map of each component.",
            [
                maps.map_panel(outcome, v, n, "Score", maps.VALUE_COLORS, labeled=columns < 3)
                for n, v in zip(names, values, strict=True)
            ],
            columns,
            maps.map_height(outcome, 7 / columns),
        ),
        Picture(
            "What the components are made of. If the correlation is intrinsic, the cross-variograms between "
            "them, scaled, stay in the gray band.",
            charts,
            3,
            3.3,
        ),
    ]
    sheets = [_loadings_sheet("Loadings", fields, summary, "A loading is the correlation of a field with a component.")]
    for scale in summary["scales"] or ():
        reach = f", range {number(scale['range'])} {unit}" if scale["range"] else ""
        sheets.append(_loadings_sheet(f"At one scale: {scale['structure']}{reach}", fields, scale))
    sheets += [
        _loadings_sheet(f"At a lag of {number(lag['distance'])} {unit}", fields, lag) for lag in summary["lags"] or ()
    ]
    return Page(f"Principal components of {', '.join(fields)}", pictures, sheets)
