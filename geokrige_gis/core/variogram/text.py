"""The grammar of model text. The text is only ever read, never evaluated."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ...errors import GeoKrigeError

EXAMPLE = "nugget(0.05) + spherical(0.59, 900)"
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf\b)")
_NAME = re.compile(r"[a-z_]+")
_KEYWORD = re.compile(r"[a-z_]+\s*=")
_LONGEST = 50_000


@dataclass
class Call:
    """A name with its arguments: numbers, lists of them, or None for a question mark."""

    name: str
    positional: list[Any] = field(default_factory=list)
    keywords: list[tuple[str, Any]] = field(default_factory=list)
    # Whether it multiplies the call before it.
    is_factor: bool = False


def read_calls(text: str) -> list[Call]:
    reader = _Reader(text)
    calls = [reader.call()]
    while sign := reader.take("+") or reader.take("*"):
        calls.append(reader.call())
        calls[-1].is_factor = sign == "*"
    if reader.rest:
        reader.fail('"+"')
    return calls


class _Reader:
    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST:
            raise GeoKrigeError(f'The model text is too long to be a model. Write it like "{EXAMPLE}".')
        self.rest = text.lower().strip()

    def fail(self, expected: str) -> NoReturn:
        place = f'at "{self.rest[:20]}"' if self.rest else "at its end"
        raise GeoKrigeError(f'The model text cannot be read: expected {expected} {place}. Write it like "{EXAMPLE}".')

    def take(self, pattern: str | re.Pattern[str]) -> str:
        match = re.match(re.escape(pattern) if isinstance(pattern, str) else pattern, self.rest)
        if match is None:
            return ""
        self.rest = self.rest[match.end() :].lstrip()
        return match.group()

    def need(self, pattern: str | re.Pattern[str], expected: str) -> str:
        return self.take(pattern) or self.fail(expected)

    def call(self) -> Call:
        call = Call(self.need(_NAME, "the name of a family"))
        if self.take("(") and not self.take(")"):
            self.argument(call)
            while self.take(","):
                self.argument(call)
            self.need(")", '"," or ")"')
        return call

    def argument(self, call: Call) -> None:
        if keyword := self.take(_KEYWORD):
            call.keywords.append((keyword[:-1].strip(), self.value()))
        elif call.keywords:
            self.fail('a name and "="')
        else:
            call.positional.append(self.value())

    def value(self, depth: int = 0) -> Any:
        if depth == 0 and self.take("?"):
            return None
        if depth < 2 and self.take("["):
            items = [self.value(depth + 1)]
            while self.take(","):
                items.append(self.value(depth + 1))
            self.need("]", '"," or "]"')
            return items
        return float(self.need(_NUMBER, "a number"))
