"""Prints lognormal.csv: ordinary lognormal kriging of Meuse zinc, by a dense solve that uses none of GeoKrige."""

import sys
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent


def covariance(a, b):
    """Of the logarithms: nugget(0.05) + spherical(0.59, 900)."""
    h = np.hypot(a["x"][:, None] - b["x"], a["y"][:, None] - b["y"])
    u = np.minimum(h / 900, 1)
    return 0.05 * (h == 0) + 0.59 * (1 - 1.5 * u + 0.5 * u**3)


def solve():
    """A row for each target: x, y, prediction and variance."""
    samples = np.genfromtxt(HERE.parent / "data" / "meuse.csv", delimiter=",", names=True)
    targets = np.genfromtxt(HERE / "meuse_targets.csv", delimiter=",", names=True)
    ones = np.ones((len(samples), 1))
    matrix = np.block([[covariance(samples, samples), ones], [ones.T, 0]])
    sides = np.vstack([covariance(samples, targets), np.ones(len(targets))])
    solution = np.linalg.solve(matrix, sides)
    log_prediction = np.log(samples["zinc"]) @ solution[:-1]
    log_variance = 0.05 + 0.59 - (solution * sides).sum(axis=0)
    # The Lagrange term of the system in semivariances, which has the other sign in covariances.
    lagrange = -solution[-1]
    mean = np.exp(log_prediction + log_variance / 2 - lagrange)
    return np.column_stack([targets["x"], targets["y"], mean, mean**2 * np.expm1(log_variance)])


if __name__ == "__main__":
    np.savetxt(sys.stdout, solve(), "%.15g", ",", header="x,y,prediction,variance", comments="")
