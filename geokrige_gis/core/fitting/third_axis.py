"""The models that are tried where there is time or depth."""

from __future__ import annotations

from ...errors import UsageError
from ...messages import option
from ..space.depth import Depth
from ..space.time import SpaceTime
from ..variogram.families import FAMILIES
from ..variogram.template import Template
from ..variogram.terms import TIME_FORMS, time_form
from .fitter import Fit, Fitter

_IN_DEPTH = ("exponential", "spherical", "matern")
_NESTED_IN_DEPTH, _NESTED_FROM = ("exponential + exponential", "matern + exponential", "exponential + matern"), 150
# What all places go through together, such as the weather, is often smoother than the rest.
_SHARED_COURSE = " + gaussian(?, inf, time=?)"
# What a station keeps for a while, apart from its neighbors.
_PASSING_OFFSET = Template.parse("exponential(?, inf, time=?) * nugget(1, time=inf)")


def first_candidates(fitter: Fitter, text: str) -> list[Template]:
    """`text` is "auto", a family, the name of a form in time, or a model with numbers to fit."""
    if not fitter.uses_likelihood:
        raise UsageError(f"A model in time or depth is fitted by likelihood. Drop {option('fit', fitter.criterion)}.")
    if not isinstance(fitter.space, SpaceTime):
        nested = [f"nugget + {pair}" for pair in _NESTED_IN_DEPTH if len(fitter.points) >= _NESTED_FROM]
        return [_with_vertical_ranges(one) for one in ([*_IN_DEPTH, *nested] if text == "auto" else [text])]
    if text in FAMILIES and not (FAMILIES[text].bounded and FAMILIES[text].has_scale):
        raise UsageError(f"{text} has no range, so it cannot vary in time. Name another family, such as exponential.")
    if text != "auto" and text not in FAMILIES:
        return [Template.parse(text)]
    families = ("exponential", "matern") if text == "auto" else (text,)
    texts = [time_form(form, family) for family in families for form in TIME_FORMS]
    texts += [time_form(form, family) + _SHARED_COURSE for family in families for form in ("metric", "separable")]
    if fitter.space.strings(fitter.points) is None:
        texts = [one.replace("nugget(?, time=inf) + ", "") for one in texts]
    return [Template.parse(one) for one in texts]


def _with_vertical_ranges(text: str) -> Template:
    """A range that is left to be fitted has its vertical one fitted too."""
    terms = []
    for term in Template.parse(text).terms:
        given = term.parameters
        is_open = given.get("range", given.get("scale", given["sill"])) is None and "vertical_ratio" not in given
        terms.append(term.with_values(vertical_ratio=None) if is_open and term.has_directions else term)
    return Template(tuple(terms))


def richer_candidates(fitter: Fitter, fits: list[Fit]) -> list[tuple[Template, Fit]]:
    """Each with the fit that it starts from. `fits` are in order, the best first."""
    space, directions = fitter.space, dict.fromkeys(fitter.space.level.anisotropy_parameters)
    if isinstance(space, Depth):
        # A structure that ends before the next hole would only be bent along the holes themselves.
        best, least = fits[0], space.usual_gap(fitter.points) / 2
        terms = [
            term.with_values(**directions) if (one.range or 0.0) > least else term
            for term, one in zip(best.template.terms, best.model.structures, strict=True)
        ]
        return [(Template(tuple(terms)), best)] if tuple(terms) != best.template.terms else []
    found = []
    for fit in fits[:2]:
        templates = [fit.template]
        if space.strings(fitter.points) is not None:
            templates.append(Template(fit.template.terms + _PASSING_OFFSET.terms))
        turned = [one.with_anisotropy(**directions) for one in templates if directions]
        found += [(one, fit) for one in (*templates[1:], *turned)]
    return found
