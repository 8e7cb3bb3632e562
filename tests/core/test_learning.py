"""The learned trend, on simulated fields whose true trend is known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import distances, rmse

from geokrige_gis.core import Kriging
from geokrige_gis.core.learning.kernel import Kernel
from geokrige_gis.core.learning.trees import Trees

pytestmark = pytest.mark.filterwarnings("ignore::geokrige_gis.GeoKrigeWarning")
KNOWN, HELD = slice(200), slice(200, None)


def field(count=700, seed=0):
    """Places, three covariates, and a residual with a variance of 0.25."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 100, (count, 2))
    covariance = 0.15 * np.exp(-distances(xy, xy) / 15) + 0.1 * np.eye(count)
    return xy, random.normal(size=(count, 3)), np.linalg.cholesky(covariance) @ random.normal(size=count)


XY, COVARIATES, RESIDUAL = field()
VALUES = 2 * np.abs(COVARIATES[:, 0]) + 1.5 * np.tanh(COVARIATES[:, 0] * COVARIATES[:, 1]) + RESIDUAL - 5


def fitted(covariates=COVARIATES, values=VALUES, rows=KNOWN, **options):
    return Kriging(adaptive=True, **options).fit(XY[rows], values[rows], covariates=covariates[rows])


def coverage(estimate, truth):
    low, high = estimate.interval(0.95)
    return np.mean((low <= truth) & (truth <= high))


@pytest.fixture(scope="module")
def learned():
    return fitted()


def test_curves_and_interactions_are_learned(learned):
    estimate = learned.predict(XY[HELD], covariates=COVARIATES[HELD])
    linear = Kriging().fit(XY[KNOWN], VALUES[KNOWN], covariates=COVARIATES[KNOWN])
    assert rmse(estimate.prediction, VALUES[HELD]) < 0.5 * rmse(
        linear.predict(XY[HELD], covariates=COVARIATES[HELD]).prediction, VALUES[HELD]
    )
    assert 0.92 <= coverage(estimate, VALUES[HELD]) <= 0.99


def test_a_sample_is_returned_at_its_own_place(learned):
    estimate = learned.predict(XY[KNOWN], covariates=COVARIATES[KNOWN])
    np.testing.assert_allclose(estimate.prediction, VALUES[KNOWN], atol=1e-5)


def test_it_can_be_sent_to_a_worker(learned):
    ours, theirs = (
        one.predict(XY[HELD], covariates=COVARIATES[HELD]) for one in (learned, pickle.loads(pickle.dumps(learned)))
    )
    np.testing.assert_array_equal(ours.prediction, theirs.prediction)


def test_the_order_of_rows_and_covariates_changes_nothing():
    table, rows = pd.DataFrame(COVARIATES, columns=list("abc")), np.arange(100)
    found = [
        Kriging(adaptive=True)
        .fit(XY[order], VALUES[order], covariates=own.iloc[order])
        .predict(XY[HELD], covariates=own[HELD])
        for order, own in ((rows, table), (rows[::-1], table[list("cab")]))
    ]
    np.testing.assert_allclose(found[0].prediction, found[1].prediction, atol=1e-6)


def test_more_covariates_than_samples_that_repeat_one_another_or_never_vary():
    noise = np.random.default_rng(1).normal(size=(len(XY), 70))
    covariates = np.column_stack([COVARIATES, 2 * COVARIATES, np.ones(len(XY)), np.full(len(XY), np.nan), noise])
    values = 2 * COVARIATES[:, 0] + RESIDUAL
    estimate = fitted(covariates, values, slice(60)).predict(XY[HELD], covariates=covariates[HELD])
    assert rmse(estimate.prediction, values[HELD]) < 1.5 * 0.5


