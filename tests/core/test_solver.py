"""Properties of the kriging system, against a textbook solution on seeded random data."""

import numpy as np
import pytest
from support import distances, exponential, gaussian_field, spherical, textbook_kriging

from geokrige_gis import GeoKrigeError, GeoKrigeWarning
from geokrige_gis.core import Kriging

MODEL, GAMMA = "nugget(0.1) + exponential(1, scale=30)", exponential(0.1, 1, 30)
SEARCHES = [{}, {"neighbors": 12}, {"neighbors": 16, "sectors": 4}, {"radius": 40.0}]


def data(seed, count=80, dimensions=2):
    random = np.random.default_rng(seed)
    return (
        random.uniform(0, 100, (count, dimensions)),
        random.normal(size=count),
        random.uniform(-5, 105, (60, dimensions)),
    )


def on_grid(kriging, side=48, size=2.0, support=None):
    """Through the paths that only a grid takes."""
    lattice = np.indices((side, side)).reshape(2, -1)
    points = lattice[::-1].T * size + 0.5
    return points, kriging._fitted.predict(points, np.empty((len(points), 0)), support, lattice)


def assert_same(a, b, tolerance=1e-9):
    np.testing.assert_allclose(a.prediction, b.prediction, rtol=0, atol=tolerance)
    np.testing.assert_allclose(a.variance, b.variance, rtol=0, atol=tolerance)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("neighbors", [None, 9, 70])
@pytest.mark.parametrize("trend", [0, 1])
def test_equals_the_textbook_system(dimensions, neighbors, trend):
    points, values, targets = data(dimensions, dimensions=dimensions)
    estimate = Kriging(MODEL, neighbors=neighbors, trend=trend).fit(points, values).predict(targets)
    for index, near in enumerate(np.argsort(distances(targets, points), axis=1)[:, :neighbors]):
        expected = textbook_kriging(
            points[near], values[near], targets[[index]], GAMMA, lambda p: np.c_[np.ones(len(p)), p][:, : 1 + trend * 3]
        )
        assert (estimate.prediction[index], estimate.variance[index]) == pytest.approx(np.ravel(expected), abs=1e-8)


@pytest.mark.parametrize(
    ("model", "gamma"),
    [
        ("linear(0.02)", lambda h: 0.02 * h),
        ("power(0.01, 1.6)", lambda h: 0.01 * h**1.6),
        ("logarithmic(1, scale=5)", lambda h: np.log1p(h / 5)),
    ],
)
@pytest.mark.parametrize("search", [{}, {"radius": 1e3}])
def test_unbounded_models(model, gamma, search):
    points, values, targets = data(4)
    estimate = Kriging(f"nugget(0.1) + {model}", **search).fit(points, values).predict(targets)
    expected = textbook_kriging(points, values, targets, lambda h: 0.1 * (h > 0) + gamma(h))
    np.testing.assert_allclose([estimate.prediction, estimate.variance], expected, atol=1e-8)
    with pytest.raises(GeoKrigeError, match="has no sill"):
        Kriging(model, mean=0).fit(points, values)


