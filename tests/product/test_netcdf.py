"""NetCDF grids and stations, by the CF conventions."""

import contextlib

import numpy as np
import pandas as pd
import pytest
import rasterio
from netcdf_files import EAST, NORTH, field, grid, write
from support import DATA

import geokrige_gis as gk
from geokrige_gis.core.feedback import Feedback
from geokrige_gis.io.rasters import RasterFile
from geokrige_gis.io.sources import Sources

FOLDER, MODEL = DATA / "netcdf", "nugget(0.1) + exponential(1, 40000)"
HOURS = ["2021-03-04", "2021-03-04 01:00", "2021-03-04 02:00"]


@pytest.mark.parametrize(
    ("times", "units", "tags", "names"),
    [
        # The first time of the NCEP reanalysis.
        ([17067072.0], "hours since 1-1-1 00:00:0.0", {}, ["1948-01-01"]),
        ([17067072.0], "hours since 1-1-1", {"calendar": "proleptic_gregorian"}, ["1948-01-03"]),
        ([0.0, 1.0], "days since 1582-10-04", {}, ["1582-10-04", "1582-10-15"]),
        ([0.0, 18.0], "hours since 2021-03-04 00:00:00 -6:00", {}, ["2021-03-04 06:00", "2021-03-05"]),
        ([0.0], "minutes since 2021-03-04T05:30+0530", {}, ["2021-03-04"]),
        ([0, 0.041666, 0.0833], "days since 2021-03-04", {}, HOURS),
        (np.float32(44257 + np.arange(3) / 24), "days since 1900-01-01", {}, HOURS),
        ([1614816000, 1614819600, 1614823200], "seconds since 1970-01-01", {"time": "valid_time"}, HOURS),
        ([0, 20], "seconds since 2021-03-04T00:00:00Z", {}, ["2021-03-04", "2021-03-04 00:00:20"]),
        ([58.0, 59.0], "days since 2020-01-01", {"calendar": "noleap"}, ["2020-02-28", "2020-03-01"]),
        ([365.0 * 2021], "days since 0000-01-01", {"calendar": "365_day"}, ["2021-01-01"]),
        ([60.0], "days since 2021-01-01", {"calendar": "all_leap"}, ["2021-03-01"]),
        ([60.0], "days since 1900-01-01", {"calendar": "julian"}, ["1900-03-01"]),
        ([59, 60], "days since 2021-1-1", {"calendar": "360_day"}, ["day 30 of month 2 of year 2021", "2021-03-01"]),
        ([0.0, 744.0], "hours since 0000-01-01", {}, ["", ""]),
        ([0.0, 1.0], "months since 2021-01-01", {}, ["", ""]),
        ([0.0, 1.0], "days since 2021-13-01", {}, ["", ""]),
        ([0.0, 1.0], "days since 2021-01-01", {"calendar": "none"}, ["", ""]),
    ],
)
def test_bands_are_named_for_their_times(tmp_path, times, units, tags, names):
    with contextlib.closing(RasterFile(grid(tmp_path / "heat.nc", times, units, **tags))) as raster:
        assert list(raster.bands) == names


def test_a_level_is_chosen_on_a_grid_in_degrees(tmp_path):
    file, random = grid(tmp_path / "heat.nc", levels=[500, 850]), np.random.default_rng(0)
    lon, lat, day = random.uniform(-96, -90, 40), random.uniform(30, 36, 40), np.arange(40) % 2
    samples = pd.DataFrame({"lon": lon, "lat": lat, "date": np.where(day, "2021-03-05", "2021-03-04")})
    samples["v"] = 3 * field(lon, lat, day, 850)
    given = {"at": pd.DataFrame({"lon": [-93.3], "lat": [33.1]}), "model": MODEL, "by": "date", "quiet": True}
    found = gk.krige(samples, "v", covariate=f"{file}|level=850", **given).places.filter(regex="^prediction")
    np.testing.assert_allclose(found.to_numpy()[0], 3 * field(-93.3, 33.1, np.arange(2), 850), rtol=1e-6)
    for part, sentence in (("", r"heat.nc\|level=500"), ("|level=7", "It has: 500, 850"), ("|z=1", "no dimension")):
        with pytest.raises(gk.GeoKrigeError, match=sentence):
            gk.krige(samples, "v", covariate=f"{file}{part}", **given)
    # The fourth band is of the second day, at the second level.
    one = gk.krige(samples[day == 1], "v", covariate=f"{file}|band=4", **given | {"by": None})
    assert one.places["prediction"][0] == pytest.approx(found.to_numpy()[0, 1])


def test_a_rotated_pole_is_not_in_degrees(tmp_path):
    axes = {
        name: (name, np.arange(3.0), {"units": "degrees", "standard_name": f"grid_{word}", "axis": axis})
        for name, word, axis in (("lon", "longitude", "X"), ("lat", "latitude", "Y"))
    }
    with contextlib.closing(RasterFile(write(tmp_path / "r.nc", **axes, v=("lat lon", np.eye(3), {})))) as raster:
        assert raster.crs is None


