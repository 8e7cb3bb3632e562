"""What the verdict, the summary and the report say of a learned trend."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from layers import points, write_raster

import geokrige_gis as gk
from geokrige_gis.checks.covariate_reach import Reach
from geokrige_gis.checks.covariate_study import CovariateStudy
from geokrige_gis.checks.extrapolation import extrapolated
from geokrige_gis.checks.gain import Gain
from geokrige_gis.checks.remedies import Remedies
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.core.predictor import Description, Effect
from geokrige_gis.core.variable import ClassLayer, Variable

NAMES = ["wet", "idle", "spare"]


def survey(count, seed):
    """The values are a parabola in one covariate, and a step in one class."""
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(random.uniform(-1, 1, (count, 3)), columns=NAMES)
    rows[["x", "y"]] = random.uniform(0, 1000, (count, 2))
    rows["soil"] = random.choice(["clay", "loam", "sand"], count)
    return rows.assign(v=20 + 10 * rows.wet**2 + 3 * (rows.soil == "clay") + random.normal(0, 0.3, count))


def told(result):
    return " ".join(result.summary["verdict"])


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    """A fifth of the places are too wet, a tenth lack the wetness, and all are beyond an idle covariate's range."""
    places = survey(100, 1).drop(columns="v")
    places["wet"] = np.r_[np.full(20, 2.0), np.full(10, np.nan), places.wet[30:]]
    places["idle"] += 5
    folder = tmp_path_factory.mktemp("learned")
    given = {"covariate": NAMES, "classes": "soil", "adaptive": True, "output": folder / "v.csv"}
    result = gk.krige(survey(120, 0), "v", at=places, **given)
    return result, next(folder.glob("*.html")).read_text(encoding="utf-8")


def test_the_covariate_that_drives_the_field_ranks_first_and_has_its_true_shape(mapped):
    wet, soil, *idle = mapped[0].summary["learned_trend"]["effects"]
    assert (wet["name"], soil["name"]) == ("wet", "soil") and sum(one["share"] for one in idle) < 0.03
    assert wet["means"] == pytest.approx(21 + 10 * np.array(wet["levels"]) ** 2, abs=1.2)
    by_class = dict(zip(soil["levels"], soil["means"], strict=True))
    assert by_class["clay"] - by_class["sand"] == pytest.approx(3, abs=1)


def test_the_gain_is_over_no_covariates(mapped):
    result, html = mapped
    summary, learned = result.summary, result.summary["learned_trend"]
    ratio = summary["cross_validation"]["rmse"] / learned["without_covariates"]["rmse"]
    assert learned["gain"]["rmse"] == pytest.approx(1 - ratio) and ratio < 0.4
    assert summary["plain_cross_validation"] == learned["without_covariates"]
    assert "Beside the same method with no covariates" in told(result) and "rests most on wet" in told(result)
    assert "With no covariates" in html and "partial dependence" in html and "Gray places" in html
    assert "Plain kriging" not in html and "rougher than that" not in html


def test_only_covariates_that_matter_count_as_beyond_or_lacking(mapped):
    result = mapped[0]
    learned = result.summary["learned_trend"]
    assert (learned["share_beyond"], learned["share_lacking"]) == pytest.approx((0.2, 0.1))
    assert "On 20% of the map, a covariate that matters is beyond its range at the samples (wet)" in told(result)
    assert "On 10% of the map, a covariate that matters is missing" in told(result) and "nan" not in told(result)


def test_gaps_and_classes_are_never_beyond():
    sampled = np.array([[0, np.nan, 0], [1, np.nan, 0], [np.nan, np.nan, 0.5]])
    soil = ClassLayer("soil", (2,), ("clay", "sand"))
    known = Variable(np.zeros((3, 2)), np.zeros(3), "v", sampled, ("a", "b", "soil = clay"), class_layers=(soil,))
    reach = Reach.of(known, np.array([[2, 9, 1], [np.nan, 9, 0], [1.05, 9, np.nan]]))
    assert reach.names == ("a", "b", "soil")
    assert np.argwhere(reach.is_beyond).tolist() == [[0, 0]]
    assert np.argwhere(reach.is_lacking).tolist() == [[1, 0], [2, 2]]