@pytest.mark.parametrize("sectors", [4, 8])
def test_sectors_take_the_nearest_in_each_direction(sectors):
    points, values, targets = data(5, 300)
    estimate = Kriging(MODEL, neighbors=16, sectors=sectors).fit(points, values).predict(targets)
    for index, target in enumerate(targets):
        order = np.argsort(np.hypot(*(points - target).T))
        sector = np.degrees(np.arctan2(*(points[order] - target).T)) % 360 // (360 / sectors)
        near = np.concatenate([order[sector == number][: 16 // sectors] for number in range(sectors)])
        assert estimate.prediction[index] == pytest.approx(
            textbook_kriging(points[near], values[near], target[None], GAMMA)[0][0]
        )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("search", SEARCHES)
def test_honors_samples_and_ignores_order_and_origin(seed, search):
    points, values, targets = data(seed)
    kriging = Kriging(MODEL, **search).fit(points, values)
    at_samples, estimate = kriging.predict(points), kriging.predict(targets)
    np.testing.assert_allclose(at_samples.prediction, values, atol=1e-10)
    assert 0 <= at_samples.variance.min() <= at_samples.variance.max() < 1e-10
    assert estimate.variance.min() > 0
    order, shift = np.random.default_rng(seed).permutation(len(points)), np.array([5e6, 9e6])
    assert_same(Kriging(MODEL, **search).fit(points[order], values[order]).predict(targets), estimate, 0)
    assert_same(Kriging(MODEL, **search).fit(points + shift, values).predict(targets + shift), estimate, 1e-7)


@pytest.mark.parametrize("neighbors", [5, 10, None])
def test_equal_distances_are_settled_the_same_way_everywhere(neighbors):
    points = np.indices((35, 35)).reshape(2, -1).T * 3.0 + 0.5
    values, order = np.random.default_rng(0).normal(size=len(points)), np.random.default_rng(1).permutation(len(points))
    targets, gridded = on_grid(Kriging(MODEL, neighbors=neighbors).fit(points, values), 32, 0.5)
    assert_same(Kriging(MODEL, neighbors=neighbors).fit(points[order], values[order]).predict(targets), gridded)
    if neighbors:
        assert_same(
            Kriging(MODEL, neighbors=neighbors).fit(points + 1e6 / 3, values).predict(targets + 1e6 / 3), gridded, 1e-7
        )


@pytest.mark.parametrize("count", [200, 3000])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"neighbors": 16},
        {"neighbors": 24, "trend": 2},
        {"neighbors": 16, "mean": 0.2},
        {"neighbors": 12, "radius": 5.0, "min_neighbors": 3},
    ],
)
def test_patches_of_cells_equal_single_points(count, options):
    points, values, _ = data(count, count)
    kriging = Kriging(MODEL, **options).fit(points, values)
    targets, gridded = on_grid(kriging, 37, 0.6)
    assert_same(kriging.predict(targets), gridded, 1e-8)


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        "nugget(0.1) + spherical(1, 25)",
        "nugget(0.1) + spherical(1, 0.7)",
        "nugget(0.05) + gaussian(1, 20) + circular(0.5, 60, azimuth=30, ratio=0.4)",
        "nugget(0.1) + exponential(1, 40) + spherical(1, 50, azimuth=70, ratio=inf)",
        "nugget(0.1) + power(0.1, 1.2)",
    ],
)
@pytest.mark.parametrize("support", [None, np.array([[-0.4, 0.0], [0.4, 0.3]])])
def test_far_field_series_equals_the_plain_solution(model, support, monkeypatch):
    from geokrige_gis.core.kriging.global_solver import GlobalSolver

    outcomes, by_series = [], GlobalSolver._by_series
    monkeypatch.setattr(GlobalSolver, "_by_series", lambda *a: outcomes.append(by_series(*a)) or outcomes[-1])
    points, values, _ = data(7, 500)
    kriging = Kriging(model).fit(points, values)
    targets, gridded = on_grid(kriging, 128, 0.1, support)
    assert any(outcomes)
    assert_same(kriging._fitted.predict(targets, np.empty((len(targets), 0)), support), gridded, 1e-8)


def test_measurement_error_is_filtered_out():
    points, values, targets = data(8)
    noisy, rough = (Kriging(f"{kind}(0.3) + exponential(1, 90)").fit(points, values) for kind in ("error", "nugget"))
    np.testing.assert_allclose(noisy.predict(targets).prediction, rough.predict(targets).prediction)
    np.testing.assert_allclose(noisy.predict(targets).variance, rough.predict(targets).variance - 0.3)
    assert_same(noisy.predict(points), noisy.predict(points + 1e-9), 1e-8)
    assert_same(noisy.leave_one_out(), rough.leave_one_out())


@pytest.mark.parametrize(
    "options", [{}, {"trend": 2}, {"transform": "log"}, {"mean": 3.0}, {"neighbors": 10, "transform": "log"}]
)
def test_leave_one_out_equals_leaving_each_out(options):
    points, values, _ = data(9, 30)
    values = np.exp(values)
    estimate = Kriging(MODEL, **options).fit(points, values).leave_one_out()
    for row in range(30):
        alone = Kriging(MODEL, **options).fit(np.delete(points, row, 0), np.delete(values, row)).predict(points[[row]])
        assert (estimate.prediction[row], estimate.variance[row]) == pytest.approx(
            (alone.prediction[0], alone.variance[0])
        )


