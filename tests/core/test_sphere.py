"""Kriging on the globe, for plain arrays."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import exponential, gaussian_field, textbook_kriging

from geokrige_gis import GeoKrigeError
from geokrige_gis.core import Kriging

MODEL, GAMMA, RADIUS = "nugget(0.1) + exponential(1, scale=2e6)", exponential(0.1, 1, 2e6), 6_371_008.8


def survey(count):
    random = np.random.default_rng(0)
    points = random.normal(size=(count + 200, 3))
    points *= RADIUS / np.linalg.norm(points, axis=1, keepdims=True)
    points[-2:] = [[0, 0, RADIUS], [-RADIUS, 0, 0]]
    return points[:count], gaussian_field(points[:count], GAMMA, random), points[count:]


def degrees(points):
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def test_equals_a_dense_solve_on_chords():
    points, values, targets = survey(300)
    found = Kriging(MODEL, sphere=True).fit(degrees(points), values).predict(degrees(targets))
    np.testing.assert_allclose(
        [found.prediction, found.variance], textbook_kriging(points, values, targets, GAMMA), 1e-7
    )


@pytest.mark.parametrize(("count", "model", "neighbors"), [(150, "auto", None), (300, MODEL, 16), (2500, MODEL, None)])
def test_rotating_the_globe_changes_nothing(count, model, neighbors):
    points, values, targets = survey(count)
    here, there = (
        Kriging(model, sphere=True, neighbors=neighbors)
        .fit(degrees(points @ turn), values)
        .predict(degrees(targets @ turn))
        for turn in (np.eye(3), Rotation.from_rotvec([0.9, -1.3, 0.4]).as_matrix())
    )
    np.testing.assert_allclose([there.prediction, there.variance], [here.prediction, here.variance], atol=1e-7)


def test_patches_are_near_exact_kriging():
    points, values, targets = survey(2500)
    kriging = Kriging(MODEL, sphere=True).fit(degrees(points), values)
    prediction, variance = textbook_kriging(points, values, targets, GAMMA)
    assert np.sqrt(np.mean((kriging.predict(degrees(targets)).prediction - prediction) ** 2 / variance)) < 0.05


def test_a_place_is_the_same_however_it_is_written():
    points, values, _ = survey(50)
    kriging = Kriging(MODEL, sphere=True).fit(np.vstack([degrees(points), [[-170.3, 5], [20, 90]]]), [*values, 7, 9])
    found = kriging.predict([[189.7, 5], [-111, 90], [180, 30], [-180, 30], [0, 91]]).prediction
    assert found[:2] == pytest.approx([7, 9]) and found[2] == found[3] and np.isnan(found[4])


@pytest.mark.parametrize("given", [{"trend": 1}, {"sectors": 4}, {"model": "spherical(1, 9e5, azimuth=9, ratio=0.5)"}])
def test_what_needs_directions_is_refused(given):
    points, values, _ = survey(50)
    with pytest.raises(GeoKrigeError, match="`sphere`"):
        Kriging(**({"model": MODEL} | given), sphere=True).fit(degrees(points), values)


def test_depth_under_the_globe_equals_a_dense_solve():
    points, values, targets = survey(60)
    depths = np.arange(60.0) % 5 * 100
    kriging = Kriging("nugget(0.1) + exponential(1, scale=2e6, vertical_ratio=1e-4)", sphere=True)
    found = kriging.fit(degrees(points), values, z=depths).predict(degrees(targets), z=150)
    expected = textbook_kriging(np.c_[points, 1e4 * depths], values, np.c_[targets, [1.5e6] * 200], GAMMA)
    np.testing.assert_allclose([found.prediction, found.variance], expected, 1e-7)
