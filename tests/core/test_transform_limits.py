"""Transforms at their limits: heavy tails, zeros and ties."""

import numpy as np
import pytest
from scipy import special, stats
from support import gaussian_field, rmse, spherical, textbook_kriging

from geokrige_gis.core import IndicatorKriging, Kriging
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.core.transforms import fit_transform

RANDOM = np.random.default_rng(1)
POINTS = RANDOM.uniform(0, 100, (400, 2))
LATENT = gaussian_field(POINTS, spherical(0.1, 0.9, 25), RANDOM, 6)
COUNTS = np.where(LATENT > 0.5, np.exp(LATENT), 0.0)
KNOWN, HELD = slice(0, 200), slice(200, None)
PLAIN = "nugget + spherical(?, 25)"


def test_boxcox_of_mostly_zeros_keeps_the_mean():
    assert stats.boxcox(COUNTS[0] + 0.8)[1] < -1
    kriging = Kriging(PLAIN, transform="boxcox")
    means = [kriging.fit(POINTS[KNOWN], one[KNOWN]).predict(POINTS[HELD]).prediction.mean() for one in COUNTS]
    assert np.mean(means) == pytest.approx(COUNTS[:, HELD].mean(), rel=0.2)


@pytest.mark.parametrize("values", [COUNTS[0], 50 + np.exp(4 + LATENT[0])], ids=["zeros", "heavy tail"])
def test_fitted_boxcox_has_the_samples_mean_with_no_cap(values):
    fitted = fit_transform("boxcox", values, SideFeedback())
    assert fitted.exponent >= 0
    scores = special.boxcox(values + fitted.shift, fitted.exponent)
    draws = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000, scores.mean(), scores.std())
    mean = np.nan_to_num(special.inv_boxcox(draws, fitted.exponent)).mean() - fitted.shift
    assert mean == pytest.approx(values.mean(), abs=1.05 * stats.sem(values))


@pytest.mark.parametrize("transform", ["log", "boxcox", "normal-score"])
def test_nothing_is_negative_where_no_sample_is(transform):
    estimate = Kriging(PLAIN, transform=transform).fit(POINTS[KNOWN], COUNTS[0, KNOWN]).predict(POINTS)
    assert estimate.prediction.min() >= 0 and estimate.quantile(1e-6).min() == 0
    assert (estimate.exceedance(-1e-6) == 1).all()


@pytest.mark.parametrize("lowest", [0, -0.5])
def test_the_floor_changes_only_negative_bounds_of_amounts(lowest):
    values = COUNTS[0, KNOWN] + lowest
    kriging = Kriging("nugget(0.1) + spherical(0.4, 25)", transform="log", shift=1).fit(POINTS[KNOWN], values)
    center, variance = textbook_kriging(POINTS[KNOWN], np.log1p(values), POINTS[HELD], spherical(0.1, 0.4, 25))
    bound = np.expm1(center + special.ndtri(0.2) * np.sqrt(variance))
    assert bound.min() < 0 < bound.max()
    expected = bound if lowest else np.maximum(bound, 0)
    np.testing.assert_allclose(kriging.predict(POINTS[HELD]).quantile(0.2), expected, atol=1e-9)


def test_shuffled_ties_give_a_flat_map_and_no_skill():
    shuffled = [np.random.default_rng(seed).permutation(one[KNOWN]) for seed, one in enumerate(COUNTS)]
    spreads, gains = [], []
    for values in shuffled:
        kriging = Kriging("nugget + spherical(?, 15)", transform="normal-score").fit(POINTS[KNOWN], values)
        spreads.append(kriging.predict(POINTS[HELD]).prediction.std() / values.std())
        gains.append(1 - rmse(kriging._predictor.leave_one_out(np.arange(200)).prediction, values) / values.std())
    assert np.mean(spreads) < 0.05 and abs(np.mean(gains)) < 0.01


def test_disjunctive_kriging_of_shuffled_ties_gives_their_share():
    values = np.random.default_rng(0).permutation(COUNTS[0, KNOWN])
    kriging = IndicatorKriging([0], "nugget + spherical(?, 15)", method="disjunctive").fit(POINTS[KNOWN], values)
    assert rmse(kriging.predict(POINTS[HELD]), np.mean(values == 0)) < 0.05


def test_scores_of_ties_are_normal_whatever_the_order_of_rows():
    values, order = COUNTS[0], np.random.default_rng(0).permutation(400)
    scores, reordered = (
        fit_transform("normal-score", values[rows], SideFeedback()).at_samples(POINTS[rows], values[rows])
        for rows in (slice(None), order)
    )
    np.testing.assert_array_equal(scores[order], reordered)
    np.testing.assert_allclose(np.sort(scores), special.ndtri((np.arange(400) + 0.5) / 400), atol=1e-12)


def test_scores_of_ties_are_as_continuous_as_the_field_under_them():
    first, second = np.nonzero(np.triu(np.linalg.norm(POINTS[:, None] - POINTS, axis=2) < 5, 1))
    # One field's ratio is noisy, so it takes many.
    latent = np.vstack([LATENT, gaussian_field(POINTS, spherical(0.1, 0.9, 25), np.random.default_rng(0), 18)])
    tied = np.maximum(latent, 0.5)
    scores = np.array([fit_transform("normal-score", one, SideFeedback()).at_samples(POINTS, one) for one in tied])
    ours, true = (np.mean((one[:, first] - one[:, second]) ** 2) for one in (scores, stats.zscore(latent, axis=1)))
    assert ours == pytest.approx(true, rel=0.15)
