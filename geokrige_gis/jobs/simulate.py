"""Equally likely maps, and what they say together about the whole area."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.kriging.training import given_model
from ..core.simulation.simulator import Simulator
from ..core.transforms import Log
from ..errors import UsageError, figure
from ..mapping.evaluators import Layer, Places, decision_layers, decision_outputs
from ..mapping.feature_target import FeatureTarget, map_outputs, target_for
from ..mapping.grid_target import GridTarget
from ..messages import option
from ..options.commands import SimulateOptions
from ..options.groups import DecisionOptions
from ..output.outcome import Context, Outcome
from ..study import diagnosis, modeling
from ..study.study import Study
from . import krige


def outputs(options: SimulateOptions) -> dict[str, str]:
    keys = ["realizations", "mean", "variance", *decision_outputs(options.decisions)]
    found = map_outputs(options.at, keys)
    return found | ({} if options.points is None else {"model": "_model.json"}) | {"report": "_report.html"}


class Realizations:
    """A polygon gets each realization's mean over it."""

    def __init__(self, simulator: Simulator, decisions: DecisionOptions, name: str) -> None:
        self.simulator, self.decisions = simulator, decisions
        numbers = range(1, simulator.count + 1)
        self.layers = {
            "realizations": Layer(tuple(f"realization {n}" for n in numbers), tuple(f"sim_{n}" for n in numbers)),
            "mean": Layer((f"{name} mean",), ("mean",)),
            "variance": Layer((f"{name} variance",), ("variance",)),
        } | decision_layers(decisions, name)

    def __call__(self, places: Places) -> dict[str, Array]:
        decisions = self.decisions
        values = self.simulator.realize(places.points, places.covariates, places.lattice, places.axes)
        if decisions.limits:
            np.clip(values, *decisions.bounds, out=values)
        known, thresholds = np.isfinite(values[0]), np.reshape(decisions.exceed, (-1, 1, 1))
        found = {
            "area": np.array(places.weight * known.sum()),
            "total": places.weight * values.sum(axis=1, where=known),
            "area_above": places.weight * (values > thresholds).sum(axis=2),
            "negatives": np.array((values < 0).sum()),
        }
        if places.is_area:
            values = values.mean(axis=1, keepdims=True)
        found |= {
            "realizations": values,
            "mean": values.mean(axis=0, keepdims=True),
            "variance": values.var(axis=0, ddof=min(1, len(values) - 1), keepdims=True),
            "quantile": _quantiles(values, decisions.quantile),
        }
        if decisions.exceed:
            found["exceed"] = np.where(np.isfinite(values[0]), (values > thresholds).mean(axis=1), np.nan)
        return found


def _quantiles(values: Array, levels: tuple[float, ...]) -> Array:
    """As numpy's, but one sort along rows is many times faster than its selection down columns."""
    ordered = np.sort(np.ascontiguousarray(values.T), axis=1)
    position = np.array(levels) * (len(values) - 1)
    below, above = ordered[:, np.floor(position).astype(int)], ordered[:, np.ceil(position).astype(int)]
    return (below + position % 1 * (above - below)).T


def run(options: SimulateOptions, context: Context) -> Outcome:
    feedback, outcome = context.feedback, Outcome("simulate", context.feedback)
    if options.points is not None or not options.unconditional:
        if options.points is None:
            raise UsageError(f"Give samples to condition on, or {option('unconditional')} with a {option('model')}.")
        options.require_values()
    study = Study(options, feedback)
    target = target_for(study, context, options.covariate)
    simulator = _simulator(options, study, target, outcome)
    kind = "unconditional" if options.unconditional else "conditional"
    feedback.chose("Simulation", f"{options.realizations:,} {kind} Gaussian realizations, with seed {options.seed}")
    sums = target.fill(Realizations(simulator, options.decisions, outcome.facts["field"]), outcome)
    outcome.facts |= {"realizations": options.realizations, "conditional": not options.unconditional}
    is_area = isinstance(target, GridTarget) or bool(target.weights)
    outcome.facts |= _regional_facts(sums, options, f"square {study.frame.unit}" if is_area else "places")
    if sums["negatives"] and study.has_samples and study.samples.values.min() >= 0:
        feedback.notice(
            f"Some simulated values are negative, though no sample is. Use {option('transform')}, or "
            f"{option('limits', 0, np.inf)}."
        )
    return outcome


def _simulator(
    options: SimulateOptions, study: Study, target: GridTarget | FeatureTarget, outcome: Outcome
) -> Simulator:
    places = np.vstack([target.points, *target.areas.values()]) if isinstance(target, FeatureTarget) else None
    count, seed, feedback = options.realizations, options.seed, study.feedback
    if study.has_samples:
        sites = study.sites()
        training = modeling.train(options, options.only_model, study.frame, [sites.variable()], feedback)
        krige.describe(training, sites, study, outcome)
        outcome.remaining = lambda: outcome.details.update(variogram=diagnosis.variogram_to_show(training))
        predictor = training.predictor
        return Simulator(
            predictor.model,
            count,
            seed,
            feedback,
            origin=sites.points.min(axis=0),
            predictor=predictor,
            conditional=not options.unconditional,
            places=places,
        )
    method, wanted = modeling.method_for(options, options.only_model, study.frame, [], feedback)
    model = given_model(wanted)
    if model is None or model.variables > 1:
        raise UsageError(
            f'With no samples to fit it to, give the whole {option("model")}, such as "spherical(1, 500)".'
        )
    if method.trend or options.covariate or method.transform not in ("none", "log"):
        raise UsageError("A trend, or any transform but log, is estimated from samples. Give samples, or drop it.")
    feedback.chose("Model", f"{model} (as given)")
    outcome.facts |= {"field": "value", "model": str(model), **study.facts()}
    outcome.details |= study.backdrop(None) | {"model": model}
    transform = Log(method.shift or 0.0) if method.transform == "log" else None
    mean = options.mean[0] if options.mean else 0.0
    return Simulator(model, count, seed, feedback, origin=np.zeros(2), mean=mean, transform=transform, places=places)


def _spread(values: Array) -> dict[str, Any]:
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    return {
        "mean": values.mean(),
        "quantile_05": low,
        "median": median,
        "quantile_95": high,
        "values": values,
    }


def _regional_facts(sums: dict[str, Array], options: SimulateOptions, unit: str) -> dict[str, Any]:
    area, whole = float(sums["area"]) or np.nan, "all the places" if unit == "places" else "the whole area"
    mean = _spread(sums["total"] / area)
    verdict = [
        f"The mean over {whole} is about {figure(mean['mean'])}; in 90% of the {options.realizations:,} "
        f"realizations it is between {figure(mean['quantile_05'])} and {figure(mean['quantile_95'])}."
    ]
    above = []
    for threshold, areas in zip(options.exceed, sums["area_above"], strict=True):
        above.append({"threshold": threshold, "area": _spread(areas), "share": (share := _spread(areas / area))})
        verdict.append(
            f"About {share['mean']:.1%} of {whole} is above {threshold:g}; in 90% of the realizations, between "
            f"{share['quantile_05']:.1%} and {share['quantile_95']:.1%}."
        )
    return {"area": area, "area_unit": unit, "regional_mean": mean, "area_above": above, "verdict": verdict}
