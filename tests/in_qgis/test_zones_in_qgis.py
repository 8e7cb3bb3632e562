"""Zones and their prescription, as they load into a project."""

import zipfile

import processing
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from same_in_both import DISTANCE

GIVEN = {"RASTERS": [DISTANCE], "RATES": "120;150;180", "OUTPUT": "TEMPORARY_OUTPUT"}


def test_zones_load_styled_and_labeled_with_their_prescription(tmp_path):
    files = {"PRESCRIPTION": str(tmp_path / "rx.shp"), "TASKDATA": str(tmp_path / "task.zip")}
    results = processing.runAndLoadResults("geokrige:zones", GIVEN | files | {"RATE_UNIT": 1})
    layer = QgsProject.instance().mapLayer(results["OUTPUT"])
    categories = layer.renderer().categories()
    assert [one.label().split(", ")[1] for one in categories] == ["120 kg/ha", "150 kg/ha", "180 kg/ha"]
    assert len({one.symbol().color().name() for one in categories}) == 3
    assert layer.labelsEnabled() and layer.labeling().settings().fieldName == "zone"
    assert all(feature.geometry().isGeosValid() for feature in layer.getFeatures())
    rates = QgsVectorLayer(files["PRESCRIPTION"])
    assert rates.crs().authid() == "EPSG:4326"
    assert {(one["ZONE"], one["RATE"]) for one in rates.getFeatures()} == {(1, 120), (2, 150), (3, 180)}
    assert "TASKDATA/TASKDATA.XML" in zipfile.ZipFile(files["TASKDATA"]).namelist()
    QgsProject.instance().clear()


def test_the_dialog_assumes_no_unit():
    with pytest.raises(QgsProcessingException, match="have no unit"):
        processing.run("geokrige:zones", GIVEN)
