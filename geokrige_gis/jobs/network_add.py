"""The best places for new sites."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..core.arrays import Array
from ..core.network.changes import add_sites
from ..errors import GeoKrigeError, counted
from ..mapping.feature_target import FeatureTarget
from ..mapping.sites_layer import sites_layer
from ..messages import option
from ..options.commands import NetworkAddOptions
from ..output.outcome import Context, Outcome
from .network_change import Network, outputs

__all__ = ["outputs", "run"]

MOST_CANDIDATES = 50_000
_USUAL_CANDIDATES = 4000


def run(options: NetworkAddOptions, context: Context) -> Outcome:
    network, count = Network(options, context, "network add"), options.count or 0
    study, sites = network.study, network.sites
    points, covariates, rows = _candidates(options, network)
    if not count <= len(points) <= MOST_CANDIDATES:
        remedy = (
            f"Lower {option('count')}, or give more candidates"
            if count > len(points)
            else f"Give up to {MOST_CANDIDATES:,}"
        )
        raise GeoKrigeError(
            f"There are {counted(len(points), 'usable candidate')} for {counted(count, 'new site')}. {remedy}."
        )
    steps = add_sites(network.predictor, (points, covariates), network.area, count, options.criterion, study.feedback)
    chosen = points[steps.sites]
    layer = sites_layer(chosen, study.frame, network.ranks(steps))
    if rows is not None:
        layer = dataclasses.replace(layer, source=options.candidates, rows=rows[steps.sites])
    network.outcome.features["sites"] = layer
    network.outcome.facts["candidates"] = len(points)
    enlarged = np.vstack([sites.points, chosen]), np.vstack([sites.covariates, covariates[steps.sites]])
    return network.conclude(steps, chosen, *enlarged, f"Adding {counted(count, 'site')}")


def _candidates(options: NetworkAddOptions, network: Network) -> tuple[Array, Array, Array | None]:
    study = network.study
    if options.candidates is not None:
        given = FeatureTarget(study, options.candidates, options.covariate)
        usable = np.isfinite(np.column_stack([given.points, given.covariates])).all(axis=1)
        return given.points[usable], given.covariates[usable], given.rows[usable]
    places = network.target.refined().spread_places(_USUAL_CANDIDATES)
    # A site exactly on a cell's center would cancel the nugget there, and look better than it is.
    points = places.points + 1e-3 * np.sqrt(places.weight)
    usable = np.isfinite(places.covariates).all(axis=1)
    if study.boundary is not None:
        usable &= study.frame.polygons_in(study.boundary, output=False).contains(points)
    return points[usable], places.covariates[usable], None
