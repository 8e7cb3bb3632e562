"""Excel workbooks."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
import zipfile
from pathlib import Path

import openpyxl

from ..core.feedback import Feedback
from ..errors import GeoKrigeError
from ..tables.table import Table
from .cells import HEAD, Row, find_header, table_of
from .layers import choose_layer

_BLANK_CELL = re.compile(rb'<c r="[^>]*(?:/>|></c>)')
_BLANK_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
# Such a cell or row is placed by counting those before it.
_UNNUMBERED = re.compile(rb'<(?:c|row)(?:[>/]| (?!r="))')


def read_sheet(path: Path, layer: str | None, feedback: Feedback, has_positions: bool = True) -> Table:
    sheets = _all_rows(path)
    headers = {name: find_header(rows[:HEAD]) for name, rows in sheets.items() if rows}
    likely = [name for name, header in headers.items() if header and header[1] == has_positions]
    likely = likely or [name for name, header in headers.items() if header] or list(sheets)[:1]
    return table_of(sheets[choose_layer(path, list(sheets), likely, layer, feedback)], path.name, None, feedback)


def _without_blanks(path: Path) -> io.BytesIO:
    """Formatting a whole column can leave a million empty rows, which the XML parser would visit one by one."""
    lighter = io.BytesIO()
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(lighter, "w") as copy:
        for name in book.namelist():
            part = book.read(name)
            if name.startswith("xl/worksheets/") and not _UNNUMBERED.search(part):
                part = _BLANK_ROW.sub(b"", _BLANK_CELL.sub(b"", part))
            copy.writestr(name, part)
    return lighter


def _all_rows(path: Path) -> dict[str, list[Row]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with contextlib.closing(
                openpyxl.load_workbook(_without_blanks(path), read_only=True, data_only=True)
            ) as book:
                sheets = {}
                for sheet in book.worksheets:
                    # Some programs record a wrong size.
                    sheet.reset_dimensions()
                    rows = enumerate(sheet.iter_rows(values_only=True), 1)
                    sheets[sheet.title] = [(line, cells) for line, cells in rows if any(c is not None for c in cells)]
                return sheets
    # A damaged workbook can fail in any of several parsers, each with its own exceptions.
    except Exception:
        raise GeoKrigeError(
            f"{path.name} is damaged, locked by a password, or not an Excel workbook. Save it again, or as CSV."
        ) from None
