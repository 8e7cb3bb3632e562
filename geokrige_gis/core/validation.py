"""Predicting samples that were held back, by kriging and by two plain baselines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ..errors import GeoKrigeError
from ..messages import option
from .angles import averaged, mean_direction, written_near
from .arrays import Array, significant
from .feedback import Feedback, SideFeedback
from .kriging.estimate import Estimate
from .machine import map_on_threads
from .predictor import Predictor
from .sites import canonical_order, cell_numbers
from .variable import Variable

_MOST_SIDE_BY_SIDE = 100_000
_IDW_NEIGHBORS = 12
_MOST_PROBES = 400
# With fewer places than this, their nearest samples are too few to stand for the map.
_FEW_PLACES = 100
# One round clears at most this share of the samples, so that each gap is cut into an otherwise whole survey.
_MOST_CLEARED = 0.2


@dataclass(frozen=True)
class Holdout:
    """Kriging's estimates of observations that it did not see, and the baselines' predictions."""

    points: Array
    observed: Array
    estimate: Estimate
    plain_mean: Array
    inverse_distance: Array
    # From each to the nearest sample that it was predicted from.
    gap: Array
    # As a variable has them, if some observations are censored.
    sides: Array | None = None
    limits: Array | None = None

    @staticmethod
    def joined(parts: Sequence[Holdout], order: Array | slice = slice(None)) -> Holdout:
        def whole(name: str) -> Array:
            return np.concatenate([getattr(part, name) for part in parts])[order]

        estimate = Estimate._joined([part.estimate for part in parts], order)
        names = ["plain_mean", "inverse_distance", "gap", *(() if parts[0].sides is None else ("sides", "limits"))]
        return Holdout(whole("points"), whole("observed"), estimate, *map(whole, names))


def inverse_distance(known: Variable, points: Array, skip_self: bool = False) -> tuple[Array, Array]:
    """With weights 1/d² on the nearest twelve; and the distance to the nearest."""
    ranks = range(1 + skip_self, 1 + min(_IDW_NEIGHBORS + skip_self, len(known)))
    rows = known.space.tree(known.points).neighbors(points, ranks)[1]
    distance = np.linalg.norm(known.search_points[rows] - known.space.search_coordinates(points)[:, None], axis=2)
    weight = (np.maximum(distance[:, :1], 1e-100) / np.maximum(distance, 1e-100)) ** 2
    return _mean(known, lambda values: (weight * values[rows]).sum(axis=1) / weight.sum(axis=1)), distance[:, 0]


def _mean(known: Variable, average: Callable[[Array], Array]) -> Array:
    return averaged(average, known.values) if known.is_circular else average(known.values)


def _holdout(known: Variable, held: Variable, estimate: Estimate, mean: Array, nearby: Array, gap: Array) -> Holdout:
    """Directions are written near their mean and near each other, so that plain differences are the angles between."""
    observed = held.values
    if known.is_circular:
        predicted = written_near(estimate.prediction, mean_direction(known.values))
        estimate = Estimate(predicted, estimate.variance, np.zeros(len(held)), estimate._transform)
        observed = np.where(np.isnan(predicted), observed, written_near(observed, predicted))
        mean, nearby = written_near(mean, observed), written_near(nearby, observed)
    return Holdout(known.space.on_map(held.points), observed, estimate, mean, nearby, gap, held.sides, held.limits)


def leave_one_out(predictor: Predictor, rows: Array, feedback: Feedback) -> Holdout:
    known, estimate = predictor.primary, predictor.leave_one_out(rows, feedback)
    held, sampled = known.take(rows), known.sampled_rows
    others = _mean(known, lambda values: (values[sampled].sum() - values[rows]) / (len(sampled) - 1))
    return _holdout(known, held, estimate, others, *inverse_distance(known, held.points, True))


def against(predictor: Predictor, held: Variable, covariates: Array, feedback: Feedback) -> Holdout:
    known, points = predictor.primary, held.points
    estimate = predictor.as_observed(predictor.predict_many(points, covariates, feedback), held)
    mean = _mean(known, lambda values: np.full(len(points), values[known.sampled_rows].mean()))
    return _holdout(known, held, estimate, mean, *inverse_distance(known, points))


def by_folds(predictor: Predictor, fold: Array, feedback: Feedback, judged: Array | None = None) -> Holdout:
    """Each fold from all the others, or only its rows among `judged`. The model is not fitted again."""
    judged = np.arange(len(fold)) if judged is None else judged
    # The points of an edge come after the samples, and are in no fold.
    fold = np.pad(fold, (0, len(predictor.primary) - len(fold)), constant_values=-1)
    numbers, parts, rows = np.unique(fold[judged]), [], []
    for done, number in enumerate(numbers):
        feedback.progress("Cross-validating", done / len(numbers))
        rows.append(judged[fold[judged] == number])
        parts.append(
            _from_others(predictor, rows[-1], predictor.from_rows(np.flatnonzero(fold != number), feedback), feedback)
        )
    return Holdout.joined(parts, np.argsort(np.concatenate(rows)))


def _from_others(predictor: Predictor, held: Array, others: Predictor, feedback: Feedback) -> Holdout:
    known, covariates = predictor.primary, predictor.sample_covariates()[held]
    return against(others, known.take(held), covariates, SideFeedback(feedback))


def at_distances_of(places: Array, predictor: Predictor, feedback: Feedback) -> Holdout | None:
    """Samples predicted from as far off as `places` must be, or None if that leaves too few.

    Each place is stood in for by its nearest sample, with all others within that place's distance left out.
    """
    known, parts, side = predictor.primary, list[Holdout](), SideFeedback(feedback)

    def judged(rows: tuple[Array, Array]) -> Holdout | None:
        held, kept = rows
        held = held if known.is_edge is None else held[~known.is_edge[held]]
        try:
            return _from_others(predictor, held, predictor.thinned(kept, side), side) if len(held) else None
        except GeoKrigeError:
            # What is left may not support the trend.
            return None

    rounds = buffered_rounds(known, places, predictor.settings.seed, predictor.most_refits)
    # Each round holds a predictor of its own, which for a huge survey takes much memory.
    threads = predictor.settings.threads if len(known) <= _MOST_SIDE_BY_SIDE else 1
    for done, holdout in enumerate(map_on_threads(judged, rounds, feedback, threads), 1):
        feedback.progress("Checking at the map's distances", done / len(rounds))
        parts += [] if holdout is None else [holdout]
    return Holdout.joined(parts) if parts else None


def buffered_rounds(known: Variable, places: Array, seed: int, most_rounds: int) -> list[tuple[Array, Array]]:
    """For each round, the rows to predict and the rows to predict them from."""
    generator, tree, searched = np.random.default_rng(seed), known.space.tree(known.points), known.search_points
    radius, nearest = tree.neighbors(places[np.resize(generator.permutation(len(places)), _MOST_PROBES)])
    if len(places) < _FEW_PLACES:
        nearest = canonical_order(known.points)[np.resize(generator.permutation(len(known)), _MOST_PROBES)]
    # Each round sets up a predictor anew.
    most_rounds = min(most_rounds, max(12_000 // len(known), 12) if len(known) <= 100_000 else 3)
    rounds: list[tuple[list[int], list[Array]]] = []
    for probe, (row, reach) in enumerate(zip(nearest, radius, strict=True)):
        cleared = tree.rows_within(known.points[row], reach)
        if len(cleared) > len(known) / 2:
            cleared = tree.neighbors(known.points[[row]], range(1, max(1, len(known) // 2) + 1))[1][0]
        for probes, gaps in rounds:
            apart = np.linalg.norm(searched[nearest[probes]] - searched[row], axis=1) > 2 * (radius[probes] + reach)
            if apart.all() and sum(map(len, gaps)) + len(cleared) <= _MOST_CLEARED * len(known):
                probes.append(probe)
                gaps.append(cleared)
                break
        else:
            # Passing over only those that do not fit would favor the short distances.
            if len(rounds) == most_rounds:
                break
            rounds.append(([probe], [cleared]))
    everyone = np.arange(len(known))
    return [(nearest[probes], np.delete(everyone, np.concatenate(gaps))) for probes, gaps in rounds]


def places_among(known: Variable, count: int, seed: int) -> Array:
    """Places spread over the samples' convex hull, to stand for a map where none is made."""
    if not known.space.is_plane:
        return known.points[:0]
    low, high = known.points.min(axis=0), known.points.max(axis=0)
    places = np.random.default_rng(seed).uniform(0, high - low, (4 * count, len(low)))
    try:
        sides = ConvexHull(known.points - low).equations
    except QhullError:
        return known.points[:0]
    return low + places[(places @ sides[:, :-1].T + sides[:, -1] <= 0).all(axis=1)][:count]


def random_folds(points: Array, count: int, seed: int) -> Array:
    if not 2 <= count <= len(points):
        raise GeoKrigeError(f"{option('folds')} cannot be {count} with {len(points)} samples. Give 2 to {len(points)}.")
    fold = np.empty(len(points), dtype=np.intp)
    fold[canonical_order(points)] = np.random.default_rng(seed).permutation(len(points)) % count
    return fold


def station_folds(points: Array, station_ids: Array, count: int, seed: int) -> Array:
    """Whole stations or holes, dealt at random into at most `count` folds."""
    order = canonical_order(points)
    _, first, station = np.unique(station_ids[order], return_index=True, return_inverse=True)
    fold = np.empty(len(points), dtype=np.intp)
    fold[order] = (np.random.default_rng(seed).permutation(len(first)) % count)[np.argsort(np.argsort(first))][station]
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
