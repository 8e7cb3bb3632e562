"""What a laboratory's flags say of the results beside them."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from . import limits
from .limits import OVER, REJECTED, TRACE, UNDER
from .numbers import MISSING, tidy
from .table import plain_name

_ANSWERS = dict.fromkeys(("1", "1.0", "-1", "y", "yes", "t", "true", "x", "s", "si", "sim", "v"), True)
_ANSWERS |= dict.fromkeys(("verdadero", "verdadeiro"), True)
_ANSWERS |= dict.fromkeys(("0", "0.0", "n", "no", "f", "false", "nao", "falso"), False)
_LIMIT = r".*\b(?:limite?s?|level|range|rango|detec\w*|m?dl|[mp]?rl|pql|lo[dq]|l[dqc]m?)\b.*"
# Only these may stand before "not detected". Any other word may be what was not, as in "sheen not detected".
_OF_THE_RESULT = (
    r"(?:(?:u|uj|nd|the|analyte|compound|constituent|parameter|substance|result|value|material|was|is|analy[sz]ed|for"
    r"|but|analito|parametro|resultado|compuesto|composto)\W+)*"
)
_PHRASES = (
    (REJECTED, r"(?:rejected|unusable|rechazad[oa]|rejeitad[oa])\b.*"),
    (TRACE, r"present below .*|detected,? not quantified|between .* limits?|tr|trace|trazas?|tracos?|dnq"),
    (
        UNDER,
        rf"[<≤]=? ?(?:[0-9.,]+ ?\S*|\S*|{_LIMIT})|lt|less than|not present"
        rf"|{_OF_THE_RESULT}(?:no[tn]?|nao|un)[ _-]?detec(?:t|ted|tad[oa]|table|tavel)\b"
        rf"(?: ?[^\w\s].*| in sample|{_LIMIT})?"
        rf"|(?:left[ -])?censored|(?:below|under|less than|menor|inferior|(?:por )?debajo|bajo|abaixo)\b{_LIMIT}",
    ),
    (
        OVER,
        rf"[>≥]=? ?(?:[0-9.,]+ ?\S*|\S*|{_LIMIT})|gt|greater than|right[ -]censored"
        r"|(?:present )?(?:above|greater than|mayor|maior|superior|acima)\b.*\b(?:quantif|cuantif|range|rango|upper).*",
    ),
)
# Qualifiers are run together, as in UJ. Only the usual ones are taken so, since DUP and UNK are words.
_NOT_DETECTED = re.compile(r"u[jbdhqxnlmcwi]{0,2}|[jbdh]{1,2}u|uj[a-z]|nd")
_UNUSABLE = re.compile(r"[uj]?r|r[uj]")


@dataclass(frozen=True)
class Flags:
    """A column's mark for each row, and how it gave them."""

    marks: Array
    # Where it answers yes or no: 1 and 0, and −1 for neither.
    answers: Array | None
    # Whether it has a sign or a phrase that can mean nothing else, as a U can.
    is_plain: bool
    # Whether blanks were taken for non-detects, because only the detects are marked.
    has_blanks: bool = False


def read_flags(column: Array, yes_means: int | None) -> Flags:
    """`yes_means` is the mark of a yes, by the heading: 0 if that is a detect, and None if it does not say."""
    spellings, which = np.unique(np.array([str(cell)[:100] for cell in column], dtype=str), return_inverse=True)
    texts = [plain_name(tidy(one)).strip("*") for one in spellings]
    marks = np.array([_mark(text, tidy(one)) for text, one in zip(texts, spellings, strict=True)], dtype=np.int8)
    is_plain = any(
        mark == UNDER and (text[0] in "<≤" or len(text) > 7) for text, mark in zip(texts, marks, strict=True)
    )
    rest = [text for text, mark in zip(texts, marks, strict=True) if not mark and text not in MISSING]
    if not rest or not all(text in _ANSWERS for text in rest):
        return Flags(marks[which], None, is_plain)
    answers = np.array([_ANSWERS.get(text, -1) for text in texts], dtype=np.int8)
    if yes_means == 0 and not (answers == 0).any() and not marks.any():
        return Flags(np.where(answers < 0, UNDER, 0).astype(np.int8)[which], np.maximum(answers, 0)[which], False, True)
    if yes_means is not None:
        marks[answers == (1 if yes_means else 0)] = yes_means or UNDER
    return Flags(marks[which], answers[which], is_plain)


def _mark(text: str, accented: str) -> int:
    for mark, pattern in _PHRASES:
        if re.fullmatch(pattern, text):
            return mark
    if limits.is_bare(text):
        return UNDER
    # With its accents, so that the ú of a word or of a misread code page is no U.
    codes = re.findall(r"[^\W\d_]+|[<>]", accented)
    if any(len(code) > 3 or not code.isascii() for code in codes):
        return 0
    if any(map(_UNUSABLE.fullmatch, codes)):
        return REJECTED
    return UNDER if "<" in codes or any(map(_NOT_DETECTED.fullmatch, codes)) else OVER if ">" in codes else 0
