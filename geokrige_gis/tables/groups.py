"""Splitting rows by a field of dates, numbers or names, in their natural order."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import counted
from .dates import date_readings, iso_labels
from .numbers import MISSING, is_number, tidy

_NO_GROUP = ("", "nan", "nat", "<na>")


def group_rows(column: Array, name: str, feedback: Feedback) -> dict[str, Array]:
    """Each group's label and positions. Two spellings of one date or name are one group."""
    cells = np.array(["" if cell is None else " ".join(str(cell).split()) for cell in column], dtype=object)
    # Among names, NA may be North America; among dates and numbers it is nothing.
    rest = [cell for cell in dict.fromkeys(cells) if tidy(cell) not in MISSING]
    is_measured = all(is_number(tidy(cell)) for cell in rest) or bool(date_readings(rest))
    blank = np.array([cell.lower() in (MISSING if is_measured else _NO_GROUP) for cell in cells], dtype=bool)
    if blank.any():
        feedback.notice(f'{counted(int(blank.sum()), "sample")} with no "{name}" belong to no map.')
    spellings = list(dict.fromkeys(cells[~blank]))
    keys, labels = _keys(spellings, name, feedback)
    label_of = dict(zip(reversed(keys), reversed(labels), strict=True))
    rank = {key: number for number, key in enumerate(sorted(label_of))}
    number_of = {spelling: rank[key] for spelling, key in zip(spellings, keys, strict=True)}
    numbers = np.array([number_of.get(cell, -1) for cell in cells])
    order = np.argsort(numbers, kind="stable")
    parts = np.split(order, np.searchsorted(numbers[order], np.arange(len(rank))))[1:]
    return dict(zip((label_of[key] for key in rank), parts, strict=True))


def _keys(spellings: list[str], name: str, feedback: Feedback) -> tuple[list[Any], list[str]]:
    texts = [tidy(spelling) for spelling in spellings]
    if all(is_number(text) and text.count(",") + text.count(".") < 2 for text in texts):
        numbers = [float(text.replace(",", ".")) for text in texts]
        labels = [spelling.removesuffix(".0") for spelling in spellings]
        # Plots 1.1 and 1.10 are two plots.
        return list(zip(numbers, labels, strict=True)), labels
    readings = date_readings(spellings)
    if not readings:
        # "plot 2" comes before "plot 10".
        parts = [re.split("([0-9]+)", text) for text in texts]
        return [tuple(p.zfill(30) if n % 2 else p for n, p in enumerate(part)) for part in parts], spellings
    dates, *swapped = ([moment.as_written for moment in reading] for reading in readings)
    clocks = [clock for clock, _ in dates]
    if len(readings) == 1:
        is_spelled_out = all(clock.year > 1 for clock in clocks) and all(len(re.findall(r"\w+", t)) > 2 for t in texts)
        labels = iso_labels(clocks)
        return dates, labels if is_spelled_out and len(set(labels)) == len(set(dates)) else spellings
    if sorted(range(len(dates)), key=dates.__getitem__) != sorted(range(len(dates)), key=swapped[0].__getitem__):
        feedback.concern(
            "doubtful_input",
            f'Dates in "{name}" such as "{spellings[0]}" could have the day or the month first. Bands are '
            "ordered day first, and named as written. Write dates as 2005-02-01 to be sure.",
        )
    return dates, spellings
