"""Kriging one variable, onto a grid or at given places."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..core.feedback import SideFeedback
from ..core.kriging.predictor import Predictor
from ..core.kriging.training import Training
from ..errors import figure
from ..mapping.contours import contour_lines, levels_between
from ..mapping.evaluators import Kriged, Product, Stacked, decision_outputs
from ..mapping.feature_target import FeatureTarget, map_outputs, target_for
from ..mapping.grid_target import GridTarget
from ..messages import option
from ..options.commands import KrigeOptions, MapOptions
from ..output.outcome import Context, Outcome
from ..study import diagnosis, modeling
from ..study.grouping import train_groups
from ..study.samples import Samples
from ..study.study import Study


def outputs(options: MapOptions) -> dict[str, str]:
    found = map_outputs(options.at, ["prediction", "variance", *decision_outputs(options)])
    found |= {"contours": "_contours.gpkg"} if options.contours else {}
    return found | {"model": "_model.json", "report": "_report.html"}


def run(options: KrigeOptions, context: Context) -> Outcome:
    options.require_values()
    study, outcome = Study(options, context.feedback), Outcome("krige", context.feedback)
    target = target_for(study, context, options.covariate, options.block)
    if options.by is not None:
        _run_by_group(options, study, target, outcome)
        return outcome
    sites = study.sites()
    training = modeling.train(options, options.only_model, study.frame, [sites.variable()], context.feedback)
    describe(training, sites, study, outcome)
    make_map(Kriged(training.predictor, options), options, study, target, outcome)
    outcome.remaining = lambda: diagnose(training, training.predictor, outcome)
    return outcome


def describe(training: Training, sites: Samples, study: Study, outcome: Outcome) -> None:
    modeling.state_choices(training, study.feedback)
    outcome.model_file = modeling.model_file(training, study.frame)
    outcome.facts |= {"field": sites.names[0], **modeling.model_facts(training), **study.facts()}
    outcome.details |= study.backdrop(sites) | {"model": training.predictor.model}


def make_map(
    product: Product, options: MapOptions, study: Study, target: GridTarget | FeatureTarget, outcome: Outcome
) -> None:
    values = study.samples.values[:, 0]
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if options.contours:
        levels_between(low, high, options.contours)
    if options.limits:
        study.feedback.chose("Limits", "predictions are held between {:g} and {:g}".format(*options.bounds))
    target.fill(product, outcome, "prediction" if options.contours else None)
    if options.contours:
        outcome.features["contours"] = contour_lines(outcome.rasters["prediction"], options.contours, study.feedback)
    if outcome.rasters:
        least, most = outcome.rasters["prediction"].span
    else:
        predicted = outcome.details["place_layers"]["prediction"][1]
        predicted = predicted[~np.isnan(predicted)]
        least, most = predicted.min(initial=np.inf), predicted.max(initial=-np.inf)
    outcome.facts["prediction_range"] = [least, most]
    _check_plausible((least, most), (low, high), study, bool(outcome.rasters))


def _check_plausible(predicted: tuple[float, float], seen: tuple[float, float], study: Study, is_raster: bool) -> None:
    (least, most), (low, high) = predicted, seen
    width, notice = high - low, study.feedback.notice
    is_transformed = getattr(study.options, "transform", None) not in (None, "none")
    remedy = option("limits", 0, np.inf)
    if not is_transformed:
        remedy = f"{option('transform', 'log')}, or {remedy}"
    if low >= 0 and least < -1e-9 * width:
        notice(
            f"Some predictions are negative (down to {least:.3g}), though no sample is. If the quantity cannot be "
            f"negative, use {remedy}."
        )
    if width > 0 and (least < low - width or most > high + width):
        notice(
            f"Predictions run from {figure(least)} to {figure(most)}, far beyond the samples' {figure(low)} to "
            f"{figure(high)}. "
            "A trend carried far from the samples, or a model that does not suit them, is the usual cause."
        )
    if is_raster and 0 < width < 1e-4 * abs(high):
        notice(
            "The values differ only in their later digits, and a GeoTIFF keeps about seven. "
            f"Subtract {low:.6g} from them first to keep the detail."
        )


def diagnose(training: Training, predictor: Predictor, outcome: Outcome) -> None:
    holdout = diagnosis.quick_holdout(predictor, outcome.feedback)
    checked, variogram = diagnosis.holdout_facts(holdout), diagnosis.variogram_to_show(training)
    verdict = diagnosis.holdout_verdict(checked) + outcome.facts["cautions"]
    outcome.facts |= {"cross_validation": checked, "variogram": variogram.rows(), "verdict": verdict}
    outcome.details |= {"holdout": holdout, "variogram": variogram}


def _run_by_group(options: KrigeOptions, study: Study, target: GridTarget | FeatureTarget, outcome: Outcome) -> None:
    trainings, skipped = train_groups(options, study)
    mapped = {label: training for label, training in trainings.items() if training is not None}
    outcome.model_file = modeling.model_file(mapped, study.frame)
    outcome.facts |= {
        "field": study.samples.names[0],
        "by": options.by,
        "samples": len(study.samples),
        **study.facts(),
    }
    if outcome.model_file.whole:
        outcome.facts["model"] = str(outcome.model_file.whole.model)
    outcome.facts["groups"] = {
        label: {"skipped": skipped[label]} if training is None else modeling.model_facts(training)
        for label, training in trainings.items()
    }
    outcome.details |= study.backdrop(None)
    parts = {label: Kriged(training.predictor, options) if training else None for label, training in trainings.items()}
    make_map(Stacked(parts), options, study, target, outcome)
    outcome.remaining = lambda: _diagnose_groups(mapped, len(trainings), outcome)


def _diagnose_groups(mapped: Mapping[str, Training], groups: int, outcome: Outcome) -> None:
    better = 0
    for label, training in mapped.items():
        checked = diagnosis.holdout_facts(diagnosis.quick_holdout(training.predictor, SideFeedback(outcome.feedback)))
        outcome.facts["groups"][label]["cross_validation"] = checked
        better += checked["count"] > 1 and checked["rmse"] < 0.97 * checked["baselines"]["mean"]["rmse"]
    outcome.facts["verdict"] = [
        f'{len(mapped)} of the {groups} groups of "{outcome.facts["by"]}" were mapped. In {better} of them, '
        "samples held back were predicted better than by the group's plain mean."
    ]
