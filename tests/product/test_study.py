"""explore, variogram and validate."""

import json

import numpy as np
import pandas as pd
import pytest
from layers import DISTANCE, MEUSE, points
from scipy import stats
from support import DATA, SPHERICAL, assert_matches, distances, reference, spherical, textbook_kriging

import geokrige_gis as gk

COAHUILA, THESIS = (
    DATA / "coahuila.csv",
    {"model": "error(2.44) + gaussian(4.5, scale=66800)", "neighbors": 16, "radius": 150000},
)


def test_coahuila_statistics(shell):
    # As printed in the thesis.
    facts = json.loads(shell("explore", COAHUILA, "--value", "temp", "--json", "-o", "e.html")[1])["fields"]["temp"]
    names = ("mean", "median", "lower_quartile", "upper_quartile", "variance", "skewness", "excess_kurtosis")
    assert [facts["statistics"][name] for name in names] == pytest.approx(
        [17.043, 17.4, 15.5, 18.5, 4.638, -0.467, -0.410], abs=5e-4
    )
    shapiro, grubbs = facts["normality"]["shapiro_wilk"], facts["outliers"]["grubbs"]
    assert (shapiro["w"], facts["normality"]["kolmogorov_smirnov"]["d"], grubbs["g"]) == pytest.approx(
        (0.96852, 0.14022, 2.15596), abs=5e-6
    )
    assert shapiro["p"] == pytest.approx(0.700, abs=5e-4) and grubbs["p"] == pytest.approx(0.4797, abs=5e-5)


def thesis_kriging(xy, values, holds_back):
    """Each station by a dense solve of the thesis's model and search. Its error term is only on the diagonal."""
    between, predictions = distances(xy, xy), []
    covariance = 4.5 * np.exp(-((between / 66800) ** 2))
    for station, away in enumerate(between):
        near = np.argsort(away)[int(holds_back) :][:16]
        near = near[away[near] <= 150000]
        ones = np.ones((len(near), 1))
        matrix = np.block([[covariance[np.ix_(near, near)] + 2.44 * np.eye(len(near)), ones], [ones.T, 0]])
        predictions.append(values[near] @ np.linalg.solve(matrix, np.r_[covariance[near, station], 1])[:-1])
    return np.array(predictions)


@pytest.mark.parametrize(("scheme", "stated_mse"), [({"test": COAHUILA}, 1.534), ({}, 2.583)], ids=["own", "held back"])
def test_coahuila_validation(scheme, stated_mse):
    rows = pd.read_csv(COAHUILA)
    xy = points(rows[["lon", "lat"]].to_numpy(), 4326).to_crs(32614).get_coordinates().to_numpy()
    observed = rows.temp.to_numpy()
    predicted = thesis_kriging(xy, observed, holds_back=not scheme)
    squares, line = np.sum((predicted - observed) ** 2), stats.linregress(predicted, observed)
    expected = {
        "mean_error": np.mean(predicted - observed),
        "mse": squares / len(rows),
        "percent_error": 100 * np.sqrt(squares / (len(rows) - 1)) / observed.mean(),
        "effectiveness": 100 * (1 - squares / np.sum((observed - observed.mean()) ** 2)),
        "r": line.rvalue,
        "intercept": line.intercept,
        "slope": line.slope,
        "f": (line.slope / line.stderr) ** 2,
    }
    check = gk.validate(COAHUILA, "temp", **scheme, **THESIS).summary["cross_validation"]
    found = check | check["correlation"] | check["regression"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-7)
    # What docs/agreement.md says.
    assert expected["mse"] == pytest.approx(stated_mse, abs=5e-4)
    if scheme:
        np.testing.assert_allclose(predicted, reference("coahuila_published")["prediction"], rtol=0, atol=0.002)


def test_advice_names_the_transform_the_trend_and_the_wrong_row():
    random = np.random.default_rng(0)
    xy = random.uniform(0, 100, (150, 2))
    sloping = xy[:, 0] / 10 + random.normal(0, 0.3, 150)
    sloping[xy[:, 0].argmin()] = 8
    frame = points(xy, skewed=np.exp(random.normal(size=150)), sloping=sloping)
    summary = gk.explore(frame, ["skewed", "sloping"]).summary
    skewed, sloped = (summary["fields"][name] for name in ("skewed", "sloping"))
    assert [item["option"] for item in skewed["advice"][:2]] == ["--transform log", None]
    assert [item["option"] for item in sloped["advice"][:2]] == [None, "--trend 1"]
    assert (
        sloped["outliers"]["spatial"]["rows"][0]["row"] == xy[:, 0].argmin() + 1
        and sloped["outliers"]["box_plot"]["count"] == 0
    )
    assert summary["correlations"]["spearman"][0][1] == pytest.approx(frame.skewed.corr(frame.sloping, "spearman"))


