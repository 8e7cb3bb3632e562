"""Workbooks: Excel's, new and old, and OpenDocument."""

from __future__ import annotations

import contextlib
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import openpyxl
import pyogrio

from ..core.feedback import Feedback
from ..errors import GeoKrigeError
from ..tables.table import Table
from .cells import table_of
from .clocks import clock_of, open_document_cell, with_excel_clocks
from .headers import Row, read_head
from .layers import choose_layer

_BLANK_CELL = re.compile(rb'<c r="[^>]*(?:/>|></c>)')
_BLANK_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
# Such a cell or row is placed by counting those before it.
_UNNUMBERED = re.compile(rb'<(?:c|row)(?:[>/]| (?!r="))')


def read_sheet(path: Path, layer: str | None, feedback: Feedback, has_positions: bool = True) -> Table:
    sheets = {".ods": _open_document_rows, ".xls": _old_excel_rows}.get(path.suffix.lower(), _all_rows)(path)
    headers = {name: read_head(iter(rows), None).header for name, rows in sheets.items() if rows}
    likely = [name for name, header in headers.items() if header and header.names_coordinates == has_positions]
    likely = likely or [name for name, header in headers.items() if header] or list(sheets)[:1]
    return table_of(sheets[choose_layer(path, list(sheets), likely, layer, feedback)], path.name, None, feedback)


def _filled(rows: Iterable[Sequence[Any]]) -> list[Row]:
    return [(line, cells) for line, cells in enumerate(rows, 1) if any(cell is not None for cell in cells)]


def _damaged(path: Path) -> GeoKrigeError:
    return GeoKrigeError(
        f"{path.name} is damaged, locked by a password, or not an Excel workbook. Save it again, or as CSV."
    )


def _open_document_rows(path: Path) -> dict[str, list[Row]]:
    # GDAL would guess at a header and at types, and is told not to only by these.
    settings = {"OGR_ODS_HEADERS": "DISABLE", "OGR_ODS_FIELD_TYPES": "STRING"}
    before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
    pyogrio.set_gdal_config_options(settings)
    try:
        frames = {str(name): pyogrio.read_dataframe(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    except RuntimeError:
        raise GeoKrigeError(f"{path.name} is damaged, or locked by a password. Save it again, or as CSV.") from None
    finally:
        pyogrio.set_gdal_config_options(before)
    cells = {name: one.astype(object).where(one.notna(), None).to_numpy().tolist() for name, one in frames.items()}
    return {name: _filled(list(map(open_document_cell, row)) for row in rows) for name, rows in cells.items()}


def _old_excel_rows(path: Path) -> dict[str, list[Row]]:
    try:
        import xlrd
    except ImportError:
        raise GeoKrigeError(
            f'Reading {path.name} needs xlrd. Install it with: pip install "geokrige-gis[xls]"; or save it as .xlsx.'
        ) from None

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            shown = re.sub(r'"[^"]*"|\[[^]hms][^]]*\]', "", shown.lower())
            # Such a format shows no day or year, though the cell may hold a recent date too.
            is_clock = re.search("[hs]", shown) and not re.search("[dy]", shown) and (cell.value < 2 or "[" in shown)
            if cell.value < 1 or is_clock:
                return clock_of(dt.timedelta(days=cell.value))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR or cell.value == "" else cell.value

    try:
        book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO(), formatting_info=True)
        return {sheet.name: _filled([list(map(value, row)) for row in sheet.get_rows()]) for sheet in book.sheets()}
    except Exception:
        raise _damaged(path) from None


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
                    rows = list(sheet.iter_rows(values_only=True))
                    sheets[sheet.title] = _filled(with_excel_clocks(rows, book.epoch))
                return sheets
    # A damaged workbook can fail in any of several parsers, each with its own exceptions.
    except Exception:
        raise _damaged(path) from None
