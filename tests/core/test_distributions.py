"""Back-transforms, intervals and probabilities, on seeded skewed fields."""

import numpy as np
import pytest
from scipy import special, stats
from support import DATA, gaussian_field, spherical, table, xy

from geokrige_gis import GeoKrigeError, GeoKrigeWarning
from geokrige_gis.core import IndicatorKriging, Kriging
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.core.transforms import fit_transform

MEUSE = table(DATA / "meuse.csv")
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform(0, 100, (500, 2))
FIELDS = np.exp(0.7 * gaussian_field(POINTS, spherical(0.1, 0.9, 25), RANDOM, 24))
KNOWN, HELD = slice(0, 150), slice(150, None)


@pytest.mark.parametrize("transform", ["log", "boxcox", "normal-score"])
@pytest.mark.parametrize("neighbors", [None, 12])
def test_means_are_unbiased_and_intervals_and_probabilities_calibrated(transform, neighbors):
    kriging = Kriging("nugget(?) + spherical(?, 25)", transform=transform, neighbors=neighbors)
    estimates = [kriging.fit(POINTS[KNOWN], field[KNOWN]).predict(POINTS[HELD]) for field in FIELDS]
    truth = FIELDS[:, HELD]
    assert np.mean([e.prediction for e in estimates]) == pytest.approx(truth.mean(), rel=0.03)
    assert np.mean([e.variance for e in estimates]) == pytest.approx(
        np.mean(([e.prediction for e in estimates] - truth) ** 2), rel=0.2
    )
    for level in (0.025, 0.5, 0.9, 0.975):
        assert np.mean(truth <= [e.quantile(level) for e in estimates]) == pytest.approx(level, abs=0.02)
    assert_reliable(np.array([e.exceedance(1.5) for e in estimates]), truth > 1.5, 0.05)


def assert_reliable(chance, happened, tolerance):
    for low in (0, 0.25, 0.5, 0.75):
        inside = (low <= chance) & (chance <= low + 0.25)
        assert happened[inside].mean() == pytest.approx(chance[inside].mean(), abs=tolerance)


@pytest.mark.parametrize("method", ["indicator", "probability", "disjunctive"])
def test_threshold_probabilities_are_ordered_calibrated_and_informative(method):
    thresholds, fields = [0.6, 1.0, 1.1, 1.8], FIELDS[:10]
    kriging = IndicatorKriging(thresholds, "spherical", method=method)
    chances = np.array([kriging.fit(POINTS[KNOWN], field[KNOWN]).predict(POINTS[HELD]) for field in fields])
    under = fields[:, None, HELD] <= np.reshape(thresholds, (-1, 1))
    assert 0 <= chances.min() <= chances.max() <= 1
    assert (np.diff(chances, axis=1) >= 0).all()
    assert_reliable(chances, under, 0.05)
    assert np.mean((chances - under) ** 2) < 0.8 * under.var(axis=(0, 2)).mean()


@pytest.mark.parametrize("exponent, spread", [(0.4, 0.5), (-1, 0.03)], ids=["positive", "far from any cap"])
def test_boxcox_exponent_maximizes_the_likelihood(exponent, spread):
    values = special.inv_boxcox(np.random.default_rng(0).normal(0, spread, 2000), exponent)
    assert fit_transform("boxcox", values, SideFeedback()).exponent == pytest.approx(stats.boxcox(values)[1], abs=1e-3)


@pytest.mark.parametrize("name", ["boxcox", "normal-score"])
def test_moments_are_the_integrals_of_the_back_transform(name):
    transform = fit_transform(name, MEUSE["zinc"], SideFeedback())
    scores = transform.forward(MEUSE["zinc"])
    center, spread = np.quantile(scores, [0.1, 0.5, 0.8]), scores.std() * np.array([0.9, 0.5, 0.2])
    draws = transform.backward(center + spread * special.ndtri((np.arange(400_000)[:, None] + 0.5) / 400_000))
    mean, variance = transform.moments(center, spread**2, np.zeros(3))
    assert mean == pytest.approx(draws.mean(axis=0), rel=1e-3)
    assert variance == pytest.approx(draws.var(axis=0), rel=1e-2)


@pytest.mark.parametrize("transform", ["log", "boxcox", "normal-score"])
def test_samples_are_honored_through_a_transform_despite_ties_and_zeros(transform):
    values = np.maximum(MEUSE["cadmium"].round() - 1, 0)
    estimate = Kriging("spherical", transform=transform).fit(xy(MEUSE), values).predict(xy(MEUSE))
    np.testing.assert_allclose(estimate.prediction, values, atol=1e-5)


def test_zeros_get_a_stated_shift_and_too_small_a_shift_is_refused():
    values = np.r_[0.0, 2 + np.arange(154) % 7]
    with pytest.warns(GeoKrigeWarning, match="so 1 was added"):
        Kriging("nugget(1)", transform="log").fit(xy(MEUSE), values)
    with pytest.raises(GeoKrigeError, match="still has no logarithm"):
        Kriging(transform="log", shift=0).fit(xy(MEUSE), values)


def test_normal_scores_of_mostly_zeros_are_calibrated():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 100, (700, 2))
    rain = 20 * np.maximum(gaussian_field(xy, spherical(0.05, 0.95, 25), random, 8) - 0.3, 0)
    estimates = [
        Kriging("spherical", transform="normal-score").fit(xy[:200], day[:200]).predict(xy[200:]) for day in rain
    ]
    for threshold in (0, 0.1, 10):
        assert np.mean([e.exceedance(threshold) for e in estimates]) == pytest.approx(
            np.mean(rain[:, 200:] > threshold), abs=0.04
        )
    assert np.mean([e.prediction for e in estimates]) == pytest.approx(rain[:, 200:].mean(), rel=0.1)
