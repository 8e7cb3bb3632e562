"""The stations that can go with the least loss."""

from __future__ import annotations

import numpy as np

from ..core.kriging.training import FEWEST_SAMPLES
from ..core.network.changes import drop_sites
from ..errors import GeoKrigeError, counted
from ..messages import option
from ..options.commands import NetworkChangeOptions
from ..output.outcome import Context, Outcome
from ..tables.features import Features
from .network_change import Network, outputs

__all__ = ["outputs", "run"]


def run(options: NetworkChangeOptions, context: Context) -> Outcome:
    network, count = Network(options, context, "network thin"), options.count or 0
    sites = network.sites
    most = len(sites) - max(FEWEST_SAMPLES, len(network.predictor.coefficients) + 2)
    if count > most:
        raise GeoKrigeError(
            f"The network has {counted(len(sites), 'site')}, so at most {max(most, 0)} can go. Lower {option('count')}."
        )
    steps = drop_sites(network.predictor, network.area, count, options.criterion, context.feedback)
    dropped, kept = (
        sites.take(np.array(steps.sites)),
        sites.take(np.delete(np.arange(len(sites)), steps.sites)),
    )
    placed = dropped.placed
    network.outcome.features["sites"] = Features(
        network.ranks(steps), placed.crs, placed.points, source=placed.table, rows=placed.rows
    )
    return network.conclude(steps, dropped.points, kept.points, kept.covariates, f"Dropping {counted(count, 'site')}")
