"""Time and depth for plain arrays: beside gstat, and on simulated fields."""

import numpy as np
import pytest
from support import distances, reference, xy

from geokrige_gis import GeoKrigeError
from geokrige_gis.core import Kriging, Model

IN_TIME = "exponential(1, inf, time=6)"
MARGINS = "spherical(0.5, 60) + nugget(0.1, time=inf) + exponential(0.7, inf, time=6)"
# The models of reference/space_time.R.
GSTAT_MODELS = {
    "metric": "nugget(0.1) + exponential(1, 90, time=9)",
    "separable": f"exponential(1.2, 90) * {IN_TIME} + nugget(0.3, time=inf) * {IN_TIME}",
    "product_sum": f"{MARGINS} + spherical(0.21, 60) * {IN_TIME} + nugget(0.042, time=inf) * {IN_TIME}",
    "sum_metric": f"{MARGINS} + nugget(0.05) + exponential(0.4, 60, time=6)",
}


@pytest.mark.parametrize("as_dates", [False, True])
@pytest.mark.parametrize("name", GSTAT_MODELS)
def test_equals_gstats_krigest(name, as_dates):
    rows = reference("space_time")
    times = np.datetime64("2020-01-01") + (24 * rows["day"]).astype("timedelta64[h]") if as_dates else rows["day"]
    kriging = Kriging(GSTAT_MODELS[name]).fit(xy(rows)[:80], rows["value"][:80], time=times[:80])
    found = kriging.predict(xy(rows)[80:], time=times[80:])
    np.testing.assert_allclose(found.prediction, rows[name][80:], rtol=1e-7)
    np.testing.assert_allclose(found.variance, rows[f"{name}_variance"][80:], rtol=1e-7)


@pytest.mark.parametrize("text", GSTAT_MODELS.values())
def test_model_text_reads_back(text):
    assert Model.parse(str(Model.parse(text))) == Model.parse(text)


def test_depth_equals_gstat():
    rows = reference("three_dimensions")
    model = "nugget(0.1) + spherical(1, 80, azimuth=30, dip=20, roll=10, ratio=0.6, vertical_ratio=0.3)"
    kriging = Kriging(model).fit(xy(rows)[:70], rows["value"][:70], z=rows["z"][:70])
    found = kriging.predict(xy(rows)[70:], z=rows["z"][70:])
    np.testing.assert_allclose(found.prediction, rows["prediction"][70:], rtol=1e-7)
    np.testing.assert_allclose(found.variance, rows["variance"][70:], rtol=1e-7)


def stacked(random, sites, steps):
    return np.repeat(random.uniform(0, 1000, (sites, 2)), len(steps), axis=0), np.tile(steps, sites)


def drawn(covariance, random):
    return np.linalg.cholesky(covariance + 0.1 * np.eye(len(covariance))) @ random.normal(size=len(covariance))


def test_a_fit_in_time_recovers_its_model():
    found = []
    for seed in range(4):
        random = np.random.default_rng(seed)
        points, days = stacked(random, 40, np.arange(20.0))
        values = drawn(np.exp(-3 * distances(points, points) / 400 - 3 * np.abs(days - days[:, None]) / 6), random)
        model = Kriging("nugget + exponential(?, ?) * exponential(1, inf, time=?)").fit(points, values, time=days).model
        found.append([model.nugget, model.sill, model.range, model.structures[1].factor.time])
    np.testing.assert_allclose(np.mean(found, axis=0), [0.1, 1.1, 400, 6], rtol=0.2)


def test_auto_tells_a_separable_field_from_a_metric_one():
    random = np.random.default_rng(0)
    points, days = stacked(random, 30, np.arange(16.0))
    across, along = 3 * distances(points, points) / 900, 3 * np.abs(days - days[:, None]) / 12
    for lag, is_product in ((across + along, True), (np.hypot(across, along), False)):
        model = Kriging().fit(points, drawn(3 * np.exp(-lag), random), time=days).model
        assert (max(model.spatial_structures, key=lambda one: one.sill).factor is not None) == is_product


def test_a_vertical_range_a_thousand_times_shorter_is_found():
    found = []
    for seed in range(3):
        random = np.random.default_rng(seed)
        points, depths = stacked(random, 80, np.arange(8) / 8)
        lag = np.hypot(distances(points, points) / 500, (depths - depths[:, None]) / 0.5)
        model = Kriging("exponential").fit(points, drawn(np.exp(-3 * lag), random), z=depths).model
        found.append([model.range, model.range * model.structures[1].anisotropy.vertical_ratio])
    np.testing.assert_allclose(np.mean(found, axis=0), [500, 0.5], rtol=0.25)


def test_neighbors_are_not_all_from_one_hole():
    points, depths = stacked(np.random.default_rng(0), 30, np.arange(200.0))
    own = (points == points[0]).all(axis=1)
    kriging = Kriging("nugget(0.1) + exponential(1, 900)", neighbors=24).fit(points, own * 1.0, z=depths)
    # The prediction is the weight that the nearest hole gets.
    assert 0.3 < kriging.predict(points[:1] + 40, z=100).prediction[0] < 0.95


def test_a_trend_with_depth_carries_on():
    points, depths = stacked(np.random.default_rng(0), 12, np.arange(5.0))
    kriging = Kriging("nugget(0.1) + exponential(1, 300, vertical_ratio=0.01)", trend=1)
    assert kriging.fit(points, 2 + 3 * depths, z=depths).predict([[0, 0]], z=9).prediction == pytest.approx(29)


def test_a_model_and_its_space_must_agree():
    points, days = stacked(np.random.default_rng(0), 12, np.arange(5.0))
    with pytest.raises(GeoKrigeError, match="needs `time`"):
        Kriging(GSTAT_MODELS["metric"]).fit(points[::5], np.arange(12.0))
    with pytest.raises(GeoKrigeError, match="both to fit and to predict"):
        Kriging(GSTAT_MODELS["metric"]).fit(points, days, time=days).predict(points)
