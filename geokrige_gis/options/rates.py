"""The units of rates and of areas, as farmers give them."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ..errors import UsageError
from ..messages import option

HECTARE, ACRE = 10_000.0, 4046.8564224
_POUND, _GALLON = 0.45359237, 3.785411784


class RateUnit(NamedTuple):
    """So much `amount` on an `area`, in square meters. ISO 11783-11 knows it by a `code`, in which one is `in_iso`."""

    amount: str
    area: float
    code: str
    in_iso: float


# The codes count in mg, in hundredths of a mm³ and in thousandths of a seed, for each square meter.
RATE_UNITS = {
    "kg/ha": RateUnit("kg", HECTARE, "0006", 1e6 / HECTARE),
    "L/ha": RateUnit("L", HECTARE, "0001", 1e6 * 100 / HECTARE),
    "seeds/ha": RateUnit("seeds", HECTARE, "000B", 1e3 / HECTARE),
    "lb/ac": RateUnit("lb", ACRE, "0006", 1e6 * _POUND / ACRE),
    "gal/ac": RateUnit("gal", ACRE, "0001", 1e6 * 100 * _GALLON / ACRE),
    "seeds/ac": RateUnit("seeds", ACRE, "000B", 1e3 / ACRE),
}
_FEWEST_SEEDS = 500
_AREA_UNITS = {"ha": HECTARE, "ac": ACRE, "acre": ACRE, "acres": ACRE, "m2": 1.0}


def check_rates(rates: tuple[float, ...], unit: str | None, count: int | None) -> None:
    """A wrong file puts the wrong dose on a field, so nothing is assumed."""
    if not rates:
        if unit is not None:
            raise UsageError(f"{option('rate_unit')} is the unit of {option('rates')}. Add those, or drop it.")
        return
    if unit is None:
        raise UsageError(f"{option('rates')} have no unit. Give {option('rate_unit')}: {', '.join(RATE_UNITS)}.")
    if count is not None and count != len(rates):
        raise UsageError(f"There are {count} zones but {len(rates)} {option('rates')}. Give one for each zone.")
    if min(rates) < 0 or not max(rates):
        raise UsageError(
            f"{option('rates')} cannot be negative, or all zero. Give 0 only for a zone that gets nothing."
        )
    if RATE_UNITS[unit].amount == "seeds" and any(0 < rate < _FEWEST_SEEDS for rate in rates):
        raise UsageError(
            f"A rate under {_FEWEST_SEEDS} {unit} is too low for a planter. "
            "Write each rate in full and with no comma, as 34000."
        )
    for rate in rates:
        exact = rate * RATE_UNITS[unit].in_iso
        if exact >= 2**31 or abs(round(exact) - exact) > 0.01 * exact:
            raise UsageError(f"A task file cannot hold a rate of {rate:g} {unit}. Check it, and {option('rate_unit')}.")


def area_and_unit(given: float | str) -> tuple[float, float | None]:
    """The number, and the square meters in its unit if it has one."""
    found = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\.? ?([a-z]*2?)", str(given).strip().lower())
    if not found or found[2] not in ("", *_AREA_UNITS) or not 0 < float(found[1]) < math.inf:
        raise UsageError(
            f"{option('min_area')} cannot be {given!r}. Give an area above zero, such as 5000, 0.5ha or 1ac."
        )
    return float(found[1]), _AREA_UNITS.get(found[2])
