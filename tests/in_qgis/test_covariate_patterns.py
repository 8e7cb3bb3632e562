"""Many covariates at once, in real QGIS."""

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import SAMPLES, SPHERICAL


def mapped(**parameters):
    given = {"INPUT": str(SAMPLES / "meuse.shp"), "FIELD": "log_zinc", "MODEL": SPHERICAL, "CELL_SIZE": 200}
    path = processing.run("geokrige:regressionkriging", given | parameters | {"PREDICTION": "TEMPORARY_OUTPUT"})
    raster = gdal.Open(path["PREDICTION"])
    return np.frombuffer(raster.ReadRaster(), np.float32)


def test_a_pattern_a_folder_and_a_stack_give_the_map_of_their_rasters(tmp_path):
    (tmp_path / "terrain").mkdir()
    files = [str(tmp_path / "terrain" / f"{power}.tif") for power in (1, 2)]
    for power, file in enumerate(files, 1):
        gdal.Translate(file, str(SAMPLES / "meuse_sqrt_dist.tif"), options=f"-scale 0 1 0 1 -exponent {power}")
    stack = str(tmp_path / "stack.vrt")
    gdal.BuildVRT(stack, files, separate=True).FlushCache()
    expected = mapped(COVARIATES=files)
    assert not np.allclose(mapped(COVARIATES=[stack]), expected, equal_nan=True)
    np.testing.assert_allclose(mapped(COVARIATES=[QgsRasterLayer(stack)], ALL_BANDS=True), expected, rtol=1e-6)
    for text in ("terrain", "terrain/*.tif", "stack.vrt|band=*"):
        np.testing.assert_allclose(mapped(COVARIATE_PATTERNS=f"{tmp_path}/{text}"), expected, rtol=1e-6)
    with pytest.raises(QgsProcessingException, match="matches no raster"):
        mapped(COVARIATE_PATTERNS=f"{tmp_path}/*.img")
