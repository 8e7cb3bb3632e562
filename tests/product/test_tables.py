"""Files as people really have them."""

import contextlib
import random
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from layers import MEUSE, PLAIN, meuse_targets, points
from support import DATA, SAMPLES, SPHERICAL, assert_matches

import geokrige_gis as gk
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.io.sheets import read_sheet
from geokrige_gis.io.text import parse_text
from geokrige_gis.tables.coordinates import read_angle
from geokrige_gis.tables.groups import group_rows

SITES = gpd.read_file(MEUSE)
ROWS = [["X", "Y", "Año µg"], *pd.read_csv(DATA / "meuse.csv", dtype=str)[["x", "y", "log_zinc"]].to_numpy().tolist()]


def joined(delimiter=",", decimal=".", end="\n"):
    return end.join(delimiter.join(cell.replace(".", decimal) for cell in row) for row in ROWS) + end


def assert_reads_meuse(source, field="ano µg", **options):
    found = gk.krige_at(source, field, meuse_targets(), model=SPHERICAL, **options)
    assert_matches("ordinary", found.prediction, found.variance)


TEXTS = {
    "semicolons and decimal commas": joined(";", ",", "\r\n").encode("cp1252"),
    "tabs in UTF-16": joined("\t", ",").encode("utf-16"),
    "UTF-16 with no mark": joined().encode("utf-16-le"),
    "mark and old Mac lines": joined(end="\r").encode("utf-8-sig"),
    "title, blank rows and a footer": ("Zinc, lead, and more\n\n" + joined(end="\n,,\n") + "Source: survey\n").encode(),
    "closing mean": (joined(end=",a\n").replace(",a", ",id", 1) + "180000,331000,5.9,Mean\n").encode(),
    "padding": joined(" , ").encode(),
    "spaces": joined("   ").replace("Año µg", '"Año µg"').encode(),
    "quoted decimal commas": ('"' + joined('","', ",", '"\n"')[:-1]).encode(),
    "declared separator": ("sep=|\n" + joined("|")).encode(),
    "units row": joined().replace("\n", "\nm,m,mg/kg\n", 1).encode(),
    "Spanish names": joined().replace("X,Y", "Coordenada Este (m),UTM_Norte", 1).encode(),
    "missing values": (
        joined() + "180000,331000,NA\n180001,331000,\n180002,331000,s/d\n,,6.5\n180003,331000,#N/A\n"
    ).encode(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_tables(tmp_path, name):
    (path := tmp_path / "año de campo.csv").write_bytes(TEXTS[name])
    assert_reads_meuse(path)


def test_workbook_with_notes_and_numbers_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in [
        ["Survey"],
        [],
        ROWS[0],
        *([int(x), y, float(v) if n % 2 else v] for n, (x, y, v) in enumerate(ROWS[1:])),
    ]:
        sheet.append([None, *row])
    book.save(tmp_path / "b.xlsx")
    assert_reads_meuse(tmp_path / "b.xlsx")


def test_coahuila_as_typed_gives_the_same_map():
    typed, clean = gk.krige(SAMPLES / "coahuila_as_typed.csv", "TMA (°C)"), gk.krige(DATA / "coahuila.csv", "temp")
    assert typed.grid == clean.grid and any("1 of 22 rows" in notice for notice in typed.notices)
    # The clean file's degrees are rounded to six places.
    np.testing.assert_allclose(typed.prediction, clean.prediction, atol=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("name", ["Año", "Concentración de zinc", "long_name_of_zinc", "PrecipitaÇão"])
def test_zipped_shapefile_with_no_prj_or_cpg_and_awkward_names(tmp_path, encoding, name):
    with pytest.warns() if len(name) > 10 else contextlib.nullcontext():
        SITES[["log_zinc", "geometry"]].rename(columns={"log_zinc": name}).to_file(
            tmp_path / "s.shp", encoding=encoding
        )
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        for ending in ("shp", "shx", "dbf"):
            archive.write(tmp_path / f"s.{ending}", f"my data/s.{ending}")
    assert_reads_meuse(tmp_path / "s.zip", name)


@pytest.mark.parametrize("ending", ["shp", "shx", "dbf"])
def test_broken_shapefile(tmp_path, ending):
    for part in SAMPLES.glob("meuse.*"):
        shutil.copy(part, tmp_path)
    part = tmp_path / f"meuse.{ending}"
    part.write_bytes(part.read_bytes()[:-300])
    with pytest.raises(gk.GeoKrigeError, match=f"meuse.{ending} is cut short"):
        gk.krige(tmp_path / "meuse.shp", "zinc")
    part.unlink()
    with pytest.raises(gk.GeoKrigeError, match=f"meuse.{ending}"):
        gk.krige(tmp_path / "meuse.shp", "zinc")


def test_geopackage_with_several_layers(tmp_path):
    path = tmp_path / "all.gpkg"
    gpd.read_file(PLAIN).to_file(path, layer="area")
    SITES.to_file(path, layer="sites")
    assert_reads_meuse(path, "log_zinc", boundary=path)
    SITES[:9].to_file(path, layer="few")
    with pytest.raises(gk.GeoKrigeError, match="`layer`"):
        gk.krige(path, "zinc")
    assert_reads_meuse(path, "log_zinc", layer="Sites")
    with pytest.raises(gk.GeoKrigeError, match="other layers"):
        gk.krige_at(MEUSE, "zinc", MEUSE, output=path)


def test_point_z_multipoints_and_empty_geometry():
    shapes = [shapely.MultiPoint([p]) if n % 2 else shapely.force_3d(p, 9) for n, p in enumerate(SITES.geometry)]
    frame = gpd.GeoDataFrame({"v": [*SITES.log_zinc, 1, 2]}, geometry=[*shapes, None, shapely.Point()], crs=28992)
    with pytest.warns(gk.GeoKrigeWarning, match="2 rows .* no position"):
        assert_reads_meuse(frame, "v")
    for other, kind in ((SITES.buffer(500), "polygons"), (SITES.buffer(5).boundary, "lines")):
        with pytest.raises(gk.GeoKrigeError, match=f"holds {kind}"):
            gk.krige(SITES.set_geometry(other), "zinc")


def values_read(cells, **options):
    frame = points([(500 + n, 500 + n * n) for n in range(len(cells))], v=pd.Series(cells, dtype=object))
    return gk.validate(frame, "v", model="nugget(1)", **options).errors.observed.tolist()


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "5.5", "2,000,000"], {}, [1234, 5.5, 2e6]),
        (["1,234", "5,5", "1.000,25"], {}, [1.234, 5.5, 1000.25]),
        (["1,234", "7", "2,500"], {"decimal": "."}, [1234, 7, 2500]),
        (["1\xa0234,5", " −3 ", "1,5e2"], {}, [1234.5, -3, 150]),
        (["<0.5", "2", "> 9"], {}, [0.25, 2, 9]),
        (["<0,5", "2", "3"], {"censored": "limit"}, [0.5, 2, 3]),
        (["-9999.0", "lost", "1", "2", "3"], {"nodata": [-9999, "Lost"]}, [1, 2, 3]),
    ],
)
def test_numbers_in_text(cells, options, expected):
    assert values_read(cells, **options) == expected