@pytest.mark.parametrize("options", [{}, {"trend": 2}, {"transform": "log"}, {"transform": "normal-score"}])
def test_block_is_the_mean_of_its_points(options):
    points, values, targets = data(10)
    kriging = Kriging(MODEL, **options).fit(points, np.exp(values))
    steps = (np.arange(6) - 2.5) * 2
    each = [kriging.predict(targets + np.array([x, y])) for x in steps for y in steps]
    block = kriging.predict(targets, block=12)
    np.testing.assert_allclose(block.prediction, np.mean([one.prediction for one in each], axis=0), atol=1e-9)
    assert (block.variance < np.mean([one.variance for one in each], axis=0)).all()


def test_generalized_least_squares_residual_kriging_predicts_as_universal_kriging():
    points, values, targets = data(11)
    universal, residual = (
        Kriging(MODEL, trend=1, residual=on, gls=on).fit(points, values).predict(targets) for on in (False, True)
    )
    np.testing.assert_allclose(residual.prediction, universal.prediction, atol=1e-9)


def test_local_quadratic_trend_is_exact_in_a_tiny_corner_of_a_huge_area():
    points, _, targets = data(12)
    points = np.vstack([points, [[1e5, 0], [0, 1e5], [1e5, 1e5], [5e4, 2e4]]]) + 4e6
    surface = lambda p: ((p - 4e6) ** 2) @ [0.01, -0.02]  # noqa: E731
    estimate = Kriging(MODEL, trend=2, neighbors=20).fit(points, surface(points)).predict(targets + 4e6)
    np.testing.assert_allclose(estimate.prediction, surface(targets + 4e6), atol=1e-4)


def test_covariate_constant_among_the_neighbors_leaves_no_hole():
    points, values, targets = data(13, 300)
    drift = Kriging(MODEL, neighbors=8).fit(points, values, covariates=points[:, 0] > 50)
    plain = Kriging(MODEL, neighbors=8).fit(points, values)
    far = targets[np.abs(targets[:, 0] - 50) > 25]
    assert_same(drift.predict(far, covariates=far[:, 0] > 50), plain.predict(far))


@pytest.mark.parametrize("search", [{}, {"neighbors": 20}])
def test_gaussian_without_nugget_is_stabilized(search):
    random = np.random.default_rng(3)
    points = random.uniform(0, 100, (60, 2))
    values = 12.5 + 1.5 * gaussian_field(points, spherical(0.1, 0.9, 70), random)
    with pytest.warns(GeoKrigeWarning, match="was added to stabilize"):
        kriging = Kriging("gaussian(2, 90)", **search).fit(points, values)
    inside, added = random.uniform(10, 90, (300, 2)), kriging.model.nugget

    def gamma(h):
        return added * (h > 0) + 2 * (1 - np.exp(-3 * (h / 90) ** 2))

    nearest = np.argsort(distances(inside, points), axis=1)[:, : search.get("neighbors")]
    expected = [
        textbook_kriging(points[near], values[near], target[None], gamma)[0][0]
        for target, near in zip(inside, nearest, strict=True)
    ]
    predicted = kriging.predict(inside).prediction
    assert values.min() - np.ptp(values) < predicted.min() < predicted.max() < values.max() + np.ptp(values)
    assert predicted == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
def test_well_conditioned_gaussian_is_left_exact():
    points = np.indices((6, 6)).reshape(2, -1).T * 10.0
    assert str(Kriging("gaussian(1, 20)").fit(points, np.sin(points).sum(axis=1)).model) == "gaussian(1, 20)"


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("model", ["exponential(1, 90)", "gaussian(1, 30)", "matern(1, 40, nu=2.5)", "auto"])
@pytest.mark.parametrize("search", [{}, {"neighbors": 12}])
def test_nearly_coincident_sites_give_a_whole_and_sane_map(gap, model, search):
    points, values, _ = data(14, 40)
    points, values = np.vstack([points, points[:5] + gap]), np.r_[values, values[:5] + 1]
    predicted = on_grid(Kriging(model, **search).fit(points, values))[1].prediction
    assert np.abs(predicted).max() < 4 * np.abs(values).max()


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_automatic_map_scales_with_the_values(factor):
    points, _, targets = data(15)
    values = gaussian_field(points, GAMMA, np.random.default_rng(0))
    plain, scaled = (Kriging().fit(points, values * f).predict(targets) for f in (1, factor))
    np.testing.assert_allclose(scaled.prediction / factor, plain.prediction, atol=1e-3)
    np.testing.assert_allclose(scaled.variance / factor**2, plain.variance, rtol=1e-3)


