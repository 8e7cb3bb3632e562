"""Anywhere on Earth, in any CRS."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from layers import GERMANY, MEUSE, PLAIN, PM10, points
from pyproj import Geod
from support import DATA, SPHERICAL, distances, exponential, textbook_kriging

import geokrige_gis as gk

STATIONS = gpd.read_file(PM10)
TABLE = pd.DataFrame({"lon": STATIONS.geometry.x, "lat": STATIONS.geometry.y, "pm10": STATIONS.pm10})
QUICK = {"model": "nugget(50) + exponential(200, 400000)", "cell_size": 20_000}


def around(lon, lat, radius):
    """Places at known true distances: on the plane, and in degrees."""
    plane = np.random.default_rng(0).uniform(-radius, radius, (40, 2))
    lons, lats, _ = Geod(ellps="WGS84").fwd(
        np.full(40, lon), np.full(40, lat), np.degrees(np.arctan2(*plane.T)), np.hypot(*plane.T)
    )
    return plane, np.column_stack([lons, lats])


@pytest.mark.parametrize(
    ("lon", "lat", "radius", "crs", "epsg"),
    [
        (-58.4, -34.6, 5e4, 4326, 32721),
        (12.1, 45, 1e5, 4326, 32633),
        (179.9, -17, 8e4, 4326, 32760),
        (-101, 25, 5e4, "0 to 360", 32614),
        (30, -89.9, 4e5, 4326, None),
        (5.3, 52, 200, 4326, 32631),
        (25, 65, 5e4, 3857, 32635),
        (-98, 39, 1.2e6, 4326, None),
    ],
)
def test_distances_are_true_everywhere(lon, lat, radius, crs, epsg):
    plane, degrees = around(lon, lat, radius)
    values = np.sin(2 * plane[:, 0] / radius) + plane[:, 1] / radius
    frame = points(degrees + np.array([360 * (crs == "0 to 360"), 0]), 4326, v=values)
    frame = frame.to_crs(crs) if crs == 3857 else frame
    model = f"nugget(0.01) + exponential(1, scale={radius})"
    found = gk.krige_at(frame[:30], "v", frame[30:], model=model)
    expected = textbook_kriging(plane[:30], values[:30], plane[30:], exponential(0.01, 1, radius))
    np.testing.assert_allclose(found.prediction, expected[0], atol=0.005)
    np.testing.assert_allclose(found.variance, expected[1], rtol=0.012)
    grid = gk.krige(frame, "v", model=model).grid
    assert grid.crs.to_epsg() == epsg and 300 <= max(grid.shape) <= 800
    assert max(grid.shape) * grid.cell_width <= 1.05 * distances(plane, plane).max()


@pytest.mark.parametrize("crs", [None, 4326])
def test_boundary_across_the_antimeridian(crs):
    frame = points(around(179.9, -17, 8e4)[1], 4326, v=np.arange(40))
    split = shapely.MultiPolygon([shapely.box(179.5, -17.5, 180, -16.5), shapely.box(-180, -17.5, -179.5, -16.5)])
    for shape in (split, shapely.box(179.5, -17.5, 180.5, -16.5)):
        result = gk.krige(frame, "v", model="linear(1)", boundary=gpd.GeoSeries([shape], crs=4326), crs=crs)
        assert max(result.grid.shape) < 600 and np.isfinite(result.prediction).mean() > 0.95


def test_feet_stay_feet():
    frame = points(around(-118.2, 34, 5e3)[1], 4326, v=np.arange(40.0)).to_crs(2229)
    result = gk.krige(frame, "v", model="linear(1)", cell_size=1000)
    assert result.grid.crs.to_epsg() == 2229 and result.summary["distance_unit"] == "US survey feet"
    assert result.grid.width == pytest.approx(1e4 / 304.8, abs=3)


def test_missing_crs_is_borrowed_only_when_the_layers_then_overlap():
    expected = gk.krige(MEUSE, "log_zinc", boundary=PLAIN, model=SPHERICAL, cell_size=100)
    for samples, boundary in ((DATA / "meuse.csv", PLAIN), (MEUSE, gpd.read_file(PLAIN).geometry[0])):
        result = gk.krige(samples, "log_zinc", boundary=boundary, model=SPHERICAL, cell_size=100)
        assert result.grid == expected.grid and "has no CRS, so it is taken to be in" in result.notices[0]
        np.testing.assert_allclose(result.prediction, expected.prediction)
    with pytest.raises(gk.GeoKrigeError, match="`input_crs`"):
        gk.krige(DATA / "meuse.csv", "zinc", boundary=gpd.read_file(PLAIN).to_crs(4326))
    assert gk.krige(DATA / "meuse.csv", "zinc", model=SPHERICAL, cell_size=100).grid.crs is None


def test_stray_origin_is_dropped():
    result = gk.krige(pd.concat([TABLE, pd.DataFrame({"lon": [0], "lat": [0], "pm10": [30]})]), "pm10", **QUICK)
    np.testing.assert_array_equal(result.prediction, gk.krige(TABLE, "pm10", **QUICK).prediction)
    assert "(0, 0)" in result.notices[0]


@pytest.mark.parametrize(
    ("samples", "options", "says"),
    [
        (
            pd.read_csv(DATA / "coahuila.csv").rename(columns={"lon": "lat", "lat": "lon", "temp": "pm10"}),
            {},
            "swapped",
        ),
        (TABLE.rename(columns={"lon": "lat", "lat": "lon"}), {"boundary": GERMANY}, "swapped"),
        (STATIONS.to_crs(32632).set_crs(4326, allow_override=True), {}, "meters or feet"),
        (TABLE.assign(lat=np.r_[510.0, TABLE.lat[1:]]), {}, "row 1 is at .* Correct that row"),
        (STATIONS, {"boundary": gpd.read_file(GERMANY).translate(-100, -20)}, "nowhere near"),
        (STATIONS, {"extent": (6, 47, 15, 55)}, "nowhere near .* output CRS"),
        (STATIONS, {"cell_size": 0.01}, "`cell_size=2000` would work"),
        (STATIONS, {"crs": 4326, "cell_size": 2000}, "larger than the whole area"),
        (STATIONS, {"crs": "EPSG:99999"}, "not a known CRS"),
    ],
)
def test_coordinates_that_cannot_be_right(samples, options, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        gk.krige(samples, "pm10", **options)


def test_input_crs_mends_a_wrong_label():
    mislabeled = STATIONS.to_crs(32632).set_crs(4326, allow_override=True)
    np.testing.assert_allclose(
        gk.krige(mislabeled, "pm10", input_crs=32632, **QUICK).prediction,
        gk.krige(STATIONS, "pm10", **QUICK).prediction,
    )


def test_data_too_wide_for_a_plane_get_the_size_of_the_distortion():
    plane, degrees = around(20, 10, 5e6)
    with pytest.warns(gk.GeoKrigeWarning, match=r"too wide for any plane.* \d\d\.\d%"):
        gk.krige(points(degrees, 4326, v=plane[:, 0]), "v", model="linear(1)", cell_size=5e5)


def test_input_crs_serves_the_input_that_lacks_one():
    places = STATIONS[:5].to_crs(32633).get_coordinates() + 900
    model = QUICK["model"]
    found = gk.krige_at(PM10, "pm10", places, input_crs=32633, model=model)
    expected = gk.krige_at(PM10, "pm10", points(places.to_numpy(), 32633), model=model)
    np.testing.assert_allclose(found.prediction, expected.prediction)
    outline = gpd.read_file(GERMANY).to_crs(3035)
    unlabeled = gk.krige(PM10, "pm10", boundary=outline.geometry[0], input_crs=3035, **QUICK)
    np.testing.assert_allclose(unlabeled.prediction, gk.krige(PM10, "pm10", boundary=outline, **QUICK).prediction)


@pytest.mark.parametrize("heading", ["Longitud (W)", "Longitud Oeste", "lon_°O"])
def test_hemisphere_in_the_heading(heading):
    rows = pd.read_csv(DATA / "coahuila.csv")
    headed = rows.assign(lon=-rows.lon).rename(columns={"lon": heading, "lat": "Latitud Norte"})
    assert (
        gk.krige(headed, "temp", model="linear(1)", cell_size=1e4).grid
        == gk.krige(rows, "temp", model="linear(1)", cell_size=1e4).grid
    )


def test_grids_from_0_to_360_and_outlines_around_a_pole():
    options = {"model": "linear(1)", "crs": 4326, "cell_size": 0.1}
    east, west = (
        gk.krige(DATA / "coahuila.csv", "temp", extent=(x, 25, x + 1, 26), **options).prediction for x in (259, -101)
    )
    np.testing.assert_allclose(east, west)
    polar = points(np.c_[np.arange(0, 360, 30.0), -84 - np.arange(12) / 3], 4326, v=np.arange(12))
    cap = gpd.GeoSeries([shapely.Polygon([(lon, -80) for lon in range(-180, 180, 2)])], crs=4326)
    assert np.isfinite(gk.krige(polar, "v", model="linear(1)", boundary=cap).prediction).mean() == pytest.approx(
        np.pi / 4, abs=0.02
    )
