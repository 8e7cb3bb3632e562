"""Transforms where they meet groups, model files, planning and advice."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support import gaussian_field, rmse, spherical

import geokrige_gis as gk

RANDOM = np.random.default_rng(2)
XY = RANDOM.uniform(0, 1000, (120, 2))
LATENT = gaussian_field(XY, spherical(0.05, 0.95, 400), RANDOM, 3)
AREA = gpd.GeoSeries([shapely.box(0, 0, 1000, 1000)], crs=28992)
MODEL = "nugget(0.05) + spherical(0.6, 400)"


def sites(xy=XY, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=28992)


def notices(result):
    return " ".join(result.summary["notices"])


PLACES, ZINC = sites(XY[:9] + 20), sites(z=300 * np.exp(0.8 * LATENT[0]))
RAIN = np.maximum(np.exp(LATENT) - 0.7, 0) * [[1], [1], [0]]
DAYS = sites(np.tile(XY, (3, 1)), z=RAIN.ravel(), day=np.repeat(["a", "b", "dry"], len(XY)))


@pytest.mark.parametrize("transform", ["log", "boxcox", "normal-score"])
@pytest.mark.parametrize("options", [{"pooled": True, "model": "nugget + spherical(?, ?)"}, {"model": MODEL}])
def test_a_dry_day_is_dry_also_from_the_model_file(tmp_path, transform, options):
    common = {"by": "day", "transform": transform, "cell_size": 250, "interval": 0.95, "report": False}
    first = gk.krige(DAYS, "z", output=tmp_path / "r.tif", **common, **options)
    for result in (first, gk.krige(DAYS, "z", model=tmp_path / "r_model.json", **common)):
        for raster in (result.prediction, result.variance, result.lower, result.upper):
            assert raster.min() >= 0 and (raster[2] == 0).all() and raster[:2].max() > 0


def test_realizations_of_amounts_are_not_negative():
    result = gk.simulate(sites(z=RAIN[0]), "z", transform="log", model=MODEL, realizations=5, cell_size=100)
    assert result.realizations.min() == 0


def test_a_stored_negative_exponent_opens_with_a_notice(tmp_path):
    document = {
        "format_version": 1,
        "model": "spherical(0.003, 400)",
        "transform": {"name": "boxcox", "shift": 0.0, "exponent": -0.5},
        "variables": ["z"],
        "distance_unit": {"name": "meters", "meters": 1.0},
        "trend": {"degree": 0, "covariates": []},
    }
    (tmp_path / "m.json").write_text(json.dumps(document))
    assert "rest on a cap" in notices(gk.krige(ZINC, "z", model=tmp_path / "m.json", at=PLACES))
    with pytest.raises(gk.GeoKrigeError, match="on the Box–Cox scale"):
        gk.network_spacing(model=tmp_path / "m.json", boundary=AREA, target_error=100)


def test_target_errors_under_a_transform():
    def plan(target, **options):
        return gk.network_spacing(ZINC, "z", boundary=AREA, model=MODEL, target_error=target, **options)

    with pytest.raises(gk.GeoKrigeError, match="seems to be in the data's units"):
        plan(100, transform="log")
    logs = plan(0.45, transform="log")
    assert logs.summary["spacing"] == plan(0.45).summary["spacing"]
    assert "natural log scale" in logs.summary["verdict"][0] and "Any spacing" not in notices(logs)
    assert "Any spacing" in notices(plan(1, transform="log")) and "Any spacing" in notices(plan(100))


@pytest.mark.parametrize("change", [gk.network_add, gk.network_thin])
def test_network_changes_say_their_scale(change):
    result = change(ZINC, "z", count=1, boundary=AREA, model=MODEL, transform="log", cell_size=200)
    assert "natural log scale" in result.summary["verdict"][0]


def test_advice_follows_cross_validation():
    spill = np.maximum(np.exp(3.5 * LATENT[1]), 0.5)
    fields = gk.explore(sites(skewed=ZINC.z, normal=10 + LATENT[0], spill=spill), ["skewed", "normal", "spill"])
    skewed, normal, spilled = fields.summary["fields"].values()
    assert (skewed["advice"][0]["option"], normal["advice"][0]["option"]) == ("--transform log", None)
    assert "RMSE" in skewed["advice"][0]["evidence"]
    trials = pd.DataFrame(spilled["transforms"]["trials"]).set_index("transform")
    advised = trials.loc[spilled["transforms"]["advised"]]
    assert advised.rmse <= 1.05 * trials.rmse["none"] and abs(advised.mean_error) < 0.2 * spill.mean()


def test_a_logarithm_that_evens_the_histogram_but_biases_the_map_is_not_advised():
    values = np.where(LATENT[2] > 0, 100 * np.exp(1.5 * LATENT[2]), 0.01)
    held = gk.validate(sites(z=values), "z", transform="log", model="nugget + exponential(?, ?)").summary
    found = gk.explore(sites(z=values), "z").summary["fields"]["z"]
    assert abs(found["logarithms"]["skewness"]) < 1 < found["statistics"]["skewness"]
    assert held["cross_validation"]["rmse"] > 2 * rmse(values.mean(), values)
    assert found["transforms"]["trials"][1]["rmse"] == pytest.approx(held["cross_validation"]["rmse"])
    assert found["advice"][0]["option"] != "--transform log"


def test_advice_names_no_option_in_use():
    noise = sites(z=np.exp(np.random.default_rng(0).normal(size=len(XY))))
    plain, logs = (notices(gk.krige(noise, "z", model="nugget", transform=name, at=PLACES)) for name in ("none", "log"))
    assert "transform" in plain and "No spatial dependence" in logs and "transform" not in logs
    plain, sloped = (
        " ".join(gk.krige(ZINC, "z", model="spherical(9e4, 9000)", trend=trend, at=PLACES).summary["verdict"])
        for trend in (0, 1)
    )
    assert "a trend" in plain and "longer than the data" in sloped and "a trend" not in sloped
