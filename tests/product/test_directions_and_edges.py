"""Values that are directions, and a value that is known along the boundary."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support import DATA, exponential, gaussian_field, rmse

import geokrige_gis as gk

pytestmark = pytest.mark.filterwarnings("ignore::geokrige_gis.GeoKrigeWarning")
WIND, LAKE = DATA / "layouts" / "direction-in-degrees", DATA / "layouts" / "shore-has-zero-depth"
UTM = {"input_crs": 32615}


def apart(first, second):
    return np.abs((np.asarray(first) - second + 180) % 360 - 180)


def doubts(result):
    return [one["text"] for one in result.summary["concerns"] if one["code"] == "doubtful_input"]


def turning_field():
    """Directions that go all the way round from west to east, with an error of about 20°."""
    random = np.random.default_rng(0)
    xy = random.uniform(0, 1000, (500, 2))
    angles = (0.4 * xy[:, 0] + gaussian_field(xy, exponential(200, 300, 150), random)) % 360
    rows = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "d": angles})
    return rows[:150], rows[150:]


def test_north_stays_north():
    given = {"at": WIND / "at.csv", **UTM}
    plain, found, twin = (
        gk.krige(WIND / name, "wind_dir_degrees", circular=circular, **given)
        for name, circular in (("obs.csv", False), ("obs.csv", True), ("twin.csv", True))
    )
    assert "`circular`" in doubts(plain)[0] and not found.summary["concerns"]
    assert (apart(found.places.prediction, 358) < 15).all() and found.places.prediction.between(0, 360).all()
    assert apart(found.places.prediction, twin.places.prediction).max() < 1e-3
    assert found.summary["cross_validation"]["rmse"] < 25


def test_small_angles_are_kriged_as_plain_numbers_would_be():
    known, held = turning_field()
    known, given = (
        known.assign(d=100 + known.d / 100),
        {"at": held[["x", "y"]], "model": "nugget(0.1) + spherical(1, 400)"},
    )
    plain, circular = (gk.krige(known, "d", circular=one, **given).places for one in (False, True))
    np.testing.assert_allclose(circular[["prediction", "variance"]], plain[["prediction", "variance"]], rtol=2e-3)


def test_directions_have_true_intervals_wherever_north_is(tmp_path):
    known, held = turning_field()
    first, second = (
        gk.krige(known.assign(d=(known.d + turn) % 360), "d", at=held[["x", "y"]], circular=True) for turn in (0, 137)
    )
    errors = apart(first.places.prediction, held.d.to_numpy())
    assert apart(first.places.prediction + 137, second.places.prediction).max() < 0.01
    assert rmse(errors, 0) < 23 and 0.91 < np.mean(errors < 1.96 * np.sqrt(first.places.variance.to_numpy())) < 0.99
    assert first.summary["cross_validation"]["rmse"] == pytest.approx(rmse(errors, 0), rel=0.2)
    file = first.save(tmp_path / "out.csv")["model"]
    again = gk.krige_at(known, "d", held[["x", "y"]], circular=True, model=file)
    assert apart(again.prediction, first.places.prediction).max() < 0.01
    with pytest.raises(gk.GeoKrigeError, match="fitted with `circular`"):
        gk.krige(known, "d", model=file)


def test_repeated_directions_are_averaged_as_vectors_and_codes_refused():
    rows = pd.DataFrame({"x": [0, 0, 90, 0, 90], "y": [0, 0, 0, 90, 90], "d": [350, 20, 30, 40, 50]})
    given = {"circular": True, "model": "exponential(400, 100)"}
    assert gk.krige_at(rows, "d", rows[["x", "y"]][:1], **given).prediction[0] == pytest.approx(5)
    with pytest.raises(gk.GeoKrigeError, match="nodata=999"):
        gk.krige(rows.replace(50, 999), "d", **given)


@pytest.mark.parametrize("within", [False, True])
def test_a_lake_is_shallow_at_its_shore(within):
    given = {"boundary": LAKE / "lake.geojson", "within": within, "model": "matern", "cell_size": 10, **UTM}
    plain, found = (gk.krige(LAKE / "soundings.csv", "depth_m", edge_value=one, **given) for one in (None, 0))
    twin = gk.krige(LAKE / "twin.csv", "depth_m", **given)
    assert np.nanmean(found.prediction) == pytest.approx(np.nanmean(twin.prediction), rel=0.02)
    assert [any("edge_value=0" in text for text in one.notices) for one in (plain, found, twin)] == [True, False, False]
    # The edge is no part of the survey, or of its check.
    assert found.summary["samples"] == found.summary["cross_validation"]["count"] == 50


def test_a_bowl_in_two_polygons_has_its_true_volume():
    """The depth is 8 (1 − r² / R²), so the volume is 4 π R². The line between the halves is no shore."""
    xy = np.random.default_rng(1).uniform(-200, 200, (60, 2))
    rows = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "v": 8 * (1 - (xy**2).sum(axis=1) / 400**2)})
    lake = shapely.Point(0, 0).buffer(400, 64)
    halves = gpd.GeoDataFrame(geometry=[lake & shapely.box(left, -400, left + 400, 400) for left in (-400, 0)])
    given = {"boundary": halves, "edge_value": 0}
    mapped = gk.krige(rows, "v", cell_size=10, **given)
    assert np.nansum(mapped.prediction) * 100 == pytest.approx(4 * np.pi * 400**2, rel=0.03)
    assert gk.totals(rows, "v", cell_size=20, **given).table.total[0] == pytest.approx(4 * np.pi * 400**2, rel=0.1)
    assert gk.validate(rows, "v", folds=5, **given).summary["cross_validation"]["count"] == 60


def test_flat_ground_is_not_north():
    with pytest.raises(gk.GeoKrigeError, match="nodata=-1"):
        gk.krige(pd.DataFrame({"x": range(4), "y": [0, 2, 1, 3], "v": [170, -1, 200, 190]}), "v", circular=True)
