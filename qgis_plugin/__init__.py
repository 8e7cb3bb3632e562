"""GeoKrige GIS for QGIS: a thin front over the library's jobs."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import GeoKrigePlugin

    return GeoKrigePlugin(iface)
