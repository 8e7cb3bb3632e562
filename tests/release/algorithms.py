"""Describes the Processing algorithms. Runs in QGIS's Python; as a script, on the plugins folder that it is given."""

import json
import os
import sys

from qgis.core import QgsApplication

# What a saved model relies on, besides a parameter's type: each is a method of the types that have it.
_DETAILS = ("dataType", "dataTypes", "layerType", "allowMultiple", "parentLayerParameterName", "options")


def _parameter(definition):
    found = {"type": definition.type(), "optional": bool(definition.flags() & definition.FlagOptional)}
    found["default"] = definition.defaultValue()
    return found | {name: getattr(definition, name)() for name in _DETAILS if hasattr(definition, name)}


def algorithms():
    found = {
        algorithm.id(): {
            "parameters": {one.name(): _parameter(one) for one in algorithm.parameterDefinitions()},
            "outputs": {one.name(): one.type() for one in algorithm.outputDefinitions()},
        }
        for algorithm in QgsApplication.processingRegistry().providerById("geokrige").algorithms()
    }
    # Qt's enumerations become numbers.
    return json.loads(json.dumps(found, default=lambda member: int(getattr(member, "value", member))))


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.insert(0, sys.argv[1])
    import geokrige_qgis

    plugin = geokrige_qgis.classFactory(None)
    plugin.initProcessing()
    print(json.dumps(algorithms()), flush=True)
    # QGIS can crash while Python tears it down.
    os._exit(0)
