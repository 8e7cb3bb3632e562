"""Why rows at one site may not be repeats at all."""

from __future__ import annotations

import re

import numpy as np

from ..core.arrays import Array
from ..messages import option
from ..tables.dates import date_readings
from ..tables.numbers import MISSING, tidy
from ..tables.table import plain_name
from .placement import Placed

_TIME = re.compile(r"(^|[^a-z])(date|time|datetime|timestamp|day|year|month|hour|fecha|dia|ano|hora)($|[^a-z])")
_DEPTH = re.compile(r"^z($|[^a-z])|depth|prof(und|$|[^a-z])|^(from|top|upper|level|horizon)($|[^a-z])")
_SITES_LOOKED_AT, _FIELDS_LOOKED_AT = 20, 200


def advice_on_repeats(placed: Placed, site: Array, skipped: tuple[str, ...]) -> str:
    """A sentence if the rows at one site differ in a date or a depth, and else nothing."""
    repeated = np.flatnonzero(np.bincount(site) > 1)
    chosen = np.flatnonzero(np.isin(site, repeated[:_SITES_LOOKED_AT]))[:500]
    table, rows, sites = placed.table, placed.rows[chosen], site[chosen].tolist()

    def differs(cells: list[str]) -> bool:
        return len(set(zip(sites, cells, strict=True))) > len(set(sites))

    for name in table.fields[:_FIELDS_LOOKED_AT]:
        cells = [] if name in skipped else [tidy(cell) for cell in table.column(name)[rows]]
        cells = ["" if cell in MISSING else cell for cell in cells]
        if not cells or not differs(cells):
            continue
        if _TIME.search(plain_name(name)) or date_readings([cell for cell in set(cells) if cell]):
            ways = f"{option('time', name)} or {option('by', name)}"
            return f' They differ in "{name}": to keep the times apart, krige with {ways}.'
        if _DEPTH.search(plain_name(name)):
            return f' They differ in "{name}": to keep the depths apart, krige with {option("z", name)}.'
    if placed.heights is not None and differs(list(map(str, placed.heights[chosen]))):
        return f" They differ in Z: to keep the depths apart, krige with {option('z', 'geometry')}."
    if len(site) > 2 * (site.max() + 1):
        return f" If they are of different things, use {option('by')} or {option('where')}."
    return ""