@pytest.mark.parametrize(
    ("cells", "says"),
    [
        (["1,234", "7", "2,500"], "ambiguous"),
        (["1,5", "2.5", "3"], "same way"),
        (["1", "2", "3o"], 'row 3 .* "3o"'),
        (["1", "2", "<LOD"], "detection limit"),
        (["a", "b", "c"], "holds text"),
    ],
)
def test_numbers_that_cannot_be_read(cells, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        values_read(cells)


@pytest.mark.parametrize(
    ("cells", "says"), [(["<0.5", "2", "3"], "detection limit"), ([-9999, 2, 3, 5], "nodata=-9999")]
)
def test_doubtful_values_get_a_notice(cells, says):
    with pytest.warns(gk.GeoKrigeWarning, match=says):
        values_read(cells)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("x;y;v\n1;1;1.022\n2;5;640\n3;2;257\n", "ambiguous"),
        ("x,y,v\n1,1,1\n2,5,6,4\n3,2,2\n", "Line 3 .* 4 cells"),
        ('x,y,v,note\n1,1,1,"open\n2,5,6,a\n3,2,2,b\n', "Line 2 .* quote"),
        ("1,1,1\n2,5,6\n", "no header"),
        ("", "empty"),
        ("a,b,v\n1,1,1\n2,5,6\n3,2,2\n", "`x` and `y`"),
        ("lon,lat,v\n101°W,25°N,1\n102°,26°N,2\n103°W,24°N,3\n", "no hemisphere"),
    ],
)
def test_tables_that_cannot_be_read(tmp_path, text, says):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(gk.GeoKrigeError, match=says):
        gk.krige(tmp_path / "t.csv", "v")


