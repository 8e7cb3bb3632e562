"""Samples as polygons, outlines with gaps, and positions that are in doubt."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support import DATA

import geokrige_gis as gk
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.io.sources import Sources

LAYOUTS, CRS = DATA / "layouts", "EPSG:32615"
GIVEN = {"model": "nugget(0.1) + exponential(1, 400)", "quiet": True}


def tiles(count, side):
    x, y = (np.indices((count, count)).reshape(2, -1) * side + [[500000], [4400000]]).astype(float)
    values = {"v": np.sin(x / 20) + np.cos(y / 30), "w": 1 + x % 3}
    shapes = shapely.box(x - side / 2, y - side / 2, x + side / 2, y + side / 2)
    return (gpd.GeoDataFrame(values, geometry=one, crs=CRS) for one in (shapes, shapely.points(x, y)))


def test_small_polygons_are_taken_at_their_centers():
    polygons, points = tiles(12, 8)
    polygons.loc[3, "geometry"] = points.loc[3, "geometry"] = None
    found, twin = (gk.krige(one, "v", cell_size=10, error="w", **GIVEN) for one in (polygons, points))
    np.testing.assert_allclose(found.prediction, twin.prediction)
    assert any("143 small polygons" in notice for notice in found.notices)


@pytest.mark.parametrize(("count", "side"), [(3, 8), (12, 30000)])
def test_few_or_large_polygons_are_refused(count, side):
    with pytest.raises(gk.GeoKrigeError, match="samples must be points"):
        gk.krige(next(tiles(count, side)), "v", **GIVEN)


def test_a_stray_line_is_left_out_of_a_shapefile(tmp_path):
    polygons, points = tiles(4, 50)
    square = polygons.geometry[0]
    polygons.loc[0, "geometry"] = shapely.GeometryCollection([shapely.LineString([(0, 0), (1, 1)]), square])
    found = gk.krige(points, "v", at=polygons[:2], output=tmp_path / "o.shp", report=False, **GIVEN)
    assert gpd.read_file(tmp_path / "o.shp").geometry[0].equals(square)
    assert any("only the polygons" in notice for notice in found.notices)


def test_an_open_blanking_line_closes_only_as_a_boundary(tmp_path):
    (tmp_path / "fault.bln").write_text("3,0\n0,0\n10,0\n10,10\n")
    sources = Sources(SideFeedback())
    assert sources.barriers(tmp_path / "fault.bln").lines[0].tolist() == [[0, 0], [10, 0], [10, 10]]
    assert sources.polygons(tmp_path / "fault.bln").contains(np.array([[8.0, 2], [2, 8]])).tolist() == [True, False]


def test_a_shoreline_with_a_small_gap():
    folder = LAYOUTS / "shoreline-with-a-small-gap"
    found, twin = (
        gk.krige(folder / "soundings.csv", "depth", boundary=folder / name, within=True, cell_size=20, **GIVEN)
        for name in ("shore.geojson", "twin.geojson")
    )
    np.testing.assert_allclose(found.prediction, twin.prediction, atol=0.01)
    assert "Closed 1 gap" in " ".join(found.notices) and "Closed" not in " ".join(twin.notices)


def test_gaps_between_the_pieces_of_an_outline():
    pieces = [shapely.LineString([(0, 0), (100, 0), (100, 98)]), shapely.LineString([(0, 3), (0, 100), (100, 100)])]
    np.testing.assert_allclose(sorted(Sources(SideFeedback()).polygons(pieces).gaps), [2 / 400, 3 / 400])


def test_a_station_that_is_left_out_may_have_two_positions():
    folder = LAYOUTS / "excluded-station-still-stops"

    def run(stations, where):
        return gk.krige_at(
            folder / "lab.csv", "carbon", folder / "at.csv", stations=folder / stations, where=where, **GIVEN
        )

    pd.testing.assert_frame_equal(run("points.csv", "point != 'Q007'"), run("twin.csv", "point != 'Q007'"))
    for where in ("point != 'Q001'", "lon < 21.5"):
        with pytest.raises(gk.GeoKrigeError, match="different positions"):
            run("points.csv", where)


@pytest.mark.parametrize("is_layer", [False, True])
def test_a_code_for_no_position(is_layer):
    rows, places = pd.read_csv(LAYOUTS / "position-code/obs.csv"), LAYOUTS / "position-code/at.csv"
    if is_layer:
        rows = gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(rows.longitude, rows.latitude), crs=4326)
    with pytest.raises(gk.GeoKrigeError, match=r"nodata=.?-99\.99"):
        gk.krige_at(rows, "temp", places, **GIVEN)
    twin = gk.krige_at(rows[rows.latitude > -90], "temp", places, **GIVEN)
    pd.testing.assert_frame_equal(gk.krige_at(rows, "temp", places, nodata=-99.99, **GIVEN), twin)


def test_a_flag_is_not_called_a_time():
    folder = LAYOUTS / "flag-called-a-time"
    assert "Qualifier" not in " ".join(gk.krige(folder / "lab.csv", "zinc", at=folder / "at.csv", **GIVEN).notices)


def test_a_smooth_bowl_keeps_its_depth():
    folder = LAYOUTS / "smooth-bowl-flattened"
    found = gk.krige_at(folder / "points.csv", "depth_m", folder / "at.csv", input_crs=CRS, quiet=True)
    x, y, depths = (pd.read_csv(folder / "points.csv").to_numpy() - [500000, 4400000, 0]).T
    middle = np.linalg.lstsq(np.c_[np.ones(len(x)), x, y, x * x, x * y, y * y], depths, rcond=None)[0][0]
    assert found.prediction[0] == pytest.approx(middle, abs=0.15)
