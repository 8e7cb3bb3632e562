"""Times and depths as people lay them out. The right result is that of a plain twin."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import rasterio
from support import DATA

import geokrige_gis as gk
from geokrige_gis.core import Kriging
from geokrige_gis.errors import GeoKrigeError

PARTS, WIDE, LAYERS = (
    DATA / "layouts" / name for name in ("time-in-several-columns", "column-a-date-with-time", "layer-top-and-bottom")
)
MODEL = "nugget(0.1) + exponential(4, 50000, time=0.2)"
TWIN = pd.read_csv(PARTS / "twin.csv", parse_dates=["time"])
WHEN, BARE = TWIN.time.dt, TWIN.drop(columns="time")
PLACES = pd.DataFrame({"lon": [20.4, 20.6], "lat": [-30.4, -30.5]})
SERIALS = ((TWIN.time - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)).round(6)


def kriged(samples, value="ozone", **options):
    return gk.krige(samples, value, **{"at": PLACES, "model": MODEL, "quiet": True} | options)


def predicted(result):
    return result.places.filter(regex="^prediction")


def doubts(result):
    """From the notices, since the summary would run the cross-validation."""
    return " ".join(text for text in result.notices if "Give all its fields" in text or "Give both fields" in text)


EARLIER = (TWIN.time - pd.Timedelta(hours=1)).dt
LAYOUTS = {
    "by name": {"hour": WHEN.hour, "day": WHEN.day, "month": WHEN.month_name(), "year": WHEN.year},
    "by order": {"a": WHEN.year, "b": WHEN.month, "c": WHEN.day, "d": WHEN.hour},
    "buoy": {"YY": WHEN.year % 100, "MM": WHEN.month, "DD": WHEN.day, "hh": WHEN.hour, "mm": 0},
    "logger": {"year": WHEN.year, "doy": WHEN.day_of_year, "hhmm": WHEN.hour * 100},
    "hour 24": {"date": EARLIER.strftime("%d/%m/%Y"), "hour": EARLIER.hour + 1},
    "24:00": {"date": EARLIER.strftime("%Y%m%d").astype("int64"), "time": (EARLIER.hour + 1).astype(str) + ":00"},
    "clock cells": {"date": WHEN.normalize(), "clock": WHEN.time},
    "durations": {"date": WHEN.date, "clock": TWIN.time - WHEN.normalize()},
    "half days": {"day": WHEN.strftime("%b %d, %Y"), "at": WHEN.strftime("%I:%M %p")},
    "spreadsheet": {"date": SERIALS // 1, "time": WHEN.hour / 24},
    "digits": {"stamp": WHEN.strftime("%Y%m%d%H%M%S").astype("int64")},
    "a plus in the name": {"a+b": TWIN.time},
    "named columns": {"columns": TWIN.time},
}


@pytest.mark.parametrize("fields", LAYOUTS.values(), ids=LAYOUTS)
def test_fields_make_the_time_of_the_twin(fields):
    table, time = BARE.assign(**fields), "+".join(fields)
    result = kriged(table, time=time)
    pd.testing.assert_frame_equal(predicted(result), predicted(kriged(TWIN, time="time")))
    assert not doubts(result)
    own, expected = (one.iloc[::7].assign(lon=20.5) for one in (table, TWIN))
    np.testing.assert_allclose(
        predicted(kriged(table, time=time, at=own)), predicted(kriged(TWIN, time="time", at=expected))
    )


def test_a_part_of_the_time_is_doubted_and_a_wrong_part_refused():
    readings = pd.read_csv(PARTS / "readings.csv")
    assert "year+month+day+hour" in doubts(kriged(readings, time="hour"))
    assert "date+clock" in doubts(kriged(BARE.assign(date=WHEN.date, clock=WHEN.time), time="date"))
    assert not doubts(kriged(readings.assign(time=TWIN.time), time="time"))
    with pytest.raises(GeoKrigeError, match="there is no day"):
        kriged(readings, time="year+month+hour")
    readings.loc[0, "day"] = 31
    with pytest.raises(GeoKrigeError, match=r'"day" in row 1 .* is "31"'):
        kriged(readings, time="year+month+day+hour")
    kriged(readings, time="year+month+day+hour", where="day < 31")


def test_a_test_set_brings_the_same_fields():
    def rmse(table, time):
        result = gk.validate(table.iloc[::2], "ozone", time=time, test=table.iloc[1::2], model=MODEL, quiet=True)
        return result.summary["cross_validation"]["rmse"]

    assert rmse(pd.read_csv(PARTS / "readings.csv"), "year+month+day+hour") == pytest.approx(rmse(TWIN, "time"))


@pytest.mark.parametrize("form", ["%Y-%m-%d", "pm10_%Y%m%d", "X%Y.%m.%d", "%d %b %Y (m)"])
def test_a_column_for_each_date(form):
    wide = pd.read_csv(WIDE / "wide.csv")
    wide = wide.rename(columns={name: dt.date.fromisoformat(name).strftime(form) for name in wide.columns[3:]})
    expected = predicted(kriged(WIDE / "twin.csv", "level", time="time"))
    pd.testing.assert_frame_equal(predicted(kriged(wide, "*2024*", time="columns")), expected)
    with pytest.raises(GeoKrigeError, match="named for their times"):
        kriged(wide.assign(depth=1.0), [*wide.columns[3:], "depth"], time="columns")


def test_layers_stand_at_their_middles():
    model = "exponential(1, 500, vertical_ratio=0.1)"
    given = {"value": "carbon", "at": LAYERS / "at.csv", "input_crs": "EPSG:32615", "model": model}
    twin, both = kriged(LAYERS / "twin.csv", z="top", **given), pd.read_csv(given["at"]).assign(top=20, bottom=40)
    for at in (given["at"], both):
        result = kriged(LAYERS / "layers.csv", z="top..bottom", **given | {"at": at})
        np.testing.assert_allclose(predicted(result), predicted(twin))
        assert not doubts(result) + doubts(twin)
    for end in ("bottom", "top"):
        result = kriged(LAYERS / "layers.csv", z=end, **given)
        assert "top..bottom" in doubts(result)
    assert "doubtful_input" in [one["code"] for one in result.summary["concerns"]]


def test_serial_dates_take_dates_and_keep_their_numbers():
    table, time = BARE.assign(date=SERIALS), "2022-06-30 22:00"
    expected = predicted(kriged(TWIN, time="time", times=time))
    at = PLACES.assign(date=[time, "44742.916667"])
    for options in ({"times": time}, {"times": "44742.916667"}, {"at": at}):
        np.testing.assert_allclose(predicted(kriged(table, time="date", **options)), expected, rtol=1e-5)
    result = kriged(table, time="date", times="2022-06-30 22:00..2022-07-01 01:00", at=None, cell_size=30000)
    assert list(result.bands["prediction"]) == [f"date {one:.12g}" for one in np.unique(SERIALS)[1:5]]


@pytest.mark.parametrize("form", ["%Y%m%d%H%M%S", "%Y-%m-%dT%H", "%d %B %Y %H:%M", "%Y-%m-%dT%H:%MZ"])
def test_arrays_have_the_same_calendar(form):
    points, later = TWIN[["lon", "lat"]].to_numpy() * 1e5, np.datetime64("2022-07-01T00:00")
    expected = Kriging(MODEL).fit(points, TWIN.ozone, time=TWIN.time.to_numpy()).predict(points[:3], time=later)
    fitted = Kriging(MODEL).fit(points, TWIN.ozone, time=WHEN.strftime(form).tolist())
    for time in ("20220701", "2022-07-01T02:00+02:00"):
        np.testing.assert_allclose(fitted.predict(points[:3], time=time).prediction, expected.prediction)
    with pytest.raises(GeoKrigeError, match="day or the month first"):
        fitted.predict(points[:3], time="01/07/2022")


def stack(path, names):
    values = np.random.default_rng(0).normal(size=(6, 20, 20))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 19.5, 0, -0.1, -29.5)}
    with rasterio.open(path, "w", "GTiff", 20, 20, 6, dtype="float64", **place) as raster:
        raster.write(values)
        raster.descriptions = tuple(names)
    return path


def test_zoned_and_joined_times_match_bands_in_utc(tmp_path):
    raster = stack(tmp_path / "s.tif", WHEN.strftime("%Y-%m-%dT%H:%M:%S").unique())
    zoned = BARE.assign(time=(TWIN.time + pd.Timedelta(hours=2)).dt.strftime("%Y-%m-%d %H:%M+02:00"))
    expected = predicted(kriged(TWIN, time="time", covariate=raster))
    others = {"time": zoned, "year+month+day+hour": PARTS / "readings.csv", "date": BARE.assign(date=SERIALS)}
    for time, table in others.items():
        np.testing.assert_allclose(predicted(kriged(table, time=time, covariate=raster)), expected, rtol=1e-5)
    given = {"by": "time", "covariate": raster, "model": "exponential(4, 50000)"}
    by_clock = predicted(kriged(zoned, where="time >= '2022-07-01 00:00'", **given))
    np.testing.assert_allclose(by_clock, predicted(kriged(TWIN, **given)).iloc[:, 1:])
    assert "07-01" in by_clock.columns[0].replace("_", "-")


@pytest.mark.parametrize("names", [[""] * 6, [f"1999-01-0{day}" for day in range(1, 7)]])
@pytest.mark.parametrize("options", [{"time": "time"}, {"by": "time", "model": "exponential(4, 50000)"}])
def test_the_first_band_never_stands_in_for_every_date(tmp_path, names, options):
    raster = stack(tmp_path / "s.tif", names)
    with pytest.raises(GeoKrigeError, match="choose one band for all times"):
        kriged(TWIN, covariate=raster, **options)
    kriged(TWIN, covariate=f"{raster}|band=1", **options)


def test_columns_are_validated_as_their_twin():
    wide, twin = pd.read_csv(WIDE / "wide.csv"), pd.read_csv(WIDE / "twin.csv")
    held, given = twin.lon.isin(wide.lon[:3]), {"model": MODEL, "quiet": True}
    found = gk.validate(wide[3:], "2024*", time="columns", test=wide[:3], **given)
    expected = gk.validate(twin[~held], "level", time="time", test=twin[held], **given)
    np.testing.assert_allclose(found.errors.prediction, expected.errors.prediction)
    assert list(found.errors.time) == list(twin.time[held]) and list(found.errors.well) == list(wide.well[:3]) * 6


def test_too_many_bands_are_refused_at_once(tmp_path):
    many = {"times": "2022-07-01..2022-07-06/1min", "quantile": np.arange(1, 11) / 11, "output": tmp_path / "a.tif"}
    with pytest.raises(GeoKrigeError, match="72,010 bands, but a GeoTIFF holds at most 65,535"):
        kriged(TWIN, time="time", at=None, **many)


def test_a_quarter_is_not_taken_for_a_month():
    with pytest.raises(GeoKrigeError, match='"quarter" is no year, month'):
        kriged(BARE.assign(year=2020, quarter=1 + WHEN.hour % 4), time="year+quarter")


@pytest.mark.parametrize("days", [(2020365, 2020366, 2021001), (201230, 201231, 210101)])
def test_dates_that_are_packed_into_numbers_raise_a_concern(days):
    rows = BARE.assign(day=np.array(days)[WHEN.hour % 3])
    assert any("look like dates" in text for text in kriged(rows, time="day").notices)
