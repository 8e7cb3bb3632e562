"""Grids that are kriged from coarse to fine, in single precision, or station by station, beside dense solves."""

import numpy as np
import pytest
from scipy import special
from support import distances, exponential, gaussian_field, textbook_kriging

from geokrige_gis.core import Kriging
from geokrige_gis.core.kriging import global_solver
from geokrige_gis.core.variogram.families import matern

SIDE = 200
LATTICE = np.indices((SIDE, SIDE)).reshape(2, -1)
CELLS = LATTICE[::-1].T + 0.5


def on_grid(kriging, rows=slice(None), third=None):
    points = kriging._fitted.space.place(CELLS[rows], third)
    return kriging._fitted.predict(points, np.empty((len(points), 0)), None, LATTICE[:, rows])


def survey(layout):
    """Over a wider area than the grid. Some samples are at cells' centers, where the nugget makes a peak."""
    random = np.random.default_rng(0)
    points = random.uniform(-150, 350, (1200, 2))
    if layout == "tracks":
        points = np.array([(x, y) for x in (41.3, 150.8, 260, 380) for y in np.arange(-500.2, 700, 4)])
    points[:: len(points) // 9] = random.integers(0, SIDE, (10, 2))[: len(points[:: len(points) // 9])] + 0.5
    return points, gaussian_field(points, exponential(0.05, 1, 40), random)


@pytest.mark.parametrize(
    ("layout", "model"),
    [
        ("random", "nugget(0.05) + exponential(1, scale=40)"),
        ("random", "nugget(0.01) + spherical(0.5, 3) + spherical(1, 90)"),
        ("random", "gaussian(1, scale=12)"),
        ("tracks", "nugget(0.002) + matern(0.1, 25, nu=1.5, azimuth=90, ratio=0.12) + matern(1, 120, nu=1.5)"),
    ],
)
@pytest.mark.filterwarnings("ignore::geokrige_gis.GeoKrigeWarning")
def test_a_grid_is_as_its_cells_would_be_one_by_one(layout, model):
    kriging = Kriging(model).fit(*survey(layout))
    # A round boundary with an island.
    rows = np.flatnonzero(np.abs(np.linalg.norm(CELLS - 100, axis=1) - 60) < 50)
    found, each = on_grid(kriging, rows), kriging.predict(CELLS[rows])
    error = np.sqrt(each.variance) + 1e-6
    misses = np.abs(found.prediction - each.prediction) / error
    assert np.sqrt(np.mean(misses**2)) < 0.005 and misses.max() < 0.08
    assert (np.abs(np.sqrt(found.variance) - np.sqrt(each.variance)) / error).max() < 0.05


def test_most_cells_are_interpolated(monkeypatch):
    kriging, solved = Kriging("nugget(0.05) + matern(1, 150, nu=1.5)").fit(*survey("random")), []
    put = global_solver.GlobalSolver.put_near_products
    monkeypatch.setattr(
        global_solver.GlobalSolver,
        "put_near_products",
        lambda self, targets, *rest: solved.append(targets.shape[1]) or put(self, targets, *rest),
    )
    on_grid(kriging)
    assert 0 < sum(solved) < SIDE**2 / 3


def test_all_samples_when_asked_for_stay_exact():
    points, values = survey("random")
    found = on_grid(Kriging("nugget(0.05) + exponential(1, scale=40)", neighbors="all").fit(points, values))
    expected = textbook_kriging(points, values, CELLS[::97], exponential(0.05, 1, 40))
    np.testing.assert_allclose([found.prediction[::97], found.variance[::97]], expected, atol=1e-8)


def test_a_separable_model_in_time_equals_a_dense_solve():
    random = np.random.default_rng(1)
    stations = np.vstack([CELLS[[0, 970]], random.uniform(0, SIDE, (18, 2))])
    points, days = np.tile(stations, (8, 1))[:150], np.repeat(np.arange(8.0), 20)[:150]
    values = random.normal(size=150)
    model = "nugget(0.1) + nugget(0.2, time=inf) + gaussian(0.5, inf, time=4)"
    model += " + exponential(1, scale=50) * exponential(1, inf, time=6)"
    kriging = Kriging(model).fit(points, values, time=days)

    def covariance(a, first, b, second):
        apart, lag = distances(a, b), np.abs(first[:, None] - second)
        lasting = np.exp(-apart / 50 - lag / 2) + 0.5 * np.exp(-3 * (lag / 4) ** 2)
        return lasting + (apart == 0) * (0.2 + 0.1 * (lag == 0))

    some = CELLS[::97]
    matrix = np.pad(covariance(points, days, points, days), (0, 1), constant_values=1) - np.diag(np.arange(151) == 150)
    sides = np.vstack([covariance(points, days, some, np.full(len(some), 3.0)), np.ones(len(some))])
    weights, found = np.linalg.solve(matrix, sides), on_grid(kriging, third=3.0)
    np.testing.assert_allclose(found.prediction[::97], values @ weights[:-1], atol=1e-9)
    np.testing.assert_allclose(found.variance[::97], 1.8 - (weights * sides).sum(axis=0), atol=1e-9)


def test_a_very_smooth_matern_does_not_overflow_in_single_precision():
    lags = np.array([1.05, 5.0, 20.0])
    expected = 2.0**-29 / special.gamma(30) * lags**30 * special.kv(30, lags)
    np.testing.assert_allclose(matern(lags.astype(np.float32), 30), expected, rtol=1e-5)


def test_the_adaptive_variance_of_a_grid_is_that_of_its_cells():
    points, values = survey("random")
    # The noise is far larger in small spots, so that the roughness has narrow peaks.
    spots = np.sin(points[:, 0] / 5) * np.sin(points[:, 1] / 5) > 0.6
    values = values + 2 * spots * np.random.default_rng(1).normal(size=len(values))
    kriging = Kriging("nugget(0.1) + exponential(1, scale=40)", adaptive=True).fit(points, values)
    found, each = on_grid(kriging).variance[::13], kriging.predict(CELLS[::13]).variance
    # At a sample both are zero, but for rounding.
    np.testing.assert_allclose(np.sqrt(found), np.sqrt(each), rtol=0.03, atol=0.002)