def test_pure_noise_costs_under_two_percent():
    noise = np.random.default_rng(2).normal(size=(len(XY), 20))
    with_noise = fitted(noise, RESIDUAL).predict(XY[HELD], covariates=noise[HELD])
    without = Kriging(adaptive=True).fit(XY[KNOWN], RESIDUAL[KNOWN]).predict(XY[HELD])
    assert rmse(with_noise.prediction, RESIDUAL[HELD]) < 1.02 * rmse(without.prediction, RESIDUAL[HELD])


@pytest.mark.parametrize("missing", [[0], [0, 1, 2]])
def test_a_missing_covariate_widens_the_interval_enough(learned, missing):
    covariates = COVARIATES[HELD].copy()
    covariates[:, missing] = np.nan
    estimate, whole = (learned.predict(XY[HELD], covariates=one) for one in (covariates, COVARIATES[HELD]))
    assert np.mean(estimate.variance > whole.variance) > 0.99
    assert 0.9 <= coverage(estimate, VALUES[HELD]) <= 0.995


def test_a_class_with_no_samples_gets_the_spread_of_the_others():
    labels = np.random.default_rng(3).integers(0, 4, len(XY))
    values = np.array([-3.0, -1, 1, 3])[labels] + RESIDUAL
    kriging = Kriging(adaptive=True).fit(XY[KNOWN], values[KNOWN], classes=labels[KNOWN])
    seen, unseen = (kriging.predict(XY[HELD], classes=one) for one in (labels[HELD], np.full(500, 9)))
    assert rmse(seen.prediction, values[HELD]) < 0.5
    assert np.mean(unseen.variance) == pytest.approx(5 + np.mean(seen.variance), rel=0.35)


def test_a_lapse_rate_carries_on_above_the_highest_sample_with_a_wider_interval():
    heights = 600 + 200 * COVARIATES
    kriging = fitted(heights, 8 - 0.0065 * heights[:, 0] + RESIDUAL / 2)
    low, high = (kriging.predict(XY[HELD], covariates=np.tile([one, 600.0, 600], (500, 1))) for one in (600, 2600))
    assert np.mean(high.prediction - low.prediction) == pytest.approx(-13, rel=0.15)
    assert (high.variance > 4 * low.variance).all()
    assert coverage(high, 8 - 0.0065 * 2600 + RESIDUAL[HELD] / 2) > 0.9


def test_nothing_of_a_held_back_sample_helps_to_predict_it():
    changed = VALUES.copy()
    changed[7] += 50
    first, second = (
        fitted(values=one, rows=slice(80))._fitted.leave_one_out(np.array([7])) for one in (VALUES, changed)
    )
    assert (first.prediction, first.variance) == (second.prediction, second.variance)


def test_a_station_is_not_learned_by_heart_from_covariates_that_only_name_it():
    """Each has a level of its own, which its covariates cannot foretell at a new station."""
    random, station, day = np.random.default_rng(4), np.repeat(np.arange(120), 10), np.tile(np.arange(10.0), 120)
    values = (2 * COVARIATES[:120, 0] + random.normal(size=120))[station] + np.sin(day) + random.normal(0, 0.1, 1200)
    is_known = (station < 60) & (random.random(1200) < 0.8)

    def at(rows):
        return {"coordinates": XY[station[rows]], "covariates": COVARIATES[station[rows]], "time": day[rows]}

    kriging = Kriging(adaptive=True).fit(values=values[is_known], **at(is_known))
    new, gaps = station >= 60, (station < 60) & ~is_known
    assert rmse(kriging.predict(**at(gaps)).prediction, values[gaps]) < 0.35
    assert rmse(kriging.predict(**at(new)).prediction, values[new]) < 1.35
    assert coverage(kriging.predict(**at(new)), values[new]) > 0.85


def test_the_trees_that_left_a_group_out_know_nothing_of_it():
    values, groups = np.r_[1.0, 1.0, np.zeros(98)], np.arange(100) // 2
    found = Trees(COVARIATES[:100], values, groups, np.random.default_rng(0)).predict(COVARIATES[:2], groups[:2])
    assert (found[0] > 0.05).all() and (found[1] == 0).all()


