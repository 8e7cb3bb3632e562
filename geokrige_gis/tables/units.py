"""A column that gives each row's unit, and the conversions that are beyond doubt."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, listed
from ..messages import option
from .numbers import MISSING, tidy
from .table import Table, plain_name

_UNIT_WORDS = r"units?|unidad(?:es?)?|uom|unitcode"
_RESULT_WORDS = r"results?|values?|valor|resultado|conc|concentration|measure(?:ment)?|lab|analysis|reported|code|of|de"
# Each kind's units, in its smallest. Between kinds the density would be needed.
_KINDS = (
    {"%": 1e7, "pct": 1e7, "percent": 1e7, "wt%": 1e7, "g/kg": 1e6, "mg/g": 1e6, "ppb": 1, "ug/kg": 1, "ng/g": 1}
    | dict.fromkeys(("ppm", "mg/kg", "ug/g", "g/t"), 1e3),
    {"g/l": 1e9, "mg/l": 1e6, "ug/l": 1e3, "ng/l": 1},
    {"mg/m3": 1e6, "ug/m3": 1e3, "ng/m3": 1},
)
# Known as units, but never converted. Any other word may be a rock unit or a management unit.
_OTHERS = re.compile(r".*/.*|[cmk]?m|ft|feet|in|met(?:er|re)s?|(?:°|deg ?)[cf]|ppt|ppmv|ppbv")


def _key(text: str) -> str:
    return re.sub("^(?:μ|mc)g", "ug", tidy(text).replace(" ", ""))


def _words(name: str) -> list[str]:
    return re.findall("[a-z0-9]+", plain_name(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def unit_field(table: Table, name: str) -> str | None:
    """One named after that field; or a plain "unit", if that field is the result or stands just before it."""
    own, fields = _words(name), table.fields
    for position, field in enumerate(fields):
        if field == name or not re.search("uni[td]|uom", field, re.IGNORECASE):
            continue
        rest = [word for word in _words(field) if not re.fullmatch(_UNIT_WORDS, word)]
        if len(rest) == len(_words(field)):
            continue
        is_plain, is_result = (all(re.fullmatch(_RESULT_WORDS, word) for word in words) for words in (rest, own))
        if rest == own or (is_plain and (is_result or _last_numeric(table, position) == name)):
            return field
    return None


def _last_numeric(table: Table, before: int) -> str | None:
    return next((field for field in table.fields[before - 1 :: -1][:3] if before and table.is_numeric(field)), None)


def in_one_unit(values: Array, cells: Array, name: str, feedback: Feedback) -> Array:
    """In the commonest of the units in `cells`, or of several as common, the smallest."""
    texts = [str(cell).strip() if tidy(cell) not in MISSING else "" for cell in cells]
    keys = np.array([_key(text) for text in texts])
    spelled, counts = (
        dict(zip(keys.tolist(), texts, strict=True)),
        Counter(keys[(keys != "") & np.isfinite(values)].tolist()),
    )
    if not any(_OTHERS.fullmatch(key) or any(key in kind for kind in _KINDS) for key in counts):
        return values
    sizes = next((kind for kind in _KINDS if counts.keys() <= kind.keys()), dict.fromkeys(counts, 1.0))
    names = listed(f'"{spelled[key]}"' for key in counts)
    if len(counts) > 1 and not any(counts.keys() <= kind.keys() for kind in _KINDS):
        raise GeoKrigeError(
            f'"{name}" is in different units, {names}, which cannot be converted. Bring them to one, or choose rows '
            f"with {option('where')}."
        )
    target = max(counts, key=lambda key: (counts[key], -sizes[key]))
    feedback.chose(f"Unit of {name}", spelled[target])
    if len({sizes[key] for key in counts}) == 1:
        return values
    if ((keys == "") & np.isfinite(values)).any():
        raise GeoKrigeError(f'"{name}" is in different units, {names}, and some rows give none. Fill those in.')
    feedback.notice(f'"{name}" is in different units, {names}. All were converted to {spelled[target]}.')
    return values * np.array([sizes.get(key, np.nan) for key in keys]) / sizes[target]
