"""Pictures of a learned trend: what its covariates gained, which of them matter and how, and where they give out."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..checks.covariate_study import CovariateStudy
from ..checks.gain import Gain
from ..core.predictor import Effect
from ..dataset.backdrop import Backdrop
from ..errors import listed
from . import maps
from .page import COLORS, GRAY, Panel, Picture, Sheet, number

_MOST_BARS = 15
# Of a name, in letters.
_LONGEST = 34
_PALE = "#d4d4d4"


def _short(name: str, longest: int = _LONGEST) -> str:
    """Names of rasters often differ only at one end, so the middle is what goes."""
    half = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[-half:]}"


def _bars(
    axes: Any, names: Sequence[str], sizes: Sequence[float], colors: Sequence[str], labels: Sequence[str]
) -> None:
    bars = axes.barh(np.arange(len(sizes)), sizes, color=colors, height=0.65)
    axes.set_yticks(np.arange(len(sizes)), [_short(name) for name in names])
    axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.margins(x=0.18)
    # One or two bars would otherwise fill the panel.
    spare = max(0, 4 - len(sizes)) / 2
    axes.set_ylim(len(sizes) - 0.4 + spare, -0.6 - spare)


def _importance_panel(effects: Sequence[Effect]) -> Panel:
    def draw(axes: Any) -> None:
        shown = effects if len(effects) <= _MOST_BARS + 1 else effects[:_MOST_BARS]
        names, shares, colors = [one.name for one in shown], [one.share for one in shown], [COLORS[0]] * len(shown)
        if rest := effects[len(shown) :]:
            names.append(f"The other {len(rest):,} together")
            shares.append(sum(one.share for one in rest))
            colors.append(GRAY)
        _bars(axes, names, [100 * share for share in shares], colors, [f"{share:.0%}" for share in shares])
        axes.set(title="Which covariates matter", xlabel="Share of the importance, %")

    return draw


def _gain_panel(gain: Gain, name: str) -> Panel:
    def draw(axes: Any) -> None:
        errors = {
            "With the covariates": gain.own.rmse,
            "With none": gain.plain.rmse,
            "Inverse distance": gain.own.inverse_distance["rmse"],
            "Plain mean": gain.own.plain_mean["rmse"],
        }
        sizes = [size if isinstance(size, float) else 0.0 for size in errors.values()]
        labels = [number(size, 3) if isinstance(size, float) else "–" for size in errors.values()]
        _bars(axes, list(errors), sizes, [COLORS[0], COLORS[5], GRAY, GRAY], labels)
        axes.set(title="What they gained", xlabel=f"RMSE of {_short(name)}")

    return draw


def _effect_panel(effect: Effect, limits: tuple[float, float], label: str) -> Panel:
    def draw(axes: Any) -> None:
        if isinstance(effect.levels[0], str):
            order = np.argsort(effect.means, kind="stable")
            labels = [_short(str(effect.levels[one]), 15) for one in order]
            slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len("  ".join(labels)) > 36 else {}
            axes.plot(np.array(effect.means)[order], "o", color=COLORS[0])
            axes.set_xticks(range(len(order)), labels, **slant)
            axes.set_xlim(-0.5, len(order) - 0.5)
        else:
            axes.plot(effect.levels, effect.means, "-o", ms=3, color=COLORS[0])
            axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.grid(axis="y", color="#e8e8e8")
        axes.set(title=f"{_short(effect.name, 27)} ({effect.share:.0%})", ylim=limits, ylabel=label)

    return draw


def _effect_pictures(effects: Sequence[Effect], name: str) -> list[Picture]:
    if not (shown := [effect for effect in effects if effect.levels]):
        return []
    means = np.concatenate([effect.means for effect in shown])
    margin = 0.08 * np.ptp(means) or 0.01 * abs(means[0]) or 1.0
    limits, columns = (means.min() - margin, means.max() + margin), 2 if len(shown) in (1, 2, 4) else 3
    label = textwrap.fill(f"Expected {_short(name)}", 28)
    panels = [_effect_panel(one, limits, "" if place % columns else label) for place, one in enumerate(shown)]
    caption = (
        f"The mean of {name} that the trend expects as one covariate changes and the others stay as they are (partial "
        "dependence), on one scale. Dots along a curve crowd where the samples do. These show what goes together, "
        "which need not be cause and effect."
    )
    return [Picture(caption, panels, columns, 2.7)]


def _reach_pictures(study: CovariateStudy, backdrop: Backdrop) -> list[Picture]:
    reach, positions = study.reach, study.positions
    if reach is None or positions is None or not (reach.is_beyond.any() or reach.is_lacking.any()):
        return []
    is_beyond, is_lacking = reach.is_beyond.any(axis=1), reach.is_lacking.any(axis=1)
    faults = (
        ("Beyond the samples' range", "beyond", reach.is_beyond, COLORS[1], "^"),
        ("Missing, or a class with no samples", "lacking", reach.is_lacking, COLORS[0], "s"),
    )

    def where(axes: Any) -> None:
        style = {"s": min(3 * maps.dot_size(len(positions)), 30), "linewidths": 0}
        axes.scatter(*positions[~is_beyond & ~is_lacking].T, color=_PALE, **style)
        # Triangles go on top, so that a place with both faults shows both.
        for label, _, marks, color, marker in reversed(faults):
            if (rows := marks.any(axis=1)).any():
                label = f"{label} ({rows.mean():.1%})"
                axes.scatter(*positions[rows].T, color=color, marker=marker, label=label, **style)
        maps.show_sites(axes, backdrop.sites)
        maps.frame_map(axes, backdrop)
        axes.set_title("Where the covariates give out")
        # The pad is in letters, so it clears the axis's label however flat the map is.
        axes.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.5)

    def which(axes: Any) -> None:
        rows = [
            (name, float(marks[:, reach.names.index(name)].mean()), color, word)
            for _, word, marks, color, _ in faults
            for name in reach.culprits(marks, study.predictor)[: _MOST_BARS // 3]
        ]
        names, shares, colors, words = zip(*rows, strict=True)
        labels = [f"{share:.1%} {word}" for share, word in zip(shares, words, strict=True)]
        _bars(axes, names, [100 * share for share in shares], colors, labels)
        axes.set(title="Which ones", xlabel="Share of the map, %", xlim=(0, 145 * max(shares)))

    caption = (
        f"At {len(positions):,} of the map's places: where covariates that matter are beyond their range at the "
        "samples, so that nothing has checked the trend; or are lacking, so that the intervals are wider. Gray places "
        "have neither fault, and white dots are samples."
    )
    return [Picture(caption, [where, which], 2, 4.4)]


def pictures(study: CovariateStudy | None, backdrop: Backdrop) -> list[Picture]:
    if study is None or study.gain is None:
        return []
    effects, name = study.predictor.effects, study.predictor.primary.name
    faults = _reach_pictures(study, backdrop)
    caption = (
        "Left: how much worse the trend gets when each covariate is shuffled. Covariates that say the same thing share "
        "their importance. Right: the typical error at samples held back; shorter is better."
    )
    if study.reach is not None and not faults:
        caption += (
            " At every place checked, the covariates that matter are present and about within the samples' range."
        )
    height = max(2.6, 1.2 + 0.21 * min(len(effects), _MOST_BARS + 1))
    overview = Picture(caption, [_importance_panel(effects), _gain_panel(study.gain, name)], 2, height)
    return [overview, *_effect_pictures(effects, name), *faults]


def group_sheets(studies: Mapping[str, CovariateStudy], by: str) -> list[Sheet]:
    def row(study: CovariateStudy) -> list[str]:
        if study.gain is None:
            return ["–", "–", "None was used, since they did not help."]
        errors = (one.rmse for one in (study.gain.own, study.gain.plain))
        main = listed(f"{effect.name} ({effect.share:.0%})" for effect in study.main_effects)
        return [*(number(one) if isinstance(one, float) else "–" for one in errors), main]

    head = [by, "RMSE", "RMSE with no covariates", "Those that matter most"]
    rows = [[label, *row(study)] for label, study in studies.items()]
    return [Sheet("The covariates in each group", head, rows)] if rows else []
