"""Maps in time and in depth, as users make them."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from layers import DAILY, centers, points, read
from support import DATA, reference, rmse, xy

import geokrige_gis as gk
from geokrige_gis.core import Kriging

METRIC = "nugget(0.1) + exponential(1, 90, time=9)"
LAYERED = "nugget(0.1) + exponential(1, 90, vertical_ratio=0.1)"
ROWS = reference("space_time")
DATES = pd.Timestamp("2020-01-01") + pd.to_timedelta(ROWS["day"], "D")
READINGS = points(xy(ROWS), 32631, value=ROWS["value"], day=ROWS["day"], date=DATES.strftime("%Y-%m-%d %H:%M"))
KNOWN, WANTED = READINGS[:80], READINGS[80:].drop(columns="value")
COARSE = {"cell_size": 25, "quiet": True}


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%d %b %Y %H:%M", "%Y-%m-%dT%H:%M:%SZ"])
def test_rows_bring_their_own_time(spelling):
    rows = READINGS.assign(date=DATES.strftime(spelling))
    found = gk.krige_at(rows[:80], "value", rows[80:].drop(columns="value"), time="date", model=METRIC, quiet=True)
    np.testing.assert_allclose(found.prediction, ROWS["metric"][80:], rtol=1e-7)
    np.testing.assert_allclose(found.variance, ROWS["metric_variance"][80:], rtol=1e-7)


def test_a_band_for_each_time(tmp_path):
    path, times = tmp_path / "t.tif", "2020-01-02..2020-01-03/12h"
    result = gk.krige(KNOWN, "value", time="date", times=times, model=METRIC, output=path, exceed=[0, 1], **COARSE)
    kriging = Kriging(METRIC).fit(xy(ROWS)[:80], ROWS["value"][:80], time=ROWS["day"][:80])
    for band, day in zip(result.prediction, (1, 1.5, 2), strict=True):
        np.testing.assert_allclose(band.ravel(), kriging.predict(centers(result.grid), time=day).prediction, atol=1e-6)
    with rasterio.open(path) as raster:
        assert raster.descriptions[1].startswith("2020-01-02 12:00")
    assert "station" in (tmp_path / "t_report.html").read_text(encoding="utf-8")
    cube = result.to_xarray()
    assert cube.exceed.shape == (3, 2, *result.grid.shape) and cube.time[1] == np.datetime64("2020-01-02T12:00")


def test_levels_from_a_field_or_the_geometry(tmp_path):
    shapes = gpd.points_from_xy(*xy(ROWS)[:80].T, ROWS["day"][:80])
    given = COARSE | {"model": LAYERED, "levels": "1..5/2"}
    by_field = gk.krige(KNOWN, "value", z="day", output=tmp_path / "z.tif", **given)
    by_shape = gk.krige(gpd.GeoDataFrame(KNOWN[["value"]], geometry=shapes, crs=32631), "value", z="geometry", **given)
    assert list(by_field.bands["prediction"]) == ["day 1", "day 3", "day 5"]
    np.testing.assert_allclose(by_field.prediction, by_shape.prediction, atol=1e-6)
    expected = Kriging(LAYERED).fit(np.c_[xy(ROWS), ROWS["day"]][:80], ROWS["value"][:80])
    cells = centers(by_shape.grid)
    np.testing.assert_allclose(
        by_shape.prediction[1].ravel(), expected.predict(np.c_[cells, [3] * len(cells)]).prediction
    )
    assert "vertical section" in (tmp_path / "z_report.html").read_text(encoding="utf-8")


def test_pm10_gaps_and_missing_stations_beside_each_day_alone():
    table, random = pd.read_csv(DAILY), np.random.default_rng(0)
    station = pd.factorize(table.lon)[0]
    folds = random.permutation(len(table)) % 5, (random.permutation(station.max() + 1) % 5)[station]
    model = gk.variogram(table, "pm10", time="date", quiet=True).model
    covered = []
    for fold, most in zip(folds, (0.65, 1.02), strict=True):
        together, spread, alone = np.empty((3, len(table)))
        for held in (fold == number for number in range(5)):
            known, wanted = table[~held], table[held].drop(columns="pm10")
            found = gk.krige_at(known, "pm10", wanted, time="date", model=model, quiet=True)
            together[held], spread[held] = found.prediction, found.variance**0.5
            daily = gk.krige_at(known, "pm10", wanted, by="date", quiet=True)
            alone[held] = [row[f"prediction_{row['date']}"] for _, row in daily.iterrows()]
        assert rmse(together, table.pm10) <= most * rmse(alone, table.pm10)
        covered.append(np.mean(np.abs(together - table.pm10) < 1.96 * spread))
    # For missing stations alone it falls short, since one variance serves calm days and polluted ones.
    assert 0.92 <= covered[0] <= 0.98 and 0.92 <= np.mean(covered) <= 0.98


def test_validation_tells_readings_from_stations_and_holds_back_holes():
    table = pd.read_csv(DAILY).query("date < '2005-02-05'")
    model = "nugget(3) + nugget(8, time=inf) + exponential(20, 400000, time=4)"
    summary = gk.validate(table, "pm10", time="date", model=model, quiet=True).summary
    readings, stations = summary["missing_readings"], summary["missing_stations"]
    assert readings["rmse"] < stations["rmse"] and readings["rmse"] < readings["by"]["rmse"]
    errors = gk.validate(KNOWN, "value", z="day", model=LAYERED, quiet=True).errors
    assert errors.groupby(errors.geometry.x).fold.nunique().max() == 1


def test_notices_and_refusals():
    def notices(**given):
        return " ".join(gk.krige(KNOWN, "value", **(COARSE | given)).notices)

    assert "krige with `time" in notices(model="linear(1)")
    assert "2021-01-01 is far outside" in notices(model=METRIC, time="date", times="2021-01-01")
    assert "day -50 is far outside" in notices(model=LAYERED, z="day", levels="-50")
    spoiled = KNOWN.assign(date=KNOWN.date.mask(np.arange(80) == 6, "2020-13-45"))
    with pytest.raises(gk.GeoKrigeError, match=r"(row|line) [67].*2020-13-45|2020-13-45.*(row|line) [67]"):
        gk.krige(spoiled, "value", time="date", **COARSE)


def test_stored_model_file_of_version_3():
    stored = DATA.parent / "stored" / "model_version_3.json"
    assert json.loads(stored.read_text())["format_version"] == 3
    found = gk.krige_at(KNOWN, "value", WANTED, time="date", model=stored, quiet=True)
    np.testing.assert_allclose(found.prediction, ROWS["metric"][80:], rtol=1e-7)
    with pytest.raises(gk.GeoKrigeError, match="was fitted with `time`"):
        gk.krige(KNOWN, "value", model=stored, **COARSE)


def with_times(*cells):
    return KNOWN.assign(date=np.resize(cells, 80)[ROWS["day"][:80].astype(int) % len(cells)])


@pytest.mark.parametrize(
    ("cells", "times", "bands"),
    [
        ((2005013123, 2005020100), None, ["2005-01-31 23:00", "2005-02-01 00:00"]),
        ((200412, 200501, 200504), "2005-01..2005-05/2mo", ["2005-01-01", "2005-03-01", "2005-05-01"]),
        (("jan-05", "feb-05", "mar-05"), "2005-01..2005-03", ["2005-01-01", "2005-02-01", "2005-03-01"]),
    ],
)
def test_compact_and_monthly_dates(cells, times, bands):
    result = gk.krige(with_times(*cells), "value", time="date", times=times, model=METRIC, **COARSE)
    assert list(result.bands["prediction"]) == bands


@pytest.mark.parametrize(
    ("axis", "cells", "words"),
    [
        ("time", ("Feb 10", "Feb 11", "Feb 12"), "Write them in full"),
        ("time", (*range(20050201, 20050208), 20050299), "20050299"),
        ("z", ("0-20 cm", "20-50 cm", "1-2 m"), "one unit"),
    ],
)
def test_times_and_depths_that_would_mislead_are_refused(axis, cells, words):
    with pytest.raises(gk.GeoKrigeError, match=words):
        gk.krige(with_times(*cells), "value", **{axis: "date"}, **COARSE)


def test_doubts_about_other_tables_and_files(tmp_path):
    def doubts(result):
        return " ".join(one["text"] for one in result.unchecked_summary["concerns"])

    given = {"time": "date", "model": METRIC, "quiet": True}
    assert "day or the month first" in doubts(gk.krige(KNOWN, "value", at=WANTED.assign(date="01/03/2020"), **given))
    gk.variogram(KNOWN, "value", z="day", model=LAYERED, output=tmp_path / "m.json", report=False, quiet=True)
    in_cm = gk.krige(KNOWN.assign(day=100 * KNOWN.day), "value", z="day", model=tmp_path / "m.json", **COARSE)
    assert "span 7, and these span 700" in doubts(in_cm)


def test_a_dated_covariate_serves_a_day_with_no_samples(tmp_path):
    slopes = np.arange(1.0, 9)[:, None, None] * np.tile(np.arange(5.0, 100, 10), (10, 1))
    with rasterio.open(
        tmp_path / "c.tif", "w", "GTiff", 10, 10, 8, 32631, rasterio.Affine(10, 0, 0, 0, -10, 100), "float64"
    ) as out:
        out.write(slopes)
        out.descriptions = [f"2020-01-0{day}" for day in range(1, 9)]
    rows = KNOWN.assign(value=(KNOWN.day + 1) * KNOWN.geometry.x.clip(5, 95)).query("day != 3")
    given = {"time": "date", "times": "2020-01-04", "model": METRIC, "like": tmp_path / "c.tif", "quiet": True}
    found = gk.krige(rows, "value", covariate=tmp_path / "c.tif", **given).prediction[0]
    np.testing.assert_allclose(found, read(tmp_path / "c.tif")[3], rtol=1e-6)
