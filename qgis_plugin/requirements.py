"""The Python packages that the plugin expects QGIS to have. It loads without them, and says what to do."""

from __future__ import annotations

import importlib
import platform
import re
import sys

from .translation import tr

FOR_KRIGING = ("numpy", "scipy.spatial", "pyproj")
FOR_REPORTS = ("matplotlib", "jinja2")
_OLDEST_PYTHON = (3, 10)
_OLDEST = {"numpy": (1, 21), "scipy": (1, 8), "pyproj": (3, 3), "matplotlib": (3, 5), "jinja2": (3, 0)}


def _too_old(name: str, oldest: tuple[int, int], found: str) -> str:
    return tr("GeoKrige needs {0} {1} or later, and this QGIS has {2}. Install a current QGIS.").format(
        name, "{}.{}".format(*oldest), found
    )


def missing(modules: tuple[str, ...]) -> str | None:
    """How to get the first that cannot be imported, or is too old."""
    if sys.version_info[:2] < _OLDEST_PYTHON:
        return _too_old("Python", _OLDEST_PYTHON, platform.python_version())
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError:
            return tr(
                "GeoKrige needs the Python package {0}, which this QGIS lacks. On Debian or Ubuntu, run: "
                "sudo apt install python3-{0}. On Windows, run the OSGeo4W setup and add python3-{0}. "
                "Elsewhere, install {0} for the Python that QGIS uses. Then restart QGIS."
            ).format(module.partition(".")[0])
        package = module.partition(".")[0]
        version = str(sys.modules[package].__version__)
        if tuple(map(int, re.findall("[0-9]+", version)[:2])) < _OLDEST[package]:
            return _too_old(package, _OLDEST[package], version)
    return None
