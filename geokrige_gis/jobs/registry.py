"""Every job, by the name of its module. A job's code is imported only when it runs."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from ..options import commands
from ..options.groups import RunOptions

if TYPE_CHECKING:
    from ..output.outcome import Job

OPTIONS: dict[str, type[RunOptions]] = {
    "krige": commands.KrigeOptions,
    "cokrige": commands.CokrigeOptions,
    "indicator": commands.IndicatorOptions,
    "explore": commands.ExploreOptions,
    "variogram": commands.VariogramOptions,
    "validate": commands.ValidateOptions,
    "components": commands.ComponentsOptions,
    "igc": commands.IgcOptions,
    "simulate": commands.SimulateOptions,
    "totals": commands.TotalsOptions,
    "network_spacing": commands.SpacingOptions,
    "network_add": commands.NetworkAddOptions,
    "network_thin": commands.NetworkChangeOptions,
    "clean": commands.CleanOptions,
    "zones": commands.ZonesOptions,
}


def job_named(name: str) -> Job:
    return importlib.import_module(f".{name}", __package__)
