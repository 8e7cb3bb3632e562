"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Array, is_code
from ..errors import GeoKrigeError, counted
from ..messages import option
from . import limits

MISSING = frozenset(
    """na n/a n.a. n.a nan null none nil nd n.d. n.d n/d s/d sd s.d. s/i - -- --- — – . ? missing nodata <na> nat
    #n/a #n/d #value! #div/0! #num! #null! #ref! #¡valor! #¡div/0! inf -inf +inf \\n""".split()  # noqa: SIM905
) | {"", "no data", "sin dato", "sin datos", "sem dado", "sem dados"}
_SHARE_OF_LIMIT = {"half": 0.5, "limit": 1.0, "drop": np.nan, "model": 1.0}
_PLAIN_CHARACTERS = re.compile(r"[-+0-9.eE\n]*")
_SIMPLE = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?")
_SPACED = re.compile(r"[-+]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:\{group}[0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:\{decimal}[0-9]*)?|\{decimal}[0-9]+)(?:e[-+]?[0-9]+)?")


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def tidy(cell: Any) -> str:
    """Lower case, without padding, odd spaces and signs, or the marks that make a spreadsheet keep text."""
    if cell is None:
        return ""
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\ufeff", "")
        text = re.sub(r"[−–](?=[0-9.,])", "-", text)
    text = text.strip().lower()
    if text.startswith(("'", '="')):
        text = text.strip("'=\"")
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values())


def is_result(text: str) -> bool:
    """A number, or a laboratory's way of saying that it is beyond a limit."""
    found = limits.qualified(text)
    return is_number(text if found is None else found[1]) or limits.is_bare(text)


