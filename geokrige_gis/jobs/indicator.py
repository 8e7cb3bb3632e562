"""The probability of being at or under each of some thresholds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.kriging.thresholds import ThresholdPredictor, train_thresholds
from ..core.kriging.training import Training
from ..core.sites import random_subset
from ..core.variable import Variable
from ..errors import GeoKrigeError, UsageError
from ..mapping.evaluators import Layer, Places, Product, Stacked
from ..mapping.feature_target import map_outputs, target_for
from ..messages import option
from ..options.commands import IndicatorOptions
from ..options.groups import ThresholdOptions
from ..output.outcome import Context, Outcome
from ..study import diagnosis, modeling
from ..study.grouping import groups_of
from ..study.modeling import ModelChoice
from ..study.study import Study


def outputs(options: IndicatorOptions) -> dict[str, str]:
    keys = ["probability", *["prediction", "variance"] * (options.method == "disjunctive")]
    return map_outputs(options.at, keys) | {"report": "_report.html"}


class Probabilities:
    """Over a block or polygon, the share of it that is expected to be on that side of the threshold."""

    def __init__(self, predictor: ThresholdPredictor, above: bool, with_values: bool) -> None:
        self.predictor, self.above, name = predictor, above, predictor.variable.name
        levels = [f"{threshold:.10g}" for threshold in predictor.thresholds]
        sign, word = (">", "above") if above else ("≤", "below")
        self.layers = {
            "probability": Layer(tuple(f"P({name} {sign} {t})" for t in levels), tuple(f"{word}_{t}" for t in levels))
        }
        if with_values:
            self.layers |= {key: Layer((f"{name} {key}",), (key,)) for key in ("prediction", "variance")}

    def __call__(self, places: Places) -> dict[str, Array]:
        points, covariates, support = places.points, places.covariates, places.support
        if places.is_area:
            center = points.mean(axis=0, keepdims=True)
            found = self.predictor.predict(points, covariates)
            if "variance" in found:
                found["variance"] = self.predictor.predict(center, covariates[:1], points - center)["variance"]
            found = {key: values.mean(axis=1, keepdims=True) for key, values in found.items()}
        else:
            found = self.predictor.predict(points, covariates, support, places.lattice)
        return found | ({"probability": 1 - found["probability"]} if self.above else {})


def train(
    options: ThresholdOptions,
    models: Sequence[ModelChoice],
    study: Study,
    variable: Variable,
    feedback: Feedback,
) -> tuple[ThresholdPredictor, list[Training]]:
    settled = [modeling.method_for(options, choice, study.frame, [variable], feedback) for choice in models]
    if any(
        method.transform not in ("none", "normal-score" * (options.method == "disjunctive")) for method, _ in settled
    ):
        raise UsageError(f"That model file describes transformed values, not indicators. Leave out {option('model')}.")
    wanted = [model for _, model in settled]
    return train_thresholds(variable, options.threshold, options.method, settled[0][0], wanted, feedback)


def run(options: IndicatorOptions, context: Context) -> Outcome:
    options.require_values()
    feedback = context.feedback
    study, outcome = Study(options, feedback), Outcome("indicator", feedback)
    target = target_for(study, context, options.covariate, options.block)
    with_values = options.method == "disjunctive"
    feedback.chose("Method", f"{options.method} kriging; probabilities are held in [0, 1] and in order")
    outcome.facts |= {"field": study.samples.names[0], "method": options.method, **study.facts()}
    if options.by is not None:
        outcome.details |= study.backdrop(None)
        target.fill(_by_group(options, study, with_values, outcome), outcome)
        return outcome
    sites = study.sites()
    predictor, trainings = train(options, options.models, study, sites.variable(), feedback)
    models = [str(training.predictor.model) for training in trainings]
    feedback.chose("Model", "; ".join(f"{t.primary.name}: {m}" for t, m in zip(trainings, models, strict=True)))
    feedback.chose("Neighborhood", modeling.neighborhood_of(options).describe(len(sites)))
    outcome.facts["samples"] = len(sites)
    outcome.facts["thresholds"] = [
        {"threshold": threshold, "share_at_or_under": np.mean(sites.values <= threshold), "model": model}
        for threshold, model in zip(predictor.thresholds, models * len(predictor.thresholds), strict=False)
    ]
    outcome.details |= study.backdrop(sites)
    target.fill(Probabilities(predictor, options.above, with_values), outcome)
    outcome.remaining = lambda: _diagnose(predictor, trainings, options.seed, outcome)
    return outcome


def _by_group(options: IndicatorOptions, study: Study, with_values: bool, outcome: Outcome) -> Product:
    parts: dict[str, Product | None] = {}
    groups: dict[str, dict[str, Any]] = {}
    for label, sites in groups_of(study, options.by or ""):
        try:
            predictor, trainings = train(
                options, options.models, study, sites.variable(), SideFeedback(study.feedback, label)
            )
            parts[label] = Probabilities(predictor, options.above, with_values)
            groups[label] = {
                "samples": len(sites),
                "model": "; ".join(str(t.predictor.model) for t in trainings),
            }
        except UsageError:
            raise
        except GeoKrigeError as error:
            parts[label], groups[label] = None, {"skipped": error.sentence}
            study.feedback.notice(f"{label} was not mapped, and its bands are empty. {error.sentence}")
    mapped = sum(part is not None for part in parts.values())
    if not mapped:
        raise GeoKrigeError(f"No group could be mapped. {next(iter(groups.values()))['skipped']}")
    outcome.facts |= {
        "by": options.by,
        "groups": groups,
        "verdict": [f"{mapped} of the {len(parts)} groups were mapped."],
    }
    return Stacked(parts)


def _diagnose(predictor: ThresholdPredictor, trainings: list[Training], seed: int, outcome: Outcome) -> None:
    variable = predictor.variable
    rows = random_subset(variable.points, diagnosis.MOST_CHECKED, seed)
    chances, verdict = predictor.leave_one_out(rows), []
    for entry, chance in zip(outcome.facts["thresholds"], chances, strict=True):
        known = np.isfinite(chance)
        if known.sum() < 2:
            continue
        chance, under = chance[known], variable.values[rows][known] <= entry["threshold"]
        bins = np.minimum((chance * 5).astype(int), 4)
        entry["brier_score"] = np.mean((chance - under) ** 2)
        entry["brier_score_of_share"] = np.mean((entry["share_at_or_under"] - under) ** 2)
        entry["misclassified"] = np.mean((chance > 0.5) != under)
        entry["reliability"] = [
            {
                "predicted": chance[bins == b].mean(),
                "observed": under[bins == b].mean(),
                "samples": np.sum(bins == b),
            }
            for b in np.unique(bins)
        ]
        verdict.append(
            f"At {entry['threshold']:g}, {1 - entry['misclassified']:.0%} of the samples held back were put on the "
            f"right side. The Brier score is {entry['brier_score']:.3f} (lower is better), against "
            f"{entry['brier_score_of_share']:.3f} for one probability everywhere."
        )
    outcome.facts["verdict"] = verdict
    outcome.details["variograms"] = [
        (training.primary.name, diagnosis.variogram_to_show(training), training.predictor.model)
        for training in trainings
    ]
