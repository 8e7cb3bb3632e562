"""Random fields have the model's variogram."""

import numpy as np
import pytest
from scipy import special

from geokrige_gis.core import Model
from geokrige_gis.core.covariance.spectrum import Strata
from geokrige_gis.core.simulation.fields import CholeskyField, WaveField, place_keys


@pytest.mark.parametrize(
    "text",
    [
        "spherical(1, 1)",
        "exponential(1, 1)",
        "gaussian(1, 1)",
        "matern(1, 1, nu=0.8)",
        "stable(1, 1, alpha=0.4)",
        "cauchy(1, 1, alpha=1, beta=0.5)",
        "circular(1, 1)",
        "cubic(1, 1)",
        "pentaspherical(1, 1)",
        "wave(1, 1)",
    ],
)
def test_spectrum_gives_back_the_variogram(text):
    model, random = Model.parse(text), np.random.default_rng(0)
    structure, lags = model.structures[0], np.array([0.002, 0.02, 0.1, 0.5, 1, 3])
    strata = Strata(structure.name, structure.shape, 768)
    correlations = [
        special.j0(np.outer(lags / structure.scale, strata.draw(random))) @ strata.variances for _ in range(40)
    ]
    assert 1 - np.mean(correlations, axis=0) == pytest.approx(model.semivariance(lags), rel=0.01)


@pytest.mark.parametrize("exact", [True, False])
def test_realizations_reproduce_a_nested_anisotropic_variogram(exact):
    model = Model.parse("nugget(0.2) + spherical(1, 20, azimuth=90, ratio=0.4) + exponential(0.5, 5)")
    points = np.indices((30, 30)).reshape(2, -1).T.astype(float)
    field = CholeskyField(model, points, 1) if exact else WaveField(model, np.zeros(2), 1)
    values = np.array([field.at(points, place_keys(points), n) for n in range(1200)]).reshape(-1, 30, 30)
    assert values.mean() == pytest.approx(0, abs=0.08)
    for lag in (1, 4, 12):
        assert np.mean((values[:, lag:] - values[:, :-lag]) ** 2) / 2 == pytest.approx(
            model.semivariance(lag, azimuth=90), rel=0.05
        )
        assert np.mean((values[..., lag:] - values[..., :-lag]) ** 2) / 2 == pytest.approx(
            model.semivariance(lag, azimuth=0), rel=0.05
        )


def test_lattice_and_single_points_are_one_field():
    field = WaveField(Model.parse("nugget(0.1) + spherical(1, 300, azimuth=20, ratio=0.5)"), np.array([5e5, 4e6]), 3)
    xs, ys, cells = 5e5 + np.arange(20) * 25.0, 4e6 - np.arange(10) * 25.0, np.indices((10, 20)).reshape(2, -1)
    points = np.column_stack([xs[cells[1]], ys[cells[0]]])
    keys = place_keys(points)
    np.testing.assert_allclose(field.on_lattice(xs, ys, cells, keys, 4), field.at(points, keys, 4), atol=1e-5)