def test_importances_are_asked_for_only_if_needed_and_add_up_among_covariates_that_repeat():
    names = tuple(f"band {number}" for number in range(50))
    known = Variable(np.zeros((2, 2)), np.zeros(2), "v", np.outer([0, 1], np.ones(50)), names)
    settings = SimpleNamespace(learns_trend=True, adaptive=False)
    predictor, covariates = SimpleNamespace(primary=known, settings=settings, has_baseline=False), np.zeros((10, 50))

    def concerns():
        return extrapolated(
            predictor, covariates[:, :2], covariates, Remedies(frozenset(), frozenset()), SideFeedback()
        )

    assert not concerns()
    predictor.effects = [Effect(name, 0.02, (), ()) for name in names]
    covariates[:, 7] = 3
    assert not concerns()
    covariates[:4, 8:20] = 3
    assert concerns()[0].text.startswith("On 40% of the map")


def test_covariates_that_lose_are_to_be_left_out():
    own, bare = (SimpleNamespace(rmse=size, calibration={"crps": size / 2}) for size in (1.1, 1.0))
    gain = Gain(Description("", baseline="no covariates", figures={"learned_trend": {}}), own, bare)
    study = CovariateStudy(SimpleNamespace(effects=[]), gain)
    assert "10% larger" in study.sentences()[0] and "leave them out" in study.sentences()[1]
    tied = dataclasses.replace(study, gain=dataclasses.replace(gain, own=bare))
    assert "add little" in tied.sentences()[1]


def test_validate_names_its_second_row(tmp_path):
    result = gk.validate(survey(60, 2), "v", covariate=NAMES, adaptive=True, folds=2, output=tmp_path / "errors.csv")
    assert [one["name"] for one in result.summary["models"]] == ["adaptive", "no covariates"]
    assert result.summary["learned_trend"]["gain"]["rmse"] > 0.2 and "rests most on wet" in told(result)
    assert "partial dependence" in next(tmp_path.glob("*.html")).read_text(encoding="utf-8")


def test_groups_say_where_the_covariates_helped(tmp_path):
    noise = survey(50, 4).assign(v=np.random.default_rng(1).normal(size=50), year="second")
    rows = pd.concat([survey(50, 3).assign(year="first"), noise], ignore_index=True)
    given = {"by": "year", "covariate": NAMES, "adaptive": True, "output": tmp_path / "v.csv"}
    result = gk.krige(rows, "v", at=survey(30, 5).drop(columns="v"), **given)
    assert "used in 1 of the 2 maps" in told(result) and "wet in 1" in told(result)
    assert result.summary["groups"]["second"]["learned_trend"]["effects"] == []
    assert "The covariates in each group" in next(tmp_path.glob("*.html")).read_text(encoding="utf-8")


def test_totals_show_the_covariates(tmp_path):
    random = np.random.default_rng(6)
    wet, cells = random.uniform(0, 1, (20, 20)), np.unravel_index(random.permutation(400)[:70], (20, 20))
    write_raster(tmp_path / "wet.tif", wet, 500_000, 5_001_000, 50, 32631, None)
    xy = np.column_stack([500_025 + 50 * cells[1], 5_000_975 - 50 * cells[0]])
    samples = points(xy, 32631, v=5 + 10 * wet[cells] + random.normal(0, 0.3, 70))
    given = {"covariate": tmp_path / "wet.tif", "adaptive": True, "cell_size": 50, "realizations": 40}
    result = gk.totals(samples, "v", output=tmp_path / "totals.csv", **given)
    assert result.summary["learned_trend"]["gain"]["rmse"] > 0.5 and "with no covariates" in told(result)
    assert "partial dependence" in next(tmp_path.glob("*.html")).read_text(encoding="utf-8")


def test_a_map_in_time_shows_the_covariates(tmp_path):
    stations = survey(25, 7)
    rows = pd.concat([stations.assign(day=day, v=stations.v + np.sin(day + stations.x)) for day in range(3)])
    places = survey(20, 8).drop(columns="v").assign(day=1, wet=np.linspace(0, 3, 20))
    given = {
        "time": "day",
        "threads": 1,
        "model": "exponential",
        "covariate": NAMES,
        "adaptive": True,
        "output": tmp_path / "v.csv",
    }
    result = gk.krige(rows.reset_index(drop=True), "v", at=places, **given)
    assert "rests most on wet" in told(result) and result.summary["learned_trend"]["share_beyond"] > 0.5
    assert "Gray places" in next(tmp_path.glob("*.html")).read_text(encoding="utf-8")
