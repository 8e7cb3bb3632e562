"""Non-detects that are marked in another column, in real QGIS."""

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer
from support import DATA


def mapped(file, field, delimiter=",", **parameters):
    address = f"{file.as_uri()}?delimiter={delimiter}&xField=x&yField=y&crs=EPSG:32615"
    given = {"INPUT": QgsVectorLayer(address, "lab", "delimitedtext"), "FIELD": field, "CELL_SIZE": 200}
    given |= {"MODEL": "nugget(0.1) + exponential(1, 400)", "PREDICTION": "TEMPORARY_OUTPUT"}
    raster = gdal.Open(processing.run("geokrige:ordinarykriging", given | parameters)["PREDICTION"])
    return np.frombuffer(raster.ReadRaster(), np.float32)


@pytest.mark.parametrize(
    ("case", "file", "delimiter", "field", "flag"),
    [
        ("blank-result", "lab.csv", ",", "Result", "Det_Flag"),
        ("limit-as-result", "lab.txt", "|", "RESULT", "VALUE_QUALIFIER"),
    ],
)
def test_flags_give_the_map_of_written_limits(case, file, delimiter, field, flag):
    folder = DATA / "layouts" / f"nondetect-flag-{case}"
    expected, lab = mapped(folder / "twin.csv", field), (folder / file, field, delimiter)
    for given in ({}, {"FLAG": flag}):
        np.testing.assert_allclose(mapped(*lab, DETECTION_LIMIT="MDL", **given), expected, rtol=1e-6)
    assert not np.array_equal(mapped(*lab, FLAG=field), expected, equal_nan=True)
