"""The Python packages that the plugin expects QGIS to have. It loads without them, and says what to do."""

from __future__ import annotations

import importlib

from .translation import tr

FOR_KRIGING = ("numpy", "scipy.spatial", "pyproj")
FOR_REPORTS = ("matplotlib", "jinja2")


def missing(modules: tuple[str, ...]) -> str | None:
    """How to get the first that cannot be imported."""
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError:
            return tr(
                "GeoKrige needs the Python package {0}, which this QGIS lacks. On Debian or Ubuntu, run: "
                "sudo apt install python3-{0}. On Windows, run the OSGeo4W setup and add python3-{0}. "
                "Elsewhere, install {0} for the Python that QGIS uses. Then restart QGIS."
            ).format(module.partition(".")[0])
    return None
