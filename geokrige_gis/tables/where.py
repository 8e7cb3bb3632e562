"""The row filter: a small part of SQL's WHERE, read here and never run as code."""

from __future__ import annotations

import fnmatch
import operator
import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ..core.arrays import Array
from ..errors import GeoKrigeError, UsageError, did_you_mean
from ..messages import option
from .dates import date_readings, read_date
from .numbers import MISSING, Reading, is_number, read_numbers, tidy, typed_number
from .table import Table

_TOKEN = re.compile(
    r"""\s*('(?:[^']|'')*'|"[^"]*"|`[^`]*`|[0-9]{4}-[0-9]{2}-[0-9]{2}"""
    r"|[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!\w)|\w+|[<>=!]=|<>|&&|\|\||[<>=(),&|])"
)
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DEEPEST = 40
# As in SQL, a test of a missing value is neither true nor false.
_TRUE, _UNKNOWN, _FALSE = 1, 0, -1


def select_rows(table: Table, condition: str, reading: Reading) -> Array:
    parser = _Parser(table, condition, reading)
    truth = parser.either(0)
    if parser.tokens:
        parser.fail("AND or OR")
    return np.flatnonzero(truth == _TRUE)


class _Parser:
    def __init__(self, table: Table, text: str, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.tokens: list[str] = []
        position, text = 0, text.rstrip()
        while position < len(text):
            match = _TOKEN.match(text, position)
            if match is None:
                self.tokens = [text[position:].strip()]
                self.fail("a field, a value or a comparison")
            self.tokens.append(match.group(1))
            position = match.end()

    def fail(self, expected: str) -> NoReturn:
        place = f'at "{self.tokens[0][:30]}"' if self.tokens else "at its end"
        raise UsageError(
            f"{option('where')} cannot be read: expected {expected} {place}. Write it like: depth < 30 AND crop = "
            "'maize'."
        )

    def take(self, *words: str) -> str:
        return self.tokens.pop(0).lower() if self.tokens and self.tokens[0].lower() in words else ""

    def need(self, *words: str) -> str:
        return self.take(*words) or self.fail(" or ".join(word.upper() for word in words))

    def operand(self) -> str:
        if not self.tokens or self.tokens[0][0] in "<>=!(),&|":
            self.fail("a field or a value")
        return self.tokens.pop(0)

    def either(self, depth: int) -> Array:
        truth = self.both(depth)
        while self.take("or", "|", "||"):
            truth = np.maximum(truth, self.both(depth))
        return truth

    def both(self, depth: int) -> Array:
        truth = self.single(depth)
        while self.take("and", "&", "&&"):
            truth = np.minimum(truth, self.single(depth))
        return truth

    def single(self, depth: int) -> Array:
        if depth > _DEEPEST:
            self.fail("less nesting")
        if self.take("not"):
            return -self.single(depth + 1)
        if self.take("("):
            truth = self.either(depth + 1)
            self.need(")")
            return truth
        name = self.table.find(self.operand().strip('"`'))
        if self.take("is"):
            sign = -1 if self.take("not") else 1
            self.need("null")
            return sign * np.array([_TRUE if tidy(c) in MISSING else _FALSE for c in self.table.column(name)])
        return -self.test(name) if self.take("not") else self.test(name)

    def test(self, name: str) -> Array:
        word = self.need(*_COMPARISONS, "in", "between", "like")
        if word == "between":
            low = self.compare(name, operator.ge, self.operand())
            self.need("and")
            return np.minimum(low, self.compare(name, operator.le, self.operand()))
        if word == "like":
            pattern = tidy(self.operand().strip("'\""))
            return self.by_text(name, lambda text: _is_like(text, pattern))
        if word != "in":
            return self.compare(name, _COMPARISONS[word], self.operand())
        self.need("(")
        truth = self.compare(name, operator.eq, self.operand())
        while self.need(",", ")") == ",":
            truth = np.maximum(truth, self.compare(name, operator.eq, self.operand()))
        return truth

    def numbers(self, name: str) -> Array:
        column = self.table.column(name)
        return read_numbers(column, self.reading, lambda row: self.table.cell_name(name, row)).values

    def compare(self, name: str, test: Callable[[Any, Any], Any], token: str) -> Array:
        is_quoted, is_order = token[0] in "'\"`", test not in (operator.eq, operator.ne)
        text = tidy(token[1:-1].replace("''", "'") if is_quoted else token)
        column, is_numeric = self.table.column(name), name in self.table.numeric_fields()
        if token[0] != "'" and not is_number(token.lower()) and self.table.matches(token.strip('"`')):
            return self.compare_numbers(name, test, self.numbers(self.table.find(token.strip('"`'))))
        # In quotes, the codes 1.1 and 1.10 differ.
        if is_numeric and is_quoted and not is_order and column.dtype == object and text in map(tidy, column):
            return self.by_text(name, lambda own: test(own, text))
        if is_numeric or (is_order and is_number(text)):
            try:
                return self.compare_numbers(name, test, typed_number({"true": "1", "false": "0"}.get(text, text)))
            except ValueError:
                raise GeoKrigeError(
                    f'{option("where")} compares the numbers in "{name}" with {token}, which is neither a plain '
                    "number nor a "
                    f"field.{did_you_mean(text, self.table.fields)}"
                ) from None
        if re.search("[0-9]", text) and (read_date(text) or read_date(text, day_first=False)):
            return self.compare_dates(name, test, text)
        if is_order and not is_quoted:
            self.table.find(token)
        return self.by_text(name, lambda own: test(own, text))

    def compare_numbers(self, name: str, test: Callable[[Any, Any], Any], other: Any) -> Array:
        own = self.numbers(name)
        # In a 32-bit field, 0.1 is not quite 0.1.
        with np.errstate(over="ignore", invalid="ignore"):
            other = np.where(own == np.float32(other), own, other)
            return np.where(np.isnan(own + other), _UNKNOWN, np.where(test(own, other), _TRUE, _FALSE))

    def compare_dates(self, name: str, test: Callable[[Any, Any], Any], text: str) -> Array:
        missing = MISSING | set(map(tidy, self.reading.nodata))
        cells = [cell for cell in dict.fromkeys(map(tidy, self.table.column(name))) if cell not in missing]
        readings = date_readings([text, *cells])
        if not readings and test in (operator.eq, operator.ne) and text in cells:
            return self.by_text(name, lambda own: test(own, text))
        if not readings:
            odd = next((cell for cell in cells if not date_readings([cell])), text)
            raise GeoKrigeError(
                f'{option("where")} compares "{name}" with a date, but "{odd[:30]}" is not one, or has day and month '
                "the other "
                f"way round. Correct it, or if it means no date, give it to {option('nodata')}."
            )
        # A day with no time stands for the whole day, and a month with no day for the whole month.
        parts = 6 if ":" in text else 2 if len(re.findall(r"\w+", text.replace(" de ", " "))) == 2 else 3
        clocks = [[moment.clock.timetuple()[:parts] for moment in reading] for reading in readings]
        answers = [[test(own, wanted) for own in rest] for wanted, *rest in clocks]
        if answers[0] != answers[-1]:
            raise GeoKrigeError(
                f'The dates in "{name}" or in {option("where")} could have the day or the month first, and the rows '
                "chosen depend on which. Write them as 2005-02-01."
            )
        return self.by_text(name, dict(zip(cells, answers[0], strict=True)).get, missing)

    def by_text(self, name: str, test: Callable[[str], Any], missing: Any = ("", "nan", "nat")) -> Array:
        texts = [tidy(cell) for cell in self.table.column(name)]
        truth = {t: _UNKNOWN if t in missing else _TRUE if test(t) else _FALSE for t in set(texts)}
        return np.array([truth[text] for text in texts])


def _is_like(text: str, pattern: str) -> bool:
    """% is any run of characters and _ any one. Shell patterns do the same, and in linear time."""
    shell = {"%": "*", "_": "?", "*": "[*]", "?": "[?]", "[": "[[]"}
    return fnmatch.fnmatchcase(text, "".join(shell.get(character, character) for character in pattern))
