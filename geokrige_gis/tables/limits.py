"""How laboratories write a result that is beyond what they can measure. Texts have been tidied."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array

# It may also mean "no data".
_DOUBTFUL = r"n[./]?d\.?"
_WORD = (
    rf"{_DOUBTFUL}|b\.?d\.?l\.?|b[lq]?[oq][dlq]|l\.?o\.?[dq]\.?|mdl|[dr]l|l[dq]"
    "|no[tn]?[ -]?detect(?:ed|ado)?"
)
_NUMBER = r"[-+]?[0-9.,]+(?:e[-+]?[0-9]+)?"
_UNDER = re.compile(
    rf"(?:<? ?(?:{_WORD}|lt|u)[ :=]*[(\[]? ?[<≤]?|[<≤]=?) ?({_NUMBER}) ?[)\]]? ?(?:uj?|j|{_WORD})?"
    rf"|({_NUMBER}) ?\(?(?:uj?|{_WORD})\)?"
)
_OVER = re.compile(rf"[>≥]=? ?({_NUMBER})")
# Detected, though under the level at which it can be measured well.
_ESTIMATED = re.compile(rf"({_NUMBER}) ?j")
_BARE = re.compile(rf"<[^0-9]*|{_WORD}|trace|tr")
_RESEMBLES = re.compile(rf"<|(?<![a-z])(?:{_WORD}|uj?)(?![a-z])|detect")
_MOST_LIMITS = 6
# What a flag can say of a result. A trace is a detect if it has a number, and else under its limit.
UNDER, OVER, REJECTED, TRACE = -1, 1, 2, 3


@dataclass(frozen=True)
class Marks:
    """What other columns say of each cell of one, or 0. The rest is for the message if a limit is lacking."""

    kinds: Array
    fields: str
    remedy: str


def qualified(text: str) -> tuple[str, str] | None:
    """Its sign, "<", ">" or "=", and its number."""
    for sign, pattern in (("<", _UNDER), (">", _OVER), ("=", _ESTIMATED)):
        if found := pattern.fullmatch(text):
            return sign, found[found.lastindex or 1]
    return None


def is_bare(text: str) -> bool:
    """Whether it says "not detected", with no limit."""
    return bool(_BARE.fullmatch(text))


def is_doubtful(text: str) -> bool:
    return bool(re.fullmatch(_DOUBTFUL, text))


def resembles_non_detect(text: str) -> bool:
    return bool(_RESEMBLES.search(text))


def negative_limits(values: Array) -> list[float]:
    """The few round, repeated negatives among positive amounts, where it looks as if −5 means <5."""
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    rest = values[values >= 0]
    if not 0 < len(negatives) <= _MOST_LIMITS or not len(rest) or counts.sum() < 2 * len(negatives):
        return []
    is_round = all(float(f"{value:.1g}") == value or f"{-value:e}".startswith("2.50000") for value in negatives)
    return negatives.tolist() if is_round and rest.min() >= -negatives.max() / 2 else []
