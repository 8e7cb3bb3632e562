"""Fitting recovers what was simulated, and the tests of hypotheses keep their word."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import (
    DATA,
    distances,
    exponential,
    gaussian_field,
    spherical,
    table,
    xy,
)

from geokrige_gis import GeoKrigeWarning
from geokrige_gis.core import Kriging, Model, empirical_variogram
from geokrige_gis.core.fitting.fitter import Fitter, Lags
from geokrige_gis.core.kriging.estimate import Estimate
from geokrige_gis.core.statistics import distribution, pattern, scores
from geokrige_gis.core.transforms import Transform
from geokrige_gis.core.variogram.template import Template

MEUSE = table(DATA / "meuse.csv")


def fitter(points, values, method="reml", **lags):
    return Fitter(points, values, np.ones((len(points), 1)), method, Lags(**lags))


def parameters(model):
    return model.nugget, model.sill - model.nugget, model.range


def test_weighted_fit_equals_gstat():
    fit = fitter(xy(MEUSE), MEUSE["log_zinc"], "wls", lag=100, max_distance=1500).fit(Template.parse("spherical"))
    assert parameters(fit.model)[:2] == pytest.approx((0.0616, 0.5898), abs=5e-5)
    assert fit.model.range == pytest.approx(942.5, abs=0.05)


@pytest.mark.parametrize("method", ["ols", "cressie", "ml", "reml"])
def test_each_method_minimizes_its_own_criterion(method):
    points, values = xy(MEUSE), MEUSE["elev"]
    seen, between = empirical_variogram(points, values), distances(points, points)

    def criterion(numbers):
        gamma = exponential(*np.abs(numbers) / [1, 1, 3])
        if method in ("ols", "cressie"):
            weight = 1 if method == "ols" else seen.pairs / gamma(seen.distance) ** 2
            return np.log(np.sum(weight * (seen.gamma - gamma(seen.distance)) ** 2))
        covariance = gamma(np.inf) - gamma(between)
        inverse = np.linalg.inv(covariance)
        left = values - inverse.sum(axis=0) @ values / inverse.sum()
        return np.linalg.slogdet(covariance)[1] + left @ inverse @ left + (method == "reml") * np.log(inverse.sum())

    found = parameters(fitter(points, values, method).fit(Template.parse("exponential")).model)
    best = optimize.minimize(criterion, [0.3, 1.0, 1000], method="Nelder-Mead")
    assert criterion(np.array(found)) < best.fun + 0.02


@pytest.mark.parametrize("method", ["reml", "wls"])
def test_given_numbers_are_held(method):
    model = (
        Kriging("nugget(0.07) + spherical(?, 800) + exponential(0.1, ?)", fit=method)
        .fit(xy(MEUSE), MEUSE["log_zinc"])
        .model
    )
    assert (model.nugget, model.structures[1].range, model.structures[2].sill) == (0.07, 800, 0.1)
    assert 0.2 < model.structures[1].sill < 0.8


@pytest.mark.parametrize(
    ("method", "count"), [("reml", 250), ("ml", 250), ("reml", 1200), ("wls", 600), ("cressie", 600), ("ols", 600)]
)
def test_known_parameters_are_recovered(method, count):
    random = np.random.default_rng(count)
    points = random.uniform(0, 100, (count, 2))
    fields = gaussian_field(points, spherical(0.3, 1.0, 20), random, 10)
    fits = [parameters(fitter(points, field, method).fit(Template.parse("spherical")).model) for field in fields]
    assert np.median(fits, axis=0) == pytest.approx((0.3, 1.0, 20), rel=0.25)


def test_anisotropy_is_found_when_present_and_left_out_when_not():
    random = np.random.default_rng(2)
    points = random.uniform(0, 100, (250, 2))
    angle = np.radians(60)
    squeezed = points @ np.array([[np.sin(angle), np.cos(angle) / 0.3], [np.cos(angle), -np.sin(angle) / 0.3]])
    directed, plain = (
        Kriging().fit(points, gaussian_field(p, spherical(0.05, 1, 50), random)).model for p in (squeezed, points)
    )
    assert directed.structures[-1].anisotropy.azimuth == pytest.approx(60, abs=10)
    assert directed.structures[-1].anisotropy.ratio == pytest.approx(0.3, abs=0.12)
    assert plain.structures[-1].anisotropy.is_isotropic


def test_trend_is_kept_out_of_the_variogram():
    random = np.random.default_rng(3)
    points = random.uniform(0, 100, (250, 2))
    values = gaussian_field(points, spherical(0.2, 0.8, 15), random) + points @ [0.5, -0.3]
    assert Kriging(trend=1).fit(points, values).model.sill == pytest.approx(1, rel=0.3)


def test_noise_gives_the_mean_and_says_so():
    random = np.random.default_rng(4)
    points, values = random.uniform(0, 100, (120, 2)), random.normal(size=120)
    with pytest.warns(GeoKrigeWarning, match="just the mean"):
        kriging = Kriging().fit(points, values)
    assert kriging.predict([[50, 50]]).prediction[0] == pytest.approx(values.mean())


def test_automatic_model_does_not_depend_on_row_order():
    random = np.random.default_rng(5)
    points = random.uniform(0, 100, (560, 2))
    values, order = gaussian_field(points, exponential(0.2, 1, 10), random), random.permutation(560)
    assert (
        Kriging("exponential").fit(points, values).model
        == Kriging("exponential").fit(points[order], values[order]).model
    )


@pytest.mark.parametrize("seed", range(6))
def test_fitted_coregionalization_is_valid_on_any_scales(seed):
    random = np.random.default_rng(seed)
    count = (2, 3, 4, 6, 8, 10)[seed]
    points = random.uniform(0, 100, (90, 2))
    fields = random.normal(size=(count, 3)) @ gaussian_field(points, spherical(0.1, 1, 40), random, 3)
    fields = (fields + 0.3 * random.normal(size=fields.shape)) * 10.0 ** random.integers(-8, 8, (count, 1))
    kept = random.random(fields.shape) < 0.8
    kriging = Kriging().fit(
        points[kept[0]],
        fields[0, kept[0]],
        secondaries=[(points[k], f[k]) for f, k in zip(fields[1:], kept[1:], strict=True)],
    )
    for structure in Model.parse(str(kriging.model)).structures:
        assert np.linalg.eigvalsh(structure.sills / np.outer(fields.std(axis=1), fields.std(axis=1)))[0] >= -1e-12
    assert np.isfinite(kriging.predict(points + 0.1).prediction).all()


def test_covariogram_and_correlogram_follow_their_definitions():
    points, values = xy(MEUSE), MEUSE["log_zinc"] - MEUSE["log_zinc"].mean()
    between = distances(points, points)
    expected = [np.outer(values, values)[(between > low) & (between <= low + 200)].mean() for low in (0, 200, 400)]
    for name, divisor in (("covariogram", 1), ("correlogram", values.var())):
        seen = empirical_variogram(points, values + 6, lag=200, max_distance=600, estimator=name)
        assert seen.gamma * divisor == pytest.approx(expected)


def test_large_variogram_samples_pairs_and_keeps_short_distances():
    random = np.random.default_rng(6)
    points = random.uniform(0, 1000, (40_000, 2))
    with pytest.warns(GeoKrigeWarning, match="seeded sample of the pairs"):
        seen = empirical_variogram(
            points, points[:, 0] / 100 + random.normal(size=len(points)), lag=2, max_distance=100
        )
    # A plane of slope b adds b²h²/4 to the noise's variance, and about n²πr²/2A pairs are within r.
    assert seen.gamma == pytest.approx(1 + (seen.distance / 100) ** 2 / 4, rel=0.05)
    assert seen.pairs[0] == pytest.approx(40_000**2 * np.pi * 4 / 2e6, rel=0.05)


def assert_level_and_power(under_null, under_alternative):
    """Rejections at 5% are within the binomial's 99.9% limits under the null, and usual otherwise."""
    low, high = stats.binom.interval(0.999, len(under_null), 0.05)
    assert low <= np.sum(np.array(under_null) <= 0.05) <= high
    assert np.mean(np.array(under_alternative) <= 0.05) >= 0.75


