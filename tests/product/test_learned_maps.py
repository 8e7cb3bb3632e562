"""Maps, checks, totals and model files with a learned trend, from rasters on unlike grids."""

import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from layers import points, write_raster
from support import DATA, rmse

import geokrige_gis as gk

CRS, ORIGIN = 32631, np.array([500_000, 5_000_000])
GRID = {"extent": (*ORIGIN, *ORIGIN + 1000), "cell_size": 20.0}


def centers(side):
    return np.meshgrid(np.arange(side / 2, 1000, side), np.arange(1000 - side / 2, 0, -side))


def wetness(x, y):
    return np.sin(x / 40) + np.cos(y / 55)


def soil(x, y):
    return np.where((x > 900) & (y > 900), 3, (x // 100 + y // 100) % 2 + 1)


def truth(x, y):
    return 10 + 2 * wetness(x, y) ** 2 + 3 * (soil(x, y) == 2) + x / 1000


RANDOM = np.random.default_rng(0)
XY = RANDOM.uniform(20, 880, (150, 2))
SAMPLES = points(XY + ORIGIN, CRS, v=truth(*XY.T) + RANDOM.normal(0, 0.3, 150))
X, Y = centers(20)
IS_CLOUD = (abs(X - 500) < 60) & (abs(Y - 500) < 60)


@pytest.fixture(scope="module")
def layers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    x, y = centers(5)
    clouded = np.where((abs(x - 500) < 60) & (abs(y - 500) < 60), -9999, wetness(x, y))
    for name, values, side in (
        ("c_wet", clouded, 5),
        ("c_other", np.sin(Y / 17), 20),
        ("soil", soil(*centers(10)), 10),
    ):
        write_raster(folder / f"{name}.tif", values.astype(float), ORIGIN[0], ORIGIN[1] + 1000, side, CRS, -9999)
    return {"covariate": str(folder / "c_*.tif"), "classes": str(folder / "soil.tif")}


@pytest.fixture(scope="module")
def saved(layers, tmp_path_factory):
    result = gk.krige(SAMPLES, "v", adaptive=True, seed=3, **layers, **GRID)
    return result.save(tmp_path_factory.mktemp("map") / "map.tif", report=False)


def band(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True).filled(np.nan)


def test_the_map_follows_the_covariates_and_has_no_hole(saved):
    prediction, variance = band(saved["prediction"]), band(saved["variance"])
    is_usual = ~IS_CLOUD & (soil(X, Y) != 3)
    assert np.isfinite(prediction + variance).all()
    assert rmse(prediction[is_usual], truth(X, Y)[is_usual]) < 0.3 * truth(X, Y).std()
    assert np.median(variance[IS_CLOUD]) > 2 * np.median(variance[is_usual])
    assert np.median(variance[soil(X, Y) == 3]) > 2 * np.median(variance[is_usual])


def test_the_model_file_is_text_and_gives_the_same_map(saved, layers, tmp_path):
    assert json.loads(saved["model"].read_text(encoding="utf-8"))["format_version"] == 4
    again = gk.krige(SAMPLES, "v", model=saved["model"], **layers, **GRID).save(tmp_path / "map.tif", report=False)
    for name in ("prediction", "variance"):
        np.testing.assert_allclose(band(again[name]), band(saved[name]), rtol=1e-5)


def test_stored_model_file_of_version_4(layers):
    file = DATA.parent / "stored" / "model_version_4.json"
    result = gk.krige(SAMPLES, "v", model=file, **layers, **GRID)
    assert str(result.model) == json.loads(file.read_text(encoding="utf-8"))["model"]
    assert result.unchecked_summary["learned_trend"]["is_used"]


def test_such_a_file_is_refused_where_no_trend_is_learned(saved, layers, tmp_path):
    with pytest.raises(gk.GeoKrigeError, match="what a trend learned from"):
        gk.simulate(SAMPLES, "v", model=saved["model"], realizations=2, **layers, **GRID)


def test_a_given_model_keeps_a_linear_trend(layers):
    result = gk.krige(SAMPLES, "v", adaptive=True, model="nugget(1) + spherical(2, 200)", **layers, **GRID)
    assert "learned_trend" not in result.unchecked_summary


def test_a_polygon_and_a_total_hold_the_true_mean(layers):
    x, y = centers(2)
    true_mean = truth(x, y)[(x < 400) & (y < 400)].mean()
    square = gpd.GeoDataFrame(geometry=[shapely.box(*ORIGIN, *ORIGIN + 400)], crs=CRS)
    kriged = gk.krige_at(SAMPLES, "v", square, adaptive=True, **layers).iloc[0]
    total = gk.totals(SAMPLES, "v", at=square, adaptive=True, cell_size=10.0, interval=0.99, **layers).table.iloc[0]
    assert abs(kriged["prediction"] - true_mean) < 3 * np.sqrt(kriged["variance"]) < 1
    assert total["mean_lower"] < true_mean < total["mean_upper"] < total["mean_lower"] + 1
