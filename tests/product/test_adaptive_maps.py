"""Adaptive kriging as a user meets it: files, reports, validation and areas."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from layers import points
from support import DATA, SAMPLES

import geokrige_gis as gk

MEUSE = SAMPLES / "meuse.shp"
STORED = DATA.parent / "stored" / "model_version_2.json"
GRID = {"cell_size": 200, "interval": 0.95, "quiet": True}


def test_the_model_file_reproduces_the_map_and_the_report_explains_it(tmp_path):
    first = gk.krige(MEUSE, "zinc", adaptive=True, output=tmp_path / "zinc.tif", **GRID)
    again = gk.krige(MEUSE, "zinc", model=tmp_path / "zinc_model.json", **GRID)
    for name in ("prediction", "variance", "lower"):
        np.testing.assert_allclose(getattr(again, name), getattr(first, name), rtol=1e-6)
    assert first.lower.min() >= 0
    assert "`adaptive`" in " ".join(again.notices)
    assert sum(scale["weight"] for scale in first.summary["adaptive"]["scales"]) == pytest.approx(1)
    assert first.summary["cross_validation"]["crps"] < first.summary["plain_cross_validation"]["crps"]
    report = (tmp_path / "zinc_report.html").read_text(encoding="utf-8")
    for words in ("Beside plain kriging", "since no sample is negative", "rougher", "The scales that were blended"):
        assert words in report


def test_stored_model_file_of_version_2():
    document, result = json.loads(STORED.read_text()), gk.krige(MEUSE, "zinc", model=STORED, **GRID)
    stored = [document, *document["adaptive"]["other_scales"]]
    found = result.unchecked_summary["adaptive"]["scales"]
    assert [(one["transform"], one["model"]) for one in found] == [(s["transform"]["name"], s["model"]) for s in stored]
    simulated = gk.simulate(MEUSE, "zinc", model=STORED, realizations=2, cell_size=400, quiet=True)
    assert str(simulated.model) == document["model"]
    assert any("plain model is used" in notice for notice in simulated.notices)


def test_validate_ranks_it_beside_plain_kriging():
    summary = gk.validate(MEUSE, "zinc", adaptive=True, model="exponential", folds=3, quiet=True).summary
    plain = gk.validate(MEUSE, "zinc", model="exponential", folds=3, quiet=True).summary
    assert [one["name"] for one in summary["models"]] == ["adaptive, exponential", "exponential"]
    assert summary["models"][1]["rmse"] == pytest.approx(plain["cross_validation"]["rmse"])
    assert summary["cross_validation"]["crps"] == summary["models"][0]["crps"]
    assert any("`adaptive`" in one["text"] for one in plain["concerns"] if one["code"] in ("uneven", "implausible"))


def test_an_area_has_the_mean_of_its_points_and_less_variance():
    corner, steps = np.array([179_500, 331_000]), (np.arange(30) + 0.5) * 10
    inside = points(corner + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2), 28992)
    square = gpd.GeoDataFrame(geometry=[shapely.box(*corner, *corner + 300)], crs=28992)
    given = {"model": STORED, "interval": 0.9, "quiet": True}
    each, whole = (gk.krige_at(MEUSE, "zinc", places, **given) for places in (inside, square))
    block = gk.krige_at(MEUSE, "zinc", points([corner + 150], 28992), block=300, **given)
    for area in (whole.iloc[0], block.iloc[0]):
        assert area.prediction == pytest.approx(each.prediction.mean(), rel=0.02)
        assert area.lower < area.prediction < area.upper
        assert 0.02 < area.variance / each.variance.mean() < 0.6