@pytest.mark.parametrize(
    ("text", "axis", "expected"),
    [
        ("25°30'36\" N", 1, 25.51),
        ("S 25º 30,6′", 1, -25.51),
        ("101 15 00 O", 0, -101.25),
        ("-0°30'", 0, -0.5),
        ("45.5L", 0, 45.5),
        ("3:15:00W", 0, -3.25),
        ("10°15´36´´ E", 0, 10.26),
    ],
)
def test_angles(text, axis, expected):
    assert read_angle(text, axis) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("depth < 30 AND crop = 'Maize'", [0, 4]),
        ('not (depth >= 20) or "crop" in (\'rye\', "oats")', [0, 1, 2, 3, 4]),
        ("depth between 10 and 25 and crop not like 'm%'", [1, 3]),
        ("depth is null", [2]),
        ("depth != 10", [1, 3, 4, 5]),
        ("day > '2020-01-13' and v < depth", [1, 3, 5]),
    ],
)
def test_where(condition, rows):
    frame = points(
        [(n, 1 + n * n) for n in range(6)],
        v=np.arange(6),
        depth=[10, 25, None, 15, 2, 40],
        crop=["maize", "rye", "oats", "soy", "maize", "maize"],
    )
    frame["day"] = ["2/1/2020", "14/1/2020", "1/2/2020", "1/2/2020", "13/1/2020", "1/1/2021"]
    assert gk.igc(frame.assign(w=1), ["v", "w"], where=condition).v.tolist() == rows


@pytest.mark.parametrize(
    "condition", ["__import__('os').system('touch x')", "zinc.__class__ > 1", "zinc > 1; drop", "(" * 999]
)
def test_where_runs_no_code(shell, tmp_path, condition):
    code, _, err = shell("explore", MEUSE, "--value", "zinc", "--where", condition)
    assert code == 2 and "--where cannot be read" in err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (["2/13/2020", "12/1/2019", "2/3/2020"], ["2019-12-01", "2020-02-03", "2020-02-13"]),
        (["1 de marzo de 2020", "Feb 3rd, 2020", "2020-02-03", "5-abr-19"], ["2019-04-05", "2020-02-03", "2020-03-01"]),
        (["2020-01-01 1:00 PM", "2020-01-01T09:00"], ["2020-01-01 09:00", "2020-01-01 13:00"]),
        (["10:00", "9:30"], ["9:30", "10:00"]),
        (["April", "Feb", "enero"], ["enero", "Feb", "April"]),
        (["plot 10", "Plot 2", "plot 2", None], ["Plot 2", "plot 10"]),
        ([10.0, 2.0, -1.5], ["-1.5", "2", "10"]),
    ],
)
def test_groups_sort_naturally(cells, labels):
    assert list(group_rows(np.array(cells, dtype=object), "g", SideFeedback())) == labels


def mutated(draw, text):
    pieces = [
        *",;\t\n\"' .-<°()=%",
        "\r",
        "1e999",
        "9" * 400,
        "NA",
        "N",
        "W",
        "é",
        "x",
        "\ufeff",
        "²",
        "٣",
        " and ",
        "1/2/3",
    ]
    for _ in range(draw.randint(1, 4)):
        at = draw.randrange(len(text) + 1)
        text = text[:at] + draw.choice(pieces) + text[at + draw.randint(0, 3) :]
    return text


def test_fuzzed_tables_filters_and_groups_give_a_result_or_a_sentence(tmp_path):
    draw, results = random.Random(0), 0
    tables = [
        "x,y,v,d\n1,2,3.5,1/2/20\n4,1,<2,13/2/20\n2,7,1,1 Feb 2020\n9,9,4,10:30\n",
        "lat;lon;v;d\n25°10'N;101°5'O;3,5;a\n25°20'N;101°9'O;1;b\n25°15'N;100°5'O;2;c\n",
    ]
    for _ in range(700):
        text, where = draw.choice(tables), None
        if draw.random() < 0.3:
            where = mutated(draw, "v > 0 and not (d in ('a', 2) or d like '%x' or d < '2020-01-01')")
        else:
            text = mutated(draw, text)
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        with contextlib.suppress(gk.GeoKrigeError):
            table = parse_text(text, "t", SideFeedback())
            group_rows(table.column(table.fields[-1]), "d", SideFeedback())
            assert np.isfinite(
                gk.krige_at(
                    tmp_path / "t.csv", "v", tmp_path / "t.csv", model="nugget(1)", where=where, quiet=True
                ).prediction
            ).any()
            results += 1
    assert results > 50