def test_independence_test():
    random = np.random.default_rng(7)
    points = random.uniform(0, 100, (50, 2))
    null, dependent = random.normal(size=(150, 50)), gaussian_field(points, spherical(0.2, 1, 50), random, 20)
    assert_level_and_power(
        *([pattern.independence_test(points, v)["p"] for v in fields] for fields in (null, dependent))
    )


def test_isotropy_test():
    random = np.random.default_rng(8)
    points = random.uniform(0, 100, (90, 2))
    null, directed = (
        gaussian_field(p, exponential(0.05, 1, 25), random, n) for p, n in ((points, 100), (points * [0.5, 2.5], 20))
    )
    tests = [[pattern.isotropy_test(fitter(points, v)) for v in fields] for fields in (null, directed)]
    assert_level_and_power(*([test["p"] for test in found if isinstance(test, dict)] for found in tests))


@pytest.mark.parametrize(
    ("test", "spoil"),
    [
        (lambda v, p: distribution.normality(v)["shapiro_wilk"]["p"], lambda v, p: np.exp(v)),
        (lambda v, p: distribution.lilliefors(v)["p"], lambda v, p: np.exp(v)),
        (lambda v, p: distribution.grubbs(v)["p"], lambda v, p: np.r_[v[1:], 5]),
        (lambda v, p: pattern.trend_test(p, v, 1)["p"], lambda v, p: v + 3 * p[:, 0]),
        (lambda v, p: pattern.trend_test(p, v, 2)["p"], lambda v, p: v + 12 * (p[:, 0] - 0.5) ** 2),
        (lambda v, p: scores.error_tests(p[:, 0], p[:, 0] + v, v)["bias_test"]["p"], lambda v, p: v + 0.6),
        (lambda v, p: scores.error_tests(p[:, 0], p[:, 0] + v, v)["variance_test"]["p"], lambda v, p: 1.5 * v),
        (lambda v, p: scores.error_tests(p[:, 0], v, v)["correlation"]["p"], lambda v, p: v + 3 * p[:, 0]),
    ],
)
def test_tests_of_values(test, spoil):
    random = np.random.default_rng(9)
    draws = [(random.normal(size=40), random.random((40, 2))) for _ in range(300)]
    assert_level_and_power([test(v, p) for v, p in draws], [test(spoil(v, p), p) for v, p in draws[:30]])


