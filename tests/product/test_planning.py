"""simulate and network."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from layers import DISTANCE, MEUSE, PLAIN, centers, meuse_targets, points, read
from support import SPHERICAL, distances, reference, spherical, textbook_kriging

import geokrige_gis as gk

SITES, GAMMA = gpd.read_file(MEUSE), spherical(0.05, 0.59, 900)
XY = SITES.get_coordinates().to_numpy()
ZINC = {"model": SPHERICAL, "boundary": PLAIN}


@pytest.mark.parametrize(
    "options",
    [{}, {"neighbors": 30, "trend": 1}, {"covariate": DISTANCE}, {"model": "error(0.2) + exponential(0.5, 900)"}],
    ids=str,
)
def test_mean_and_variance_of_realizations_converge_to_kriging(options):
    options = ZINC | {"cell_size": 150} | options
    simulated, kriged = (
        gk.simulate(MEUSE, "log_zinc", realizations=400, **options),
        gk.krige(MEUSE, "log_zinc", **options),
    )
    assert (np.isnan(simulated.mean) == np.isnan(kriged.prediction)).all()
    assert np.nanmean((simulated.mean - kriged.prediction) ** 2 / (kriged.variance / 400)) == pytest.approx(1, abs=0.4)
    assert np.nanmean(simulated.variance / kriged.variance) == pytest.approx(1, abs=0.04)


def test_lognormal_realizations_at_points_honor_samples_and_converge():
    options = {"model": SPHERICAL, "transform": "log"}
    at_sites = gk.simulate(MEUSE, "zinc", at=SITES, realizations=3, **options).places
    np.testing.assert_allclose(at_sites[["sim_1", "sim_2", "sim_3"]], np.tile(SITES[["zinc"]], 3), rtol=1e-6)
    logs = np.log(
        gk.simulate(MEUSE, "zinc", at=meuse_targets(), realizations=1000, **options).places.filter(like="sim_")
    )
    np.testing.assert_allclose(logs.mean(axis=1), reference("ordinary")["prediction"], atol=0.08)
    np.testing.assert_allclose(logs.var(axis=1), reference("ordinary")["variance"], rtol=0.2)


def test_grid_honors_samples_on_cell_centers_and_the_seed_decides_all():
    random = np.random.default_rng(0)
    cells = random.choice(200 * 200, 30, replace=False)
    samples = points(np.column_stack([cells % 200 + 0.5, 199.5 - cells // 200]), z=random.normal(size=30))
    options = {"model": "nugget(0.2) + spherical(1, 40)", "extent": (0, 0, 200, 200), "cell_size": 1, "realizations": 3}
    fields = gk.simulate(samples, "z", threads=1, **options).realizations
    np.testing.assert_allclose(fields.reshape(3, -1)[:, cells], np.tile(samples.z, (3, 1)), atol=1e-5)
    np.testing.assert_array_equal(gk.simulate(samples, "z", threads=3, **options).realizations, fields)
    assert np.abs(gk.simulate(samples, "z", seed=1, **options).realizations - fields).mean() > 0.5


def test_unconditional_field_needs_no_samples_and_has_no_seam_between_tiles():
    fields = gk.simulate(
        unconditional=True, model="spherical(2, 10)", mean=7, extent=(0, 0, 260, 140), cell_size=1, realizations=30
    ).realizations
    assert (fields.mean(), fields.var()) == pytest.approx((7, 2), rel=0.03)
    steps = np.mean(np.diff(fields, axis=2) ** 2, axis=(0, 1)) / 2
    assert steps == pytest.approx(np.full(259, spherical(0, 2, 10)(1)), rel=0.12)


def test_summaries_are_those_of_the_bands_written(tmp_path):
    summary = gk.simulate(
        MEUSE, "zinc", transform="log", exceed=500, realizations=20, cell_size=25, output=tmp_path / "s.tif", **ZINC
    ).summary
    fields = read(tmp_path / "s.tif").astype(float)
    np.testing.assert_allclose(read(tmp_path / "s_variance.tif")[0], fields.var(axis=0, ddof=1), rtol=1e-4)
    np.testing.assert_allclose(
        read(tmp_path / "s_quantile.tif"), np.quantile(fields, [0.05, 0.5, 0.95], axis=0), rtol=1e-5
    )
    np.testing.assert_allclose(
        np.nan_to_num(read(tmp_path / "s_exceed.tif")[0]), (fields > 500).mean(axis=0), atol=1e-6
    )
    assert summary["regional_mean"]["values"] == pytest.approx(np.nanmean(fields, axis=(1, 2)))
    assert summary["area_above"][0]["area"]["values"] == pytest.approx((fields > 500).sum(axis=(1, 2)) * 625)


@pytest.mark.parametrize(("block", "tolerance"), [(0, 1e-7), (50, 5e-3), (200, 5e-3)])
def test_spacing_agrees_with_ossfim(block, tolerance):
    # gstat takes a block as 4 × 4 Gauss points, and we as 6 × 6 even ones.
    expected = reference("ossfim")[reference("ossfim")["block"] == block]
    table = gk.network_spacing(spacings=expected["spacing"], block=block or None, neighbors=24, **ZINC).table
    np.testing.assert_allclose(
        table[table.lattice == "square"].standard_error, expected["error"], rtol=0, atol=tolerance
    )


@pytest.mark.parametrize("lattice", ["square", "triangular"])
def test_spacing_for_a_target_gives_that_error_when_its_sites_are_kriged(tmp_path, lattice):
    area = gpd.GeoSeries([shapely.box(179_000, 330_000, 182_000, 333_000)], crs=28992)
    result = gk.network_spacing(
        model=SPHERICAL, boundary=area, target_error=0.45, neighbors=150, lattice=lattice, output=tmp_path / "s.gpx"
    )
    sites = result.sites.get_coordinates().to_numpy()
    middle = np.indices((60, 60)).reshape(2, -1).T * 6 + [180_300, 331_300]
    assert np.sqrt(textbook_kriging(sites, np.zeros(len(sites)), middle, GAMMA)[1].max()) == pytest.approx(
        0.45, abs=0.002
    )
    assert result.sites.within(area[0]).all() and len(sites) == result.summary["sites"]
    waypoints = gpd.read_file(tmp_path / "s.gpx", layer="waypoints")
    np.testing.assert_allclose(waypoints.get_coordinates(), result.sites[["longitude", "latitude"]], atol=1e-6)


def test_budget_and_several_variables():
    summary = gk.network_spacing(
        MEUSE, ["zinc", "lead"], boundary=PLAIN, transform="log", budget=3000, cost_per_site=25
    ).summary
    assert 110 <= summary["sites"] <= 120 and summary["proposed"][0]["cost"] == 25 * summary["sites"]
    rows = [row for row in summary["table"] if (row["variable"], row["lattice"]) == ("lead (log)", "triangular")]
    assert rows[0]["gain"] == pytest.approx(100 * (1 - rows[0]["standard_error"] / rows[-1]["standard_error"]))


def variances(sites, result, drift=None):
    cells = centers(result.grid)[np.isfinite(result.before).ravel()]
    return textbook_kriging(sites, np.zeros(len(sites)), cells, GAMMA, **({"drift": drift} if drift else {}))[1]


@pytest.mark.parametrize("criterion", ["mean", "max"])
def test_added_sites_equal_brute_force_and_beat_random_designs(criterion):
    result = gk.network_add(MEUSE, count=10, criterion=criterion, cell_size=60, **ZINC)
    added, judge = result.sites.get_coordinates().to_numpy(), getattr(np, criterion)
    for count in (1, 4, 10):
        expected = variances(np.vstack([XY, added[:count]]), result)
        assert (result.sites.mean_var[count - 1], result.sites.max_var[count - 1]) == pytest.approx(
            (expected.mean(), expected.max())
        )
    np.testing.assert_allclose(result.after[np.isfinite(result.after)], expected)
    cells, random = centers(result.grid)[np.isfinite(result.before).ravel()], np.random.default_rng(0)
    assert judge(expected) < min(
        judge(variances(np.vstack([XY, random.choice(cells, 10, replace=False) + 1]), result)) for _ in range(100)
    )


def test_first_choices_are_the_best_of_all(tmp_path):
    def plane(p):
        return np.c_[np.ones(len(p)), (p - XY[0]) / 1000]

    candidates, options = meuse_targets()[::4], ZINC | {"cell_size": 150, "trend": 1}
    added = gk.network_add(MEUSE, count=2, candidates=candidates, **options)
    outcomes = [
        variances(np.vstack([XY, site]), added, plane).mean() for site in candidates.get_coordinates().to_numpy()
    ]
    assert added.sites.index[0] == candidates.index[np.argmin(outcomes)]
    thinned = gk.network_thin(SITES[:60], count=5, output=tmp_path / "t.gpkg", **options)
    assert thinned.sites.index[0] == np.argmin(
        [variances(np.delete(XY[:60], row, 0), thinned, plane).mean() for row in range(60)]
    )
    assert thinned.sites.mean_var.iloc[-1] == pytest.approx(
        variances(np.delete(XY[:60], thinned.sites.index, 0), thinned, plane).mean()
    )


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: gk.simulate(MEUSE, "zinc", model="linear(1)"), "has no sill"),
        (lambda: gk.network_spacing(target_error=0.2, **ZINC), "because of the nugget"),
        (lambda: gk.network_add(MEUSE, count=5, candidates=meuse_targets()[:3], **ZINC), "3 usable candidates for 5"),
        (lambda: gk.network_add(MEUSE, count=5, candidates=SITES, **ZINC), "repeat a site"),
        (lambda: gk.network_thin(MEUSE, count=155, **ZINC), "at most 152"),
    ],
)
def test_impossible_plans_are_explained(call, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        call()


def test_spacing_finds_the_worst_place_under_anisotropy():
    table = gk.network_spacing(
        boundary=PLAIN, model="spherical(1, 900, azimuth=45, ratio=0.1)", spacings=100, neighbors=144
    ).table
    turn = np.array([[1, 10], [1, -10]]) / np.sqrt(2)
    sites, cell = (np.indices((12, 12)).reshape(2, -1).T - 5) * 100.0, np.indices((41, 41)).reshape(2, -1).T * 2.5
    worst = textbook_kriging(sites @ turn, np.zeros(144), cell @ turn, spherical(0, 1, 900))[1].max()
    assert table.standard_error[0] == pytest.approx(np.sqrt(worst), rel=0.01)


def test_new_sites_do_not_depend_on_a_coarse_grid_for_candidates():
    sites = (
        gk.network_add(MEUSE, model=SPHERICAL, boundary=PLAIN, cell_size=500, count=30)
        .sites.get_coordinates()
        .to_numpy()
    )
    assert np.sum(distances(sites, sites) == 0) == 30


def test_simulated_polygons_count_by_their_area():
    plots = [shapely.box(181_050, 333_590, 181_090, 333_630), shapely.box(179_400, 330_200, 180_400, 331_200)]
    result = gk.simulate(MEUSE, "log_zinc", model=SPHERICAL, at=plots, realizations=5)
    expected = np.average(result.places.filter(like="sim_"), axis=0, weights=shapely.area(plots))
    assert result.summary["regional_mean"]["values"] == pytest.approx(expected)
