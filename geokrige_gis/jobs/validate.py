"""How well models predict samples that they have not seen."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..core import validation
from ..core.arrays import Array
from ..core.feedback import SideFeedback
from ..core.kriging.estimate import Estimate
from ..core.kriging.predictor import Predictor
from ..core.statistics.scores import standardized_errors
from ..core.transforms import Transform
from ..core.validation import Holdout
from ..core.variable import Variable
from ..errors import GeoKrigeError, counted, figure
from ..messages import option
from ..options.commands import ValidateOptions
from ..output.outcome import Context, Outcome
from ..study import diagnosis, modeling, secondaries
from ..study.model_file import ModelFile
from ..study.modeling import ModelChoice
from ..study.samples import Samples
from ..study.study import Study
from ..tables.features import Features
from . import indicator

_USUAL_FOLDS = 10


def outputs(options: ValidateOptions) -> dict[str, str]:
    return {"errors": ".csv", "report": "_report.html"}


@dataclass(frozen=True)
class _Scheme:
    """Which samples are predicted, and in which folds. With no folds they are a test set or left out singly."""

    name: str
    judged: Samples
    fold: Array | None = None


def run(options: ValidateOptions, context: Context) -> Outcome:
    options.require_values()
    feedback = context.feedback
    if (test := options.test) and (shared := [n for n in secondaries.secondary_fields(options) if test.matches(n)]):
        # As with the other schemes, only the primary is held back.
        options = dataclasses.replace(options, secondary=(*options.secondary, *((test, name) for name in shared)))
    study = Study(options, feedback, [*options.value, *secondaries.secondary_fields(options)])
    sites = study.sites()
    scheme = _scheme(options, study, sites)
    judge = _threshold_holdout if options.threshold else _value_holdout
    entries, holdouts = [], []
    for choice in options.models:
        label = choice.name if isinstance(choice, ModelFile) else str(choice)
        model, holdout = judge(options, choice, study, sites, scheme)
        entries.append({"name": label, "model": model, **diagnosis.holdout_facts(holdout)})
        holdouts.append(holdout)
    if any(entry["count"] < 2 for entry in entries):
        raise GeoKrigeError(
            f"Fewer than two samples could be predicted. Give more test samples, or a larger {option('radius')}."
        )
    order = np.argsort([entry["rmse"] for entry in entries], kind="stable")
    best, holdout = entries[order[0]], holdouts[order[0]]
    if unpredicted := len(scheme.judged) - best["count"]:
        feedback.notice(f"{counted(unpredicted, 'sample')} had too few neighbors, and are left out of the figures.")
    feedback.chose("Model", best["model"])
    feedback.chose("Scheme", scheme.name + ("" if options.test else "; the model is fitted once, to all samples"))
    verdict = diagnosis.holdout_verdict(best)
    if len(entries) > 1:
        verdict.insert(
            0, f"Of the {len(entries)} models, {best['name']} predicts best; the errors written are its own."
        )
    outcome = Outcome("validate", feedback)
    outcome.facts |= {
        "field": sites.names[0],
        "samples": len(sites),
        "scheme": scheme.name,
        "model": best["model"],
    }
    outcome.facts |= {
        "cross_validation": best,
        "models": [entries[i] for i in order],
        "verdict": verdict,
        **study.facts(),
    }
    outcome.details |= study.backdrop(scheme.judged) | {"holdout": holdout}
    outcome.features["errors"] = _error_points(holdout, scheme)
    return outcome


def _scheme(options: ValidateOptions, study: Study, sites: Samples) -> _Scheme:
    if options.test is not None:
        test = study.other_samples(options.test, options.value[0], with_covariates=True)
        if repeats := int((cKDTree(sites.points).query(test.points)[0] == 0).sum()):
            study.feedback.notice(f"{repeats:,} of the test samples are at training sites, which flatters the result.")
        return _Scheme(f"a separate test set of {len(test):,} samples", test)
    if options.spatial_blocks:
        size: Any = options.spatial_blocks
        side = np.ptp(sites.points, axis=0).max() / 4.999 if size is True or size == "auto" else size
        fold = validation.block_folds(sites.points, side, options.folds or _USUAL_FOLDS, options.seed)
        return _Scheme(f"spatial blocks of {figure(side)} {study.frame.unit}, in {fold.max() + 1} folds", sites, fold)
    if options.folds:
        return _Scheme(
            f"{options.folds} random folds",
            sites,
            validation.random_folds(sites.points, options.folds, options.seed),
        )
    return _Scheme("leave-one-out", sites)


def _value_holdout(
    options: ValidateOptions, choice: ModelChoice, study: Study, sites: Samples, scheme: _Scheme
) -> tuple[str, Holdout]:
    feedback, primary, judged = study.feedback, sites.variable(), scheme.judged
    variables = [primary, *secondaries.secondary_variables(options, study, primary)]
    training = modeling.train(options, choice, study.frame, variables, feedback)
    modeling.state_choices(training, feedback)
    predictor: Predictor = secondaries.with_rasters(training.predictor, options, study)
    if scheme.fold is not None:
        holdout = validation.by_folds(predictor, scheme.fold, feedback)
    elif judged is sites:
        holdout = validation.leave_one_out(predictor, np.arange(len(sites)), feedback)
    else:
        rasters = [study.sampler(raster)(judged.points) for raster in secondaries.secondary_rasters(options)]
        covariates = np.column_stack([judged.covariates, *rasters])
        holdout = validation.against(predictor, judged.points, judged.values[:, 0], covariates, feedback)
    return str(predictor.model), holdout


def _threshold_holdout(
    options: ValidateOptions, choice: ModelChoice, study: Study, sites: Samples, scheme: _Scheme
) -> tuple[str, Holdout]:
    """The observation is 1 at or under the threshold, and the prediction its probability."""
    known, judged, (threshold,) = sites.variable(), scheme.judged, options.threshold
    predictor, (training,) = indicator.train(options, [choice], study, known, study.feedback)
    study.feedback.chose("Method", f"{options.method} kriging of {known.name} ≤ {threshold:g}")
    under = Variable(known.points, (known.values <= threshold).astype(float))
    if scheme.fold is None and judged is sites:
        chance = predictor.leave_one_out(np.arange(len(known)))[0]
        mean = (under.values.sum() - under.values) / (len(under) - 1)
        nearby = validation.inverse_distance(under, under.points, skip_self=True)
    else:
        chance, mean, nearby = np.empty((3, len(judged)))
        for number in [None] if scheme.fold is None else np.unique(scheme.fold):
            held = slice(None) if number is None else scheme.fold == number
            kept = np.arange(len(known)) if number is None else np.flatnonzero(scheme.fold != number)
            rest, _ = indicator.train(
                options, [training.predictor.model], study, known.take(kept), SideFeedback(study.feedback)
            )
            chance[held] = rest.predict(judged.points[held], judged.covariates[held])["probability"][0]
            mean[held], nearby[held] = (
                under.values[kept].mean(),
                validation.inverse_distance(under.take(kept), judged.points[held]),
            )
    estimate = Estimate(chance, chance * (1 - chance), np.zeros(len(chance)), Transform())
    observed = (judged.values[:, 0] <= threshold).astype(float)
    return str(training.predictor.model), Holdout(judged.points, observed, estimate, mean, nearby)


def _error_points(holdout: Holdout, scheme: _Scheme) -> Features:
    estimate, placed = holdout.estimate, scheme.judged.placed
    columns = {
        "observed": holdout.observed,
        "prediction": estimate.prediction,
        "variance": estimate.variance,
        "error": estimate.prediction - holdout.observed,
        "z_score": standardized_errors(holdout.observed, estimate),
    }
    columns |= {} if scheme.fold is None else {"fold": scheme.fold + 1}
    return Features(columns, placed.crs, placed.points, source=placed.table, rows=placed.rows)
