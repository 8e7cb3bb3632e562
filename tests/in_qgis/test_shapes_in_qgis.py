"""Samples as polygons, outlines with gaps, and positions that are in doubt, in real QGIS."""

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer
from support import DATA

LAYOUTS = DATA / "layouts"


def mapped(source, field, algorithm="ordinarykriging", **parameters):
    given = {"INPUT": source, "FIELD": field, "MODEL": "nugget(0.1) + exponential(1, 40000)", "CELL_SIZE": 20000}
    given |= parameters | {"PREDICTION": "TEMPORARY_OUTPUT"}
    given = {name: str(value) if hasattr(value, "suffix") else value for name, value in given.items()}
    feedback = QgsProcessingFeedback()
    raster = gdal.Open(processing.run(f"geokrige:{algorithm}", given, feedback=feedback)["PREDICTION"])
    return np.frombuffer(raster.ReadRaster(), np.float32), feedback.textLog()


def layer_of(kind, rows, crs="EPSG:32615"):
    layer, features = QgsVectorLayer(f"{kind}?crs={crs}&field=v:double", "samples", "memory"), []
    for wkt, value in rows:
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
        features[-1].setAttributes([float(value)])
    layer.dataProvider().addFeatures(features)
    return layer


def test_small_polygons_are_taken_at_their_centers():
    rows = [(500000 + 9 * i, 4400000 + 9 * j, np.sin(i / 3) + j / 9) for i in range(12) for j in range(12)]
    triangles = [
        (f"MultiPolygon((({x - 3} {y - 3},{x + 6} {y - 3},{x - 3} {y + 6},{x - 3} {y - 3})))", v) for x, y, v in rows
    ]
    found, log = mapped(layer_of("MultiPolygon", triangles), "v", CELL_SIZE=10)
    twin, _ = mapped(layer_of("Point", [(f"Point({x} {y})", v) for x, y, v in rows]), "v", CELL_SIZE=10)
    np.testing.assert_allclose(found, twin, rtol=1e-5)
    assert "144 small polygons" in log
    with pytest.raises(QgsProcessingException, match="must be points"):
        mapped(layer_of("MultiPolygon", triangles[:5]), "v")


def test_a_shoreline_with_a_small_gap():
    folder = LAYOUTS / "shoreline-with-a-small-gap"
    (found, log), (twin, _) = (
        mapped(folder / "soundings.csv", "depth", "barrierkriging", BOUNDARY=folder / name, WITHIN=True, CELL_SIZE=20)
        for name in ("shore.geojson", "twin.geojson")
    )
    np.testing.assert_allclose(found, twin, atol=0.01)
    assert "Closed 1 gap" in log


def test_a_station_that_is_left_out_may_have_two_positions():
    folder = LAYOUTS / "excluded-station-still-stops"
    found, twin = (
        mapped(folder / "lab.csv", "carbon", STATIONS=folder / name, WHERE="point != 'Q007'")[0]
        for name in ("points.csv", "twin.csv")
    )
    np.testing.assert_array_equal(found, twin)


def test_a_code_for_no_position():
    rows = np.loadtxt(LAYOUTS / "position-code/obs.csv", delimiter=",", skiprows=1)
    coded, twin = (
        layer_of("Point", [(f"Point({x} {y})", v) for y, x, v in some], "EPSG:4326")
        for some in (rows, rows[rows[:, 0] > -90])
    )
    with pytest.raises(QgsProcessingException, match="there is no position"):
        mapped(coded, "v")
    np.testing.assert_array_equal(mapped(coded, "v", NODATA="-99.99")[0], mapped(twin, "v")[0])


def test_a_flag_is_not_called_a_time():
    assert "They differ in" not in mapped(LAYOUTS / "flag-called-a-time/lab.csv", "zinc")[1]
