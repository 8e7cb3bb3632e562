"""Model text as terms: each a family, and its parameters given or left to be fitted."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import GeoKrigeError, did_you_mean, listed
from ..space.anisotropy import Anisotropy
from .families import FAMILIES, Family, reach_in_scales
from .structure import Structure, as_sill
from .text import EXAMPLE, Call, read_calls

DIRECTIONAL = tuple(item.name for item in dataclasses.fields(Anisotropy))
_MOST_STRUCTURES = 20
_IN_SPACE, _IN_TIME, _IN_BOTH = "{0}(?, ?{1})", "{0}(?, inf, time=?{1})", "{0}(?, ?, time=?{1})"
# The forms of a model in space and time, each for any family.
TIME_FORMS = {
    "metric": _IN_BOTH,
    "separable": f"{_IN_SPACE} * {_IN_TIME}",
    "product-sum": f"{_IN_SPACE} + {_IN_TIME} + {_IN_SPACE} * {_IN_TIME}",
    "sum-metric": f"{_IN_SPACE} + {_IN_TIME} + {_IN_BOTH}",
}


@dataclass(frozen=True)
class Term:
    """A family and its parameters by name. None is a parameter to be fitted."""

    family: Family
    parameters: dict[str, Any]
    # Whether it multiplies the term before it, which then has the sill of both.
    is_factor: bool = False

    def with_values(self, **values: Any) -> Term:
        return Term(self.family, self.parameters | values, self.is_factor)

    @property
    def has_directions(self) -> bool:
        return not self.family.is_pointwise and self.parameters.get("range") != math.inf

    def structure(self) -> Structure:
        given = self.parameters
        shape = tuple(given[item.name] for item in self.family.shapes)
        scale = given.get("scale", 1.0)
        if "range" in given:
            scale = given["range"] / reach_in_scales(self.family.name, shape)
        anisotropy = Anisotropy(**{name: given[name] for name in DIRECTIONAL if name in given})
        return Structure(self.family.name, given["sill"], scale, shape, anisotropy, given.get("time"))


def time_form(form: str, family: str = "exponential") -> str:
    """Its text, with a nugget and a lasting offset for each station."""
    shapes = "".join(f", {shape.name}={shape.typical}" for shape in FAMILIES[family].shapes)
    return "nugget + nugget(?, time=inf) + " + TIME_FORMS[form].format(family, shapes)


def read_terms(text: str) -> tuple[Term, ...]:
    """A lone family name stands for a nugget plus that family, and the name of a form in time for its text."""
    form = text.strip().lower().replace("_", "-")
    calls = read_calls(time_form(form) if form in TIME_FORMS else text)
    if len(calls) > _MOST_STRUCTURES:
        raise GeoKrigeError(f"The model has {len(calls)} structures. Use {_MOST_STRUCTURES} at most.")
    terms: list[Term] = []
    for call in calls:
        terms += _product(terms.pop(), _term(call)) if call.is_factor else [_term(call)]
    if "(" not in text and len(terms) == 1 and not terms[0].family.is_pointwise:
        terms.insert(0, _term(Call("nugget")))
    return tuple(terms)


def whole_structures(terms: Sequence[Term]) -> tuple[Structure, ...]:
    """Of terms that must have every number."""
    for term in terms:
        for name, value in term.parameters.items():
            if value is None:
                raise GeoKrigeError(
                    f'The model gives no {name} for {term.family.name}. Give every number, as in "{EXAMPLE}".'
                )
    return multiplied(terms, [term.structure() for term in terms])


def multiplied(terms: Sequence[Term], structures: Sequence[Structure]) -> tuple[Structure, ...]:
    """From a structure for each term, with each factor put into the one that it multiplies."""
    whole: list[Structure] = []
    for term, structure in zip(terms, structures, strict=True):
        whole.append(dataclasses.replace(whole.pop(), factor=structure) if term.is_factor else structure)
    return tuple(whole)


def _product(first: Term, second: Term) -> list[Term]:
    if first.is_factor:
        raise GeoKrigeError("* multiplies two structures, not three. Write the model as a sum of such products.")
    if first.family.is_pointwise:
        first, second = second, first
    sills = [term.parameters["sill"] for term in (first, second)]
    is_fresh = second.family.is_pointwise and "time" not in second.parameters
    if is_fresh or first.family.is_pointwise or not (first.family.bounded and second.family.bounded):
        raise GeoKrigeError(
            f"{first.family.name} and {second.family.name} cannot be multiplied. Both need a sill and a range, "
            "though one may be a nugget with time=inf."
        )
    if any(isinstance(sill, tuple) for sill in sills):
        raise GeoKrigeError("Structures with sill matrices cannot be multiplied. Add them instead.")
    sill = None if None in sills else sills[0] * sills[1]
    return [first.with_values(sill=sill), Term(second.family, second.parameters | {"sill": 1.0}, is_factor=True)]


def _term(call: Call) -> Term:
    family = FAMILIES.get(call.name)
    if family is None:
        raise GeoKrigeError(
            f'There is no variogram family "{call.name}". Families: {listed(FAMILIES, 20)}.'
            + did_you_mean(call.name, FAMILIES)
        )
    given = _bind(call, family)
    has_numbers = bool(call.positional) or "sill" in given
    if family.has_scale and not {"range", "scale"} & given.keys():
        if has_numbers:
            raise GeoKrigeError(
                f"{call.name} needs a {'range' if family.bounded else 'scale'} after its sill. "
                f'Write it like "{EXAMPLE}", with ? for a number to be fitted.'
            )
        given["range" if family.bounded else "scale"] = None
    given.setdefault("sill", None)
    for shape in family.shapes:
        if shape.name not in given and has_numbers:
            raise GeoKrigeError(
                f"{call.name} needs its {shape.name}. Add {shape.name}={shape.typical:g}, for example, "
                f"or {shape.name}=? to have it fitted."
            )
        value = given.setdefault(shape.name, None if family.name == "power" else shape.typical)
        if value is not None and not 0.01 <= value <= shape.highest:
            raise GeoKrigeError(
                f"{shape.name} of {call.name} is {value:g}. Give a number from 0.01 to {shape.highest:g}."
            )
    term = Term(family, given)
    # Build it once with stand-ins, so that a wrong fixed number is reported before any fitting.
    term.with_values(**{name: 1.0 for name, value in given.items() if value is None}).structure()
    return term


def _bind(call: Call, family: Family) -> dict[str, Any]:
    places = ["sill"]
    if family.has_scale:
        places.append("range" if family.bounded else "scale")
    if family.name == "power":
        places.append("exponent")
    if len(call.positional) > len(places):
        raise GeoKrigeError(
            f"{call.name} takes its {' and '.join(places)}, but has {len(call.positional)} numbers. "
            "Use a point for decimals, and name any other parameter, as in azimuth=40."
        )
    names = [*places, *(shape.name for shape in family.shapes)]
    if family.has_scale:
        names.append("scale")
    if not family.is_pointwise:
        names += DIRECTIONAL
    if family.bounded:
        names.append("time")
    given: dict[str, Any] = {}
    for name, value in [*zip(places, call.positional, strict=False), *call.keywords]:
        name = "sill" if name in ("slope", "k") and not family.bounded else name
        if name not in names:
            raise GeoKrigeError(f'{call.name} has no parameter "{name}". It takes: {listed(dict.fromkeys(names))}.')
        if name in given or {"range", "scale"} <= {name, *given}:
            raise GeoKrigeError(f"The {name} of {call.name} is given twice. Keep one.")
        given[name] = _matrix(value, name, call.name) if isinstance(value, list) else value
    return given


def _matrix(rows: list[Any], name: str, family: str) -> Any:
    if name != "sill" or not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        raise GeoKrigeError(
            f"The {name} of {family} must be a number"
            + (", or a square matrix such as [[0.4, 11], [11, 650]]." if name == "sill" else ".")
        )
    return as_sill(rows)
