"""Agreement with R gstat and with published examples."""

import runpy

import numpy as np
import pytest
from support import DATA, GSTAT_CASES, JURA, REFERENCE, SPHERICAL, assert_matches, reference, rmse, table, xy

from geokrige_gis.core import Kriging, empirical_variogram
from geokrige_gis.core.condensing import igc

MEUSE, TARGETS = table(DATA / "meuse.csv"), reference("meuse_targets")
TRAIN, TEST = table(DATA / "jura_train.csv"), table(DATA / "jura_test.csv")


@pytest.mark.parametrize("name", GSTAT_CASES)
@pytest.mark.parametrize("solver", [{}, {"radius": 1e6}], ids=["as given", "local solver"])
def test_kriging_equals_gstat(name, solver):
    model, options = GSTAT_CASES[name]
    options = solver | options
    block, field = options.pop("block", None), options.pop("covariate", None)
    values = MEUSE["zinc" if name == "lognormal" else "log_zinc"]
    kriging = Kriging(model, **options).fit(xy(MEUSE), values, covariates=field and MEUSE[field])
    estimate = kriging.predict(xy(TARGETS), covariates=field and TARGETS[field], block=block)
    assert_matches(name, estimate.prediction, estimate.variance)


def test_lognormal_reference_is_what_its_script_gives():
    expected, solved = reference("lognormal"), runpy.run_path(str(REFERENCE / "lognormal.py"))["solve"]()
    np.testing.assert_allclose(solved, expected.tolist(), rtol=1e-10)


def test_indicator_before_clipping_equals_gstat():
    estimate = Kriging("nugget(0.08) + spherical(0.16, 700)").fit(xy(MEUSE), MEUSE["zinc"] <= 500).predict(xy(TARGETS))
    assert_matches("indicator_500", estimate.prediction, estimate.variance)


@pytest.mark.parametrize(("name", "neighbors"), [("leave_one_out", None), ("leave_one_out_16", 16)])
def test_leave_one_out_equals_gstat(name, neighbors):
    estimate = Kriging(SPHERICAL, neighbors=neighbors).fit(xy(MEUSE), MEUSE["log_zinc"]).leave_one_out()
    assert_matches(name, estimate.prediction, estimate.variance)


def test_cokriging_equals_gstat():
    both = np.concatenate([TRAIN, TEST])
    estimate = Kriging(JURA).fit(xy(TRAIN), TRAIN["Cd"], secondaries=[(xy(both), both["Zn"])]).predict(xy(TEST))
    assert_matches("cokriging", estimate.prediction, estimate.variance)


def test_three_dimensional_anisotropy_equals_gstat():
    rows = reference("three_dimensions")
    points = np.column_stack([rows["x"], rows["y"], rows["z"]])
    model = "nugget(0.1) + spherical(1, 80, azimuth=30, dip=20, roll=10, ratio=0.6, vertical_ratio=0.3)"
    estimate = Kriging(model).fit(points[:70], rows["value"][:70]).predict(points[70:])
    np.testing.assert_allclose(estimate.prediction, rows["prediction"][70:], rtol=0, atol=1e-9)
    np.testing.assert_allclose(estimate.variance, rows["variance"][70:], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("variogram", {}),
        ("variogram_cressie", {"estimator": "cressie"}),
        ("variogram_directional", {"directions": (0, 45, 90, 135)}),
    ],
)
def test_empirical_variogram_equals_gstat(name, options):
    seen, expected = (
        empirical_variogram(xy(MEUSE), MEUSE["log_zinc"], lag=100, max_distance=1500, **options),
        reference(name),
    )
    assert seen.pairs.tolist() == expected["pairs"].tolist()
    np.testing.assert_allclose(seen.distance, expected["distance"], rtol=1e-7)
    np.testing.assert_allclose(seen.gamma, expected["gamma"], rtol=1e-7)


def weights_of(model, points, target):
    return [Kriging(model).fit(points, unit).predict([target]).prediction[0] for unit in np.eye(len(points))]


