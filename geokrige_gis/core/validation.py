"""Predicting samples that were held back, by kriging and by two plain baselines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import GeoKrigeError
from ..messages import option
from .arrays import Array, significant
from .feedback import Feedback, SideFeedback
from .kriging.estimate import Estimate
from .kriging.predictor import Predictor
from .machine import map_on_threads
from .sites import canonical_order, cell_numbers
from .variable import Variable

_IDW_NEIGHBORS = 12


@dataclass(frozen=True)
class Holdout:
    """Kriging's estimates of observations that it did not see, and the baselines' predictions."""

    points: Array
    observed: Array
    estimate: Estimate
    plain_mean: Array
    inverse_distance: Array


def inverse_distance(known: Variable, points: Array, skip_self: bool = False) -> Array:
    """Weights 1/d² on the nearest twelve."""
    ranks = range(1 + skip_self, 1 + min(_IDW_NEIGHBORS + skip_self, len(known)))
    distance, rows = known.space.tree(known.points).nearest(points, ranks)
    weight = (np.maximum(distance[:, :1], 1e-100) / np.maximum(distance, 1e-100)) ** 2
    return (weight * known.values[rows]).sum(axis=1) / weight.sum(axis=1)


def leave_one_out(predictor: Predictor, rows: Array, feedback: Feedback) -> Holdout:
    known, parts = predictor.primary, []
    chunks = np.array_split(rows, 1 if predictor.system.is_global else -(-len(rows) // 4096))
    for part in map_on_threads(predictor.leave_one_out, chunks, feedback, predictor.settings.threads):
        parts.append(part)
        feedback.progress("Cross-validating", len(parts) / len(chunks))
    points, observed = known.points[rows], known.values[rows]
    others = (known.values.sum() - observed) / (len(known) - 1)
    return Holdout(points, observed, Estimate._joined(parts), others, inverse_distance(known, points, True))


def against(predictor: Predictor, points: Array, observed: Array, covariates: Array, feedback: Feedback) -> Holdout:
    known = predictor.primary
    estimate = predictor.as_observed(predictor.predict_many(points, covariates, feedback))
    mean = np.full(len(points), known.values.mean())
    return Holdout(points, observed, estimate, mean, inverse_distance(known, points))


def by_folds(predictor: Predictor, fold: Array, feedback: Feedback) -> Holdout:
    """Each fold from all the others. The model is not fitted again."""
    known, numbers, parts, rows = predictor.primary, np.unique(fold), [], []
    for done, number in enumerate(numbers):
        feedback.progress("Cross-validating", done / len(numbers))
        rows.append(np.flatnonzero(fold == number))
        held, rest = known.take(rows[-1]), predictor.from_rows(np.flatnonzero(fold != number))
        parts.append(
            against(rest, held.points, held.values, predictor.sample_covariates()[rows[-1]], SideFeedback(feedback))
        )
    order = np.argsort(np.concatenate(rows))
    return Holdout(
        known.points,
        known.values,
        Estimate._joined([part.estimate for part in parts], order),
        np.concatenate([part.plain_mean for part in parts])[order],
        np.concatenate([part.inverse_distance for part in parts])[order],
    )


def random_folds(points: Array, count: int, seed: int) -> Array:
    if not 2 <= count <= len(points):
        raise GeoKrigeError(f"{option('folds')} cannot be {count} with {len(points)} samples. Give 2 to {len(points)}.")
    fold = np.empty(len(points), dtype=int)
    fold[canonical_order(points)] = np.random.default_rng(seed).permutation(len(points)) % count
    return fold


def block_folds(points: Array, side: float, count: int, seed: int) -> Array:
    """Squares of this side, dealt at random into at most `count` folds."""
    width = float(np.ptp(points, axis=0).max())
    blocks, block = np.unique(cell_numbers(points, max(side, 1e-6 * width))[0], return_inverse=True)
    if len(blocks) < 2:
        raise GeoKrigeError(
            f"Blocks of {side:g} put all samples in one block. Try "
            f"{option('spatial_blocks', significant(width / 5, 2))}."
        )
    return (np.random.default_rng(seed).permutation(len(blocks)) % count)[block]
