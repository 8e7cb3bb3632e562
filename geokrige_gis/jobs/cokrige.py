"""Cokriging: a variable measured at few sites, with the help of others."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.feedback import SideFeedback
from ..core.fitting.coregionalization import cross_variograms
from ..core.kriging.predictor import Predictor
from ..core.kriging.training import Training, given_model
from ..errors import UsageError, figure
from ..mapping.evaluators import Kriged, Places, estimate_at
from ..mapping.feature_target import FeatureTarget, target_for
from ..mapping.grid_target import GridTarget
from ..messages import option
from ..options.commands import CokrigeOptions
from ..output.outcome import Context, Outcome
from ..study import diagnosis, modeling, secondaries
from ..study.study import Study
from . import krige

_COMPARED_PLACES = 4000


outputs = krige.outputs


def run(options: CokrigeOptions, context: Context) -> Outcome:
    options.require_values()
    if not options.secondary:
        raise UsageError(
            f"Cokriging needs {option('secondary')}: a field, FILE:FIELD, or a raster. Without one, use krige."
        )
    feedback = context.feedback
    study = Study(options, feedback, [*options.value, *secondaries.secondary_fields(options)])
    outcome = Outcome("cokrige", feedback)
    target = target_for(study, context, [*options.covariate, *secondaries.secondary_rasters(options)], options.block)
    sites = study.sites()
    variables = [sites.variable(), *secondaries.secondary_variables(options, study, sites.variable())]
    training = modeling.train(options, options.only_model, study.frame, variables, feedback)
    krige.describe(training, sites, study, outcome)
    predictor = secondaries.with_rasters(training.predictor, options, study)
    outcome.facts["variables"] = {variable.name: len(variable) for variable in variables}
    krige.make_map(Kriged(predictor, options), options, study, target, outcome)
    places = _some_places(target)
    outcome.remaining = lambda: _diagnose(training, predictor, places, outcome)
    return outcome


def _some_places(target: GridTarget | FeatureTarget) -> Places:
    if isinstance(target, FeatureTarget):
        step = max(1, len(target.points) // _COMPARED_PLACES)
        return Places(target.points[::step], target.covariates[::step], target.support)
    return target.spread_places(_COMPARED_PLACES)


def _variance_figures(predictor: Predictor, places: Places) -> dict[str, Any]:
    variance = estimate_at(predictor, places).variance
    variance = variance[np.isfinite(variance)]
    figures = {"smallest_variance": np.min, "mean_variance": np.mean, "largest_variance": np.max}
    return {name: find(variance) if len(variance) else None for name, find in figures.items()}


def _diagnose(training: Training, predictor: Predictor, places: Places, outcome: Outcome) -> None:
    krige.diagnose(training, predictor, outcome)
    facts, feedback = outcome.facts, SideFeedback(outcome.feedback)
    alone = secondaries.without_secondaries(predictor)
    checks = {
        "cokriging": (predictor, facts["cross_validation"]),
        "kriging": (alone, diagnosis.holdout_facts(diagnosis.quick_holdout(alone, feedback))),
    }
    if len(training.variables) > 1 and given_model(training.wanted) is None:
        own = Training([training.primary], alone.method, "auto", feedback).predictor
        checks["kriging_with_own_model"] = (own, diagnosis.holdout_facts(diagnosis.quick_holdout(own, feedback)))
    facts["comparison"] = compared = {
        name: {key: checked.get(key) for key in ("rmse", "mae", "coverage_95")} | _variance_figures(one, places)
        for name, (one, checked) in checks.items()
    }
    with_help, *others = (one["rmse"] for one in compared.values())
    if all(isinstance(one, float) for one in (with_help, *others)) and (without := min(others)) > 0:
        answer = "helped" if with_help < 0.97 * without else "did not help"
        sentence = (
            f"The secondary {answer}: the cross-validation RMSE is {figure(with_help)}, against "
            f"{figure(without)} for kriging alone."
        )
        if answer == "helped" and len(training.variables) > 1:
            sentence += (
                " That holds where the secondary is measured at or near the place; elsewhere the gain is smaller."
            )
        facts["verdict"].insert(0, sentence)
    if len(training.variables) == 1:
        return
    names = [variable.name for variable in training.variables]
    for key, covariance in (("cross_variograms", False), ("cross_covariances", True)):
        seen = cross_variograms(training.residuals, training.method.lags, feedback, covariance)
        facts[key] = [{"variables": [names[i], names[j]], "lags": one.rows()} for (i, j), one in seen.items()]
        outcome.details[key] = seen
