"""The study of spatial dependence: empirical variograms, tests, and a table of fitted families."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ..core.fitting.fitter import FOUR_DIRECTIONS, Lags
from ..core.kriging.training import Training, given_model
from ..core.statistics import pattern
from ..core.statistics.unavailable import Unavailable
from ..core.variogram.empirical import (
    FEW_PAIRS,
    EmpiricalVariogram,
    variogram_cloud,
    variogram_map,
)
from ..errors import GeoKrigeError, figure
from ..messages import option
from ..options.commands import VariogramOptions
from ..output.outcome import Context, Outcome
from ..study import diagnosis, modeling
from ..study.family_table import family_table
from ..study.study import Study
from ..tables.features import Features
from . import krige


def outputs(options: VariogramOptions) -> dict[str, str]:
    return {"model": ".json", "report": "_report.html"}


def begin(options: VariogramOptions, context: Context) -> tuple[Study, Training, Outcome]:
    """Reads the samples and settles the model."""
    options.require_values()
    study, outcome = Study(options, context.feedback), Outcome("variogram", context.feedback)
    sites = study.sites()
    training = modeling.train(
        options,
        options.only_model,
        study.frame,
        [sites.variable()],
        context.feedback,
        Lags(options.lag, options.max_distance, options.directions, options.tolerance, options.estimator),
    )
    krige.describe(training, sites, study, outcome)
    return study, training, outcome


def run(options: VariogramOptions, context: Context) -> Outcome:
    _, training, outcome = begin(options, context)
    feedback = context.feedback
    if given_model(training.wanted) and options.fit != VariogramOptions.fit:
        feedback.notice(
            'The model gives every number, so nothing was fitted. Put ? for each to fit: "nugget(?) + '
            'spherical(?, 900)".'
        )
    seen = training.fitter.empirical()
    if not len(seen.gamma):
        raise GeoKrigeError(
            f"No two samples are within {seen.max_distance:g} of each other in those directions. "
            f"Raise {option('max_distance')} or {option('tolerance')}, minding the working CRS's unit."
        )
    for text in training.fitter.feedback.notices:
        feedback.notice(text)
    if thin := int(np.sum(seen.pairs < FEW_PAIRS)):
        feedback.notice(
            f"{thin} of the {len(seen.pairs)} lag classes have under {FEW_PAIRS} pairs, and are unreliable."
        )
    feedback.chose(
        "Lags", f"classes of {seen.lag:.6g} up to {seen.max_distance:.6g}, by the {seen.estimator} estimator"
    )
    outcome.facts |= {
        "estimator": seen.estimator,
        "lag": seen.lag,
        "max_distance": seen.max_distance,
        "lags": seen.rows(),
    }
    outcome.details["variogram"] = seen
    columns = {name: getattr(seen, name) for name in ("azimuth", "pairs", "distance", "gamma")}
    outcome.features["table"] = Features(columns | {"few_pairs": seen.pairs < FEW_PAIRS})
    outcome.remaining = lambda: _diagnose(training, seen, outcome)
    return outcome


def _diagnose(training: Training, seen: EmpiricalVariogram, outcome: Outcome) -> None:
    fitter, feedback, seed = training.fitter, outcome.feedback, training.method.seed
    by_likelihood = copy.copy(fitter)
    by_likelihood.method = "reml"
    views = {
        "directional": fitter.empirical(directions=fitter.lags.directions or FOUR_DIRECTIONS, estimator="matheron"),
        "covariogram": fitter.empirical(directions=(), estimator="covariogram"),
        "correlogram": fitter.empirical(directions=(), estimator="correlogram"),
    }
    cloud = variogram_cloud(fitter.points, fitter.residuals, seen.max_distance, seed)
    cells = 2 * int(np.clip(np.sqrt(len(fitter.points)) / 2, 3, 10)) + 1
    outcome.details |= views | {"cloud": cloud}
    facts = outcome.facts
    facts |= {name: view.rows() for name, view in views.items()}
    facts["variogram_map"] = variogram_map(cloud, seen.max_distance, cells)
    facts["independence"] = pattern.independence_test(fitter.points, fitter.residuals * fitter.has_variation, seed)
    facts["isotropy"] = pattern.isotropy_test(by_likelihood)
    facts["families"] = family_table(training, feedback)
    facts["cross_validation"] = diagnosis.holdout_facts(diagnosis.quick_holdout(training.predictor, feedback))
    facts["verdict"] = [
        *_verdict(facts, bool(training.selection.fits)),
        *facts["cautions"],
        *diagnosis.holdout_verdict(facts["cross_validation"]),
    ]


def _verdict(facts: dict[str, Any], is_fitted: bool) -> list[str]:
    independence, isotropy, verdict = facts["independence"], facts["isotropy"], []
    if not isinstance(independence, Unavailable):
        finding = (
            "Near samples are more alike than far ones"
            if independence["p"] <= 0.05
            else "No spatial dependence is shown"
        )
        reach = (
            f", up to about {figure(facts['range'])} {facts['distance_unit']}"
            if is_fitted and facts["range"] and independence["p"] <= 0.05
            else ""
        )
        verdict.append(f"{finding}{reach} (permutation test, p = {independence['p']:.3g}).")
    if not isinstance(isotropy, Unavailable):
        finding = (
            f"Likeness reaches furthest along {isotropy['azimuth']:.0f}° from north"
            if isotropy["p"] <= 0.05
            else "No direction differs clearly from the others"
        )
        verdict.append(f"{finding} (likelihood ratio, p = {isotropy['p']:.2g}).")
    return verdict
