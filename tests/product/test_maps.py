"""Grids, masks and GeoTIFFs."""

import json
from concurrent.futures import ThreadPoolExecutor

import fiona
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from layers import DISTANCE, GERMANY, MEUSE, PLAIN, PM10, centers, meuse_targets, points, read
from rasterio.features import geometry_mask
from support import (
    DATA,
    GSTAT_CASES,
    REFERENCE,
    SAMPLES,
    SPHERICAL,
    assert_matches,
    exponential,
    reference,
    textbook_kriging,
)

import geokrige_gis as gk
from geokrige_gis.mapping import grid_target


def test_main_job(shell, tmp_path):
    code, out, _ = shell("krige", PM10, "--value", "pm10", "--boundary", GERMANY, "-o", "pm10.tif", "--json")
    summary = json.loads(out)
    assert code == 0
    assert sorted(p.name for p in tmp_path.iterdir()) == [
        "pm10.tif",
        "pm10_model.json",
        "pm10_report.html",
        "pm10_variance.tif",
    ]
    with rasterio.open("pm10.tif") as raster:
        values = raster.read(1)
        assert (raster.crs.to_epsg(), raster.res, raster.dtypes, raster.descriptions) == (
            32632,
            (2000, 2000),
            ("float32",),
            ("pm10 prediction",),
        )
        assert np.isnan(raster.nodata) and raster.profile["tiled"] and raster.compression
        assert raster.bounds.left % 2000 == raster.bounds.top % 2000 == 0
        assert summary["model"] in raster.tags()["GEOKRIGE_MODEL"]
        assert float(raster.tags(1)["STATISTICS_MEAN"]) == pytest.approx(np.nanmean(values, dtype=float))
        assert float(raster.tags(1)["STATISTICS_STDDEV"]) == pytest.approx(np.nanstd(values, dtype=float))
        outside = geometry_mask(gpd.read_file(GERMANY).to_crs(raster.crs).geometry, values.shape, raster.transform)
    assert (np.isnan(values) == outside).all()
    assert json.loads((tmp_path / "pm10_model.json").read_text())["model"] == summary["model"]
    report = (tmp_path / "pm10_report.html").read_text()
    assert report.count("data:image/png") == 3 and "http" not in report.replace("base64", "").split("<img")[0]


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:3857"])
def test_each_cell_is_the_prediction_at_its_center(tmp_path, crs):
    random = np.random.default_rng(0)
    xy = random.uniform([500_000, 5_000_000], [503_000, 5_001_700], (40, 2))
    values = (xy - xy.min(axis=0)) @ [0.001, 0.004] + random.normal(size=40)
    model = "nugget(0.1) + exponential(4, scale=900)"
    gk.krige(points(xy, 32632, z=values), "z", model=model, crs=crs, output=tmp_path / "z.tif", report=False)
    with rasterio.open(tmp_path / "z.tif") as raster:
        rows, columns = np.indices(raster.shape).reshape(2, -1)[:, ::37]
        at = points(np.transpose(raster.xy(rows, columns)), raster.crs).to_crs(32632).get_coordinates().to_numpy()
        assert raster.crs == (crs or "EPSG:32632")
    expected = textbook_kriging(xy, values, at, exponential(0.1, 4, 900))
    for name, wanted in zip(("z.tif", "z_variance.tif"), expected, strict=True):
        np.testing.assert_allclose(read(tmp_path / name)[0, rows, columns], wanted, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", GSTAT_CASES)
def test_command_line_equals_gstat(shell, name):
    model, options = GSTAT_CASES[name]
    flags = [
        word for key, value in options.items() for word in (f"--{key.replace('_', '-')}", value) if word is not True
    ]
    field = "zinc" if name == "lognormal" else "log_zinc"
    places = REFERENCE / "meuse_targets.csv"
    code, _, _ = shell(
        "krige",
        DATA / "meuse.csv",
        "--value",
        field,
        "--model",
        model,
        *flags,
        "--at",
        places,
        "-o",
        "o.csv",
        "--no-report",
    )
    written = pd.read_csv("o.csv")
    assert code == 0 and list(written) == ["x", "y", "sqrt_dist", "prediction", "variance"]
    assert_matches(name, written["prediction"], written["variance"])


def test_coahuila_thesis_from_longitude_and_latitude():
    model = "error(2.44) + gaussian(4.5, scale=66800)"
    found = gk.krige_at(DATA / "coahuila.csv", "temp", DATA / "coahuila.csv", model=model, neighbors=16, radius=150000)
    np.testing.assert_allclose(found["prediction"], reference("coahuila_published")["prediction"], rtol=0, atol=0.002)


@pytest.mark.parametrize("neighbors", [None, 16])
def test_result_does_not_depend_on_tiles_threads_or_executor(monkeypatch, neighbors):
    def run(**options):
        result = gk.krige(
            MEUSE, "log_zinc", model=SPHERICAL, boundary=PLAIN, cell_size=12, neighbors=neighbors, **options
        )
        return result.prediction, result.variance

    usual = run(threads=1)
    np.testing.assert_array_equal(run(threads=3), usual)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_allclose(run(executor=pool), usual, atol=1e-12)
    monkeypatch.setattr(grid_target, "_TILE_VALUES", 32 * 32 * 2)
    np.testing.assert_allclose(run(), usual, atol=1e-9)


def test_extent_is_used_as_given_and_like_copies_a_grid():
    extent = (178_603.0, 329_711.0, 181_403.0, 333_611.0)
    for size in (100, None):
        assert gk.krige(MEUSE, "zinc", model=SPHERICAL, extent=extent, cell_size=size).grid.bounds == pytest.approx(
            extent
        )
    grid = gk.krige(MEUSE, "zinc", model=SPHERICAL, like=DISTANCE).grid
    with rasterio.open(DISTANCE) as raster:
        assert (grid.transform, grid.shape, grid.crs.to_epsg()) == (raster.transform, raster.shape, 28992)


def test_holes_parts_overlaps_and_self_crossings():
    x, y = 179_003.0, 330_001.0
    ring = shapely.Point(x, y).buffer(400).difference(shapely.Point(x, y).buffer(200))
    bow = shapely.Polygon([(x + 500, y), (x + 1500, y + 907), (x + 1500, y), (x + 500, y + 907)])
    parts = [ring, shapely.box(x - 50, y - 500, x + 50, y), bow, shapely.box(x, y + 1500, x + 90, y + 1590)]
    result = gk.krige(MEUSE, "zinc", model=SPHERICAL, boundary=gpd.GeoSeries(parts, crs=28992), cell_size=20)
    inside = shapely.contains_xy(shapely.union_all(shapely.make_valid(parts)), *centers(result.grid).T)
    assert (np.isfinite(result.prediction).ravel() == inside).all()


def test_long_edges_in_degrees_follow_their_parallels():
    result = gk.krige(
        PM10, "pm10", model="linear(1)", boundary=gpd.GeoSeries([shapely.box(6, 48, 15, 54)], crs=4326), cell_size=5000
    )
    lon, lat = points(centers(result.grid), 32632).to_crs(4326).get_coordinates().to_numpy().T
    assert np.sum(np.isfinite(result.prediction).ravel() != ((lon > 6) & (lon < 15) & (lat > 48) & (lat < 54))) <= 2


def test_streamed_saved_and_kept_results_agree(tmp_path):
    options = {"model": SPHERICAL, "boundary": PLAIN, "cell_size": 40, "std": True}
    frame = gpd.read_file(MEUSE)
    untouched = frame.copy()
    kept, streamed = (
        gk.krige(frame, "log_zinc", **options),
        gk.krige(MEUSE, "log_zinc", output=tmp_path / "a.tif", report=False, **options),
    )
    assert frame.equals(untouched)
    assert set(kept.save(tmp_path / "b.tif")) == {"prediction", "variance", "std", "model", "report"}
    streamed.save(tmp_path / "c.tif", report=False)
    for values in (streamed.std, read(tmp_path / "b_std.tif")[0], read(tmp_path / "c_std.tif")[0]):
        np.testing.assert_allclose(values, np.sqrt(kept.variance), rtol=1e-6)
    cell = kept.to_xarray().prediction.sel(x=179_500, y=330_500, method="nearest")
    assert float(cell) == pytest.approx(
        gk.krige_at(MEUSE, "log_zinc", shapely.Point(cell.x, cell.y), model=SPHERICAL).prediction[0]
    )
    assert [axes.get_title() for axes in kept.plot().axes if axes.get_title()] == ["Prediction", "Standard error"]
    with fiona.open(MEUSE) as collection:
        np.testing.assert_array_equal(gk.krige(collection, "log_zinc", **options).prediction, kept.prediction)


def test_large_raster_has_overviews(tmp_path):
    gk.krige(
        SAMPLES / "coahuila.shp",
        "temp",
        model="linear(1)",
        boundary=None,
        cell_size=75,
        output=tmp_path / "t.tif",
        report=False,
    )
    with rasterio.open(tmp_path / "t.tif") as raster:
        assert raster.overviews(1) == [2, 4, 8]


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "xlsx", "tsv"])
def test_places_keep_their_order_columns_and_crs(tmp_path, ending):
    places = meuse_targets().to_crs(32631).assign(variance="old").set_axis(range(500, 399, -1))
    found = gk.krige_at(MEUSE, "log_zinc", places, model=SPHERICAL, output=tmp_path / f"o.{ending}", report=False)
    assert found.index.equals(places.index) and found.crs == places.crs and (found["old_variance"] == "old").all()
    reader = {"xlsx": pd.read_excel, "tsv": pd.read_table}.get(ending, gpd.read_file)
    np.testing.assert_allclose(
        reader(tmp_path / f"o.{ending}")["prediction"], reference("ordinary")["prediction"], atol=1e-4
    )


