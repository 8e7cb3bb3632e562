"""What goes wrong, and how it is worded. Imports nothing heavy, so the command line can start at once."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

from .messages import PYTHON, Spelling, option


class GeoKrigeError(Exception):
    """Bad input. The message gives the cause and the remedy.

    `sentence` has its options still unspelled: use it to build another message, or to spell it for a front.
    """

    spelling: Spelling = PYTHON

    def __init__(self, sentence: object = "", *more: object) -> None:
        self.sentence = str(sentence)
        super().__init__(PYTHON.of(self.sentence), *more)

    def __str__(self) -> str:
        return self.spelling.of(self.sentence)


class UsageError(GeoKrigeError):
    """An option that is wrong whatever the data are."""


class Cancelled(Exception):
    """The user stopped the work."""


class GeoKrigeWarning(UserWarning):
    """Something was dropped, assumed or adjusted."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A closing question that names the nearest known word, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6)
    return f' Did you mean "{by_lower[close[0]]}"?' if close else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float, digits: int = 4) -> str:
    """For a reader: a few digits, and no exponent for a number of everyday size."""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def listed(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def _quoted_mark(choice: object) -> object:
    return f'"{choice}"' if choice in (".", ",") else choice


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    choices = list(choices)
    if value not in choices:
        raise UsageError(f'{option(name)} cannot be "{value}". Use one of: {listed(map(_quoted_mark, choices))}.')
