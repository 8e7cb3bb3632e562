"""Times and depths in several fields, in real QGIS. The right map is that of a plain twin."""

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import DATA

IN_TIME = {"MODEL": "nugget(0.1) + exponential(4, 50000, time=2)", "CELL_SIZE": 20000}
PARTS, WIDE = "time-in-several-columns", "column-a-date-with-time"


def layer(folder, name, place="xField=lon&yField=lat&crs=EPSG:4326"):
    return QgsVectorLayer(f"{(DATA / 'layouts' / folder / name).as_uri()}?{place}", name, "delimitedtext")


def mapped(samples, field, algorithm="spacetimekriging", **parameters):
    given = {"INPUT": samples, "FIELD": field, "PREDICTION": "TEMPORARY_OUTPUT"} | parameters
    raster = gdal.Open(processing.run(f"geokrige:{algorithm}", given)["PREDICTION"])
    return np.frombuffer(raster.ReadRaster(), np.float32)


def test_a_time_in_several_fields():
    found = mapped(
        layer(PARTS, "readings.csv"), "ozone", TIME="year", MORE_TIME_FIELDS=["month", "day", "hour"], **IN_TIME
    )
    np.testing.assert_allclose(found, mapped(layer(PARTS, "twin.csv"), "ozone", TIME="time", **IN_TIME), rtol=1e-6)


def test_a_column_for_each_date():
    wide = layer(WIDE, "wide.csv")
    names = wide.fields().names()[3:]
    expected = mapped(layer(WIDE, "twin.csv"), "level", TIME="time", **IN_TIME)
    np.testing.assert_allclose(mapped(wide, names[0], TIME_COLUMNS=names, **IN_TIME), expected, rtol=1e-6)
    with pytest.raises(QgsProcessingException, match="Choose the field with the time"):
        mapped(wide, names[0], **IN_TIME)


def test_layers_with_a_top_and_a_bottom():
    layers, twin = (
        layer("layer-top-and-bottom", name, "xField=x&yField=y&crs=EPSG:32615") for name in ("layers.csv", "twin.csv")
    )
    given = {"MODEL": "exponential(1, 500, vertical_ratio=0.1)", "CELL_SIZE": 200, "Z": "top", "LEVELS": "30"}
    expected = mapped(twin, "carbon", "depthkriging", **given)
    np.testing.assert_allclose(
        mapped(layers, "carbon", "depthkriging", Z_BOTTOM="bottom", **given), expected, rtol=1e-6
    )


def test_one_band_of_a_stack_must_be_chosen(tmp_path):
    stack = gdal.GetDriverByName("GTiff").Create(path := str(tmp_path / "stack.tif"), 20, 20, 2, gdal.GDT_Float64)
    stack.SetGeoTransform((19.5, 0.1, 0, -29.5, 0, -0.1))
    stack.SetProjection("EPSG:4326")
    stack.WriteRaster(0, 0, 20, 20, np.random.default_rng(0).normal(size=800).tobytes())
    stack = None
    gdal.Translate(first := str(tmp_path / "first.tif"), path, bandList=[1])
    samples, given = layer(PARTS, "twin.csv"), IN_TIME | {"TIME": "time"}
    with pytest.raises(QgsProcessingException, match="choose one band"):
        mapped(samples, "ozone", COVARIATES=[path], **given)
    expected = mapped(samples, "ozone", COVARIATES=[first], **given)
    np.testing.assert_allclose(mapped(samples, "ozone", COVARIATE_PATTERNS=f"{path}|band=1", **given), expected)
