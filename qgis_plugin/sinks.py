"""Vector outputs, written by QGIS to wherever it can write."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingOutputLayerDefinition,
)

from geokrige_gis.errors import GeoKrigeError
from geokrige_gis.output.staging import refuse_inputs, staged
from geokrige_gis.tables.features import Features

from . import vectors
from .arguments import file_of
from .translation import tr


class Sink:
    """Checked when made, before the job runs. A plain file takes its name only when `stack` closes without error."""

    def __init__(
        self,
        algorithm: Any,
        given: dict[str, Any],
        name: str,
        context: Any,
        sources: list[str],
        stack: contextlib.ExitStack,
    ) -> None:
        self.algorithm, self.given, self.name, self.context = algorithm, given, name, context
        value = given[name]
        text = str(value.sink.staticValue() if isinstance(value, QgsProcessingOutputLayerDefinition) else value)
        # A new layer in an input's GeoPackage is fine. Replacing the file or the layer is not.
        table = re.search(r'table="([^"]*)"', text)
        same = [one for one in sources if not table or "layername=" not in one or f"layername={table.group(1)}" in one]
        refuse_inputs(file_of(text), map(file_of, same))
        self.ending, self.final = Path(text).suffix.lower(), None
        is_appended = getattr(value, "useRemapping", lambda: False)()
        if self.ending and not re.match(r"\w\w+:", text) and "|" not in text and not is_appended:
            self.final = algorithm.parameterAsOutputLayer(given, name, context)
            self.given = {name: str(stack.enter_context(staged({name: Path(self.final)}, ()))[name])}

    def fill(self, features: Features, wkt: str) -> str:
        fields, wkb_type = vectors.layout_of(features)
        crs, move, options = QgsCoordinateReferenceSystem.fromWkt(wkt), None, []
        if self.ending == ".gpx":
            degrees = QgsCoordinateReferenceSystem("EPSG:4326")
            move = QgsCoordinateTransform(crs, degrees, self.context.transformContext())
            crs, options = degrees, ["GPX_USE_EXTENSIONS=YES"]
        more = {"datasourceOptions": options} if options else {}
        sink, place = self.algorithm.parameterAsSink(self.given, self.name, self.context, fields, wkb_type, crs, **more)
        if sink is None:
            raise GeoKrigeError(self.algorithm.invalidSinkError(self.given, self.name))
        for feature in vectors.qgis_features(features, fields, for_csv=self.ending == ".csv"):
            if move is not None:
                shape = feature.geometry()
                shape.transform(move)
                feature.setGeometry(shape)
            if not sink.addFeature(feature):
                raise GeoKrigeError(tr("{0} could not be written: {1}").format(self.final or place, sink.lastError()))
        sink.flushBuffer()
        return str(self.final or place)