def test_cokriging_without_cross_correlation_is_kriging_and_with_it_is_never_less_certain():
    points, values, targets = data(16)
    secondary = data(17, 150)[:2]
    for search in ({}, {"neighbors": 10}):
        alone = Kriging(MODEL, **search).fit(points, values).predict(targets)
        text = "nugget([[0.1, 0], [0, 5]]) + exponential([[1, {0}], [{0}, 400]], scale=30)"
        unrelated, related = (
            Kriging(text.format(c), **search).fit(points, values, secondaries=[secondary]) for c in (0, -17)
        )
        assert_same(unrelated.predict(targets), alone)
        assert (related.predict(targets).variance <= alone.variance + 1e-12).all()
        assert_same(on_grid(related)[1], related.predict(on_grid(related)[0]))


@pytest.mark.parametrize("count", [30, 400])
def test_cokriging_with_a_large_secondary_is_near_the_exact_result(count):
    points, _, targets = data(20, count + 1500)
    field = gaussian_field(points, GAMMA, np.random.default_rng(0))
    model = "nugget([[0.1, 0], [0, 0.1]]) + exponential([[1, 0.9], [0.9, 1]], scale=30)"
    usual, exact = (
        Kriging(model, neighbors=n).fit(points[:count], field[:count], secondaries=[(points[count:], field[count:])])
        for n in (None, "all")
    )
    assert usual.predict(targets).variance.mean() == pytest.approx(exact.predict(targets).variance.mean(), rel=0.06)
    cells, gridded = on_grid(usual, 20, 0.3)
    assert_same(usual.predict(cells), gridded, 1e-8)


@pytest.mark.parametrize("options", [{"mean": [0.3, -0.2]}, {"trend": 1}, {"neighbors": 7}])
def test_cokriging_equals_the_full_system(options):
    (a, za, targets), (b, zb, _) = data(18, 25), data(19, 40)
    sills, target = np.array([[1, 0.7], [0.7, 2]]), targets[:1]
    estimate = (
        Kriging("exponential([[1, 0.7], [0.7, 2]], scale=30)", **options)
        .fit(a, za, secondaries=[(b, zb)])
        .predict(target)
    )
    near = [np.argsort(distances(target, p)[0])[: options.get("neighbors")] for p in (a, b)]
    points, values = np.vstack([a[near[0]], b[near[1]]]), np.r_[za[near[0]], zb[near[1]]]
    which = np.repeat([0, 1], [len(rows) for rows in near])
    terms = 0 if "mean" in options else 3 if "trend" in options else 1
    basis = np.c_[np.ones(len(points)), points][:, :terms]
    f = np.hstack([basis * (which == v)[:, None] for v in (0, 1)])
    matrix = np.block(
        [[sills[which][:, which] * np.exp(-distances(points, points) / 30), f], [f.T, np.zeros((2 * terms,) * 2)]]
    )
    side = np.r_[
        sills[which, 0] * np.exp(-distances(points, target)[:, 0] / 30), np.r_[1, target[0]][:terms], np.zeros(terms)
    ]
    weights, means = np.linalg.solve(matrix, side), np.array(options.get("mean", [0, 0]))
    assert estimate.prediction[0] == pytest.approx(means[0] + weights[: len(points)] @ (values - means[which]))
    assert estimate.variance[0] == pytest.approx(1 - weights @ side)


def test_masked_values_are_not_used():
    with pytest.raises(GeoKrigeError, match="NaN"):
        Kriging("exponential(1, 3)").fit([0, 1, 2, 3], np.ma.masked_equal([1, 2, -9999, 4], -9999))
