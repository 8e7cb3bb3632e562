"""The window's widgets and where they sit."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from geokrige_gis.options.commands import VariogramOptions
from geokrige_gis.options.declaration import Option

from .. import compat, parameters
from ..translation import tr
from .controls import ModelControls
from .views import MapView, VariogramView

TRANSFORM, TREND = (VariogramOptions.declarations()[name] for name in ("transform", "trend"))


def _choices(declaration: Option) -> QComboBox:
    box = QComboBox()
    box.addItems(list(parameters.choice_labels(declaration)))
    box.setToolTip(tr(declaration.help))
    return box


def _plain_label() -> QLabel:
    label = QLabel()
    # Names from the data must not be taken for markup.
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def _row(*items: Any) -> QHBoxLayout:
    """None is a stretch."""
    row = QHBoxLayout()
    for item in items:
        if item is None:
            row.addStretch()
        else:
            row.addWidget(QLabel(item) if isinstance(item, str) else item)
    return row


class Form(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("GeoKrige: variogram"))
        self.layers, self.fields = QgsMapLayerComboBox(), QgsFieldComboBox()
        self.layers.setFilters(compat.POINT_LAYERS)
        self.transform, self.trend = _choices(TRANSFORM), _choices(TREND)
        self.lag, self.max_distance, self.direction = QLineEdit(), QLineEdit(), QSpinBox()
        self.direction.setRange(-5, 175)
        self.direction.setSingleStep(5)
        self.direction.setSuffix("°")
        self.direction.setSpecialValueText(tr("All"))
        self.direction.setValue(-5)
        self.controls, self.model_text = ModelControls(), QLineEdit()
        self.plot, self.preview = VariogramView(), MapView()
        self.figures, self.status = _plain_label(), _plain_label()
        labels = (tr("Fit automatically"), tr("Load…"), tr("Save…"), tr("Krige…"), tr("Close"))
        self.fit_button, self.load_button, self.save_button, self.krige_button, self.close_button = buttons = [
            QPushButton(label) for label in labels
        ]
        for button in buttons:
            button.setAutoDefault(False)
        whole, middle = QVBoxLayout(self), QHBoxLayout()
        middle.addWidget(self._settings())
        middle.addLayout(self._pictures(), 1)
        whole.addLayout(middle, 1)
        whole.addLayout(_row(tr("Model"), self.model_text))
        whole.addWidget(self.status)
        whole.addLayout(_row(*buttons[:3], None, *buttons[3:]))
        self.resize(1080, 740)

    def _settings(self) -> QScrollArea:
        inner, data = QWidget(), QFormLayout()
        rows = {
            tr("Layer"): self.layers,
            tr("Field"): self.fields,
            tr("Transform"): self.transform,
            tr("Trend"): self.trend,
        }
        for label, widget in rows.items():
            data.addRow(label, widget)
        column = QVBoxLayout(inner)
        column.addLayout(data)
        column.addWidget(self.controls)
        column.addStretch()
        scroll = QScrollArea()
        scroll.setWidget(inner)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFixedWidth(max(380, inner.minimumSizeHint().width() + 24))
        return scroll

    def _pictures(self) -> QVBoxLayout:
        column = QVBoxLayout()
        column.addLayout(
            _row(
                tr("Lag width"),
                self.lag,
                tr("Longest distance"),
                self.max_distance,
                tr("Direction"),
                self.direction,
            )
        )
        column.addWidget(self.plot, 3)
        column.addLayout(_row(self.preview, self.figures), 2)
        return column
