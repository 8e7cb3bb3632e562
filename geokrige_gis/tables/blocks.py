"""Telling two tables that stand side by side on a sheet from one table."""

from __future__ import annotations

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, listed
from ..messages import option
from .coordinates import names_coordinates
from .stations import key_of
from .table import Table, plain_name

_MOST_COLUMNS, _MOST_ROWS = 200, 2000


def table_starts(header: list[str], grid: Array) -> dict[int, bool]:
    """The columns at which another table begins: surely if the keys disagree, and maybe if one ends early."""
    if len(header) > _MOST_COLUMNS or len(grid) < 3:
        return {}
    names = [plain_name(name) for name in header]
    gaps = [n for n, name in enumerate(names) if not name and not any(map(key_of, grid[:_MOST_ROWS, n]))]
    first = next((n for n in range(len(names)) if n not in gaps), 0)
    starts = {}
    for column in range(first + 1, len(names)):
        is_after_gap = column - 1 in gaps and column not in gaps
        if (is_after_gap or names[column] == names[first]) and _keys_disagree(grid[:, first], grid[:, column]):
            starts[column] = True
        elif is_after_gap:
            sides = [side for side in (grid[:, first:column], grid[:, column:]) if side.shape[1] > 1]
            if len(sides) == 2 and not all(any(map(key_of, side[-3:].ravel())) for side in sides):
                starts[column] = False
    return starts


def _keys_disagree(left: Array, right: Array) -> bool:
    pairs = [(key_of(a), key_of(b)) for a, b in zip(left[:_MOST_ROWS], right[:_MOST_ROWS], strict=True)]
    ours, theirs = ({key for key in side if key} for side in zip(*pairs, strict=True))
    is_same_kind = min(len(ours), len(theirs)) >= 3 and 2 * len(ours & theirs) >= min(len(ours), len(theirs))
    # A table of stations names each once.
    names_rows = any(
        len(keys) == sum(map(bool, side)) for keys, side in zip((ours, theirs), zip(*pairs, strict=True), strict=True)
    )
    return is_same_kind and names_rows and any(a and b and a != b for a, b in pairs)


def check_one_table(table: Table, names: tuple[str, ...], feedback: Feedback) -> None:
    """Stops if any of these fields is in another table than the coordinates."""
    placed = next((block for block in table.blocks if names_coordinates(block)), None)
    for block in table.blocks if placed else ():
        if any(name in block and name not in (placed or ()) for name in names):
            tables = f"two tables side by side, ({listed(block)}) and ({listed(placed or ())})"
            remedy = f"the second to its own sheet or file, and give it as {option('stations')}."
            if table.blocks_are_sure:
                raise GeoKrigeError(f"{table.name} holds {tables}, whose rows do not belong together. Move {remedy}")
            feedback.concern(
                "doubtful_input", f"{table.name} was read as one table, but may be {tables}. If so, move {remedy}"
            )