def test_seven_points_of_isaaks_and_srivastava():
    points = [(61, 139), (63, 140), (64, 129), (68, 128), (71, 140), (73, 141), (75, 128)]
    estimate = Kriging("exponential(10, 10)").fit(points, [477, 696, 227, 646, 606, 791, 783]).predict([(65, 137)])
    assert estimate.prediction[0] == pytest.approx(592.73, abs=0.005)
    assert estimate.variance[0] == pytest.approx(8.956, abs=0.0005)
    expected = [0.173, 0.318, 0.129, 0.086, 0.151, 0.057, 0.086]
    assert weights_of("exponential(10, 10)", points, (65, 137)) == pytest.approx(expected, abs=0.0005)


def test_three_points_on_a_line():
    model = "exponential(1, scale=1)"
    assert Kriging(model).fit([0, 1, 2], [5.3, 6.8, 7.15]).predict([1.5]).prediction[0] == pytest.approx(
        6.9057, abs=5e-5
    )
    assert weights_of(model, [0, 1, 2], 1.5) == pytest.approx([0.0430, 0.4706, 0.4864], abs=5e-5)


def test_directional_variogram_of_giraldo():
    rows = """44 . 40 42 40 39 37 36 .|42 . 43 42 39 39 41 40 38|37 37 37 35 38 37 37 33 34
        |35 38 . 35 37 36 36 35 .|36 35 36 35 34 33 32 29 28|38 37 35 . 30 . 29 30 32"""
    cells = [
        (100 * c, -100 * r, int(v))
        for r, row in enumerate(rows.split("|"))
        for c, v in enumerate(row.split())
        if v != "."
    ]
    data = np.array(cells)
    seen = empirical_variogram(data[:, :2], data[:, 2], lag=100, max_distance=400, directions=(90, 0), tolerance=0)
    assert seen.pairs.tolist() == [36, 33, 27, 23, 36, 27, 21, 13]
    assert seen.gamma == pytest.approx([1.458, 3.303, 4.315, 6.696, 5.347, 9.870, 18.881, 27.538], abs=0.0005)


def test_igc_table_of_giraldo():
    patterns = "0000 1000 0100 0010 0001 1100 1010 0110 1001 0101 0011 1110 1101 1011 0111 1111"
    ones = np.array([[digit == "1" for digit in pattern] for pattern in patterns.split()])
    assert igc(ones).tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 7, 8, 9, 10, 11, 12, 13, 14]


# The table in docs/agreement.md, whose figures must hold to the digits printed.
@pytest.mark.parametrize(
    ("name", "field", "stated", "digits", "inside", "of_gstat"),
    [
        ("sic97", "rainfall", 53.7, 1, 0.95, 63.0),
        ("jura", "Ni", 6.28, 2, 0.95, 6.43),
        ("jura", "Co", 2.50, 2, 0.95, 2.51),
        ("jura", "Zn", 33.3, 1, 0.94, 33.4),
    ],
)
def test_automatic_model_is_as_accurate_as_gstat_and_calibrated(name, field, stated, digits, inside, of_gstat):
    train, test = table(DATA / f"{name}_train.csv"), table(DATA / f"{name}_test.csv")
    estimate = Kriging().fit(xy(train), train[field]).predict(xy(test))
    low, high = estimate.interval(0.95)
    error = rmse(estimate.prediction, test[field])
    assert error <= of_gstat and round(error, digits) == stated
    assert np.mean((low <= test[field]) & (test[field] <= high)) == pytest.approx(inside, abs=0.005)


def test_automatic_cokriging_of_jura_cadmium():
    both = np.concatenate([TRAIN, TEST])
    kriging = Kriging().fit(xy(TRAIN), TRAIN["Cd"], secondaries=[(xy(both), both[name]) for name in ("Zn", "Ni")])
    assert np.abs(kriging.predict(xy(TEST)).prediction - TEST["Cd"]).mean() == pytest.approx(0.470, abs=5e-4)
