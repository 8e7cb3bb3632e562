"""The interface's language. The translator must be installed before any module that calls `tr` is imported."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator


def tr(text: str) -> str:
    return str(QCoreApplication.translate("GeoKrige", text))


def install_translator() -> QTranslator | None:
    translator, language = QTranslator(), (QgsApplication.instance().translation() or QgsApplication.locale())[:2]
    if not translator.load(str(Path(__file__).with_name("i18n") / f"geokrige_{language}.qm")):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
