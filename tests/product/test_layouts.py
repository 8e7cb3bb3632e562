"""Files as people bring them. The right result is that of a plain twin, or is worked out here."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xlwt
from scipy.io import netcdf_file
from support import DATA

import geokrige_gis as gk
from geokrige_gis.tables.coordinates import names_coordinates
from geokrige_gis.tables.numbers import Reading, read_numbers

LAYOUTS, CRS = DATA / "layouts", "EPSG:32615"
MODEL = "nugget(0.1) + exponential(1, 400)"


def at(folder, file, value, **options):
    source = LAYOUTS / folder / file if isinstance(file, str) else file
    given = {"at": LAYOUTS / folder / "at.csv", "input_crs": CRS, "model": MODEL, "quiet": True} | options
    return gk.krige(source, value, **given)


def predicted(result):
    return result.places.filter(regex="^prediction").to_numpy()


def doubts(result):
    return " ".join(one["text"] for one in result.unchecked_summary["concerns"] if one["code"] == "doubtful_input")


def twin_of(folder):
    return predicted(at(folder, "twin.csv", pd.read_csv(LAYOUTS / folder / "twin.csv").columns[3]))


@pytest.mark.parametrize(
    ("folder", "file", "value", "options"),
    [
        ("nd-is-dropped", "wells.csv", "tce", {"detection_limit": 5}),
        ("nd-with-a-limit", "wells.csv", "tce", {}),
        ("negative-means-below-limit", "sediment.csv", "pb_ppm", {"detection_limit": "negative"}),
        ("nodata-with-float-noise", "rain.csv", "rain", {"nodata": -99.99}),
        ("mixed-units", "assays.csv", "zinc", {}),
        (
            "stations-in-another-file",
            "readings.csv",
            "level",
            {"stations": LAYOUTS / "stations-in-another-file/stations.csv"},
        ),
        ("no-header-row", "survey.xyz", 3, {"x": 1, "y": 2}),
        ("gslib", "seam.dat", "Thickness", {}),
        ("drill-intervals", "holes.csv", "cu", {"weight": "length"}),
    ],
)
def test_it_gives_what_its_twin_gives(folder, file, value, options):
    result = at(folder, file, value, **options)
    np.testing.assert_allclose(predicted(result), twin_of(folder), rtol=1e-4)
    assert not doubts(result) and not any("inside" in notice for notice in result.notices)


def test_doubtful_readings_are_concerns():
    said = doubts(at("nd-is-dropped", "wells.csv", "tce"))
    assert "no data" in said and "not detected" in said and "`detection_limit`" in said and "nodata" not in said
    assert 'detection_limit="negative"' in doubts(at("negative-means-below-limit", "sediment.csv", "pb_ppm"))
    assert "`classes`" in doubts(
        at("land-use-codes", "soil.csv", "carbon", covariate=LAYOUTS / "land-use-codes/landuse.tif")
    )
    assert at("nd-with-a-limit", "few.csv", "tce").unchecked_summary["samples"] == 18


@pytest.mark.parametrize(
    "cell", ["ND<5", "ND (5)", "<5 U", "5 U", "5U", "n.d. <5", "BDL (<5)", "<LOD (5)", "5 UJ", "< 5"]
)
def test_spellings_of_a_limit(cell):
    assert read_numbers(np.array([cell, "7 J", ">9"], dtype=object), Reading(), str).values.tolist() == [2.5, 7, 9]


def test_each_row_may_have_its_own_limit():
    wells = pd.read_csv(LAYOUTS / "nd-is-dropped/wells.csv").assign(limit=lambda table: 1 + table.index % 3)
    twin = wells.assign(tce=pd.to_numeric(wells.tce, errors="coerce").fillna(wells.limit / 2))
    found = at("nd-is-dropped", wells.replace("ND", "BDL"), "tce", detection_limit="limit")
    np.testing.assert_allclose(predicted(found), predicted(at("nd-is-dropped", twin, "tce")))


def test_units_belong_to_their_field_and_their_group():
    assays = pd.read_csv(LAYOUTS / "mixed-units/assays.csv")
    with pytest.raises(gk.GeoKrigeError, match='"%", "mg/L"'):
        at("mixed-units", assays.replace("ppm", "mg/L"), "zinc")
    apart = predicted(at("mixed-units", assays, "zinc", by="unit"))
    assert apart[:, 0].max() < 1 and apart[:, 1].min() > 1000
    np.testing.assert_allclose(predicted(at("mixed-units", assays.iloc[:, ::-1], "zinc")), twin_of("mixed-units"))
    assays.insert(3, "height", 50.0 + assays.index)
    assert "rename that column" in doubts(at("mixed-units", assays, "height"))
    for table, field in ((assays, "height"), (assays.replace({"%": "Shale", "ppm": "Sand"}), "zinc")):
        found, plain = (predicted(at("mixed-units", one, field)) for one in (table, table.drop(columns="unit")))
        np.testing.assert_array_equal(found, plain)


def test_two_tables_on_a_sheet_stop():
    with pytest.raises(gk.GeoKrigeError, match=r"two tables side by side, \(Well, Level\) and \(Well, X, Y\)"):
        at("two-tables-on-a-sheet", "site.xlsx", "Level")


def test_station_keys(tmp_path):
    folder = "stations-in-another-file"
    readings, stations = (pd.read_csv(LAYOUTS / folder / name) for name in ("readings.csv", "stations.csv"))
    readings = pd.concat(
        [readings.assign(id=readings.id.str[1:].astype(int)), pd.DataFrame({"id": [77], "level": [1.0]})]
    )
    stations = stations.assign(id=" 0" + stations.id.str[1:]).rename(columns={"id": "well"})
    layer = gpd.GeoDataFrame(stations[["well"]], geometry=gpd.points_from_xy(stations.x, stations.y), crs=CRS)
    for source in (stations, layer):
        result = at(folder, readings, "level", stations=source, key="id=well")
        np.testing.assert_allclose(predicted(result), twin_of(folder))
        assert any('1 row whose "id" is not in' in notice and '"77"' in notice for notice in result.notices)
    with pytest.raises(gk.GeoKrigeError, match="different positions"):
        at(folder, readings, "level", stations=pd.concat([stations, stations[:1].assign(x=0)]), key="id=well")
    (dotted := tmp_path / "dotted.csv").write_text(
        "id;x;y\n1;500.067;4.200.067\n2;500.156;4.200.033\n3;500.250;4.200.029"
    )
    with pytest.raises(gk.GeoKrigeError, match=r"of the station .* ambiguous"):
        gk.validate(readings, "level", stations=dotted, quiet=True)
    placed = gk.validate(readings, "level", stations=dotted, decimal=",", model=MODEL, quiet=True).errors
    assert sorted(placed.geometry.x) == [500067, 500156, 500250]
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        stations.rename(columns={"well": "id"}).to_excel(writer, sheet_name="Wells", index=False)
        readings.to_excel(writer, sheet_name="Levels", index=False)
    checked = gk.validate(book, "level", stations=book, input_crs=CRS, model=MODEL, quiet=True)
    assert len(checked.errors) == 30 and checked.errors.crs == CRS


def test_many_fields(tmp_path):
    folder = "one-column-a-year"
    np.testing.assert_allclose(
        predicted(at(folder, "wide.csv", "203*")), predicted(at(folder, "twin.csv", "rain", by="year"))
    )
    lab = pd.read_csv(LAYOUTS / "second-value-wins/lab.csv").assign(note="wet")
    grid = {"at": None, "cell_size": 100, "quantile": 0.9}
    result = at("second-value-wins", lab, ["ph", "note", "k"], output=tmp_path / "lab.tif", **grid)
    assert result.bands["quantile"][2] == "k: k quantile 0.9" and np.isnan(result.prediction[1]).all()
    for band, field in ((0, "ph"), (2, "k")):
        np.testing.assert_allclose(
            result.prediction[band], at("second-value-wins", lab, field, **grid).prediction, 1e-6
        )
    assert "own color scales" in (tmp_path / "lab_report.html").read_text(encoding="utf-8")


def test_a_repeated_flag_is_never_dropped_silently(shell):
    words = [LAYOUTS / "second-value-wins/lab.csv", "--value", "ph", "--model", MODEL, "--no-report", "-o", "z.tif"]
    assert "more than once" in shell("krige", *words, "--cell-size", 50, "--cell-size", 100)[2]
    code, _, said = shell("simulate", *words, "--value", "k")
    assert code == 2 and "one --value" in said


def test_classes():
    folder = LAYOUTS / "land-use-codes"
    expected = predicted(at(folder.name, "soil.csv", "carbon", covariate=[folder / "is42.tif", folder / "is81.tif"]))
    np.testing.assert_allclose(
        predicted(at(folder.name, "soil.csv", "carbon", classes=folder / "landuse.tif")), expected
    )
    soil, places = (pd.read_csv(folder / name) for name in ("soil.csv", "at.csv"))
    with rasterio.open(folder / "landuse.tif") as raster:
        for table in (soil, places):
            table["use"] = [f"Use {code[0]}" for code in raster.sample(table[["x", "y"]].to_numpy())]
    np.testing.assert_allclose(predicted(at(folder.name, soil, "carbon", classes="use", at=places)), expected)
    result = at(folder.name, soil[soil.use != places.use[0]], "carbon", classes=folder / "landuse.tif")
    assert np.isnan(predicted(result)[:, 0]).tolist() == (places.use == places.use[0]).tolist()
    assert any("has no samples" in notice for notice in result.notices)


def test_bands_go_to_their_dates():
    folder, second = LAYOUTS / "covariate-first-band", {"where": "date = '2031-04-02'"}
    expected = predicted(at(folder.name, "gauges.csv", "rain", covariate=folder / "radar_day2.tif", **second))[:, 0]
    by_date = at(folder.name, "gauges.csv", "rain", covariate=folder / "radar.tif", by="date")
    np.testing.assert_allclose(predicted(by_date)[:, 1], expected)
    assert by_date.summary["verdict"]
    for band in ("2", "2031-04-02"):
        chosen = at(folder.name, "gauges.csv", "rain", covariate=f"{folder / 'radar.tif'}|band={band}", **second)
        np.testing.assert_allclose(predicted(chosen)[:, 0], expected)
    first = at(folder.name, "gauges.csv", "rain", covariate=folder / "radar.tif", **second)
    assert any("the first was used" in notice for notice in first.notices)


@pytest.mark.parametrize(
    ("folder", "file", "value", "boundary", "twin"),
    [
        ("kml-called-damaged", "soil.csv", "ph", "field.kml", "twin.geojson"),
        ("kml-called-damaged", "soil.ods", "ph", "field.kmz", "twin.geojson"),
        ("outline-not-polygon", "points.csv", "z", "outline.gpkg", "twin.gpkg"),
        ("outline-not-polygon", "points.csv", "z", "outline.bln", "twin.gpkg"),
    ],
)
def test_boundaries(folder, file, value, boundary, twin):
    given = {"at": None, "cell_size": 50, "input_crs": CRS if value == "z" else None}
    found = at(folder, file, value, boundary=LAYOUTS / folder / boundary, **given).prediction
    expected = at(folder, file.replace(".ods", ".csv"), value, boundary=LAYOUTS / folder / twin, **given).prediction
    assert np.isfinite(found).sum() == 83
    np.testing.assert_allclose(found, expected)


def test_an_outline_in_pieces_with_an_island():
    outer, island = shapely.box(500000, 4200000, 500600, 4200500), shapely.box(500200, 4200200, 500400, 4200300)
    corners = shapely.get_coordinates(outer)
    lines = [shapely.linestrings(corners[:3]), island.exterior, shapely.linestrings(corners[2:][::-1])]
    given = {"at": None, "cell_size": 50}
    found = at("outline-not-polygon", "points.csv", "z", boundary=lines, **given)
    assert np.isfinite(found.prediction).sum() == 12 * 10 - 4 * 2
    with pytest.raises(gk.GeoKrigeError, match="lines that all close"):
        at("outline-not-polygon", "points.csv", "z", boundary=lines[:2], **given)


def test_a_file_with_no_header():
    monitor = LAYOUTS / "no-header-row/monitor.txt"
    with pytest.raises(gk.GeoKrigeError, match=r"no header row\. Give its columns by number"):
        gk.krige(monitor, "yield")
    place = gpd.GeoSeries(gpd.points_from_xy([500250], [4200250]), crs=CRS)
    found = at("no-header-row", monitor, "3", x="1", y="2", input_crs="EPSG:4326", at=place)
    np.testing.assert_allclose(predicted(found), twin_of("no-header-row"), rtol=1e-4)


@pytest.mark.parametrize(
    "ending", ["csv", "tsv", "xlsx", "gpkg", "shp", "geojson", "fgb", "gml", "kml", "gpx", "sqlite"]
)
def test_what_is_written_is_read(ending, tmp_path):
    wells = LAYOUTS / "gslib/twin.csv"
    written = at("gslib", "seam.dat", "Thickness", at=wells, output=tmp_path / f"z.{ending}", report=False)
    told = {"input_crs": CRS} if ending in ("csv", "tsv", "xlsx") else {}
    field = "ogr_prediction" if ending == "gpx" else "prediction"
    summary = gk.validate(tmp_path / f"z.{ending}", field, model=MODEL, quiet=True, **told)
    np.testing.assert_allclose(np.sort(summary.errors.observed), np.sort(predicted(written)[:, 0]), rtol=1e-6)


@pytest.mark.parametrize("ending", ["xls", "dbf", "parquet", "geoparquet"])
def test_other_tables(ending, tmp_path):
    table, path = pd.read_csv(LAYOUTS / "gslib/twin.csv"), tmp_path / f"seam.{ending}"
    layer = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.x, table.y), crs=CRS)
    if ending == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Seam")
        for (row, column), cell in np.ndenumerate(np.vstack([table.columns, table.astype(object)])):
            sheet.write(row, column, cell)
        book.save(str(path))
    elif ending == "dbf":
        layer.to_file(tmp_path / "other.shp")
        shutil.copy(tmp_path / "other.dbf", path)
    else:
        (table if ending == "parquet" else layer).to_parquet(path)
    np.testing.assert_allclose(predicted(at("gslib", path, table.columns[-1])), twin_of("gslib"))


@pytest.mark.parametrize(
    ("fields", "found"),
    [
        (["VL_LATITUDE", "VL_LONGITUDE"], True),
        (["dec_lat_va", "dec_long_va"], True),
        (["LatitudeMeasure", "LongitudeMeasure"], True),
        (["lat_flow", "long_term"], False),
    ],
)
def test_prefixed_coordinates(fields, found):
    assert names_coordinates(fields) == found


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "x_min,500000,y_min,4000000\n" + text,
        lambda text: "Survey,Grid X,Grid Y\n" + text,
        lambda text: text.replace("\n", ",Qal\n", 9).replace(",Qal", ",unit", 1).replace("Qal", "A/B", 2),
        lambda text: text.replace("\n", ",mg/kg\n").replace(",mg/kg", ",unit", 1).replace("kg", "kg dry", 4),
        lambda text: (
            "".join(",,".join(line.rsplit(",", 1)) + ",a\n" for line in text.splitlines()) + "Source: lab,,,,,\n"
        ),
    ],
)
def test_plain_tables_that_resemble_other_layouts(change, tmp_path):
    text = (LAYOUTS / "gslib/twin.csv").read_text()
    (tmp_path / "plain.csv").write_text(change(text))
    found = at("gslib", tmp_path / "plain.csv", text.splitlines()[0].split(",")[3])
    np.testing.assert_allclose(predicted(found), twin_of("gslib"))


def test_what_could_be_misread_is_pointed_out():
    wells = pd.read_csv(LAYOUTS / "gslib/twin.csv").set_axis(["well", "x", "y", "v"], axis=1)
    marked = np.arange(len(wells)) < 3
    assert "not detected" in doubts(at("gslib", wells.assign(qualifier=np.where(marked, "U", "")), "v"))
    assert "-9999" in doubts(at("gslib", wells.assign(v=wells.v.mask(marked, -9999)), "v", detection_limit="negative"))
    with pytest.raises(gk.GeoKrigeError, match="Give both in one unit"):
        at("gslib", wells.assign(unit="ug/L", dl=0.004, dl_unit="mg/L"), "v", detection_limit="dl")
    readings = wells[["well", "v"]][::-1].rename(columns={"well": "site"}).assign(id=range(1, 31))
    with pytest.raises(gk.GeoKrigeError, match="site=well"):
        at("gslib", readings, "v", stations=wells[["well", "x", "y"]].assign(id=range(1, 31)))


def test_netcdf_variables_and_times(tmp_path):
    folder, second, file = LAYOUTS / "covariate-first-band", {"where": "date = '2031-04-02'"}, tmp_path / "radar.nc"
    with rasterio.open(folder / "radar.tif") as radar:
        cells, (left, top), side = radar.read(), radar.xy(0, 0), radar.res[0]
    axes = {
        "time": ([0, 1], {"units": "days since 2031-04-01"}),
        "y": (top - side * np.arange(cells.shape[1]), {"standard_name": "projection_y_coordinate", "units": "m"}),
        "x": (left + side * np.arange(cells.shape[2]), {"standard_name": "projection_x_coordinate", "units": "m"}),
    }
    with netcdf_file(file, "w") as written:
        for name, (values, tags) in axes.items():
            written.createDimension(name, len(values))
            axis = written.createVariable(name, "d", (name,))
            axis[:] = values
            for tag, text in tags.items():
                setattr(axis, tag, text)
        for name, values in (("rain", cells), ("other", cells[::-1])):
            written.createVariable(name, "f", tuple(axes))[:] = values
    with pytest.raises(gk.GeoKrigeError, match="which variable"):
        at(folder.name, "gauges.csv", "rain", covariate=file)
    expected = predicted(at(folder.name, "gauges.csv", "rain", covariate=folder / "radar_day2.tif", **second))[:, 0]
    found = at(folder.name, "gauges.csv", "rain", covariate=f"{file}|variable=rain", by="date")
    np.testing.assert_allclose(predicted(found)[:, 1], expected)
