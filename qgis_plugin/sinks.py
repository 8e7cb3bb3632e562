"""Vector outputs, written by QGIS to wherever it can write."""

from __future__ import annotations

import contextlib
import re
import secrets
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from geokrige_gis.core.feedback import Feedback
from geokrige_gis.errors import GeoKrigeError, UsageError
from geokrige_gis.output.staging import refuse_inputs, staged, write_failure
from geokrige_gis.tables.features import Features
from geokrige_gis.tables.layer_names import layer_name, split_name
from geokrige_gis.tables.layer_rules import refuse_losing_layers, refuse_misleading_ending, shapefile_names

from . import vectors
from .arguments import file_of
from .translation import tr

_BYTES_COPIED_AT_ONCE = 1 << 24
_TEMPORARY = "TEMPORARY_OUTPUT"


def _destination(value: Any, context: Any) -> str:
    """A model may give an expression."""
    value = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
    return str(value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value)


def _is_plain_file(text: str) -> bool:
    return not re.match(r"\w\w+:", text) and "|" not in text


def _refuse_replacing(text: str, sources: list[str]) -> None:
    """A new layer in an input's GeoPackage is fine. Replacing the file or the layer is not."""
    table = re.search(r'table="([^"]*)"', text)
    if text.startswith("ogr:") and not table:
        raise UsageError(tr("{0} names no table. Choose a file, or a layer in a GeoPackage.").format(text))
    # SQLite's names ignore case.
    own = f"layername={table.group(1)}".lower() if table else None
    same = [one for one in sources if not own or "layername=" not in one or own in one.lower().split("|")]
    refuse_inputs(file_of(text), map(file_of, same))


def _files_in(folder: str) -> list[str]:
    return [name for name in gdal.ReadDirRecursive(folder) or () if not name.endswith("/")]


def _discard(folder: str) -> None:
    for name in _files_in(folder):
        gdal.Unlink(f"{folder}/{name}")
    gdal.Rmdir(folder)


def _copy_out(source: str, path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    handle = gdal.VSIFOpenL(source, "rb")
    try:
        with path.open("wb") as stream:
            while chunk := gdal.VSIFReadL(1, _BYTES_COPIED_AT_ONCE, handle):
                stream.write(chunk)
    finally:
        gdal.VSIFCloseL(handle)


class Sink:
    """Checked when made, before the job runs. A plain file takes its name only when `stack` closes without error.

    Until then it is made in GDAL's memory and copied out by Python, since QGIS does not notice a full disk.
    """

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
        text = _destination(value, context)
        if text != _TEMPORARY and _is_plain_file(text) and not Path(text).suffix:
            # As QGIS would, but before the checks.
            text += ".gpkg"
            is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
            project = value.destinationProject if is_definition else None
            given = given | {name: QgsProcessingOutputLayerDefinition(text, project)}
        _refuse_replacing(text, sources)
        self.ending, self.final = Path(text).suffix.lower(), None
        is_appended = getattr(value, "useRemapping", lambda: False)()
        if self.ending and _is_plain_file(text) and not is_appended:
            refuse_misleading_ending(Path(text))
            self.final = algorithm.parameterAsOutputLayer(given, name, context)
            refuse_losing_layers(Path(self.final))
            self.staged = stack.enter_context(staged({name: Path(self.final)}, ()))[name]
            self.memory = f"/vsimem/geokrige-{secrets.token_hex(8)}"
            gdal.Mkdir(self.memory, 0o755)
            stack.callback(_discard, self.memory)
            self.given = {name: f"{self.memory}/{layer_name(self.staged)}{split_name(self.staged)[1]}"}

    def fill(self, features: Features, wkt: str, feedback: Feedback) -> str:
        # QGIS closes the file when its sink goes out of scope.
        place = self._write(features, wkt, feedback)
        if self.final is None:
            return place
        stem, plain = split_name(self.staged)[0], layer_name(self.staged)
        try:
            for name in _files_in(self.memory):
                _copy_out(f"{self.memory}/{name}", self.staged.parent / (stem + name.removeprefix(plain)))
        except OSError as error:
            raise write_failure(self.final, error) from None
        return str(self.final)

    def _write(self, features: Features, wkt: str, feedback: Feedback) -> str:
        fields, wkb_type = vectors.layout_of(features)
        for old, new in shapefile_names(fields.names(), feedback).items() if self.ending == ".shp" else ():
            fields.rename(fields.indexOf(old), new)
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
                raise self._failure(place, sink.lastError())
        if not sink.flushBuffer():
            raise self._failure(place, sink.lastError())
        return str(place)

    def _failure(self, place: str, cause: str) -> GeoKrigeError:
        return GeoKrigeError(tr("{0} could not be written: {1}").format(self.final or place, cause))