def test_clustering_test_and_declustering():
    random = np.random.default_rng(10)
    clustered = [np.vstack([random.random((40, 2)), 0.1 * random.random((60, 2))]) for _ in range(20)]
    assert_level_and_power(
        [pattern.clustering(random.random((100, 2)))["p"] for _ in range(300)],
        [pattern.clustering(p)["p"] for p in clustered],
    )
    # The mean of x over the square is a half, though most samples crowd near zero.
    assert np.mean([pattern.declustering_weights(p)[0] @ p[:, 0] for p in clustered]) == pytest.approx(0.5, abs=0.06)


def test_crps_is_the_integral_of_the_squared_gap_between_distributions():
    observed, axis = np.array([0.3, -2.0]), np.linspace(-20, 20, 400_001)
    gaps = [(stats.norm.cdf(axis, 0.5, 1.5) - (axis >= value)) ** 2 for value in observed]
    estimate = Estimate(np.full(2, 0.5), np.full(2, 2.25), np.zeros(2), Transform())
    assert scores.calibration(observed, estimate)["crps"] == pytest.approx(np.mean(gaps) * 40, abs=1e-3)


@pytest.mark.parametrize("model", ["auto", "nugget(?) + spherical(?, ?, azimuth=?, ratio=?)"])
def test_cokriging_follows_anisotropy(model):
    random = np.random.default_rng(2)
    xy = random.uniform(0, 2000, (400, 2))
    field = gaussian_field(xy * [1, 4], spherical(0.05, 1, 1000), random)
    fitted = Kriging(model).fit(xy[:200], field[:200], secondaries=[(xy, field + random.normal(0, 0.5, 400))]).model
    anisotropy = fitted.structures[-1].anisotropy
    assert anisotropy.azimuth == pytest.approx(90, abs=15) and anisotropy.ratio < 0.5
