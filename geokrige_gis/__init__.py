"""Kriging from points and a boundary to prediction and variance maps.

Names load when first used, so that QGIS, which lacks some of their dependencies, can import this package.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import GeoKrigeError, GeoKrigeWarning
from .version import __version__

if TYPE_CHECKING:
    from .api.functions import (
        clean,
        cokrige,
        components,
        explore,
        igc,
        indicator,
        krige,
        krige_at,
        network_add,
        network_spacing,
        network_thin,
        simulate,
        totals,
        validate,
        variogram,
        zones,
    )
    from .api.result import Result
    from .core import Model

__all__ = [
    "GeoKrigeError",
    "GeoKrigeWarning",
    "Model",
    "Result",
    "__version__",
    "clean",
    "cokrige",
    "components",
    "explore",
    "igc",
    "indicator",
    "krige",
    "krige_at",
    "network_add",
    "network_spacing",
    "network_thin",
    "simulate",
    "totals",
    "validate",
    "variogram",
    "zones",
]

_HOMES = {"Model": ".core", "Result": ".api.result"}


def __getattr__(name: str) -> Any:
    if name in ("core", "sklearn"):
        return importlib.import_module(f".{name}", __name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, ".api.functions"), __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
