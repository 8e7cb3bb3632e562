"""Cases that could each give a wrong map without a word."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from layers import DAILY, DISTANCE, MEUSE, PLAIN, PM10, centers, points, read, write_raster
from support import DATA, SAMPLES, SPHERICAL, distances, gaussian_field, spherical, textbook_kriging

import geokrige_gis as gk
from geokrige_gis.core import Kriging
from geokrige_gis.core.feedback import Aside
from geokrige_gis.spatial.groups import group_rows

SITES = gpd.read_file(MEUSE)


def test_no_part_of_a_shapefile_is_overwritten(shell, tmp_path):
    for part in SAMPLES.glob("meuse.*"):
        shutil.copy(part, tmp_path)
    assert shell("krige", "meuse.shp", "--value", "zinc", "--at", PLAIN, "-o", "meuse.dbf")[0]
    assert (tmp_path / "meuse.dbf").read_bytes() == MEUSE.with_suffix(".dbf").read_bytes()


def test_streamed_result_does_not_return_a_later_run(tmp_path):
    first, _ = (
        gk.krige(MEUSE, name, model=SPHERICAL, cell_size=200, output=tmp_path / "s.tif", report=False)
        for name in ("zinc", "lead")
    )
    with pytest.raises(gk.GeoKrigeError, match="has been replaced"):
        first.prediction.max()


def test_normal_scores_of_mostly_zeros_are_calibrated():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 100, (700, 2))
    rain = 20 * np.maximum(gaussian_field(xy, spherical(0.05, 0.95, 25), random, 8) - 0.3, 0)
    estimates = [
        Kriging("spherical", transform="normal-score").fit(xy[:200], day[:200]).predict(xy[200:]) for day in rain
    ]
    for threshold in (0, 0.1, 10):
        assert np.mean([e.exceedance(threshold) for e in estimates]) == pytest.approx(
            np.mean(rain[:, 200:] > threshold), abs=0.04
        )
    assert np.mean([e.prediction for e in estimates]) == pytest.approx(rain[:, 200:].mean(), rel=0.1)


def test_constant_values_stay_constant_under_normal_scores():
    for model in ("auto", "spherical(1, 900)"):
        np.testing.assert_allclose(
            gk.krige(SITES.assign(z=5.0), "z", transform="normal-score", model=model, cell_size=200).prediction, 5
        )


def test_model_on_the_wrong_scale():
    with pytest.raises(gk.GeoKrigeError, match="transformed values"):
        gk.krige(MEUSE, "zinc", transform="normal-score", model="nugget(20000) + spherical(130000, 900)")
    with pytest.warns(gk.GeoKrigeWarning, match="never in degrees"):
        gk.krige(PM10, "pm10", model="spherical(100, 3)", cell_size=50_000)


def test_disjunctive_kriging_honors_the_samples():
    found = gk.indicator(
        MEUSE, "zinc", threshold=1100, method="disjunctive", model="nugget(0.1) + spherical(0.9, 900)", at=SITES
    ).places
    assert found.prediction.tolist() == SITES.zinc.tolist() and (found.below_1100 == (SITES.zinc <= 1100)).all()


def test_masked_values_are_not_used():
    with pytest.raises(gk.GeoKrigeError, match="NaN"):
        Kriging("exponential(1, 3)").fit([0, 1, 2, 3], np.ma.masked_equal([1, 2, -9999, 4], -9999))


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
    assert list(group_rows(np.array(cells, dtype=object), "g", Aside())) == labels


def test_empty_group_keeps_its_band_also_with_its_model_file(tmp_path):
    rows = pd.read_csv(DAILY).query("date < '2005-02-04'").assign(pm10=lambda d: d.pm10.mask(d.date == "2005-02-02"))
    first = gk.krige(
        rows, "pm10", by="date", model="linear", cell_size=100_000, output=tmp_path / "d.tif", report=False
    )
    again = gk.krige(rows, "pm10", by="date", model=tmp_path / "d_model.json", cell_size=100_000)
    assert np.isnan(again.prediction).all(axis=(1, 2)).tolist() == [False, True, False]
    np.testing.assert_allclose(again.prediction, first.prediction, rtol=1e-6)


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


@pytest.mark.parametrize("heading", ["Longitud (W)", "Longitud Oeste", "lon_°O"])
def test_hemisphere_in_the_heading(heading):
    rows = pd.read_csv(DATA / "coahuila.csv")
    headed = rows.assign(lon=-rows.lon).rename(columns={"lon": heading, "lat": "Latitud Norte"})
    assert (
        gk.krige(headed, "temp", model="linear(1)", cell_size=1e4).grid
        == gk.krige(rows, "temp", model="linear(1)", cell_size=1e4).grid
    )


def test_grids_from_0_to_360_and_outlines_around_a_pole():
    options = {"model": "linear(1)", "crs": 4326, "cell_size": 0.1}
    east, west = (
        gk.krige(DATA / "coahuila.csv", "temp", extent=(x, 25, x + 1, 26), **options).prediction for x in (259, -101)
    )
    np.testing.assert_allclose(east, west)
    polar = points(np.c_[np.arange(0, 360, 30.0), -84 - np.arange(12) / 3], 4326, v=np.arange(12))
    cap = gpd.GeoSeries([shapely.Polygon([(lon, -80) for lon in range(-180, 180, 2)])], crs=4326)
    assert np.isfinite(gk.krige(polar, "v", model="linear(1)", boundary=cap).prediction).mean() == pytest.approx(
        np.pi / 4, abs=0.02
    )


def test_nodata_zero_spares_coordinates():
    plots = pd.DataFrame({"x": [0, 0, 5, 5], "y": [0, 5, 0, 5], "v": [1, 2, 3, 0]})
    assert gk.validate(plots, "v", nodata=0, model="nugget(1)").errors.observed.tolist() == [1, 2, 3]


def test_undeclared_nodata_in_a_covariate(tmp_path):
    raster = write_raster(
        tmp_path / "c.tif", np.nan_to_num(read(DISTANCE)[0], nan=-9999), 178_440, 333_760, 40, "EPSG:28992"
    )
    coded, declared = (
        gk.krige(MEUSE, "log_zinc", model=SPHERICAL, covariate=c, cell_size=50) for c in (raster, DISTANCE)
    )
    np.testing.assert_allclose(coded.prediction, declared.prediction)
    assert "Cells of -9999 in c.tif were taken as no data." in coded.notices


def test_rasters_are_averaged_over_blocks(tmp_path):
    random = np.random.default_rng(1)
    rough = random.normal(size=(36, 36))
    raster = write_raster(tmp_path / "c.tif", rough, 0, 36, 1, None)
    rows, columns = random.integers(0, 36, (2, 60))
    samples = points(np.c_[columns + 0.5, 35.5 - rows], z=5 + 2 * rough[rows, columns])
    options = {"model": "nugget(0.1) + spherical(1, 10)", "extent": (0, 0, 36, 36), "cell_size": 6}
    expected = 5 + 2 * rough.reshape(6, 6, 6, 6).mean(axis=(1, 3))
    mapped = gk.krige(samples, "z", covariate=raster, block="cell", **options)
    np.testing.assert_allclose(mapped.prediction, expected)
    np.testing.assert_allclose(
        gk.cokrige(samples, "z", secondary=raster, block=6, **options).prediction, expected, atol=1e-4
    )
    at_points = gk.krige_at(
        samples, "z", points(centers(mapped.grid)), covariate=raster, block=6, model=options["model"]
    )
    np.testing.assert_allclose(at_points.prediction, expected.ravel())


def test_polygons_cut_by_the_boundary_or_a_covariate(tmp_path):
    box = shapely.box(179_500, 330_500, 181_300, 331_500)
    part = gpd.GeoDataFrame({"geom": ["x"]}, geometry=[box.intersection(gpd.read_file(PLAIN).geometry[0])], crs=28992)
    for options in ({"boundary": PLAIN}, {"covariate": DISTANCE}):
        with pytest.warns(gk.GeoKrigeWarning, match="get the mean of"):
            cut = gk.krige_at(MEUSE, "log_zinc", box, model=SPHERICAL, **options)
        whole = gk.krige_at(
            MEUSE, "log_zinc", part, model=SPHERICAL, output=tmp_path / "p.gpkg", report=False, **options
        )
        assert cut.prediction[0] == pytest.approx(whole.prediction[0], abs=0.02)


@pytest.mark.parametrize("model", ["auto", "nugget(?) + spherical(?, ?, azimuth=?, ratio=?)"])
def test_cokriging_follows_anisotropy(model):
    random = np.random.default_rng(2)
    xy = random.uniform(0, 2000, (400, 2))
    field = gaussian_field(xy * [1, 4], spherical(0.05, 1, 1000), random)
    fitted = Kriging(model).fit(xy[:200], field[:200], secondaries=[(xy, field + random.normal(0, 0.5, 400))]).model
    anisotropy = fitted.structures[-1].anisotropy
    assert anisotropy.azimuth == pytest.approx(90, abs=15) and anisotropy.ratio < 0.5


def test_nuggets_of_variables_at_different_sites_are_unrelated():
    result = gk.cokrige(SITES[::2], "zinc", secondary=(SITES[1::2], "lead"), cell_size=500)
    assert result.model.structures[0].sills[0, 1] == 0 and any("share almost no sites" in n for n in result.notices)


def test_test_set_keeps_its_secondaries():
    check = gk.validate(DATA / "jura_train.csv", "Cd", secondary=["Zn", "Ni"], test=DATA / "jura_test.csv").summary
    assert check["cross_validation"]["mae"] <= 0.52


def test_spacing_finds_the_worst_place_under_anisotropy():
    table = gk.network_spacing(
        boundary=PLAIN, model="spherical(1, 900, azimuth=45, ratio=0.1)", spacings=100, neighbors=144
    ).table
    turn = np.array([[1, 10], [1, -10]]) / np.sqrt(2)
    sites, cell = (np.indices((12, 12)).reshape(2, -1).T - 5) * 100.0, np.indices((41, 41)).reshape(2, -1).T * 2.5
    worst = textbook_kriging(sites @ turn, np.zeros(144), cell @ turn, spherical(0, 1, 900))[1].max()
    assert table.standard_error[0] == pytest.approx(np.sqrt(worst), rel=0.01)


def test_new_sites_do_not_depend_on_a_coarse_grid_for_candidates():
    sites = (
        gk.network_add(MEUSE, model=SPHERICAL, boundary=PLAIN, cell_size=500, count=30)
        .sites.get_coordinates()
        .to_numpy()
    )
    assert np.sum(distances(sites, sites) == 0) == 30


def test_simulated_polygons_count_by_their_area():
    plots = [shapely.box(181_050, 333_590, 181_090, 333_630), shapely.box(179_400, 330_200, 180_400, 331_200)]
    result = gk.simulate(MEUSE, "log_zinc", model=SPHERICAL, at=plots, realizations=5)
    expected = np.average(result.places.filter(like="sim_"), axis=0, weights=shapely.area(plots))
    assert result.summary["regional_mean"]["values"] == pytest.approx(expected)
