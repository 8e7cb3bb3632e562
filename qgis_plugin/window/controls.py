"""The controls that edit a model. They only write model text; the library reads it."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QLineEdit,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from geokrige_gis.core.variogram.families import FAMILIES
from geokrige_gis.core.variogram.model import Model
from geokrige_gis.core.variogram.structure import Structure
from geokrige_gis.tables.numbers import typed_number

from ..translation import tr

_STEPS = 400
_FAMILY_LABELS = {
    "spherical": tr("Spherical"),
    "exponential": tr("Exponential"),
    "gaussian": tr("Gaussian"),
    "matern": "Matérn",
    "stable": tr("Stable"),
    "cauchy": "Cauchy",
    "circular": tr("Circular"),
    "cubic": tr("Cubic"),
    "pentaspherical": tr("Pentaspherical"),
    "wave": tr("Wave (hole effect)"),
}


class NumberControl(QWidget):
    """A box for a number of any size, and a slider from zero to a size that suits the data."""

    edited = pyqtSignal()

    def __init__(self, most: float = 1.0, may_be_zero: bool = True) -> None:
        super().__init__()
        self.most, self.value = most, 0.0
        self.box, self.slider = QLineEdit(), QSlider(Qt.Orientation.Horizontal)
        self.box.setFixedWidth(92)
        self.slider.setRange(int(not may_be_zero), _STEPS)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.box)
        layout.addWidget(self.slider)
        self.box.textEdited.connect(self._typed)
        self.slider.valueChanged.connect(self._slid)

    def show_value(self, value: float, most: float | None = None) -> None:
        self.value, self.most = value, self.most if most is None else max(most, 1.5 * value)
        self.box.setText(f"{value:.6g}")
        self.box.setCursorPosition(0)
        self._place_slider()

    def _place_slider(self) -> None:
        self.slider.blockSignals(True)
        self.slider.setValue(round(_STEPS * min(max(self.value / (self.most or 1.0), 0.0), 1.0)))
        self.slider.blockSignals(False)

    def _typed(self, text: str) -> None:
        try:
            value = typed_number(text)
        except ValueError:
            value = math.nan
        self.box.setStyleSheet("color: #d55e00" if math.isnan(value) else "")
        if not math.isnan(value):
            self.value = value
            self._place_slider()
            self.edited.emit()

    def _slid(self, position: int) -> None:
        self.value = float(f"{self.most * position / _STEPS:.4g}")
        self.box.setText(f"{self.value:.6g}")
        self.edited.emit()


class StructureControls(QGroupBox):
    edited = pyqtSignal()

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.setCheckable(True)
        self.family = QComboBox()
        for name, label in _FAMILY_LABELS.items():
            self.family.addItem(label, name)
        self.sill, self.range = NumberControl(), NumberControl(may_be_zero=False)
        self.azimuth, self.ratio = NumberControl(180.0), NumberControl(1.0, may_be_zero=False)
        self.shape = NumberControl(2.0, may_be_zero=False)
        self.shapes: tuple[float, ...] = ()
        self.ratio.setToolTip(tr("The shortest range over the longest. At 1, all directions are alike."))
        layout = QFormLayout(self)
        rows: dict[str, Any] = {
            tr("Family"): self.family,
            tr("Partial sill"): self.sill,
            tr("Range"): self.range,
            tr("Smoothness"): self.shape,
            tr("Anisotropy ratio"): self.ratio,
            tr("Azimuth"): self.azimuth,
        }
        for label, control in rows.items():
            layout.addRow(label, control)
            if control is not self.family:
                control.edited.connect(self.edited)
        self.family.activated.connect(self._family_chosen)
        self.clicked.connect(self.edited)

    def _family_chosen(self) -> None:
        self._show_shapes(tuple(shape.typical for shape in FAMILIES[self.family.currentData()].shapes))
        self.edited.emit()

    def _show_shapes(self, shapes: tuple[float, ...]) -> None:
        self.shapes = shapes
        self.shape.setEnabled(bool(shapes))
        self.shape.show_value(shapes[0] if shapes else 0.0, 4.0 if self.family.currentData() == "matern" else None)
        self.shape.most = self.shape.most if self.family.currentData() == "matern" else 2.0

    def show_structure(self, structure: Structure | None, variance: float, reach: float) -> None:
        self.setChecked(structure is not None)
        structure = structure or Structure("spherical", (variance or 1.0) / 4, reach / 4)
        self.family.setCurrentIndex(self.family.findData(structure.name))
        self.sill.show_value(float(structure.sills[0, 0]), 2 * variance)
        self.range.show_value(structure.range or reach, 2 * reach)
        self.azimuth.show_value(structure.anisotropy.azimuth)
        self.ratio.show_value(structure.anisotropy.ratio)
        self._show_shapes(structure.shape)

    def text(self) -> str:
        name = self.family.currentData()
        shapes = zip(FAMILIES[name].shapes, (self.shape.value, *self.shapes[1:]), strict=False)
        named = {shape.name: value for shape, value in shapes} | {
            "azimuth": self.azimuth.value,
            "ratio": self.ratio.value,
        }
        return f"{name}({self.sill.value!r}, {self.range.value!r}, {', '.join(f'{k}={v!r}' for k, v in named.items())})"


class ModelControls(QWidget):
    """A nugget and two structures. Any other term of the model shown is kept as it is."""

    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.nugget = NumberControl()
        self.structures = [StructureControls(tr("Structure")), StructureControls(tr("Second structure"))]
        self.others: list[Structure] = []
        top = QFormLayout()
        top.addRow(tr("Nugget"), self.nugget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        self.nugget.edited.connect(self.edited)
        for control in self.structures:
            control.edited.connect(self.edited)
            layout.addWidget(control)

    def show_model(self, model: Model, variance: float, reach: float) -> None:
        editable = [structure for structure in model.structures if structure.name in _FAMILY_LABELS][:2]
        self.others = [s for s in model.structures if s.name != "nugget" and not any(s is one for one in editable)]
        self.nugget.show_value(model.nugget, variance)
        for control, structure in zip(self.structures, [*editable, None, None], strict=False):
            control.show_structure(structure, variance, reach)

    def text(self) -> str:
        shown = [control.text() for control in self.structures if control.isChecked()]
        return " + ".join([f"nugget({self.nugget.value!r})", *shown, *map(str, self.others)])
