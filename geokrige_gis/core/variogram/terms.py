"""Model text as terms: each a family, and its parameters given or left to be fitted."""

from __future__ import annotations

import dataclasses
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


@dataclass(frozen=True)
class Term:
    """A family and its parameters by name. None is a parameter to be fitted."""

    family: Family
    parameters: dict[str, Any]

    def with_values(self, **values: Any) -> Term:
        return Term(self.family, self.parameters | values)

    def structure(self) -> Structure:
        given = self.parameters
        shape = tuple(given[item.name] for item in self.family.shapes)
        scale = given.get("scale", 1.0)
        if "range" in given:
            scale = given["range"] / reach_in_scales(self.family.name, shape)
        anisotropy = Anisotropy(**{name: given[name] for name in DIRECTIONAL if name in given})
        return Structure(self.family.name, given["sill"], scale, shape, anisotropy)


def read_terms(text: str) -> tuple[Term, ...]:
    """A lone family name stands for a nugget plus that family."""
    calls = read_calls(text)
    if len(calls) > _MOST_STRUCTURES:
        raise GeoKrigeError(f"The model has {len(calls)} structures. Use {_MOST_STRUCTURES} at most.")
    terms = [_term(call) for call in calls]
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
    return tuple(term.structure() for term in terms)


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
