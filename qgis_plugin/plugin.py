"""Loading and unloading: the Processing provider, and the menu entry for the variogram window."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from .compat import QAction
from .requirements import FOR_KRIGING, missing
from .translation import install_translator, tr

_MENU = "&GeoKrige"


class GeoKrigePlugin:
    def __init__(self, iface: Any) -> None:
        self.iface, self.translator = iface, install_translator()
        self.provider: Any = None
        self.action: Any = None
        self.window: Any = None

    def initProcessing(self) -> None:
        from .provider import Provider

        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(self.provider.icon(), tr("Variogram…"), self.iface.mainWindow())
        self.action.setObjectName("geokrigeVariogram")
        self.action.triggered.connect(self.show_window)
        self.iface.addPluginToRasterMenu(_MENU, self.action)
        self.iface.addToolBarIcon(self.action)

    def show_window(self) -> None:
        if problem := missing(FOR_KRIGING):
            self.iface.messageBar().pushCritical("GeoKrige", problem)
            return
        if self.window is None:
            from .window.dialog import VariogramWindow

            self.window = VariogramWindow(self.iface.mainWindow(), self.iface.activeLayer())
        self.window.show()
        self.window.raise_()

    def unload(self) -> None:
        if self.window is not None:
            self.window.close()
            self.window.deleteLater()
        if self.action is not None:
            self.iface.removePluginRasterMenu(_MENU, self.action)
            self.iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("geokrige")
        if self.translator is not None:
            QCoreApplication.removeTranslator(self.translator)
        self.window = self.action = self.provider = self.translator = None
        # QGIS forgets most of a plugin's modules, but not packages that were imported only on the way.
        for name in [name for name in sys.modules if name.startswith(f"{__package__}.")]:
            del sys.modules[name]
