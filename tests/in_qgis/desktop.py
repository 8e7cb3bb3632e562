"""Run by `qgis --code`: uses the plugin in the real desktop, and writes what it saw and screenshots."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget

FOLDER, SAMPLES = Path(os.environ["GEOKRIGE_WORK"]), Path(os.environ["GEOKRIGE_SAMPLES"])
seen = {}


def wait_until(is_done):
    """Gives how often the interface handled its events meanwhile."""
    end, turns = time.monotonic() + 180, 0
    while not is_done():
        assert time.monotonic() < end, "timed out"
        QApplication.processEvents()
        time.sleep(0.01)
        turns += 1
    return turns


def settle(seconds=1.0):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


def shoot(name, widget=None):
    settle()
    picture = widget.grab() if widget else QApplication.primaryScreen().grabWindow(0)
    picture.save(str(FOLDER / f"{name}.png"))


def use_plugin():
    from qgis import processing

    main, project = utils.iface.mainWindow(), QgsProject.instance()
    main.setGeometry(0, 0, 1500, 860)
    path_before = list(sys.path)
    utils.loadPlugin("geokrige_qgis")
    utils.startPlugin("geokrige_qgis")
    outline, stations = (QgsVectorLayer(str(SAMPLES / f"{name}.shp"), name) for name in ("germany", "germany_pm10"))
    outline.setOpacity(0.0)
    project.addMapLayers([outline])
    project.addMapLayers([stations])
    settle()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))

    # Twice, since a second use of pyproj on Qt's pooled threads is a known way to crash QGIS.
    for run in (1, 2):
        project.removeMapLayers([one.id() for one in project.mapLayers().values() if one not in (outline, stations)])
        given = {"INPUT": stations, "FIELD": "pm10", "BOUNDARY": outline}
        dialog = processing.createAlgorithmDialog("geokrige:adaptivekriging", given)
        dialog.show()
        dialog.setGeometry(770, 130, 720, 690)
        dialog.runButton().click()
        seen["events_during_run"] = wait_until(lambda: len(project.mapLayers()) == 4)
        if run == 1:
            shoot("log", dialog)
            dialog.close()
    rasters = {one.name(): one for one in project.mapLayers().values() if one not in (outline, stations)}
    seen["layers"] = {
        name: [
            one.renderer().type(),
            one.renderer().shader().rasterShaderFunction().colorRampItemList()[-1].color.name(),
        ]
        for name, one in rasters.items()
    }
    from processing.core.ProcessingResults import resultsList

    seen["results"] = [Path(result.filename).read_text()[:15] for result in resultsList.getResults()]
    root = project.layerTreeRoot()
    root.setHasCustomLayerOrder(True)
    root.setCustomLayerOrder([stations, *(rasters[name] for name in sorted(rasters)), outline])
    for dock in main.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    utils.iface.messageBar().clearWidgets()
    settle()
    view = rasters[min(rasters)].extent()
    view.scale(1.06)
    view.setXMaximum(view.xMaximum() + 1.6 * view.width())
    utils.iface.mapCanvas().setExtent(view)
    utils.iface.mapCanvas().refresh()
    dialog.showParameters()
    shoot("desktop")
    dialog.close()

    project.addMapLayer(meuse := QgsVectorLayer(str(SAMPLES / "meuse.shp"), "meuse"))
    utils.iface.setActiveLayer(meuse)
    main.findChild(QAction, "geokrigeVariogram").trigger()
    window = utils.plugins["geokrige_qgis"].window
    window.fields.setField("zinc")
    window.transform.setCurrentIndex(1)
    window.fit_button.click()
    wait_until(lambda: window.model_check is not None)
    shoot("window", window)
    window.krige_button.click()
    filled = window.processing_dialog.createProcessingParameters()
    seen["filled"] = [filled["FIELD"], filled["TRANSFORM"], filled["MODEL"] == str(window.model)]
    window.processing_dialog.close()

    window.fit_button.click()
    settle(0.1)
    utils.unloadPlugin("geokrige_qgis")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    seen["left_behind"] = [
        *(["provider"] * bool(QgsApplication.processingRegistry().providerById("geokrige"))),
        *(["action"] * bool(main.findChild(QAction, "geokrigeVariogram"))),
        *(name for name in sys.modules if name.startswith(("geokrige_qgis", "matplotlib.pyplot"))),
        *(entry for entry in sys.path if entry not in path_before),
    ]


def run():
    try:
        use_plugin()
    except BaseException:
        seen["failure"] = traceback.format_exc()
    (FOLDER / "desktop.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(500, run)