@pytest.mark.parametrize("command", ["explore", "variogram", "validate", "krige"])
@pytest.mark.parametrize("values", [[5, 5, 5, 5, 5, 5], [1, 4, 2]], ids=["constant", "three"])
def test_what_the_data_cannot_support_is_unavailable_with_a_reason(shell, tmp_path, command, values):
    pd.DataFrame({"x": [0, 9, 1, 7, 5, 2][: len(values)], "y": [0, 1, 2, 8, 3, 9][: len(values)], "v": values}).to_csv(
        "s.csv", index=False
    )
    code, out, err = shell(command, "s.csv", "--value", "v", "--json", "-o", "o")
    assert code == 0, err
    assert "NaN" not in out and ("needs at least" in out or "do not vary" in out)
    assert command == "krige" or "unavailable: " in next(tmp_path.glob("*.html")).read_text()


def test_variogram_command_equals_gstat_and_writes_what_krige_takes(shell):
    lags = ["--lag", 100, "--max-distance", 1500, "--table", "lags.csv"]
    code, out, _ = shell(
        "variogram",
        MEUSE,
        "--value",
        "log_zinc",
        *lags,
        "--model",
        "spherical",
        "--fit",
        "wls",
        "-o",
        "m.json",
        "--json",
    )
    written, expected = pd.read_csv("lags.csv"), reference("variogram")
    assert code == 0 and written.pairs.tolist() == expected["pairs"].tolist()
    np.testing.assert_allclose(written.gamma, expected["gamma"], rtol=1e-7)
    # The range is gstat's.
    assert (
        json.loads(out)["range"]
        == gk.krige(MEUSE, "log_zinc", model="m.json", cell_size=500).model.range
        == pytest.approx(942.5, abs=0.05)
    )


def test_default_variogram_is_the_model_that_krige_chooses():
    result = gk.variogram(MEUSE, "zinc", transform="log")
    assert result.model == gk.krige(MEUSE, "zinc", transform="log", cell_size=500).model
    families = result.summary["families"]
    assert [row["chosen"] for row in families] == [True] + [False] * (len(families) - 1)
    assert families[0]["rmse"] == pytest.approx(result.summary["cross_validation"]["rmse"])
    # The least that 999 permutations can give: none is as smooth as the data.
    assert result.summary["independence"]["p"] == 1 / (999 + 1)


@pytest.mark.parametrize(("name", "flags"), [("leave_one_out", []), ("leave_one_out_16", ["--neighbors", 16])])
def test_validate_equals_gstat(shell, name, flags):
    assert shell("validate", MEUSE, "--value", "log_zinc", "--model", SPHERICAL, *flags, "-o", "e.csv")[0] == 0
    rows = pd.read_csv("e.csv")
    assert_matches(name, rows.prediction, rows.variance)
    np.testing.assert_allclose(rows.z_score, (rows.prediction - rows.log_zinc) / np.sqrt(rows.variance), atol=1e-9)


@pytest.mark.parametrize("scheme", [{"folds": 4}, {"spatial_blocks": 800}, {"spatial_blocks": True, "folds": 3}])
def test_each_fold_is_predicted_from_the_others(scheme):
    result = gk.validate(MEUSE, "log_zinc", model=SPHERICAL, **scheme)
    rows = result.errors
    xy, means = rows.get_coordinates().to_numpy(), np.empty(len(rows))
    for fold in rows.fold.unique():
        held = (rows.fold == fold).to_numpy()
        expected = textbook_kriging(xy[~held], rows.observed[~held].to_numpy(), xy[held], spherical(0.05, 0.59, 900))
        np.testing.assert_allclose([rows.prediction[held], rows.variance[held]], expected)
        means[held] = rows.observed[~held].mean()
    assert result.summary["cross_validation"]["baselines"]["mean"]["mae"] == pytest.approx(
        np.abs(means - rows.observed).mean()
    )
    if scheme == {"spatial_blocks": 800}:
        assert (rows.groupby(list(((xy - xy.min(axis=0)) // 800).T)).fold.nunique() == 1).all()


def test_models_are_ranked_beside_inverse_distance():
    result = gk.validate(MEUSE, "log_zinc", model=["nugget(1)", SPHERICAL])
    assert [model["name"] for model in result.summary["models"]] == [SPHERICAL, "nugget(1)"]
    xy, values = result.errors.get_coordinates().to_numpy(), result.errors.observed.to_numpy()
    squared = ((xy[:, None] - xy) ** 2).sum(axis=2)
    near = np.argsort(squared, axis=1)[:, 1:13]
    expected = np.average(values[near], weights=1 / np.take_along_axis(squared, near, 1), axis=1)
    assert result.summary["cross_validation"]["baselines"]["inverse_distance"]["mae"] == pytest.approx(
        np.abs(expected - values).mean()
    )


@pytest.mark.parametrize(
    "options",
    [
        {"mean": 470},
        {"trend": 2},
        {"covariate": DISTANCE},
        {"covariate": "elev", "residual": True, "gls": True},
        {"transform": "boxcox"},
        {"transform": "normal-score"},
        {"secondary": "elev"},
        {"secondary": DISTANCE},
    ],
    ids=str,
)
def test_every_method_validates_with_an_automatic_model_and_a_neighborhood(options):
    for scheme in ({}, {"folds": 5}):
        check = gk.validate(MEUSE, "zinc", neighbors=30, **options, **scheme).summary["cross_validation"]
        assert (
            check["count"] == 155
            and check["rmse"] < 0.75 * check["baselines"]["mean"]["rmse"]
            and check["coverage_95"] > 0.88
        )