def marks_shown(texts: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, a text that can be read only with it."""
    shown: dict[str, str] = {}
    for text in texts:
        fits = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            shown.setdefault(fits[0], text)
    return shown


@dataclass(frozen=True)
class Reading:
    """How to read a column. `usual_mark` is what the rest of its table uses: ".", ",", or "?" for doubt."""

    nodata: Sequence[float | str] = ()
    decimal: str | None = None
    censored: str = "half"
    usual_mark: str = "."
    # For cells that only say "not detected": one limit, or each row's. Or "negative", if −5 means <5.
    detection_limit: Array | float | str | None = None
    marks: limits.Marks | None = None

    @property
    def codes(self) -> list[float]:
        """The numbers among `nodata`."""
        return [float(text.replace(",", ".")) for text in map(tidy, self.nodata) if _SIMPLE.fullmatch(text)]

    def elsewhere(self) -> Reading:
        """For coordinates and rasters, where a zero is real even if it is no measurement."""
        kept = [code for code in self.nodata if not re.fullmatch(r"-?0[.,]?0*", tidy(code))]
        return dataclasses.replace(self, nodata=kept)


class NoLimitError(GeoKrigeError):
    """A result is flagged as beyond a limit that nothing gives."""


@dataclass
class Numbers:
    values: Array
    missing_words: Counter[str] = field(default_factory=Counter)
    censored: Counter[str] = field(default_factory=Counter)
    # By position: −1 for a value under its limit, and 1 for one over.
    sides: dict[int, int] = field(default_factory=dict)


def read_numbers(column: Array, reading: Reading, where: Callable[[int], str]) -> Numbers:
    """NaN for a missing value. `where` names a cell, for the message if it cannot be read."""
    if reading.marks is not None:
        column = _without_overruled(column, reading.marks.kinds)
    numbers = _read_quickly(column, reading) or _read_by_cell(column, reading, where)
    for code in reading.codes:
        numbers.values[is_code(numbers.values, code)] = np.nan
    numbers.values[~np.isfinite(numbers.values)] = np.nan
    if isinstance(reading.detection_limit, str):
        under = numbers.values < 0
        numbers.censored.update(f"{value:g}" for value in numbers.values[under])
        numbers.sides |= dict.fromkeys(np.flatnonzero(under).tolist(), -1)
        numbers.values[under] *= -_SHARE_OF_LIMIT[reading.censored]
    if reading.marks is not None:
        _apply_marks(numbers, reading.marks, reading, where)
    return numbers


def _without_overruled(column: Array, kinds: Array) -> Array:
    """Blank where a result is rejected, or is only a word for what its flag says."""
    if column.dtype.kind in "fiub":
        return np.where(kinds == limits.REJECTED, np.nan, column)
    column = column.astype(object)
    for row in np.flatnonzero(kinds):
        if kinds[row] == limits.REJECTED or not re.search("[0-9]", str(column[row])):
            column[row] = ""
    return column


def _apply_marks(numbers: Numbers, marks: limits.Marks, reading: Reading, where: Callable[[int], str]) -> None:
    values, kinds, given = numbers.values, marks.kinds.copy(), reading.detection_limit
    # A cell such as "<5" has had the rule applied already.
    kinds[list(numbers.sides)] = 0
    kinds[(kinds == limits.TRACE) & ~(values > 0)] = limits.UNDER
    under, over = kinds == limits.UNDER, kinds == limits.OVER
    limit = np.broadcast_to(np.nan if given is None or isinstance(given, str) else given, len(values))
    # Some exports write 0 for a non-detect, which is no limit.
    lacking = (under & ~(values > 0)) | (over & np.isnan(values))
    # The limit field holds an upper limit only in some exports, and a lower one must not pass for it.
    typical = np.median(values[values > 0]) if (values > 0).any() else 0.0
    unknown = lacking & ~(limit > np.where(over, typical, 0.0))
    if unknown.any() and reading.censored != "drop":
        row = int(unknown.argmax())
        raise NoLimitError(
            f"{where(row)} is marked in {marks.fields} as {'not detected' if under[row] else 'over a limit'}, but has "
            f"no limit ({counted(int(unknown.sum()), 'such row')}). {marks.remedy}"
        )
    values[lacking] = limit[lacking]
    for row in np.flatnonzero(under | over).tolist():
        numbers.sides[row] = int(kinds[row])
        numbers.censored[f"{'<' if under[row] else '>'}{values[row]:g}".replace("nan", "limit")] += 1
    values[under] *= _SHARE_OF_LIMIT[reading.censored]
    if reading.censored == "drop":
        values[over] = np.nan


def typed_number(text: str) -> float:
    """One number by itself, with either decimal mark. Raises ValueError, also for the ambiguous 1,234."""
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", text.strip()):
        raise ValueError(text)
    return float(text.replace(",", "."))


def _read_quickly(column: Array, reading: Reading) -> Numbers | None:
    if column.dtype.kind in "fiub":
        return Numbers(column.astype(float))
    try:
        if (reading.decimal or reading.usual_mark) == "." and _PLAIN_CHARACTERS.fullmatch("\n".join(column)):
            return Numbers(np.where(column == "", "nan", column).astype(float))
    except (TypeError, ValueError):
        pass
    return None


def _read_by_cell(column: Array, reading: Reading, where: Callable[[int], str]) -> Numbers:
    numbers, codes = Numbers(np.full(len(column), np.nan)), {tidy(code) for code in reading.nodata}
    texts: dict[int, str] = {}
    signs: dict[int, str] = {}
    given = reading.detection_limit
    limit = None if given is None or isinstance(given, str) else np.broadcast_to(given, len(column))
    for row, cell in enumerate(column):
        if isinstance(cell, int | float | np.number | np.bool_):
            numbers.values[row] = cell
            continue
        text = tidy(cell)
        if limit is not None and text not in codes and limits.is_bare(text):
            if not limit[row] > 0:
                raise GeoKrigeError(
                    f'{where(row)} is "{str(cell).strip()}", but its row has no detection limit. Fill it in.'
                )
            numbers.values[row], signs[row] = limit[row], "<"
            numbers.censored[str(cell).strip()] += 1
        elif text in MISSING or text in codes:
            numbers.missing_words.update([str(cell).strip()] if text else [])
        elif is_number(text):
            texts[row] = text
        elif (found := limits.qualified(text)) and is_number(found[1]):
            sign, texts[row] = found
            if sign != "=":
                signs[row] = sign
                numbers.censored[str(cell).strip()] += 1
        elif (limits.is_bare(text) or text[0] == "<") and reading.censored == "drop":
            numbers.censored[str(cell).strip()] += 1
        else:
            raise _unreadable(cell, text, where(row))
    mark = reading.decimal or _settled_mark(texts, reading.usual_mark, where)
    for row, text in texts.items():
        if not _WRITTEN_WITH[mark].fullmatch(text):
            raise GeoKrigeError(
                f'{where(row)} is "{text}", but this column\'s decimal mark is "{mark}". '
                "Write all its numbers the same way."
            )
        numbers.values[row] = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    numbers.sides = {row: -1 if sign == "<" else 1 for row, sign in signs.items()}
    for row, sign in signs.items():
        halved = reading.censored == "half" and sign == "<" and numbers.values[row] > 0
        numbers.values[row] *= np.nan if reading.censored == "drop" else 0.5 if halved else 1.0
    return numbers


def _unreadable(cell: Any, text: str, place: str) -> GeoKrigeError:
    shown = " ".join(str(cell).split())[:40]
    if limits.is_bare(text):
        return GeoKrigeError(
            f'{place} is "{shown}": under a detection limit that it does not give. Give it with '
            f'{option("detection_limit")}, write it as in "<0.5", or leave such rows out with '
            f"{option('censored', 'drop')}."
        )
    if limits.resembles_non_detect(text):
        return GeoKrigeError(
            f'{place} is "{shown}", which looks like a non-detect. Write its limit plainly, as in "<0.5".'
        )
    return GeoKrigeError(
        f'{place} is "{shown}", which is not a number. Correct it, or if it means no value, add '
        f"{option('nodata', shown)}."
    )


def _settled_mark(texts: dict[int, str], usual: str, where: Callable[[int], str]) -> str:
    shown = marks_shown(dict.fromkeys(texts.values()))
    if shown:
        return next(iter(shown))
    for row, text in texts.items():
        mark = "," if "," in text else "." if "." in text else None
        if mark is not None and mark != usual:
            decimal = text.replace(",", ".")
            raise GeoKrigeError(
                f'{where(row)} is "{text}", which is ambiguous: {decimal} or {decimal.replace(".", "")}. '
                f'Say which mark is the decimal one, with {option("decimal")} "." or {option("decimal")} ",".'
            )
    return "," if usual == "," else "."