def test_text_from_the_data_stays_text(shell, tmp_path):
    name = "$\\frac{<b>x$"
    pd.DataFrame(
        {"x": [1, 5, 9, 3], "y": [2, 8, 1, 4], name: [1, 2, 4, 3], "=note": ["=1+1", "@x", "-cmd", "007"]}
    ).to_csv("s.csv", index=False)
    for ending in ("csv", "xlsx"):
        assert shell("krige", "s.csv", "--value", name, "--at", "s.csv", "-o", f"o.{ending}")[0] == 0
    assert "<b>" not in (tmp_path / "o_report.html").read_text()
    assert pd.read_csv("o.csv", dtype=str)["'=note"].tolist() == ["'=1+1", "'@x", "'-cmd", "007"]
    cell = openpyxl.load_workbook("o.xlsx").active["D2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (["Marl", "Marsh", "Marine"], ["Marine", "Marl", "Marsh"]),
        (["1.10", "1.1"], ["1.1", "1.10"]),
        (["01/02/2005", "NA", "15/01/2005"], ["2005-01-15", "2005-02-01"]),
        (["EU", "NA"], ["EU", "NA"]),
        (["2020-01-01 00:00:00+01:00", "lunes, 3 de febrero de 2020"], ["2020-01-01", "2020-02-03"]),
        (["2020-10-25T02:00+01:00", "2020-10-25T02:00+02:00"], ["2020-10-25T02:00+02:00", "2020-10-25T02:00+01:00"]),
    ],
)
def test_groups_that_only_look_alike(cells, labels):
    assert list(group_rows(np.array(cells, dtype=object), "g", SideFeedback())) == labels


FILTERED = points(
    [(n, 1 + n * n) for n in range(4)],
    v=np.arange(4),
    w=1,
    ok=[True, False, True, False],
    single=np.float32([0.1, 0.2, 0.3, 0.05]),
    code=["1.1", "1.10", "2", "1.1"],
    comma=["9,4", "10,5", "100", "2"],
    day=["13/03/2005", "25/01/2005", "unknown", "14/02/2005"],
    local=pd.date_range("2005-01-31", periods=4, tz="Etc/GMT-1"),
)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("ok != true", [1, 3]),
        ("single <= 0.1", [0, 3]),
        ("code = '1.1'", [0, 3]),
        ("comma > '9,5'", [1, 2]),
        ("local = '2005-02-01'", [1]),
        ("local = '2005-02'", [1, 2, 3]),
        ("day >= '2005-02-10'", [0, 3]),
    ],
)
def test_where_compares_by_meaning(condition, rows):
    assert gk.igc(FILTERED, ["v", "w"], where=condition, nodata="unknown").v.tolist() == rows


@pytest.mark.parametrize(
    ("condition", "says"), [("v < singel", 'Did you mean "single"'), ("day >= '2005-02-20'", '"unknown" is not one')]
)
def test_where_never_falls_back_to_the_alphabet(condition, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        gk.igc(FILTERED, ["v", "w"], where=condition)


def test_nodata_zero_spares_coordinates():
    plots = pd.DataFrame({"x": [0, 0, 5, 5], "y": [0, 5, 0, 5], "v": [1, 2, 3, 0]})
    assert gk.validate(plots, "v", nodata=0, model="nugget(1)").errors.observed.tolist() == [1, 2, 3]


def test_formatted_blank_rows_leave_values_and_line_numbers_as_they_are(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in range(1, 400):
        for column in "ABCD":
            sheet[f"{column}{row}"].number_format = "0.00"
    for row, cells in ((2, ("x", "y", "z")), (3, (1, 2, 3)), (200, (4, None, 6))):
        for column, cell in zip("BCD", cells, strict=True):
            sheet[f"{column}{row}"] = cell
    book.save(tmp_path / "blank.xlsx")
    table = read_sheet(tmp_path / "blank.xlsx", None, SideFeedback())
    assert table.lines.tolist() == [3, 200]
    assert [table.column(name).tolist() for name in table.fields] == [[1, 4], [2, None], [3, 6]]
