"""Headers among comments and notes, clock cells, and a data frame's index."""

import datetime as dt
import io
import itertools
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from support import DATA

import geokrige_gis as gk
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.io.frames import table_of_frame
from geokrige_gis.io.sheets import read_sheet
from geokrige_gis.io.text import parse_text

ROWS = np.array([[10.5, 47.25, 3.5], [11.5, 48.25, 4.5], [12.5, 46.25, 6.5]])
GIVEN = {"model": "nugget(0.1) + exponential(1, 40000)", "quiet": True}


def saved(**options):
    stream = io.StringIO()
    np.savetxt(stream, ROWS, **options)
    return stream.getvalue()


def assert_reads(text, fields, rows=ROWS):
    table = parse_text(text, "t.txt", SideFeedback())
    assert table.fields == fields
    np.testing.assert_array_equal(table.native[:, -3:].astype(float), rows)
    return table


@pytest.mark.parametrize(
    ("folder", "file", "value", "options"),
    [
        ("hash-header-shifts-columns", "points.txt", "tmin", {}),
        ("comment-taken-as-header", "data.txt", "3", {"x": "1", "y": "2", "input_crs": "EPSG:4326"}),
        ("long-comment-block", "data.csv", "SILICA", {}),
        ("units-row-after-notes", "lab.xlsx", ["clay", "humus"], {}),
    ],
)
def test_it_gives_what_its_twin_gives(folder, file, value, options):
    path = DATA / "layouts" / folder / file
    found, twin = (gk.krige(one, value, cell_size=20000, **GIVEN, **options) for one in (path, path.with_stem("twin")))
    np.testing.assert_array_equal(found.prediction, twin.prediction)


@pytest.mark.parametrize("mark", ["# ", "#", "## ", "% ", "// ", "! ", "; ", "* ", "-- "])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";", ", "])
def test_the_last_comment_names_the_columns(mark, delimiter):
    if mark == "; " and delimiter == ";":
        mark = "#\t"
    for between, names in itertools.product([" ", ",", "\t", ", ", ";"], [("lon", "lat", "tmin"), ("a", "b", "c")]):
        header = 'Taken in 2020, 2021, with a "5 inch corer\n' + between.join(names)
        assert_reads(saved(header=header, footer="End of the file", comments=mark, delimiter=delimiter), names)


@pytest.mark.parametrize(
    ("above", "delimiter", "fields"),
    [
        ("# lon, lat, of the revision 7, 8\n" * 900 + "x,y,v\n", ",", ("x", "y", "v")),
        ("# USGS\n#\nlon\tlat\tv\n16s\t16s\t8n\n", "\t", ("lon", "lat", "v")),
        ("#LON LAT WSPD\n#deg deg m/s\n", " ", ("LON", "LAT", "WSPD")),
        ("#A B WSPD\n#deg deg m/s\n", " ", ("A", "B", "WSPD")),
        ("# data_fields: lon lat co2\n# ----\n", " ", ("lon", "lat", "co2")),
        ("# x (m)  y (m)  depth (m)\n", " ", ("x (m)", "y (m)", "depth (m)")),
        ("/* DESCRIPTION\nlon\tlat\n*/\nx\ty\tv\n", "\t", ("x", "y", "v")),
        ("#x,y,v\nm,m,ppm\n", ",", ("x", "y", "v")),
        ("x,y,v\n,,ppm\n", ",", ("x", "y", "v")),
        ("%clay,x,y\n", ",", ("%clay", "x", "y")),
        ("# lon lat\n", " ", ("1", "2", "3")),
        ("# lon and lat\n", " ", ("1", "2", "3")),
        ("# x y v\n# 1.5 2.5 3.5\n", " ", ("x", "y", "v")),
    ],
    ids=lambda value: str(value)[:20],
)
def test_styles_of_header(above, delimiter, fields):
    assert_reads(above + saved(delimiter=delimiter), fields)


def test_a_hash_may_head_a_column_or_start_a_label():
    assert_reads("# x y v\n1 2 3 4\n2 5 6 7\n", ("column 1", "x", "y", "v"), [[2, 3, 4], [5, 6, 7]])
    assert_reads("#id,x,y,v\n#1,2,3,4\n#2,5,6,7\n", ("id", "x", "y", "v"), [[2, 3, 4], [5, 6, 7]])


def test_columns_under_a_comment_still_go_by_number():
    assert assert_reads(saved(header="Soil survey data"), ("Soil", "survey", "data")).find("3") == "data"


def test_clock_cells(tmp_path):
    book, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet, cells = old.add_sheet("s"), ""
    book.active.append(["x", "y", "clock"])
    for column, name in enumerate(["x", "y", "clock"]):
        sheet.write(0, column, name)
    for row, (hours, shown) in enumerate([(0, "h:mm"), (23, "h:mm"), (24, "h:mm"), (60, "[h]:mm:ss")], 1):
        book.active.append([1, 2, hours / 24])
        book.active.cell(row + 1, 3).number_format = shown
        sheet.write(row, 2, hours / 24, xlwt.easyxf(num_format_str=shown))
        cells += f'<table:table-row><table:table-cell office:value-type="time" office:time-value="PT{hours}H00M00S"/>'
        cells += "</table:table-row>"
    book.save(tmp_path / "t.xlsx")
    old.save(tmp_path / "t.xls")
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="s"><table:table-row>'
            f"{''.join(map(text.format, ['clock', 'x', 'y']))}</table:table-row>{cells}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    for ending in ("xlsx", "xls", "ods"):
        found = read_sheet(tmp_path / f"t.{ending}", None, SideFeedback()).column("clock")
        assert found.tolist() == [dt.time(0), dt.time(23), "24:00:00", "60:00:00"], ending


def test_an_index_is_a_field_and_stays_an_index():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.uniform(0, 1000, (40, 3)), columns=["x", "y", "v"])
    frame["day"] = pd.date_range("2024-01-01", periods=4).repeat(10)
    given = {"model": "exponential", "input_crs": "EPSG:32615", "quiet": True}
    expected = gk.krige_at(frame, "v", frame[:5], time="day", **given).prediction.to_numpy()
    for one, name in ((frame.set_index(["day", "x"]), "day"), (frame.set_index("day").rename_axis(None), "time")):
        found = gk.krige_at(one, "v", one[:5], time=name, **given)
        np.testing.assert_allclose(found.prediction, expected)
        assert found.index.equals(one.index[:5]) and name not in found


def test_labels_that_are_dates():
    days = pd.date_range("2024-01-30", periods=2)
    table = table_of_frame(pd.DataFrame([[1, 2]], columns=days), "t")
    assert table.fields == ("2024-01-30", "2024-01-31") and table.find(days[1]) == "2024-01-31"
