"""The default for large data, against exact kriging."""

import pickle

import numpy as np
import pytest
from scipy import linalg
from support import gaussian_field

from geokrige_gis.core import Kriging, Model
from geokrige_gis.core.blas import whiten_stack, whitened, whitener_of
from geokrige_gis.core.covariance.interface import Between
from geokrige_gis.core.sites import canonical_order
from geokrige_gis.core.space.flat import PLANE

MODEL = "nugget(0.1) + exponential(1, scale=1000)"
RANDOM = np.random.default_rng(5)
POINTS, TARGETS = RANDOM.uniform(0, 1e4, (2100, 2)), RANDOM.uniform(0, 1e4, (400, 2))
VALUES = gaussian_field(POINTS, lambda h: 0.1 * (h > 0) + 1 - np.exp(-h / 1000), RANDOM)


def apart(estimate, exact):
    """In standard errors."""
    return np.sqrt(np.mean((estimate.prediction - exact.prediction) ** 2 / exact.variance))


def both(model=MODEL, values=VALUES, fit=None, **options):
    patches, exact = (Kriging(model, neighbors=n, **options).fit(POINTS, values, **(fit or {})) for n in (None, "all"))
    assert patches._fitted.system.uses_patches
    return patches, exact


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        "nugget(1) + exponential(1, 9000)",
        "nugget(0.05) + spherical(1, 1500)",
        "nugget(0.1) + gaussian(1, 3000)",
        "nugget(0.5) + exponential(1, 200)",
    ],
)
def test_uniform_samples_give_exact_kriging_to_three_hundredths_of_a_standard_error(model):
    covariance = Model.parse(model).covariance(PLANE).matrix(POINTS, POINTS, Between.SAMPLES)
    values = np.linalg.cholesky(covariance) @ np.random.default_rng(1).normal(size=len(POINTS))
    estimate, exact = (kriging.predict(TARGETS) for kriging in both(model, values))
    assert apart(estimate, exact) < 0.03
    assert np.sqrt(np.mean((estimate.variance / exact.variance - 1) ** 2)) < 0.01


@pytest.mark.parametrize("options", [{"mean": 0.0}, {"trend": 2}, {"transform": "log", "shift": 6}], ids=str)
def test_each_kind_of_mean_and_leave_one_out(options):
    model = "nugget(0.003) + exponential(0.03, scale=1000)" if "shift" in options else MODEL
    patches, exact = both(model, **options)
    assert apart(patches.predict(TARGETS), exact.predict(TARGETS)) < 0.05
    left_out, exactly = patches.leave_one_out(), exact.leave_one_out()
    assert apart(left_out, exactly) < 0.05
    assert np.median(left_out.variance / exactly.variance) == pytest.approx(1, abs=0.005)


def test_blocks_and_cokriging():
    patches, exact = both()
    assert apart(patches.predict(TARGETS[:60], block=80), exact.predict(TARGETS[:60], block=80)) < 0.05
    model = "nugget([[0.1, 0.05], [0.05, 0.3]]) + exponential([[1, 0.9], [0.9, 1]], scale=1000)"
    patches, exact = both(model, fit={"secondaries": [(POINTS[:300] + 30, VALUES[:300])]})
    assert apart(patches.predict(TARGETS), exact.predict(TARGETS)) < 0.05


def test_a_place_has_one_value_whatever_is_asked_with_it():
    kriging = Kriging(MODEL, trend=1).fit(POINTS, VALUES)
    crowd = np.vstack([TARGETS, np.random.default_rng(0).uniform(0, 1500, (20_000, 2))])
    shuffled = np.random.default_rng(0).permutation(len(POINTS))
    alone = kriging.predict(TARGETS)
    others = (
        kriging._fitted.predict(crowd, np.empty((len(crowd), 0))),
        kriging.predict(crowd),
        pickle.loads(pickle.dumps(kriging)).predict(TARGETS),
        Kriging(MODEL, trend=1, threads=1).fit(POINTS[shuffled], VALUES[shuffled]).predict(TARGETS),
    )
    for other in others:
        np.testing.assert_allclose(other.prediction[: len(TARGETS)], alone.prediction, atol=1e-9)
        np.testing.assert_allclose(other.variance[: len(TARGETS)], alone.variance, atol=1e-9)


def test_samples_are_honored_and_far_places_get_a_value():
    kriging = Kriging(MODEL).fit(POINTS, VALUES)
    at_samples, far = kriging.predict(POINTS), kriging.predict([[1e7, -1e7]])
    np.testing.assert_allclose(at_samples.prediction, VALUES, atol=1e-8)
    np.testing.assert_allclose(at_samples.variance, 0, atol=1e-8)
    assert abs(far.prediction[0]) < 1
    assert 1.1 < far.variance[0] < 1.4


@pytest.mark.parametrize("size", [1, 45, 300])
def test_whitening_equals_scipy(size):
    random = np.random.default_rng(size)
    root, sides = random.normal(size=(size, size + 5)), random.normal(size=(size, 7))
    matrix = root @ root.T
    expected = linalg.solve_triangular(linalg.cholesky(matrix, lower=True), sides, lower=True)
    np.testing.assert_allclose(whitened(whitener_of(matrix.copy()), sides.copy()), expected, atol=1e-8)
    stack, columns = np.ones((2, size + 3, size + 3)), np.ones((2, size + 3, 9))
    stack[:, :size, :size], columns[:, :size, :7] = matrix, sides
    whiten_stack(stack, [size, size], [(columns, [7, 7])])
    np.testing.assert_allclose(columns[1, :size, :7], expected, atol=1e-8)
    # With many columns the factor is inverted.
    stack[:, :size, :size], wide = matrix, np.tile(np.vstack([sides, np.ones((3, 7))]), (2, 1, size))
    whiten_stack(stack, [size, size], [(wide, [7 * size] * 2)])
    np.testing.assert_allclose(wide[1, :size, -7:], expected, atol=1e-8)


def test_the_order_of_many_samples_is_by_x_and_then_y():
    points = np.random.default_rng(0).uniform(0, 1000, (9000, 2)).round(1)
    np.testing.assert_array_equal(canonical_order(points), np.lexsort(points.T[::-1]))
