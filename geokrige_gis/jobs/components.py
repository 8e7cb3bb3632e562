"""Regionalized principal components: a map of each, and whether one analysis holds at every scale."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..core import condensing
from ..core.arrays import Array
from ..core.feedback import SideFeedback
from ..core.fitting.coregionalization import cross_variograms, fit_coregionalization
from ..core.fitting.fitter import Lags
from ..core.sites import random_subset
from ..core.statistics.unavailable import Unavailable
from ..core.variable import Variable
from ..errors import GeoKrigeError, UsageError
from ..mapping.evaluators import Kriged, Layer, Stacked
from ..mapping.feature_target import map_outputs, target_for
from ..messages import option
from ..options.commands import ComponentsOptions
from ..options.groups import DecisionOptions
from ..output.outcome import Context, Outcome
from ..study import modeling
from ..study.study import Study

# A rule of thumb: components whose increments correlate less than this are taken as independent in space.
_INTRINSIC = 0.2
_MOST_ANALYZED = 3000


def outputs(options: ComponentsOptions) -> dict[str, str]:
    return map_outputs(options.at, ["prediction", "variance"]) | {"report": "_report.html"}


def run(options: ComponentsOptions, context: Context) -> Outcome:
    options.require_values(2, None)
    feedback = context.feedback
    study, outcome = Study(options, feedback), Outcome("components", feedback)
    target = target_for(study, context)
    sites = study.samples.take(np.isfinite(study.samples.values).all(axis=1)).merged(options.duplicates, feedback)
    if (options.count or 0) > len(sites.names):
        raise UsageError(
            f"{option('count')} is {options.count}, but {len(sites.names)} fields have only as many components."
        )
    standard = condensing.standardized(sites.values, sites.names)
    found = condensing.principal_components(standard)
    real = int(np.sum(found.variances > 1e-10))
    if real < len(sites.names):
        feedback.notice(f"Some fields only repeat the others, so there are just {real} components.")
    scores = standard @ found.vectors[:, : min(options.count or real, real)]
    parts = {}
    for number, column in enumerate(scores.T, 1):
        feedback.progress("Fitting each component", (number - 1) / scores.shape[1])
        name = f"PC{number}"
        training = modeling.train(
            options,
            options.only_model,
            study.frame,
            [Variable(sites.points, column, name)],
            SideFeedback(feedback, name),
        )
        parts[name] = Kriged(training.predictor, DecisionOptions())
    feedback.chose("Method", "principal components of the correlation matrix, each mapped by ordinary kriging")
    models = {name: str(part.predictor.model) for name, part in parts.items()}
    feedback.chose("Model", "; ".join(f"{name}: {model}" for name, model in models.items()))
    outcome.facts |= {
        "fields": sites.names,
        "samples": len(sites),
        **_described(found),
        "models": models,
        **study.facts(),
    }
    outcome.details |= study.backdrop(sites)
    product = Stacked(parts)
    product.layers["prediction"] = Layer(tuple(parts), tuple(parts))
    target.fill(product, outcome)
    rows = random_subset(sites.points, _MOST_ANALYZED, options.seed)
    outcome.remaining = lambda: _diagnose(sites.points[rows], standard[rows], scores[rows], options, outcome)
    return outcome


def _described(components: condensing.Components) -> dict[str, Any]:
    """Loadings have a row for each field and a column for each component."""
    return {
        "variances": components.variances,
        "explained": components.shares,
        "loadings": components.loadings,
    }


def _diagnose(points: Array, standard: Array, scores: Array, options: ComponentsOptions, outcome: Outcome) -> None:
    facts, feedback = outcome.facts, SideFeedback(outcome.feedback)
    shares = facts["explained"]
    facts["verdict"] = [
        f"The first component holds {shares[0]:.0%} of the variance, and the first two {shares[:2].sum():.0%}."
    ]
    variables = [(points, column) for column in standard.T]
    try:
        model = fit_coregionalization(variables, facts["fields"], "auto", Lags(), feedback)
    except GeoKrigeError:
        facts |= dict.fromkeys(("intrinsic", "scales", "lags"), Unavailable("there are too few sites"))
        return
    facts["scales"] = [
        {
            "structure": s.name,
            "range": s.range,
            "variance": s.sills.trace(),
            **_described(condensing.Components.of(s.sills)),
        }
        for s in model.structures
        if s.sills.any()
    ]
    seen = cross_variograms(variables, Lags(), feedback)
    distance = seen[0, 0].distance
    facts["lags"] = []
    for lag in options.lags or distance[[0, len(distance) // 2, -1]]:
        nearest, matrix = int(np.abs(distance - lag).argmin()), np.zeros((len(variables),) * 2)
        for (i, j), variogram in seen.items():
            matrix[i, j] = matrix[j, i] = variogram.gamma[nearest]
        facts["lags"].append({"distance": distance[nearest], **_described(condensing.Components.of(matrix))})
    facts["intrinsic"] = _intrinsic_check(points, scores, outcome)


def _intrinsic_check(points: Array, scores: Array, outcome: Outcome) -> dict[str, Any] | Unavailable:
    """Components are uncorrelated at each site. If the correlation is intrinsic, so are their increments."""
    if scores.shape[1] < 2:
        return Unavailable("there is only one component")
    seen = cross_variograms([(points, column) for column in scores.T], Lags(), SideFeedback(outcome.feedback))
    near = slice(0, max(2, len(seen[0, 0].pairs) // 3))
    pairs = []
    for i, j in itertools.combinations(range(scores.shape[1]), 2):
        codispersion = seen[i, j].gamma / np.sqrt(seen[i, i].gamma * seen[j, j].gamma)
        short = np.average(codispersion[near], weights=seen[i, j].pairs[near])
        pairs.append(
            {
                "components": f"PC{i + 1} and PC{j + 1}",
                "short_range": short,
                "distance": seen[i, j].distance,
                "codispersion": codispersion,
            }
        )
    worst = max(pairs, key=lambda pair: abs(pair["short_range"]))
    holds = bool(abs(worst["short_range"]) < _INTRINSIC)
    outcome.facts["verdict"].append(
        "The correlation looks intrinsic: at short distances no two components correlate beyond "
        f"{abs(worst['short_range']):.2f}, so one analysis serves every scale."
        if holds
        else f"The correlation is not intrinsic: at short distances {worst['components']} correlate at "
        f"{worst['short_range']:.2f}. Read the analysis at each scale as well."
    )
    return {"holds": holds, "threshold": _INTRINSIC, "pairs": pairs}
