"""Gathering the secondary variables of cokriging from fields, other tables and rasters."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from ..core import condensing
from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.kriging.plain import PlainPredictor
from ..core.predictor import Predictor
from ..core.sites import average_by_site, label_sites
from ..core.training import Training
from ..core.variable import Variable
from ..dataset.dataset import Dataset
from ..dataset.raster_covariates import sampler_for
from ..dataset.reading import read_other_samples
from ..errors import UsageError
from ..messages import option
from ..options.request import DataRequest
from ..spatial.protocols import Raster
from ..tables.table import plain_name


def secondary_fields(request: DataRequest) -> list[str]:
    """Those that are fields of the samples' own table."""
    return [source for source in request.secondary if isinstance(source, str)]


def secondary_rasters(request: DataRequest) -> list[Raster]:
    return [source for source in request.secondary if not isinstance(source, str | tuple)]


def secondary_variables(dataset: Dataset, primary: Variable, feedback: Feedback) -> list[Variable]:
    """`dataset` must hold the primary and then `secondary_fields`. Tables that share a field's name are joined."""
    request, parts = dataset.request, dict[str, list[Variable]]()
    own = iter(range(1, len(dataset.samples.names)))
    for source in request.secondary:
        if isinstance(source, str):
            samples = dataset.sites(feedback, next(own))
        elif isinstance(source, tuple):
            samples = read_other_samples(dataset, *source, (), feedback).merged(request.duplicates, feedback)
        else:
            continue
        variable = Variable(samples.points, samples.values[:, 0], samples.names[0], space=samples.space)
        if plain_name(variable.name) == plain_name(primary.name) and isinstance(source, tuple):
            variable = dataclasses.replace(variable, name=f"{PurePath(source[0].name).stem} {variable.name}")
        parts.setdefault(plain_name(variable.name), []).append(variable)
    variables = [primary]
    for same in parts.values():
        variables.append(_joined(same, np.vstack([variable.points for variable in variables])))
        if len(same) > 1:
            feedback.chose(f"Secondary {same[0].name}", f"joined from {len(same)} layers")
    return _condensed(variables[1:], request.condense, feedback) if request.condense else variables[1:]


def _joined(same: Sequence[Variable], sites: Array) -> Variable:
    """Points that a change of CRS, or rounding, has put a hair from a known site are moved onto it."""
    points = np.vstack([variable.points for variable in same])
    space = same[0].space
    sites = sites[label_sites(space.search_coordinates(sites))[1]]
    tree = space.tree(sites)
    gap = float(np.median(tree.nearest(sites[:: max(1, len(sites) // 2000)], [2])[0]))
    distance, nearest = tree.nearest(points)[0], tree.neighbors(points)[1]
    is_same = distance <= min(0.02 * gap, 1e-3 * space.extent(sites))
    points[is_same] = sites[nearest[is_same]]
    site, first = label_sites(points)
    values = average_by_site(site, np.concatenate([variable.values for variable in same]))
    return Variable(points[first], values, same[0].name, space=space)


def _condensed(variables: list[Variable], how: str, feedback: Feedback) -> list[Variable]:
    if len(variables) < 2:
        raise UsageError(
            f"{option('condense')} reduces several secondary fields to one. Give {option('secondary')} two or more "
            "times."
        )
    points = np.vstack([variable.points for variable in variables])
    site, first = label_sites(points)
    columns = np.full((len(first), len(variables)), np.nan)
    which = np.repeat(np.arange(len(variables)), [len(variable) for variable in variables])
    columns[site, which] = np.concatenate([variable.values for variable in variables])
    whole = np.isfinite(columns).all(axis=1)
    names = [variable.name for variable in variables]
    scores = condensing.standardized(columns[whole], names)
    if not whole.all():
        feedback.notice(
            f"{(~whole).sum():,} sites lack one of the secondaries, and are left out of {option('condense')}."
        )
    if how == "igc":
        name, values = "igc", condensing.igc(condensing.binary(columns[whole])).astype(float)
        text = "their IGC indicator"
    else:
        components = condensing.principal_components(scores)
        name, values = "PC1", scores @ components.vectors[:, 0]
        text = f"their first principal component, with {components.shares[0]:.0%} of their variance"
    feedback.chose("Secondaries", f"{', '.join(names)}, condensed to {text}")
    return [Variable(points[first][whole], values, name, space=variables[0].space)]


def rasters_at(points: Array, dataset: Dataset, feedback: Feedback) -> list[Array]:
    """The values of each secondary that is a raster."""
    request = dataset.request
    return [sampler_for(raster, dataset.frame, request, feedback)(points) for raster in secondary_rasters(request)]


def with_rasters(training: Training, dataset: Dataset, feedback: Feedback) -> Predictor:
    """Its predictor, helped by any secondaries that are rasters."""
    rasters = secondary_rasters(dataset.request)
    if not rasters:
        return training.predictor
    predictor = training.gaussian.kriging
    columns = np.column_stack(rasters_at(predictor.primary.points, dataset, feedback))
    helped = predictor.with_collocated(columns, tuple(raster.name for raster in rasters))
    correlations = helped.collocated.correlations if helped.collocated else []
    links = ", ".join(f"{r.name} (r = {c:.2f})" for r, c in zip(rasters, correlations, strict=True))
    feedback.chose("Collocated", f"{links}, used at each target only, under a Markov model")
    return helped


def without_secondaries(predictor: Predictor) -> Predictor:
    """Kriging alone, with the primary's part of the same model."""
    settings = dataclasses.replace(predictor.settings, means=predictor.settings.means[:1])
    return PlainPredictor([predictor.primary], settings, predictor.model.part(0), predictor.transform, SideFeedback())
