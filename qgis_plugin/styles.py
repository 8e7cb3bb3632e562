"""Perceptually uniform colors for loaded rasters and zones."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import (
    Qgis,
    QgsBasicNumericFormat,
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsDateTimeRange,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QDateTime
from qgis.PyQt.QtGui import QColor

# Nine evenly spaced colors of each of Matplotlib's maps (CC0), since a profile's styles may lack them.
_RAMPS = {
    "viridis": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "magma": "000004 1d1147 51127c 832681 b73779 e75263 fc8961 fec488 fcfdbf",
    "cividis": "00224e 1a386f 434e6c 61656f 7d7c78 9b9476 bcae6c dec958 fee838",
    "twilight": "e2d9e2 95b5c7 6276ba 592a8f 2f1436 741e4f b25652 cca389 e2d9e2",
}


def ramp(name: str) -> QgsGradientColorRamp:
    colors = [QColor(f"#{code}") for code in _RAMPS[name].split()]
    stops = [QgsGradientStop(index / 8, color) for index, color in enumerate(colors)]
    return QgsGradientColorRamp(colors[0], colors[-1], False, stops[1:-1])


def _play_bands(layer: Any, times: list[int]) -> None:
    """For the Temporal Controller, where it can do this. Each band lasts until the next."""
    properties = layer.temporalProperties()
    if not hasattr(properties, "setFixedRangePerBand"):
        return
    ordered = sorted(times)
    ends = dict(zip(ordered, [*ordered[1:], 2 * ordered[-1] - ordered[-2]], strict=True))
    moment = {one: QDateTime.fromMSecsSinceEpoch(one).toUTC() for one in (*times, *ends.values())}
    properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
    properties.setFixedRangePerBand(
        {band: QgsDateTimeRange(moment[one], moment[ends[one]], True, False) for band, one in enumerate(times, 1)}
    )
    properties.setIsActive(True)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS does not keep the Python half of a post-processor alive until it has run.
    _waiting: ClassVar[list[_Styler]] = []

    @classmethod
    def kept(cls, *settings: Any) -> Any:
        cls._waiting.append(cls(*settings))
        return cls._waiting[-1]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.style(layer, context)
        layer.triggerRepaint()
        if self in self._waiting:
            self._waiting.remove(self)

    def style(self, layer: Any, context: Any) -> None:
        raise NotImplementedError


class ZoneStyler(_Styler):
    """A color and a legend's label for each zone, and its number on the map."""

    def __init__(self, labels: list[str]) -> None:
        super().__init__()
        self.labels = labels

    def style(self, layer: Any, context: Any) -> None:
        colors, categories = ramp("viridis"), []
        for index, label in enumerate(self.labels):
            color = colors.color(0.1 + 0.85 * index / max(len(self.labels) - 1, 1))
            symbol = QgsFillSymbol.createSimple({"color": color.name(), "outline_color": "#222222"})
            categories.append(QgsRendererCategory(index + 1, symbol, label))
        field = layer.fields().at(layer.fields().lookupField("zone")).name()
        layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
        settings = QgsPalLayerSettings()
        settings.fieldName, settings.labelPerPart, settings.centroidInside = field, True, True
        text = settings.format()
        text.buffer().setEnabled(True)
        settings.setFormat(text)
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        layer.setLabelsEnabled(True)


class RasterStyler(_Styler):
    def __init__(self, colors: str, low: float, high: float, is_main: bool) -> None:
        super().__init__()
        self.is_main = is_main
        # Of the bands, in milliseconds since 1970.
        self.times: list[int] = []
        self.colors, self.low, self.high = colors, low, high if high > low else low + (abs(low) or 1.0)

    def style(self, layer: Any, context: Any) -> None:
        colors, low, high = ramp(self.colors), self.low, self.high
        function = QgsColorRampShader(low, high, colors.clone())
        values = {share: low + share * (high - low) for share in (index / 8 for index in range(9))}
        function.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(value, colors.color(share), f"{value:.4g}")
                for share, value in values.items()
            ]
        )
        digits, legend = QgsBasicNumericFormat(), QgsColorRampLegendNodeSettings()
        digits.setRoundingType(QgsBasicNumericFormat.RoundingType.SignificantFigures)
        digits.setNumberDecimalPlaces(4)
        legend.setNumericFormat(digits)
        function.setLegendSettings(legend)
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)
        if len(self.times) == layer.bandCount() > 1:
            _play_bands(layer, self.times)
        # Where QGIS loads outputs in any order, another raster could cover the main one.
        project = context.project()
        node = None if self.is_main or project is None else project.layerTreeRoot().findLayer(layer)
        # A node with no children is false in QGIS 4.
        if node is not None:
            node.setItemVisibilityChecked(False)
