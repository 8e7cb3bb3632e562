"""The variogram window, driven as a user would."""

import threading
import time

import numpy as np
import pytest
from qgis.core import QgsField, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QVariant
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication
from support import DATA, REFERENCE, ROOT, SAMPLES, SPHERICAL, spherical, table


def wait_until(is_done):
    end = time.monotonic() + 60
    while not is_done():
        assert time.monotonic() < end
        QApplication.processEvents()
        time.sleep(0.005)


def settle(window):
    wait_until(lambda: not (window.fitter.is_busy or window.checker.is_busy))


def choose(box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def type_into(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


@pytest.fixture
def window():
    from geokrige_qgis.window.dialog import VariogramWindow

    QgsProject.instance().clear()
    layer = QgsVectorLayer(str(SAMPLES / "meuse.shp"), "meuse")
    for name, factor in (("huge", "1e12"), ("tiny", "1e-12")):
        layer.addExpressionField(f"log_zinc * {factor}", QgsField(name, QVariant.Double))
    opened = VariogramWindow(None, QgsProject.instance().addMapLayer(layer))
    opened.show()
    choose(opened.fields, "log_zinc")
    yield opened
    opened.close()
    sip.delete(opened)


def test_curve_follows_at_once_and_the_figures_in_the_background(window):
    settle(window)
    type_into(window.lag, "100")
    type_into(window.max_distance, "1500")
    settle(window)
    assert window.plot.seen.pairs.tolist() == table(REFERENCE / "variogram.csv")["pairs"].tolist()
    first = window.controls.structures[0]
    choose(first.family, "Spherical")
    for control, text in (
        (window.controls.nugget, "0.05"),
        (first.sill, "0,59"),
        (first.range, "900"),
        (first.ratio, "1"),
    ):
        type_into(control.box, text)
    assert window.model_text.text() == SPHERICAL and window.model_check is None
    np.testing.assert_allclose(window.plot.curve[1], spherical(0.05, 0.59, 900)(window.plot.curve[0]))
    settle(window)
    errors = table(REFERENCE / "leave_one_out.csv")["prediction"] - table(DATA / "meuse.csv")["log_zinc"]
    assert f"{np.sqrt(np.mean(errors**2)):.4g}" in window.figures.text() and window.preview.image is not None

    window.direction.setValue(45)
    settle(window)
    expected = table(REFERENCE / "variogram_directional.csv")
    np.testing.assert_allclose(window.plot.seen.gamma, expected["gamma"][expected["azimuth"] == 45])
    type_into(first.ratio.box, "0.5")
    window.controls.structures[1].setChecked(True)
    first.range.slider.setValue(100)
    assert len(window.model.spatial_structures) == 2 and window.model.structures[1].anisotropy.ratio == 0.5
    assert window.model.structures[1].range == pytest.approx(first.range.most / 4, rel=1e-3)


@pytest.mark.parametrize(("field", "factor"), [("huge", 1e24), ("tiny", 1e-24)])
def test_values_of_any_magnitude(window, field, factor):
    settle(window)
    sill = window.model.sill
    choose(window.fields, field)
    settle(window)
    assert window.model.sill / factor == pytest.approx(sill, rel=1e-2)
    window.controls.nugget.slider.setValue(200)
    assert window.model.nugget / factor == pytest.approx(table(DATA / "meuse.csv")["log_zinc"].var() / 2, rel=1e-3)
    assert not window.plot.grab().isNull()


def test_load_save_and_mistakes(window, tmp_path):
    choose(window.fields, "zinc")
    window.load(ROOT / "tests" / "stored" / "model_version_1.json")
    settle(window)
    assert (str(window.model), window.transform.currentText()) == (SPHERICAL, "Logarithm")
    type_into(window.model_text, "error(0.1) + power(0.01, 0.5)")
    type_into(window.controls.nugget.box, "0.02")
    window.save(tmp_path / "m.json")
    choose(window.trend, "Linear")
    settle(window)
    assert window.variogram.file.trend == 1 and "power" not in str(window.model)
    window.load(tmp_path / "m.json")
    settle(window)
    assert (str(window.model), window.trend.currentIndex()) == ("nugget(0.02) + error(0.1) + power(0.01, 0.5)", 0)
    type_into(window.model_text, "sferical(1, 2)")
    assert "Did you mean" in window.status.text() and "power" in str(window.model)


def test_layer_removed_during_a_fit(window):
    wait_until(lambda: window.fitter.running)
    QgsProject.instance().removeAllMapLayers()
    settle(window)
    assert window.model is None and not window.krige_button.isEnabled() and "Add a point layer" in window.status.text()


def test_window_closed_during_a_fit_and_opened_again(window):
    wait_until(lambda: window.fitter.running)
    window.close()
    wait_until(lambda: not any(thread.name.startswith(("geokrige", "ThreadPool")) for thread in threading.enumerate()))
    assert window.model is None
    window.show()
    settle(window)
    assert window.model_check is not None


def test_window_follows_a_filter_on_its_layer(window):
    settle(window)
    window.layers.currentLayer().setSubsetString("elev > 9")
    settle(window)
    assert window.model_check.cross_validation.count == np.sum(table(DATA / "meuse.csv")["elev"] > 9)