def test_stored_model_file_of_version_1():
    found = gk.krige_at(MEUSE, "zinc", meuse_targets(), model=DATA.parent / "stored" / "model_version_1.json")
    assert_matches("lognormal", found["prediction"], found["variance"])


def test_model_file_converts_its_unit_or_stops(tmp_path):
    file = DATA.parent / "stored" / "model_version_1.json"
    feet = gpd.read_file(MEUSE).crs.to_proj4().replace("+units=m", "+units=us-ft")
    samples, places = (
        frame.set_geometry(frame.scale(3937 / 1200, 3937 / 1200, origin=(0, 0))).set_crs(feet, allow_override=True)
        for frame in (gpd.read_file(MEUSE), meuse_targets())
    )
    found = gk.krige_at(samples, "zinc", places, model=file)
    assert_matches("lognormal", found["prediction"], found["variance"])
    for options, says in (
        ({"transform": "none"}, 'transform="log"'),
        ({"trend": 1}, "`trend=0`"),
        ({"covariate": DISTANCE}, "0 covariates"),
    ):
        with pytest.raises(gk.GeoKrigeError, match=says):
            gk.krige(MEUSE, "zinc", model=file, **options)
    with pytest.raises(gk.GeoKrigeError, match="cannot be converted"):
        gk.krige(DATA / "meuse.csv", "zinc", model=file)
    for text, says in (
        ("[1]", "not a GeoKrige model"),
        ('{"format_version": 99}', "Upgrade"),
        ("[" * 100_000, "not a GeoKrige model"),
    ):
        (tmp_path / "bad.json").write_text(text)
        with pytest.raises(gk.GeoKrigeError, match=says):
            gk.krige(MEUSE, "zinc", model=tmp_path / "bad.json")


@pytest.mark.parametrize("options", [{"transform": "boxcox", "trend": 1}, {"transform": "normal-score"}])
def test_saved_model_gives_the_same_map_and_is_not_overwritten(tmp_path, options):
    common = {"cell_size": 100, "output": tmp_path / "z.tif", "report": False}
    first = gk.krige(MEUSE, "zinc", **options, **common).prediction
    saved = (tmp_path / "z_model.json").stat().st_ino
    np.testing.assert_allclose(
        gk.krige(MEUSE, "zinc", model=tmp_path / "z_model.json", **common).prediction, first, rtol=1e-6
    )
    assert (tmp_path / "z_model.json").stat().st_ino == saved


def test_streamed_result_does_not_return_a_later_run(tmp_path):
    first, _ = (
        gk.krige(MEUSE, name, model=SPHERICAL, cell_size=200, output=tmp_path / "s.tif", report=False)
        for name in ("zinc", "lead")
    )
    with pytest.raises(gk.GeoKrigeError, match="has been replaced"):
        first.prediction.max()
