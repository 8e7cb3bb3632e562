"""Delimited text, however it was saved."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, UsageError
from ..messages import option
from ..tables.table import Table
from .cells import table_of
from .comments import with_harmless_comments
from .headers import Row, count_plain_numbers, read_head
from .legacy import gslib_rows

_DELIMITERS = ("\t", ";", "|", ",", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_encoding(encoding: str) -> None:
    try:
        b"a\0\0\0".decode(encoding, "replace")
    except (LookupError, ValueError):
        raise UsageError(f"{option('encoding', encoding)} is not known. Give one such as utf-8 or cp1252.") from None


def decode(data: bytes, name: str, encoding: str | None, feedback: Feedback) -> str:
    encoding = next((found for mark, found in _MARKS if data.startswith(mark)), encoding)
    start = data[:4000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise GeoKrigeError(
                f"{name} is not valid {encoding} text. Save it again as UTF-8, or set {option('encoding')}."
            ) from None
        feedback.notice(
            f"{name} is not UTF-8, and was read as Windows-1252. If accents look wrong, set {option('encoding')}."
        )
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise GeoKrigeError(f"{name} is not a text table. Check that its name has the right ending.")
    return text


def read_text(path: Path, encoding: str | None, feedback: Feedback) -> Table:
    return parse_text(decode(path.read_bytes(), path.name, encoding, feedback), path.name, feedback)


def parse_text(text: str, name: str, feedback: Feedback) -> Table:
    if rows := gslib_rows(text):
        return table_of(rows, name, " ", feedback, header_is_first=True)
    text, comments_end = with_harmless_comments(text)
    declared = re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text)
    if declared:
        delimiter, text = declared.group(1), text[declared.end() :]
    else:
        start = text[: comments_end + 200_000]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fitness(start, candidate, name))
    return table_of(_rows(text, delimiter, name), name, delimiter, feedback)


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it without a word.
            if reader.line_num > line + 1 and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield line + 1, cells
            line = reader.line_num
    except csv.Error:
        raise GeoKrigeError(
            f"Line {line + 1} of {name} opens a quote that is not closed. Close or remove it."
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    return any(
        sum(bool(re.fullmatch(r" ?-?[0-9][0-9.,]* ?", part)) for part in line.split(delimiter)) >= 2 for line in inner
    )


def _fitness(text: str, delimiter: str, name: str) -> tuple[bool, bool, float]:
    """Whether it gives a header, one with coordinates, and the share of rows as wide as that header."""
    head = read_head(_rows_until_fault(text, delimiter, name), delimiter)
    header = head.header
    rows = [cells for line, cells in head.plain if header is None or line >= header.line]
    is_unnamed = header is None or header.is_comment
    first = rows[: 3 if header else 1]
    numbers = max(map(count_plain_numbers, first), default=0) if is_unnamed else 0
    if (header is None and numbers < 2) or (header and header.is_guessed and not numbers):
        return False, False, 0.0
    widths = [len(cells) for cells in rows] or [0]
    # With no header of its own, the right mark is the one that leaves most numbers.
    favor = 1 + numbers / 10 if is_unnamed else 0.9 if delimiter == " " else 1.0
    return True, bool(header and header.names_coordinates), widths.count(widths[0]) / len(widths) * favor


def _rows_until_fault(text: str, delimiter: str, name: str) -> Iterator[Row]:
    with contextlib.suppress(GeoKrigeError):
        yield from _rows(text, delimiter, name)
