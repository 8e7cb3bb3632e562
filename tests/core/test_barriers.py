"""Kriging around barriers, for plain arrays."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu
from support import exponential, gaussian_field, rmse, textbook_kriging

from geokrige_gis import GeoKrigeError, GeoKrigeWarning
from geokrige_gis.core import Kriging

MODEL = "nugget(0.01) + exponential(1, scale=30)"
# Two arms, 40 wide, either side of a spit that leaves 20 open in the south.
LAKE = np.array([[0, 0], [82, 0], [82, 100], [42, 100], [42, 20], [40, 20], [40, 100], [0, 100]])
FAULT = np.array([[50, 10], [50, 300]])
WALL = np.array([[50, -500], [50, 500]])


def in_lake(random, count):
    points = random.uniform(0, (82, 100), (2 * count, 2))
    return points[(np.abs(points[:, 0] - 41) > 1) | (points[:, 1] < 20)][:count]


def around_the_spit(points):
    """Rises up one arm, and falls up the other."""
    return np.tanh((points[:, 0] - 41) / 0.2) * np.maximum(points[:, 1] - 20, 0) / 20 + np.sin(points[:, 1] / 15) / 3


def across_the_fault(points):
    return np.sign(points[:, 0] - 50) * np.maximum(points[:, 1] - 10, 0) / 25 + np.sin(points[:, 0] / 15) / 3


def in_field(random, count):
    return random.uniform(0, 100, (count, 2))


@pytest.mark.parametrize(
    ("draw", "truth", "given"),
    [
        (in_lake, around_the_spit, {"within": LAKE}),
        (in_field, across_the_fault, {"barrier": FAULT}),
        (
            in_field,
            lambda points: 3.0 * (points[:, 0] > 50) + np.sin(points[:, 1] / 20),
            {"barrier": [[50, 0], [50, 100]]},
        ),
    ],
)
def test_the_error_is_far_under_plain_krigings(draw, truth, given):
    random = np.random.default_rng(0)
    points, targets = draw(random, 120), draw(random, 1500)
    values = truth(points) + random.normal(0, 0.05, 120)
    own, plain = (Kriging(**one).fit(points, values).predict(targets).prediction for one in (given, {}))
    assert rmse(own, truth(targets)) <= 0.4 * rmse(plain, truth(targets))


def diffused(random, count):
    """Fields that owe nothing to the embedding: noise smoothed on cells of 2, with no flow through the spit."""
    cells = np.indices((41, 50)).reshape(2, -1).T
    cells = cells[(cells[:, 0] != 20) | (cells[:, 1] < 10)]
    touching = sparse.csc_matrix(np.abs(cells[:, None] - cells).sum(axis=2) == 1, dtype=float)
    operator = sparse.diags(np.ravel(touching.sum(axis=0)) + 0.02) - touching
    fields = splu(operator.tocsc()).solve(random.normal(size=(len(cells), count))).T
    return 2.0 * cells + 1, fields / fields.std()


def test_intervals_hold_on_simulated_fields():
    random = np.random.default_rng(1)
    points, fields = diffused(random, 6)
    rows, held = np.split(random.permutation(len(points)), [120])
    covered = []
    for field in fields:
        low, high = Kriging(within=LAKE).fit(points[rows], field[rows]).predict(points[held]).interval(0.95)
        covered.append(np.mean((low < field[held]) & (field[held] < high)))
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("barrier", [[[110, 20], [110, 70]], [[-20, 104], [60, 104]], [[900, 0], [900, 9]]])
def test_a_barrier_in_nobodys_way_changes_little(barrier):
    random = np.random.default_rng(2)
    points = in_field(random, 700)
    values = gaussian_field(points, exponential(0.01, 1, 30), random)
    own, plain = (
        Kriging(**one).fit(points[:120], values[:120]).predict(points[120:]) for one in ({"barrier": barrier}, {})
    )
    assert rmse(own.prediction, values[120:]) == pytest.approx(rmse(plain.prediction, values[120:]), rel=0.02)


@pytest.mark.parametrize("neighbors", [None, 12])
def test_a_wall_with_no_thickness_does_not_leak(neighbors):
    random = np.random.default_rng(3)
    points = in_field(random, 120)
    values, is_west = random.normal(size=120), points[:, 0] < 50
    targets = np.column_stack([50 - np.geomspace(1e-4, 40, 60), np.linspace(1, 99, 60)])
    found = [
        Kriging(MODEL, barrier=WALL, mean=0, neighbors=neighbors)
        .fit(points, values + shift * ~is_west)
        .predict(targets)
        for shift in (0, 1000)
    ]
    np.testing.assert_allclose(found[0].prediction, found[1].prediction, atol=1e-9)
    alone = Kriging(MODEL, mean=0, neighbors=neighbors).fit(points[is_west], values[is_west]).predict(targets)
    np.testing.assert_allclose(found[0].prediction, alone.prediction, atol=1e-7)
    np.testing.assert_allclose(found[0].variance, alone.variance, atol=1e-7)


@pytest.mark.parametrize("neighbors", [None, 12])
def test_a_basin_with_no_samples_gets_the_mean(neighbors):
    random = np.random.default_rng(4)
    points, values = random.uniform(0, (49, 100), (60, 2)), random.normal(size=60)
    found = Kriging(MODEL, barrier=WALL, neighbors=neighbors).fit(points, values).predict([[51, 50], [70, 5]])
    mean, variance = textbook_kriging(points, values, np.array([[1e6, 0]]), exponential(0.01, 1, 30))
    np.testing.assert_allclose([found.prediction, found.variance], [[mean[0]] * 2, [variance[0]] * 2], rtol=1e-7)


@pytest.mark.parametrize("family", ["spherical(1, 60)", "circular(1, 60)", "gaussian(1, 60, azimuth=30, ratio=0.5)"])
def test_among_islands_the_covariance_is_valid_and_samples_are_honored(family):
    random = np.random.default_rng(5)
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    islands = [corner + (6, 25) * square for corner in ((20, 10), (45, 40), (70, 65), (70, 15), (22, 60))]
    points = in_field(random, 400)
    points = points[~np.any([((one[0] < points) & (points < one[2])).all(axis=1) for one in islands], axis=0)]
    values = np.sin(points[:, 0] / 30)
    kriging = Kriging(f"nugget(0.001) + {family}", within=[100 * square, *islands]).fit(points, values)
    np.testing.assert_allclose(kriging.predict(points).prediction, values, atol=1e-7)
    assert kriging.leave_one_out().variance.min() >= 0.001 and np.isnan(kriging.predict([[23, 20]]).prediction[0])


def test_a_sample_just_ashore_is_moved():
    points = np.vstack([in_lake(np.random.default_rng(6), 40), [[40.3, 80]]])
    values = np.r_[np.zeros(40), 1.0]
    with pytest.warns(GeoKrigeWarning, match="Moved 1 sample to the water"):
        west, east = Kriging(MODEL, within=LAKE).fit(points, values).predict([[39.5, 80], [42.5, 80]]).prediction
    assert west > 0.8 and east < 0.05
    with pytest.raises(GeoKrigeError, match="Sample 40 is well inside"):
        Kriging(MODEL, within=LAKE).fit(np.vstack([points[:40], [[120, 50]]]), values)


def test_a_sample_in_a_tiny_enclosure_stays_there():
    points = np.vstack([in_field(np.random.default_rng(7), 60), [[50.2, 50.2]]])
    ring = 50 + 0.4 * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    found = (
        Kriging(MODEL, barrier=ring, mean=0).fit(points, np.r_[np.zeros(60), 500]).predict([[50.2, 50.2], [49.9, 50]])
    )
    assert found.prediction == pytest.approx([500, 0])


def test_a_vast_shore_does_not_coarsen_a_small_survey():
    sea = np.array([[-4e5, 0], [4e5, 0], [4e5, 4e5], [-4e5, 4e5]])
    points = np.vstack([in_field(np.random.default_rng(8), 40), [[20, -0.2], [60, -0.2]]])
    with pytest.warns(GeoKrigeWarning, match="Moved 2 samples"):
        found = Kriging(MODEL, within=sea).fit(points, np.r_[np.zeros(40), 5, -5]).predict([[20, 0.1], [60, 0.1]])
    assert found.prediction == pytest.approx([5, -5], abs=1)
