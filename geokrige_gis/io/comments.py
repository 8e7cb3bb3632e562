"""Comments in a table, and the names of its columns where only a comment gives them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

MARK = re.compile(r"[ \t]*(#+|%+|!+|;+|\*+|//+|--(?!\S))")
_LEADING = re.compile(rf"(?:[^\r\n]*[\r\n]+){{0,5}}(?:{MARK.pattern}[^\r\n]*[\r\n]+)*")
_BLOCK = re.compile(r"\s*/\*.*?\*/", re.DOTALL)
_LABEL = re.compile(r"[^\W\d][\w ]*[:=] *")
_UNIT = r"\([^()]*\)|\[[^][]*\]"
_NAME = re.compile(rf"(?:[^\s,;|(\[]|{_UNIT})+(?: +(?:{_UNIT}))?")
_PROSE = re.compile(r"(?:^| )(?:the|The|of|are|is|and|for|with|in|by|on|del?|en)(?: |$)")
_IS_UNIT = re.compile(rf"{_UNIT}|.*[/°].*|%|-+|deg.?|degrees.*|[kcm]?m|ft|ppm|ppb|hpa|yr", re.IGNORECASE)


def mark_of(cells: Sequence[Any]) -> str:
    """The sign that may make this row a comment, or nothing."""
    found = MARK.match(cells[0]) if cells and isinstance(cells[0], str) else None
    return found[1][0] if found else ""


def with_harmless_comments(text: str) -> tuple[str, int]:
    """Without a /* block */ at the start, or a comment's lone quote; and about where the opening comments end."""
    if block := _BLOCK.match(text):
        text = re.sub(r"[^\r\n]", "", block[0]) + text[block.end() :]
    end = leading.end() if (leading := _LEADING.match(text)) else 0
    lines = text[:end].splitlines(keepends=True)
    if any(map(_has_lone_quote, lines)):
        text = "".join(line.replace('"', " ") if _has_lone_quote(line) else line for line in lines) + text[end:]
    return text, end


def _has_lone_quote(line: str) -> bool:
    # A row such as #12 or ;12 may have a cell that runs over two lines.
    return bool(line.count('"') % 2 and re.match(rf"{MARK.pattern}(?:\s|(?<!;)[^\W\d]+ )", line))


def names_in(texts: list[str], delimiter: str | None) -> Iterator[tuple[list[str], bool]]:
    """The ways to read a comment as a list of names, best first; and whether the table's separator parts them."""
    first = MARK.sub("", texts[0], count=1).strip()
    own = [first, *texts[1:]]
    if delimiter != " " and not (_LABEL.match(first) and ": " in first):
        # The mark may head a column of its own, such as the rows' numbers.
        yield own, True
        if not first:
            yield own[1:], True
    line = (delimiter or "\t").join(own).strip()
    if (label := _LABEL.match(line)) and (label[0].endswith(" ") or " " not in line):
        line = line[label.end() :]
    if not _PROSE.search(line):
        if re.search(r"[,;|\t]", re.sub(_UNIT, "", line)):
            yield [name.strip() for name in re.split(r"[,;|\t](?![^(\[]*[)\]])", line)], False
        elif delimiter == " " and any(" " in text for text in texts):
            yield own if first else own[1:], False
        else:
            yield _NAME.findall(line), False
            yield line.split(), False


def are_units(names: Sequence[str]) -> bool:
    return any(_IS_UNIT.fullmatch(name) for name in names)