def test_stations_give_the_map_of_their_twin():
    given = {"time": "time", "cell_size": 20000, "quiet": True}
    found, twin = (gk.krige(FOLDER / name, "rain", **given) for name in ("stations.nc", "twin.csv"))
    assert found.bands == twin.bands
    np.testing.assert_allclose(found.prediction, twin.prediction, rtol=1e-4)


SINCE = {"units": "hours since 2021-03-04 02:00 +02:00"}
PACKED = {"scale_factor": np.float32(0.1), "add_offset": np.float32(10), "_FillValue": np.int16(-99)}
LAYOUTS = {
    "orthogonal": {
        "time": ("time", [0.0, 1.0], SINCE),
        "time_bounds": ("time ends", [[0.0, 1.0], [1.0, 2.0]], {}),
        "rain": ("station time", np.int16([[1, 2], [-99, 3]]), PACKED),
    },
    "incomplete": {
        "time": ("station obs", [[0.0, 1.0], [1.0, -1.0]], SINCE | {"missing_value": -1.0}),
        "rain": ("station obs", np.float32([[10.1, 10.2], [10.3, 9.969209968386869e36]]), {}),
    },
    "contiguous": {
        "row_size": ("station", [2, 1], {"sample_dimension": "obs"}),
        "time": ("obs", [0.0, 1.0, 1.0], SINCE),
        "rain": ("obs", np.int16([1, 2, 3]), PACKED),
    },
    "indexed": {
        "which": ("obs", [1, 0, 0, 1], {"instance_dimension": "station"}),
        "time": ("obs", [1.0, 0.0, 1.0, 0.0], SINCE),
        "rain": ("obs", np.int16([3, 1, 2, 999]), PACKED | {"valid_range": np.int16([0, 500])}),
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_stations(tmp_path, layout):
    names = np.array(["Aa", "Bree"], dtype="S6").view("S1").reshape(2, 6)
    stations = {"name": ("station letters", names, {}), "X": ("station", [20.0, 21.0], EAST)}
    file = write(tmp_path / "s.nc", **stations, Y=("station", [5.0, 6.0], NORTH), **LAYOUTS[layout])
    frame = Sources(Feedback()).table(file, "").native.dropna().sort_values("rain")
    assert frame.crs == 4326 and [*frame.geometry.x, *frame.geometry.y] == [20, 20, 21, 5, 5, 6]
    assert frame["name"].tolist() == ["Aa", "Aa", "Bree"]
    assert frame["time"].tolist() == ["2021-03-04 00:00:00", "2021-03-04 01:00:00", "2021-03-04 01:00:00"]
    np.testing.assert_allclose(frame["rain"], [10.1, 10.2, 10.3], rtol=1e-12)


def test_a_survey_with_one_time_and_a_grid_mapping(tmp_path):
    file = write(
        tmp_path / "s.nc",
        x=("obs", [5e5, 6e5], {}),
        y=("obs", [4e6, 5e6], {}),
        rain=("obs", [1.0, 2.0], {"grid_mapping": "crs"}),
        time=("", 1.0, SINCE),
        crs=("", 0, {"crs_wkt": rasterio.CRS.from_epsg(32615).to_wkt()}),
    )
    frame = Sources(Feedback()).table(file, "").native
    assert frame.crs.to_epsg() == 32615 and frame["time"].tolist() == ["2021-03-04 01:00:00"] * 2


def test_what_is_not_stations_is_refused(tmp_path):
    (tmp_path / "cut.nc").write_bytes((FOLDER / "stations.nc").read_bytes()[:900])
    files = {
        "holds a grid": grid(tmp_path / "heat.nc"),
        "where its stations are": write(tmp_path / "bare.nc", rain=("obs", [1.0, 2.0], {})),
        "damaged": tmp_path / "cut.nc",
    }
    for sentence, file in files.items():
        with pytest.raises(gk.GeoKrigeError, match=sentence):
            gk.krige(file, "rain", quiet=True)


@pytest.mark.parametrize("side", [1, -1])
def test_a_map_across_the_antimeridian_has_each_buoy_at_its_own_longitude(tmp_path, side):
    buoys = pd.read_csv(FOLDER / "buoys.csv")
    buoys["lon"] *= side
    given = {"sphere": True, "model": "exponential(1, 3000000)", "quiet": True}
    gk.krige(buoys, "sst", cell_size=1, output=tmp_path / "sst.tif", report=False, **given)
    with rasterio.open(tmp_path / "sst.tif") as raster:
        found = np.ravel(list(raster.sample(buoys[["lon", "lat"]].to_numpy())))
    np.testing.assert_allclose(found, buoys["sst"], atol=0.5)
    turned = buoys.assign(lon=buoys["lon"] % 360)
    west, _, east, _ = gk.krige(turned, "sst", cell_size=5, **given).grid.bounds
    assert 0 <= turned["lon"].min() - west <= 5 and 0 <= east - turned["lon"].max() <= 5
