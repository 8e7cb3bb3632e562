"""A first look at the samples, ending in advice."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Array, is_constant
from ..core.statistics import distribution, pattern
from ..core.statistics.unavailable import Unavailable
from ..options.commands import ExploreOptions
from ..output.outcome import Context, Outcome
from ..study.advice import advise
from ..study.samples import Samples
from ..study.study import Study

_MOST_LISTED = 20
# Among many samples some stray by chance, so the bar rises with their number.
_SPATIAL_OUTLIER = 3.5


def outputs(options: ExploreOptions) -> dict[str, str]:
    return {"report": ".html"}


def run(options: ExploreOptions, context: Context) -> Outcome:
    options.require_values(most=None)
    study, outcome = Study(options, context.feedback), Outcome("explore", context.feedback)
    names, fields = study.samples.names, {}
    outcome.details["fields"] = {}
    for index, name in enumerate(names):
        context.feedback.progress("Exploring", index / len(names))
        rows, sites = study.samples.of_field(index), study.sites(index)
        fields[name] = facts = _field_facts(rows, sites, len(study.chosen_rows), options.seed)
        facts["advice"] = advise(facts)
        outcome.details["fields"][name] = study.backdrop(sites) | {
            "values": rows.values[:, 0],
            "points": sites.points,
            "site_values": sites.values[:, 0],
        }
    outcome.facts |= {"fields": fields, **study.facts()}
    if len(names) > 1:
        outcome.facts["correlations"] = _correlations(study.samples.values, names)
    outcome.facts["verdict"] = [
        f"{name}: " + " ".join(item["answer"] for item in facts["advice"]) for name, facts in fields.items()
    ]
    return outcome


def _field_facts(rows: Samples, sites: Samples, chosen: int, seed: int) -> dict[str, Any]:
    values, points, site_values = rows.values[:, 0], sites.points, sites.values[:, 0]
    weights, cell = pattern.declustering_weights(points)
    is_positive = values.min() > 0
    logs: Any = Unavailable("some values are zero or less")
    if is_positive:
        logs = {
            "skewness": distribution.skewness(np.log(values)),
            **distribution.normality(np.log(values), seed),
        }
    statistics = distribution.describe(values)
    skews: Any = (statistics["skewness"], logs["skewness"] if is_positive else None)
    # On a skewed scale every high value would pass for an outlier.
    on_logs = all(isinstance(skew, float) for skew in skews) and skews[0] > 1 and abs(skews[1]) < skews[0] / 2
    return {
        "statistics": {"count": len(values), "missing": chosen - len(np.unique(rows.placed.rows))} | statistics,
        "sites": len(sites),
        "distinct_values": len(np.unique(values)),
        "normality": distribution.normality(values, seed),
        "logarithms": logs,
        "outliers": {
            "box_plot": _box_plot_outliers(rows),
            "grubbs": distribution.grubbs(values),
            "spatial": _spatial_outliers(sites, on_logs),
        },
        "trend": {
            "linear": pattern.trend_test(points, site_values, 1),
            "quadratic": pattern.trend_test(points, site_values, 2),
        },
        "clustering": pattern.clustering(points),
        "declustering": {
            "cell_size": cell,
            "mean": weights @ site_values,
            "weights": weights if len(weights) <= 100_000 else Unavailable("too many to list"),
        },
        "stem_and_leaf": distribution.stem_and_leaf(values),
    }


def _worst_first(size: Array, flagged: Array) -> Array:
    found = np.flatnonzero(flagged)
    return found[np.argsort(-size[found], kind="stable")][:_MOST_LISTED]


def _box_plot_outliers(rows: Samples) -> dict[str, Any]:
    values, numbers = rows.values[:, 0], rows.row_numbers()
    low, high = distribution.fences(values)
    beyond = np.maximum(low - values, values - high)
    listed = [{"row": numbers[i], "value": values[i]} for i in _worst_first(beyond, beyond > 0)]
    return {"lower_fence": low, "upper_fence": high, "count": int(np.sum(beyond > 0)), "rows": listed}


def _spatial_outliers(sites: Samples, on_logs: bool) -> dict[str, Any] | Unavailable:
    values, numbers = sites.values[:, 0], sites.row_numbers()
    found = pattern.neighbor_scores(sites.points, np.log(values) if on_logs else values)
    if isinstance(found, Unavailable):
        return found
    around, scores = (np.exp(found[0]) if on_logs else found[0]), found[1]
    flagged = np.abs(scores) > max(_SPATIAL_OUTLIER, np.sqrt(2 * np.log(10 * len(values))))
    listed = [
        {"row": numbers[i], "value": values[i], "neighbors_median": around[i], "score": scores[i]}
        for i in _worst_first(np.abs(scores), flagged)
    ]
    return {"count": int(flagged.sum()), "on_logarithms": on_logs, "rows": listed}


def _correlations(values: Array, names: tuple[str, ...]) -> dict[str, Any]:
    from scipy.stats import rankdata  # Slow to import, and most jobs do without it.

    pearson, spearman = np.full((2, len(names), len(names)), np.nan)
    for i, j in np.ndindex(pearson.shape):
        two = values[np.isfinite(values[:, [i, j]]).all(axis=1)][:, [i, j]].T
        if two.shape[1] > 2 and not any(map(is_constant, two)):
            pearson[i, j], spearman[i, j] = np.corrcoef(two)[0, 1], np.corrcoef(rankdata(two, axis=1))[0, 1]
    return {"fields": names, "pearson": pearson, "spearman": spearman}
