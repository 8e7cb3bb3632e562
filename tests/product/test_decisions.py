"""Covariates, blocks and polygons, the further outputs, and maps by group."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from layers import DAILY, DISTANCE, GERMANY, MEUSE, PLAIN, centers, meuse_targets, points, read, write_raster
from scipy import stats
from support import (
    RESIDUAL,
    SPHERICAL,
    gaussian_field,
    reference,
    spherical,
)

import geokrige_gis as gk

SITES = gpd.read_file(MEUSE)


def test_covariate_raster_in_another_crs_with_nodata(tmp_path):
    lon, lat = np.meshgrid(5.68 + 0.001 * (np.arange(120) + 0.5), 51.02 - 0.001 * (np.arange(90) + 0.5))
    values = 100 * lon + 300 * lat
    values[(lon > 5.76) & (lat < 50.965)] = -1
    raster = write_raster(tmp_path / "c.tif", values, 5.68, 51.02, 0.001, "EPSG:4326", -1)

    def with_field(frame):
        return frame.assign(c=frame.to_crs(4326).get_coordinates().to_numpy() @ [100, 300])

    result = gk.krige(MEUSE, "log_zinc", model=RESIDUAL, covariate=raster, cell_size=100)
    cells = with_field(points(centers(result.grid), 28992))
    expected = gk.krige_at(
        with_field(gpd.read_file(MEUSE)), "log_zinc", cells, model=RESIDUAL, covariate="c"
    ).prediction
    lon, lat = cells.to_crs(4326).get_coordinates().to_numpy().T
    assert (np.isnan(result.prediction).ravel() == ((lon > 5.76) & (lat < 50.965))).all()
    clear = (lon < 5.759) | (lat > 50.966)
    np.testing.assert_allclose(result.prediction.ravel()[clear], expected[clear], atol=1e-7)
    assert any("covariate has no value" in notice for notice in result.notices)


def test_block_cell_is_a_block_of_the_cell_size():
    by_cell, by_size = (gk.krige(MEUSE, "log_zinc", model=SPHERICAL, cell_size=100, block=b) for b in ("cell", 100))
    np.testing.assert_allclose([by_cell.prediction, by_cell.variance], [by_size.prediction, by_size.variance])


@pytest.mark.parametrize("options", [{}, {"radius": 1e5}])
def test_polygons_get_their_mean_and_its_variance(options):
    squares = meuse_targets().iloc[::10].buffer(50, cap_style="square")
    found, expected = gk.krige_at(MEUSE, "log_zinc", squares, model=SPHERICAL, **options), reference("block_100")[::10]
    # 400 points against gstat's 36.
    np.testing.assert_allclose(found.prediction, expected["prediction"], atol=0.003)
    np.testing.assert_allclose(found.variance, expected["variance"], rtol=0.02)


@pytest.mark.parametrize("options", [{}, {"transform": "log"}, {"neighbors": 20}, {"covariate": DISTANCE}])
def test_mean_of_the_flood_plain_is_that_of_its_map(options):
    field = "zinc" if "transform" in options else "log_zinc"
    whole = gk.krige_at(MEUSE, field, PLAIN, model=SPHERICAL, **options)
    mapped = gk.krige(MEUSE, field, boundary=PLAIN, cell_size=20, model=SPHERICAL, **options)
    assert whole.prediction[0] == pytest.approx(np.nanmean(mapped.prediction), rel=0.015)
    assert 0 < whole.variance[0] < np.nanmean(mapped.variance) / 20


def test_intervals_quantiles_and_exceedance_follow_from_the_log_scale():
    found = gk.krige_at(
        MEUSE,
        "zinc",
        meuse_targets(),
        model=SPHERICAL,
        transform="log",
        std=True,
        interval=0.9,
        quantile=0.25,
        exceed=[500, 900],
    )
    logs = reference("ordinary")
    truth = stats.lognorm(np.sqrt(logs["variance"]), scale=np.exp(logs["prediction"]))
    expected = {
        "lower": truth.ppf(0.05),
        "upper": truth.ppf(0.95),
        "q_0.25": truth.ppf(0.25),
        "exceed_500": truth.sf(500),
        "exceed_900": truth.sf(900),
    }
    for name, values in (expected | {"std": np.sqrt(reference("lognormal")["variance"])}).items():
        np.testing.assert_allclose(found[name], values, rtol=1e-7)


def test_limits_hold_predictions_and_bounds():
    found = gk.krige_at(MEUSE, "log_zinc", meuse_targets(), model=SPHERICAL, limits=(5.5, 6.5), interval=0.95, exceed=7)
    np.testing.assert_allclose(found.prediction, reference("ordinary")["prediction"].clip(5.5, 6.5))
    assert found.lower.min() == 5.5 and found.upper.max() == 6.5 and not found.exceed_7.any()


def test_contours_lie_on_their_levels(tmp_path):
    model = "error(0.1) + gaussian(0.6, 900)"
    gk.krige(MEUSE, "log_zinc", model=model, boundary=PLAIN, contours=0.5, output=tmp_path / "z.tif", report=False)
    lines = gpd.read_file(tmp_path / "z_contours.gpkg")
    found = gk.krige_at(MEUSE, "log_zinc", lines.interpolate(0.5, normalized=True), model=model)
    assert set(lines.level) >= {5.5, 6.0, 6.5} and lines.crs == 28992
    np.testing.assert_allclose(found.prediction, lines.level, atol=2e-3)


def test_indicator_equals_gstat_once_clipped(shell):
    options = {"threshold": 500, "model": "nugget(0.08) + spherical(0.16, 700)", "at": meuse_targets()}
    expected = reference("indicator_500")["prediction"].clip(0, 1)
    np.testing.assert_allclose(gk.indicator(MEUSE, "zinc", **options).places.below_500, expected, rtol=0, atol=1e-7)
    np.testing.assert_allclose(
        gk.indicator(MEUSE, "zinc", above=True, **options).places.above_500, 1 - expected, rtol=0, atol=1e-7
    )


@pytest.mark.parametrize("method", ["indicator", "probability", "disjunctive"])
def test_threshold_methods_with_boundary_neighbors_and_validation(shell, method):
    common = [MEUSE, "--value", "zinc", "--method", method, "--neighbors", 20, "--threshold", 600]
    assert (
        shell("indicator", *common, "--threshold", 250, "--boundary", PLAIN, "--cell-size", 80, "-o", "p.tif")[0] == 0
    )
    with rasterio.open("p.tif") as raster:
        low, high = raster.read()
        assert raster.descriptions == ("P(zinc ≤ 250)", "P(zinc ≤ 600)")
    inside = np.isfinite(low)
    assert inside.sum() == pytest.approx(gpd.read_file(PLAIN).area[0] / 6400, rel=0.03)
    assert ((low >= 0) & (low <= high) & (high <= 1))[inside].all()
    for scheme in ([], ["--folds", 5]):
        assert shell("validate", *common, *scheme, "--no-report", "-o", "e.csv")[0] == 0
        errors = pd.read_csv("e.csv")
        assert (errors.observed == (errors.zinc <= 600)).all()
        assert 0.3 < np.mean(errors.error**2) / errors.observed.var() < 0.8


def test_disjunctive_prediction_is_near_that_of_normal_scores():
    common = {"model": "nugget(0.1) + spherical(0.9, 900)", "at": meuse_targets()}
    disjunctive = gk.indicator(MEUSE, "zinc", threshold=500, method="disjunctive", **common).places
    gaussian = gk.krige(MEUSE, "zinc", transform="normal-score", exceed=500, **common).places
    assert np.corrcoef(disjunctive.prediction, gaussian.prediction)[0, 1] > 0.98
    assert disjunctive.variance.mean() == pytest.approx(gaussian.variance.mean(), rel=0.4)
    assert np.abs(1 - disjunctive.below_500 - gaussian.exceed_500).mean() < 0.05


def test_a_map_for_each_date_however_spelled(tmp_path):
    rows = pd.read_csv(DAILY).query("date in ['2005-02-02', '2005-02-10', '2005-02-13']")
    lone = rows.iloc[:2].assign(date="2005-01-31")
    spelled = pd.concat([rows, lone]).assign(
        date=lambda d: pd.to_datetime(d.date).dt.strftime("%d/%m/%Y").str.lstrip("0")
    )
    options = {"boundary": GERMANY, "cell_size": 20_000, "model": "exponential"}
    result = gk.krige(spelled.iloc[::-1], "pm10", by="date", output=tmp_path / "d.tif", **options)
    assert result.bands["prediction"] == ("2005-01-31", "2005-02-02", "2005-02-10", "2005-02-13")
    assert np.isnan(result.prediction[0]).all() and any("2005-01-31 was not mapped" in n for n in result.notices)
    alone = gk.krige(DAILY, "pm10", where="date = '2005-02-10'", **options)
    np.testing.assert_allclose(result.prediction[2], alone.prediction, rtol=1e-6)
    again = gk.krige(rows, "pm10", by="date", **options | {"model": tmp_path / "d_model.json"})
    np.testing.assert_allclose(again.prediction, result.prediction[1:], rtol=1e-6)


def test_pooled_model_is_shared_and_recovers_the_truth():

    random = np.random.default_rng(1)
    xy = random.uniform(0, 100, (25, 2))
    fields = gaussian_field(xy, spherical(0.2, 1, 40), random, 40) + 50 * np.arange(40)[:, None]
    table = points(np.tile(xy, (40, 1)), z=fields.ravel(), hour=np.repeat(np.arange(40), 25))
    result = gk.krige(table, "z", by="hour", pooled=True, model="spherical", cell_size=20)
    assert result.bands["prediction"] == tuple(map(str, range(40)))
    assert (result.model.sill, result.model.range) == pytest.approx((1.2, 40), rel=0.15)


def test_groups_at_places_and_for_thresholds():
    two = {"where": "date in ('2005-02-06', '2005-02-09')", "by": "date", "model": "exponential"}
    place = shapely.Point(10, 51)
    found = gk.krige_at(DAILY, "pm10", place, **two)
    alone = {"where": "date = '2005-02-09'", "model": "exponential"}
    assert found["prediction_2005-02-09"][0] == pytest.approx(gk.krige_at(DAILY, "pm10", place, **alone).prediction[0])
    chances = gk.indicator(DAILY, "pm10", threshold=40, cell_size=50_000, **two)
    single = gk.indicator(DAILY, "pm10", threshold=40, extent=chances.grid.bounds, cell_size=50_000, **alone)
    np.testing.assert_allclose(chances.probability[1], single.probability[0])


def test_disjunctive_kriging_honors_the_samples():
    found = gk.indicator(
        MEUSE, "zinc", threshold=1100, method="disjunctive", model="nugget(0.1) + spherical(0.9, 900)", at=SITES
    ).places
    assert found.prediction.tolist() == SITES.zinc.tolist() and (found.below_1100 == (SITES.zinc <= 1100)).all()


def test_empty_group_keeps_its_band_also_with_its_model_file(tmp_path):
    rows = pd.read_csv(DAILY).query("date < '2005-02-04'").assign(pm10=lambda d: d.pm10.mask(d.date == "2005-02-02"))
    first = gk.krige(
        rows, "pm10", by="date", model="linear", cell_size=100_000, output=tmp_path / "d.tif", report=False
    )
    again = gk.krige(rows, "pm10", by="date", model=tmp_path / "d_model.json", cell_size=100_000)
    assert np.isnan(again.prediction).all(axis=(1, 2)).tolist() == [False, True, False]
    np.testing.assert_allclose(again.prediction, first.prediction, rtol=1e-6)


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
