"""Directions, and a depth of zero at the shore, in real QGIS."""

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer
from support import DATA

WIND, LAKE = DATA / "layouts" / "direction-in-degrees", DATA / "layouts" / "shore-has-zero-depth"


def mapped(file, field, **parameters):
    layer = QgsVectorLayer(f"{file.as_uri()}?xField=x&yField=y&crs=EPSG:32615", "samples", "delimitedtext")
    given = {"INPUT": layer, "FIELD": field, "PREDICTION": "TEMPORARY_OUTPUT"}
    raster = gdal.Open(processing.run("geokrige:ordinarykriging", given | parameters)["PREDICTION"])
    return np.frombuffer(raster.ReadRaster(), np.float32)


def test_a_north_wind_is_mapped_as_north():
    directions = mapped(WIND / "obs.csv", "wind_dir_degrees", CIRCULAR=True, CELL_SIZE=5000)
    assert (np.minimum(directions, 360 - directions) < 30).all() and directions.min() >= 0


def test_a_lake_is_as_deep_as_with_points_on_its_shore():
    given = {"BOUNDARY": str(LAKE / "lake.geojson"), "MODEL": "matern", "CELL_SIZE": 10}
    found, twin = (
        mapped(LAKE / "soundings.csv", "depth_m", EDGE_VALUE=0, **given),
        mapped(LAKE / "twin.csv", "depth_m", **given),
    )
    assert np.nanmean(found) == pytest.approx(np.nanmean(twin), rel=0.02)
