"""What the learned trend says of each covariate: how much it matters, and the shape of its effect."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..predictor import Effect
from ..variable import ClassLayer, Variable
from .trend import LearnedTrend

# Importances are measured at this many samples, and shapes at this many.
_MOST_SHUFFLED, _MOST_AVERAGED = 400, 100
_MOST_SHAPES = 6
# A covariate with a smaller share of the importance has no shape worth showing.
_LEAST_SHOWN = 0.02
_QUANTILES = np.linspace(0.02, 0.98, 17)
_MOST_CLASSES = 12


def effects_of(trend: LearnedTrend) -> list[Effect]:
    """Returns one for each covariate or map of classes, the most important first.

    Importance is the rise in the squared error at samples held out when the covariate is shuffled among them (Breiman,
    2001). The shape is the mean trend when all samples are given one value of it (partial dependence; Friedman, 2001).
    """
    known = trend.samples.take(np.arange(min(len(trend.samples), _MOST_SHUFFLED)))
    in_layers = {column for layer in known.class_layers for column in layer.columns}
    quantities = [(name, column) for column, name in enumerate(known.covariate_names) if column not in in_layers]
    layers = [*(ClassLayer(name, (column,), ()) for name, column in quantities), *known.class_layers]

    def error_with_shuffled(columns: tuple[int, ...]) -> float:
        covariates = known.covariates.copy()
        # The samples are in random order, so each can take the next one's.
        covariates[:, columns] = np.roll(covariates[:, columns], 1, axis=0)
        return float(np.mean((trend.at(known.points, covariates)[:, 0] - trend.targets[: len(known)]) ** 2))

    rises = np.maximum(np.array([error_with_shuffled(layer.columns) for layer in layers]) - error_with_shuffled(()), 0)
    shares = rises / (rises.sum() or 1.0)
    found = []
    for rank, number in enumerate(np.argsort(-shares, kind="stable")):
        layer, share = layers[number], float(shares[number])
        is_shown = rank < _MOST_SHAPES and share >= _LEAST_SHOWN
        found.append(Effect(layer.name, share, *(_shape(trend, known, layer) if is_shown else ((), ()))))
    return found


def _shape(
    trend: LearnedTrend, known: Variable, layer: ClassLayer
) -> tuple[tuple[float | str, ...], tuple[float, ...]]:
    """Returns some of the covariate's values or classes, and the mean of the values that is expected at each."""
    own = trend.samples.covariates[:, layer.columns]
    if layer.labels:
        counts = np.nansum(np.column_stack([own, 1 - own.sum(axis=1)]), axis=0)
        common = [one for one in np.argsort(-counts, kind="stable")[:_MOST_CLASSES] if counts[one] > 0]
        levels, settings = [layer.labels[one] for one in common], np.eye(len(counts))[common, :-1]
    else:
        settings = np.unique(np.nanquantile(own, _QUANTILES, method="nearest"))[:, None]
        levels = settings.ravel().tolist()
    some = known.take(np.arange(min(len(known), _MOST_AVERAGED)))
    usual = trend.at(some.points, some.covariates)[:, 0]

    def expected(setting: Array) -> float:
        covariates = some.covariates.copy()
        covariates[:, layer.columns] = setting
        return float(trend.mean_after(trend.at(some.points, covariates)[:, 0] - usual))

    return tuple(levels), tuple(map(expected, settings))
