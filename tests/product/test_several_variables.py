"""cokrige, components and igc."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from layers import DISTANCE, MEUSE, PLAIN, centers, meuse_targets, points, write_raster
from support import (
    DATA,
    JURA,
    SPHERICAL,
    assert_matches,
    distances,
    gaussian_field,
    spherical,
)

import geokrige_gis as gk

SITES = gpd.read_file(MEUSE)
TRAIN, TEST = DATA / "jura_train.csv", DATA / "jura_test.csv"


def test_secondary_from_a_field_with_blanks_or_from_two_files(shell):
    pd.concat([pd.read_csv(TRAIN), pd.read_csv(TEST).drop(columns="Cd")]).to_csv("both.csv", index=False)
    for source in (
        ["both.csv", "--secondary", "Zn"],
        [TRAIN, "--secondary", "both.csv:Zn"],
        [TRAIN, "--secondary", "Zn", "--secondary", f"{TEST}:Zn"],
    ):
        assert (
            shell("cokrige", *source, "--value", "Cd", "--model", JURA, "--at", TEST, "-o", "o.csv", "--no-report")[0]
            == 0
        )
        assert_matches("cokriging", *pd.read_csv("o.csv")[["prediction", "variance"]].to_numpy().T)


def test_layer_in_another_crs_shares_its_sites_and_the_report_says_it_helped(tmp_path):
    everything = gpd.read_file(MEUSE)
    options = {"boundary": PLAIN, "cell_size": 100, "neighbors": 20, "transform": "log", "exceed": 500}
    same, moved = (
        gk.cokrige(everything[::3], "zinc", secondary=(layer, "lead"), **options)
        for layer in (everything, everything.to_crs(4326))
    )
    np.testing.assert_allclose(moved.prediction, same.prediction, rtol=1e-3)
    same.save(tmp_path / "z.tif")
    assert "The secondary helped" in (tmp_path / "z_report.html").read_text()
    again = gk.cokrige(
        everything[::3], "zinc", secondary=(everything, "lead"), model=tmp_path / "z_model.json", **options
    )
    np.testing.assert_allclose(again.exceed, same.exceed, atol=1e-9)


def test_variables_with_no_site_in_common():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 100, (1100, 2))
    field = gaussian_field(xy, spherical(0.01, 1, 25), random)
    primary, dense = points(xy[:50], z=field[:50]), points(xy[50:900], s=5 * field[50:900] + random.normal(0, 0.5, 850))
    helped = gk.cokrige(primary, "z", secondary=(dense, "s"), at=points(xy[900:]), neighbors=24).places
    alone = gk.krige_at(primary, "z", points(xy[900:]))
    assert np.std(helped.prediction - field[900:]) < 0.75 * np.std(alone.prediction - field[900:])
    with pytest.raises(gk.GeoKrigeError, match="share fewer than 10 sites"):
        gk.cokrige(primary, "z", secondary=(dense.set_geometry(dense.translate(105, 0)), "s"))


def test_collocated_equals_the_markov_cokriging_system(tmp_path):
    random = np.random.default_rng(1)
    cells = np.indices((20, 20)).reshape(2, -1).T[:, ::-1] * [5, -5] + [2.5, 97.5]
    field = gaussian_field(cells, spherical(0.1, 0.9, 50), random)
    secondary = 3 + 2 * field + random.normal(size=400)
    raster = write_raster(tmp_path / "s.tif", secondary.reshape(20, 20), 0, 100, 5, None)
    rows, target = random.choice(399, 40, replace=False), 399
    found = gk.cokrige(
        points(cells[rows], z=field[rows]),
        "z",
        secondary=raster,
        model="nugget(0.1) + spherical(0.9, 50)",
        mean=0,
        at=points(cells[[target]]),
    ).places
    slope, intercept = np.polyfit(field[rows], secondary[rows], 1)
    noise = np.sum((secondary[rows] - intercept - slope * field[rows]) ** 2) / 38
    covariance = 1 - spherical(0.1, 0.9, 50)(distances(*[cells[[*rows, target]]] * 2))
    factors = np.r_[np.ones(40), slope]
    side = covariance[-1] * factors
    weights = np.linalg.solve(covariance * np.outer(factors, factors) + np.diag(np.r_[np.zeros(40), noise]), side)
    assert found.prediction[0] == pytest.approx(weights @ np.r_[field[rows], secondary[target] - intercept])
    assert found.variance[0] == pytest.approx(1 - weights @ side)


@pytest.mark.parametrize(
    "flags",
    [
        ["--secondary", DISTANCE],
        ["--secondary", "lead", "--secondary", "copper", "--condense", "igc"],
        ["--secondary", "lead", "--secondary", "om", "--condense", "pca", "--trend", 1, "--block", "cell"],
    ],
)
def test_other_secondaries_reduce_the_error(shell, flags):
    code, out, _ = shell(
        "cokrige",
        MEUSE,
        "--value",
        "log_zinc",
        *flags,
        "--boundary",
        PLAIN,
        "--cell-size",
        200,
        "-o",
        "c.tif",
        "--json",
    )
    compared = json.loads(out)["comparison"]
    assert code == 0 and compared["cokriging"]["rmse"] < compared["kriging"]["rmse"]
    assert compared["cokriging"]["mean_variance"] <= compared["kriging"]["mean_variance"]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"secondary": "flat"}, "constant"),
        ({"secondary": "twice"}, "duplicates"),
        ({"secondary": "zinc"}, "duplicates"),
        ({"secondary": "lead", "model": SPHERICAL}, "each sill as a matrix"),
        ({"secondary": "lead", "model": "spherical([[1, 5], [5, 1]], 900)"}, "positive semi-definite"),
        ({}, "needs `secondary`"),
    ],
)
def test_useless_secondaries_are_explained(options, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        gk.cokrige(gpd.read_file(MEUSE).assign(flat=1, twice=lambda d: 2 * d.zinc), "zinc", **options)


def test_igc_splits_numbers_at_their_median(shell):
    frame = points([(0, 1), (1, 1), (2, 1), (3, 1)], a=[1, 2, 3, 4], b=[0, 1, 0, 0], c=[9, 1, 9, 1])
    # 001, 010, 101 and 100, in the order 000 100 010 001 110 101 011 111.
    assert gk.igc(frame, ["a", "b", "c"]).igc.tolist() == [3, 2, 5, 1]
    assert shell("igc", MEUSE, "--value", "zinc", "--value", "om", "-o", "i.gpkg")[0] == 0
    assert gpd.read_file("i.gpkg").igc.isna().sum() == 2


def test_components_are_kriged_scores_of_the_correlation_matrix(tmp_path):
    frame, names = gpd.read_file(MEUSE), ["zinc", "lead", "elev"]
    result = gk.components(frame, names, model=SPHERICAL, cell_size=200, output=tmp_path / "pc.tif")
    values, vectors = np.linalg.eigh(frame[names].corr())
    assert result.summary["explained"] == pytest.approx(values[::-1] / 3)
    scores = ((frame[names] - frame[names].mean()) / frame[names].std()) @ vectors[:, -1] * np.sign(vectors[0, -1])
    assert np.array(result.summary["loadings"])[:, 0] == pytest.approx(frame[names].corrwith(scores))
    expected = gk.krige_at(frame.assign(s=scores), "s", points(centers(result.grid), 28992), model=SPHERICAL)
    np.testing.assert_allclose(result.prediction[0].ravel(), expected.prediction, atol=1e-5)
    assert list(gk.components(frame, names, count=2, model=SPHERICAL, at=meuse_targets()).places)[1:5] == [
        "PC1",
        "PC2",
        "variance_PC1",
        "variance_PC2",
    ]


@pytest.mark.parametrize("is_intrinsic", [True, False])
def test_intrinsic_correlation_is_told_from_correlation_by_scale(is_intrinsic):
    random = np.random.default_rng(2)
    xy = random.uniform(0, 100, (500, 2))
    long, short = (
        gaussian_field(xy, spherical(0.01, 1, 40), random, 3),
        gaussian_field(xy, spherical(0.5, 0.5, 4), random, 3),
    )
    mixing = np.array([[1, 0.3, 0], [0.8, -0.5, 0.2], [0.1, 0.4, 1]])
    fields = (
        mixing @ (long + short)
        if is_intrinsic
        else np.outer([1, 1, 0], long[0]) + np.outer([1, -0.2, 0.6], short[0]) + 0.3 * short[[1, 2, 1]]
    )
    summary = gk.components(
        points(xy, **dict(zip("abc", fields, strict=True))), list("abc"), model="nugget(1)", cell_size=50
    ).summary
    assert summary["intrinsic"]["holds"] == is_intrinsic
    if not is_intrinsic:
        first = np.array(summary["scales"][-1]["loadings"])[:, 0]
        assert np.degrees(np.arccos(first @ [1, 1, 0] / np.linalg.norm(first) / np.sqrt(2))) < 15


def test_nuggets_of_variables_at_different_sites_are_unrelated():
    result = gk.cokrige(SITES[::2], "zinc", secondary=(SITES[1::2], "lead"), cell_size=500)
    assert result.model.structures[0].sills[0, 1] == 0 and any("share almost no sites" in n for n in result.notices)


def test_test_set_keeps_its_secondaries():
    check = gk.validate(DATA / "jura_train.csv", "Cd", secondary=["Zn", "Ni"], test=DATA / "jura_test.csv").summary
    assert check["cross_validation"]["mae"] == pytest.approx(0.470, abs=5e-4)
