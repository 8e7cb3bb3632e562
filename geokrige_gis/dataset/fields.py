"""Reading a table's fields as numbers, with notices of what looks doubtful."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted, listed
from ..messages import option
from ..tables.limits import REJECTED, is_doubtful, negative_limits
from ..tables.numbers import NoLimitError, Numbers, Reading, read_numbers, tidy
from ..tables.table import Table

_SENTINELS = (
    -9,
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.99,
    -9999,
    -9999.9,
    -99999,
    -999999,
    -32767,
    -32768,
    999,
    999.9,
    9999,
    9999.9,
    99999,
    999999,
    32767,
    65535,
    # GSLIB's
    1e21,
    -1e21,
)
_CENSORED = {
    "half": "taken as half the limit (or the limit itself, for >)",
    "limit": "taken as the limit",
    "drop": "dropped, which biases the map",
    "model": "taken as known only to be beyond it",
}
# From this share, half the limit distorts the variogram.
_MANY_CENSORED = 0.15


def read_field(
    table: Table, name: str, rows: Array, reading: Reading, feedback: Feedback, is_measured: bool = False
) -> tuple[Array, str]:
    """The numbers in these rows, NaN where there is none, and the words that were taken for none."""
    name = table.find(name)
    try:
        numbers = read_numbers(table.column(name)[rows], reading, lambda row: table.cell_name(name, rows[row]))
    except NoLimitError:
        raise
    except GeoKrigeError:
        if name in (numeric := table.numeric_fields()):
            raise
        first = next(cell for cell in table.column(name)[rows] if cell)
        raise GeoKrigeError(
            f'"{name}" in {table.name} holds text such as "{str(first)[:30]}", not plain numbers. '
            f"Numeric fields: {listed(numeric, 30) or 'none'}."
        ) from None
    if numbers.censored:
        is_many = is_measured and reading.censored != "model" and numbers.censored.total() >= _MANY_CENSORED * len(rows)
        advice = f"{option('censored')} sets the rule."
        if is_many:
            advice = (
                f"With so many, kriging gives a better map and truer intervals with {option('censored', 'model')}, "
                f"usually with {option('transform', 'log')}."
            )
        feedback.notice(
            f'"{name}" has {counted(numbers.censored.total(), "value")} beyond a detection limit '
            f"({listed(numbers.censored, 4)}): {_CENSORED[reading.censored]}. {advice}"
        )
    known = numbers.values[np.isfinite(numbers.values)]
    if known.any() and not 1e-60 < np.abs(known).max() < 1e60:
        raise GeoKrigeError(
            f'"{name}" has values of size {np.abs(known).max():g}, too extreme to compute with. '
            f"Change their unit, or if that value means none, give it to {option('nodata')}."
        )
    _check_sentinels(name, known, feedback)
    if is_measured and reading.detection_limit is None:
        _check_non_detects(name, numbers, reading, feedback)
    return numbers.values, listed((f'"{word}"' for word in numbers.missing_words), 4)


def _check_non_detects(name: str, numbers: Numbers, reading: Reading, feedback: Feedback) -> None:
    told = {tidy(code) for code in reading.nodata}
    words = {word: n for word, n in numbers.missing_words.items() if is_doubtful(tidy(word)) and tidy(word) not in told}
    if words:
        feedback.concern(
            "doubtful_input",
            f'"{name}" has {counted(sum(words.values()), "cell")} of "{next(iter(words))}", dropped as "no data". If '
            'that means "not detected", the map is too high without them: give the limit with '
            f"{option('detection_limit')}.",
        )
    if negatives := negative_limits(numbers.values):
        shown = listed(f"{one:g}" for one in negatives)
        feedback.concern(
            "doubtful_input",
            f'"{name}" has repeated round negatives ({shown}) among positive values, '
            f"used as measurements. If {negatives[0]:g} means <{-negatives[0]:g}, add "
            f"{option('detection_limit', 'negative')}.",
        )


def _check_sentinels(name: str, values: Array, feedback: Feedback) -> None:
    if len(values) < 3:
        return
    for code in {float(values.min()), float(values.max())}:
        rest = values[values != code]
        if not len(rest):
            continue
        gap, is_usual = np.abs(rest - code).min(), np.isclose(_SENTINELS, code, rtol=1e-6, atol=0).any()
        is_lone_negative = code < 0 <= rest.min()
        is_odd = (code <= -99 and code % 1 == 0 and gap > 10 * np.ptp(rest)) or abs(code) > 1e30 > np.abs(rest).max()
        if is_odd or (is_usual and (is_lone_negative or gap > np.ptp(rest))):
            feedback.concern(
                "doubtful_input",
                f'"{name}" has {counted(len(values) - len(rest), "value")} of {code:g}, which looks like a '
                f"code for no data but was used as a measurement. If it is one, add {option('nodata', code)}.",
            )


def read_fields(
    table: Table,
    names: Sequence[str],
    rows: Array,
    readings: Sequence[Reading],
    feedback: Feedback,
    stand_alone: bool = False,
) -> Array:
    """A column for each field, with a notice of how many rows lack each.

    If they `stand_alone`, one that cannot be read is left empty, as long as another can.
    """
    columns, failures = np.full((len(rows), len(names)), np.nan), []
    for index, name in enumerate(names):
        try:
            columns[:, index] = _measurements(table, name, rows, readings[index], feedback)
        except GeoKrigeError as error:
            failures.append(error)
            if not stand_alone or len(failures) == len(names):
                raise failures[0] from None
            feedback.notice(f'"{name}" could not be read. {error.sentence}')
    return columns


def read_sides(table: Table, name: str, rows: Array, reading: Reading) -> Array:
    """−1 where a value is a limit that the truth is under, and 1 where over. The field must be readable."""
    sides, found = np.zeros(len(rows), dtype=np.int8), read_numbers(table.column(name)[rows], reading, str).sides
    sides[list(found)] = list(found.values())
    return sides


def _measurements(table: Table, name: str, rows: Array, reading: Reading, feedback: Feedback) -> Array:
    values, words = read_field(table, name, rows, reading, feedback, is_measured=True)
    if isinstance(reading.detection_limit, str):
        # A code such as −9999 would have passed for a limit.
        unmarked = rows if reading.marks is None else rows[reading.marks.kinds == 0]
        as_written = read_numbers(
            table.column(name)[unmarked], dataclasses.replace(reading, detection_limit=None, marks=None), str
        ).values
        _check_sentinels(name, as_written[(as_written >= 0) | (as_written <= -99)], feedback)
    missing = int(np.isnan(values).sum())
    if missing == len(rows):
        raise GeoKrigeError(
            f'"{name}" has no values in {table.name}. Choose another field, or check {option("where")}.'
        )
    if reading.marks is not None:
        # Those have a notice of their own.
        missing -= int((reading.marks.kinds == REJECTED).sum())
    if missing:
        why = f"no value ({words})" if words else "no value"
        feedback.notice(f'Dropped {missing:,} of {counted(len(rows), "row")} for "{name}": {why}.')
    return values