def test_the_kernel_without_a_group_equals_a_dense_solve_without_it():
    features, groups, values = COVARIATES[:60], np.arange(60) // 3, VALUES[:60] - VALUES[:60].mean()
    kernel = Kernel(features, values, groups, np.zeros(60), XY[:60], np.full(3, 1 / 3))
    p, apart = kernel._fitted, distances(XY[:60], XY[:60]) / np.sqrt(XY[:60].var(axis=0).mean())
    r = np.sqrt(3 * p.bend * (features[:, None] - features) ** 2 @ p.curved_weights)
    trend = 1 + p.linear * (features * p.linear_weights) @ features.T + p.curved * (1 + r) * np.exp(-r)
    whole = trend + p.spatial * np.exp(-apart / p.scale) + (p.nugget + 1e-5) * np.eye(60)
    expected = trend[:3] @ np.linalg.solve(whole, values), trend[:3, 3:] @ np.linalg.solve(whole[3:, 3:], values[3:])
    np.testing.assert_allclose(kernel.predict(features[:3], groups[:3]), expected, atol=1e-7)


def test_replicates_do_not_give_each_other_away():
    """Each plot has three cores, with the same covariates. These say nothing of the values."""
    random, plot = np.random.default_rng(5), np.repeat(np.arange(80), 3)
    noise, values = random.normal(size=(len(XY), 10)), random.normal(size=len(XY))
    cores = XY[plot] + random.normal(0, 0.02, (240, 2)), values[plot] + random.normal(0, 0.1, 240)
    estimate = Kriging(adaptive=True).fit(*cores, covariates=noise[plot]).predict(XY[80:], covariates=noise[80:])
    assert coverage(estimate, values[80:]) > 0.9


@pytest.mark.parametrize("count", [5, 9, 100])
@pytest.mark.parametrize("kind", ["skewed covariate", "logarithm"])
def test_a_straight_effect_gives_the_same_map_as_external_drift(kind, count):
    height = np.exp(COVARIATES[:, 0]) if kind == "skewed covariate" else COVARIATES[:, 0]
    values = -2 * height + RESIDUAL / 4 if kind == "skewed covariate" else np.exp(height + RESIDUAL / 4)
    transform, rows = "log" if kind == "logarithm" else "none", slice(count)
    learned = fitted(height, values, rows, transform=transform)
    # A given model keeps the trend linear.
    linear = fitted(height, values, rows, transform=transform, model=learned.model)
    own, wanted = (one.predict(XY[HELD], covariates=height[HELD]).prediction for one in (learned, linear))
    np.testing.assert_allclose(own, wanted, rtol=1e-5, atol=1e-5)


def test_the_trend_goes_on_under_a_detection_limit():
    values = 10 + 2 * COVARIATES[:, 0] + RESIDUAL / 2
    # No sample can tell one scale from another under the limit, so the true one is given.
    kriging = Kriging(adaptive=True, transform="none").fit(
        XY[KNOWN], np.maximum(values[KNOWN], 10), covariates=COVARIATES[KNOWN], censored=values[KNOWN] < 10
    )
    estimate = kriging.predict(XY[HELD], covariates=COVARIATES[HELD])
    assert rmse(estimate.prediction, values[HELD]) < 0.3 and coverage(estimate, values[HELD]) > 0.88


def test_errors_that_explain_all_the_variance_do_not_stop_the_fit():
    random, errors = np.random.default_rng(6), np.where(np.arange(200) % 3, 0.1, 8)
    truth = 10 + COVARIATES[:, 0] + RESIDUAL / 5
    read = truth[KNOWN] + errors * random.normal(size=200)
    kriging = Kriging(adaptive=True).fit(XY[KNOWN], read, covariates=COVARIATES[KNOWN, 0], error=errors)
    assert rmse(kriging.predict(XY[HELD], covariates=COVARIATES[HELD, 0]).prediction, truth[HELD]) < 0.3
