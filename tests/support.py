"""Data and independent calculations for the tests. Needs only numpy, so that it runs in QGIS's Python too."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
SAMPLES, DATA, REFERENCE = ROOT / "sample_shapefiles", ROOT / "tests" / "data", ROOT / "tests" / "reference"
SPHERICAL = "nugget(0.05) + spherical(0.59, 900)"
RESIDUAL = "nugget(0.06) + exponential(0.18, scale=340)"
JURA = "nugget([[0.45, 6], [6, 250]]) + spherical([[0.4, 11], [11, 650]], 1.2)"

# The gstat results in tests/reference: the model and the options of each.
GSTAT_CASES = {
    "ordinary": (SPHERICAL, {}),
    "ordinary_16": (SPHERICAL, {"neighbors": 16}),
    "ordinary_radius": (SPHERICAL, {"neighbors": 12, "min_neighbors": 4, "radius": 250}),
    "exponential": ("exponential(0.7, scale=450)", {}),
    "gaussian": ("nugget(0.12) + gaussian(0.5, scale=400)", {}),
    "matern": ("nugget(0.09) + matern(0.55, scale=200, nu=1.5)", {}),
    "power": ("nugget(0.02) + power(0.004, 0.75)", {}),
    "anisotropic": ("nugget(0.05) + spherical(0.59, 1200, azimuth=40, ratio=0.5)", {}),
    "nested": ("nugget(0.03) + spherical(0.4, 1200, azimuth=40, ratio=0.5) + exponential(0.2, scale=100)", {}),
    "simple": (SPHERICAL, {"mean": 5.9}),
    "universal_1": (SPHERICAL, {"trend": 1}),
    "universal_2": (SPHERICAL, {"trend": 2}),
    "external_drift": (RESIDUAL, {"covariate": "sqrt_dist"}),
    "external_drift_24": (RESIDUAL, {"covariate": "sqrt_dist", "neighbors": 24}),
    "residual": (RESIDUAL, {"covariate": "sqrt_dist", "residual": True}),
    "block_100": (SPHERICAL, {"block": 100}),
    "lognormal": (SPHERICAL, {"transform": "log"}),
}


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")


def reference(name):
    return table(REFERENCE / f"{name}.csv")


def xy(rows):
    return np.column_stack([rows["x"], rows["y"]])


def assert_matches(name, prediction, variance):
    expected = reference(name)
    np.testing.assert_allclose(prediction, expected["prediction"], rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(variance, expected["variance"], rtol=1e-7)


def distances(a, b):
    return np.sqrt(sum((a[:, None, axis] - b[None, :, axis]) ** 2 for axis in range(a.shape[1])))


def exponential(nugget, sill, scale):
    """A semivariance as a function of distance."""
    return lambda h: nugget * (h > 0) + sill * (1 - np.exp(-h / scale))


def spherical(nugget, sill, reach):
    return lambda h: nugget * (h > 0) + sill * np.where(h < reach, 1.5 * h / reach - 0.5 * (h / reach) ** 3, 1.0)


def textbook_kriging(points, values, targets, gamma, drift=lambda p: np.ones((len(p), 1))):
    """The bordered system in semivariances, solved as it stands: prediction and variance."""
    f = drift(points)
    matrix = np.block([[gamma(distances(points, points)), f], [f.T, np.zeros((f.shape[1],) * 2)]])
    sides = np.vstack([gamma(distances(points, targets)), drift(targets).T])
    weights = np.linalg.solve(matrix, sides)
    return values @ weights[: len(points)], (weights * sides).sum(axis=0)


def gaussian_field(points, gamma, random, count=None):
    """Zero mean. With `count`, a row for each of that many fields."""
    covariance = gamma(np.array(1e30)) - gamma(distances(points, points))
    fields = random.normal(size=(count or 1, len(points))) @ np.linalg.cholesky(covariance).T
    return fields if count else fields[0]


def rmse(predicted, observed):
    return float(np.sqrt(np.mean((np.asarray(predicted) - np.asarray(observed)) ** 2)))
