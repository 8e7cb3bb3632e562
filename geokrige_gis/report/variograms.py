"""Panels of spatial dependence."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.variogram.empirical import FEW_PAIRS, Cloud, EmpiricalVariogram, expected_gamma
from ..core.variogram.model import Model
from .maps import color_bar
from .page import COLORS, DASHES, GRAY, MARKERS, Panel

_QUANTITIES = {"covariogram": "Covariance", "correlogram": "Correlation"}


def _curve(model: Model, estimator: str, distance: Array, azimuth: float, pair: tuple[int, int]) -> Array | None:
    gamma = expected_gamma(model, distance, azimuth, pair)
    if estimator not in _QUANTITIES:
        return gamma
    if not 0 < model.sill < np.inf:
        return None
    return (model.sill - gamma) / (model.sill if estimator == "correlogram" else 1.0)


def variogram_panel(
    seen: EmpiricalVariogram,
    model: Model | None,
    unit: str,
    title: str = "Variogram",
    name: str = "",
    pair: tuple[int, int] = (0, 0),
    with_counts: bool = False,
) -> Panel:
    """`name` is the field, whose unit squared is that of the semivariance. An open dot has few pairs."""

    def draw(axes: Any) -> None:
        azimuths = list(dict.fromkeys(np.nan_to_num(seen.azimuth, nan=np.inf))) or [np.inf]
        distance = np.linspace(1e-6, 1.0, 200) * seen.max_distance
        for index, azimuth in enumerate(azimuths):
            mine = (seen.azimuth == azimuth) | np.isnan(seen.azimuth)
            color, pairs = COLORS[index % len(COLORS)], seen.pairs[mine]
            axes.scatter(
                seen.distance[mine],
                seen.gamma[mine],
                s=12 + 38 * np.sqrt(pairs / seen.pairs.max(initial=1)),
                marker=MARKERS[index % len(MARKERS)],
                edgecolors=color,
                facecolors=[color if count >= FEW_PAIRS else "white" for count in pairs],
                label=f"{azimuth:g}°",
                zorder=3,
            )
            angle = azimuth if np.isfinite(azimuth) else np.nan
            curve = None if model is None else _curve(model, seen.estimator, distance, angle, pair)
            if curve is not None:
                axes.plot(
                    distance,
                    curve,
                    DASHES[index % len(DASHES)],
                    color=color if len(azimuths) > 1 else "black",
                    lw=1.3,
                )
        if with_counts and len(azimuths) == 1 and len(seen.pairs) <= 25:
            for x, y, count in zip(seen.distance, seen.gamma, seen.pairs, strict=True):
                text = str(count) if count < 10_000 else f"{count / 1000:.0f}k"
                axes.annotate(text, (x, y), (0, 7), textcoords="offset points", ha="center", fontsize=7, color=GRAY)
        if np.isfinite(azimuths[0]):
            axes.legend(title="Azimuth", frameon=False, fontsize=8, title_fontsize=8)
        axes.axhline(0, color=GRAY, lw=0.5)
        axes.set_xlim(0, 1.03 * seen.max_distance)
        axes.margins(y=0.08)
        if not (seen.gamma < 0).any() and seen.estimator not in _QUANTITIES:
            axes.set_ylim(bottom=0)
        squared = f" ({name})²" if name and seen.estimator != "correlogram" else ""
        axes.locator_params(axis="x", nbins=4)
        axes.set(
            title=title,
            xlabel=unit and f"Distance ({unit})",
            ylabel=unit and _QUANTITIES.get(seen.estimator, "Semivariance") + squared,
        )

    return draw


def cloud_panel(cloud: Cloud, unit: str, name: str) -> Panel:
    def draw(axes: Any) -> None:
        step = max(1, len(cloud.gamma) // 15_000)
        axes.plot(cloud.distance[::step], cloud.gamma[::step], ".", ms=2.5, alpha=0.4, color=COLORS[0])
        axes.set(
            title="Cloud",
            xlabel=f"Distance ({unit})",
            ylabel=f"Half the squared difference ({name})²",
            xlim=0,
            ylim=0,
        )

    return draw


def variogram_map_panel(semivariances: Array, reach: float, unit: str) -> Panel:
    def draw(axes: Any) -> None:
        color_bar(
            axes,
            axes.imshow(semivariances, extent=(-reach, reach, -reach, reach), cmap="viridis"),
            "Semivariance",
        )
        axes.set(title="Variogram map", xlabel=f"Separation east ({unit})", ylabel=f"Separation north ({unit})")
        axes.locator_params(nbins=5)

    return draw
