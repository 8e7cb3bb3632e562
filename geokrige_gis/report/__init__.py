"""Figures and HTML from a job's outcome. Never touches pyplot, so it is safe inside QGIS."""

from __future__ import annotations

from collections.abc import Callable

from matplotlib.figure import Figure

from ..output.outcome import Outcome
from . import explore_page, kriging_pages, multivariate_pages, planning_pages, study_pages
from .page import Page, Picture, html_of

_PAGES: dict[str, Callable[[Outcome], Page]] = {
    "krige": kriging_pages.krige,
    "indicator": kriging_pages.indicator,
    "cokrige": multivariate_pages.cokrige,
    "components": multivariate_pages.components,
    "explore": explore_page.explore,
    "variogram": study_pages.variogram,
    "validate": study_pages.validate,
    "simulate": planning_pages.simulate,
    "network spacing": planning_pages.spacing,
    "network add": planning_pages.change,
    "network thin": planning_pages.change,
}


def render(outcome: Outcome) -> str:
    """One self-contained file. The outcome must be complete."""
    return html_of(_PAGES[outcome.command](outcome), outcome.summary())


def main_figure(outcome: Outcome, make: Callable[..., Figure] = Figure) -> Figure:
    if outcome.command in ("krige", "cokrige") and "groups" not in outcome.facts:
        return kriging_pages.map_picture(outcome).figure(make)
    outcome.complete()
    picture: Picture = _PAGES[outcome.command](outcome).pictures[0]
    return picture.figure(make)
