"""Spatial dependence as the samples show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from ...errors import GeoKrigeError, UsageError, require_choice
from ...messages import option
from ...options.choices import ESTIMATORS
from ..arrays import Array, as_samples, diameter
from ..feedback import Feedback
from ..sites import random_subset
from .model import Model
from .pairs import ALL_PAIRS_UP_TO, Classes, PairStatistic, pair_sums

FEW_PAIRS = 30
_MOST_CLASSES = 5000

_STATISTICS: dict[str, PairStatistic] = {
    "matheron": lambda a, b: np.square(a - b),
    "cressie": lambda a, b: np.sqrt(np.abs(a - b)),
    "covariogram": lambda a, b: a * b,
    "correlogram": lambda a, b: a * b,
}


@dataclass(frozen=True)
class EmpiricalVariogram:
    """One entry for each class that has pairs. `azimuth` is NaN where all directions are pooled."""

    estimator: str
    azimuth: Array
    pairs: Array
    distance: Array
    gamma: Array
    lag: float
    max_distance: float

    def rows(self) -> list[dict[str, object]]:
        return [
            {
                "azimuth": None if np.isnan(azimuth) else float(azimuth),
                "pairs": int(pairs),
                "distance": float(distance),
                "gamma": float(gamma),
                "few_pairs": bool(pairs < FEW_PAIRS),
            }
            for azimuth, pairs, distance, gamma in zip(self.azimuth, self.pairs, self.distance, self.gamma, strict=True)
        ]


def expected_gamma(model: Model, distance: Array, azimuth: Any, pair: tuple[int, int] = (0, 0)) -> Array:
    """What an empirical variogram would show: γ along `azimuth`, or its mean all around if that is NaN."""
    angles = list(np.arange(0, 180, 15.0)) if np.isnan(azimuth).all() else [azimuth]
    return np.mean([model.semivariance(distance, azimuth=angle, pair=pair) for angle in angles], axis=0)


def largest_distance(points: Array) -> float:
    """Between two samples: sought among those that lie furthest out in many directions."""
    directions = np.random.default_rng(0).normal(size=(64, points.shape[1]))
    centered = points - points[0]
    outermost = {int(pick(centered @ way)) for way in directions for pick in (np.argmin, np.argmax)}
    return float(pdist(points[sorted(outermost)]).max(initial=0.0))


def lag_classes(
    points: Array,
    lag: float | None = None,
    max_distance: float | None = None,
    directions: Sequence[float] = (),
    tolerance: float | None = None,
) -> Classes:
    """By default 10 to 20 classes, more with more samples, out to half the largest distance."""
    if any(size is not None and not 0 < size < np.inf for size in (lag, max_distance)):
        raise UsageError(f"{option('lag')} and {option('max_distance')} must be distances above zero.")
    if tolerance is not None and not 0 <= tolerance <= 90:
        raise UsageError(f"{option('tolerance')} is the angle on each side of a direction. Give 0 to 90 degrees.")
    if len(points) < 2 or diameter(points) == 0:
        raise GeoKrigeError("A variogram needs samples at two or more different places.")
    if len(directions) and points.shape[1] == 1:
        raise UsageError("Points on a line have no directions. Leave the directions out.")
    reach = max_distance or largest_distance(points) / 2
    lag = lag or reach / int(np.clip(np.sqrt(len(points)), 10, 20))
    if reach / lag > _MOST_CLASSES:
        raise GeoKrigeError(
            f"A lag of {lag:g} gives {reach / lag:,.0f} classes up to {reach:g}. "
            f"Give {option('lag')} in the working CRS's unit; {reach / 15:.2g} would work."
        )
    if tolerance is None:
        tolerance = 90.0 / max(len(directions), 4)
    return Classes(lag, reach, tuple(directions), tolerance)


def empirical_variogram(
    coordinates: ArrayLike,
    values: ArrayLike,
    *,
    lag: float | None = None,
    max_distance: float | None = None,
    directions: Sequence[float] = (),
    tolerance: float | None = None,
    estimator: str = "matheron",
    seed: int = 0,
    threads: int | None = None,
    feedback: Feedback | None = None,
) -> EmpiricalVariogram:
    """Semivariance, covariance or correlation by lag class, each at its pairs' mean distance.

    Every pair counts up to 20,000 samples; beyond that, pairs are drawn with `seed`.

    >>> empirical_variogram([0, 1, 2], [5, 7, 8], lag=1, max_distance=2).gamma.tolist()
    [1.25, 4.5]
    """
    require_choice("estimator", estimator, ESTIMATORS)
    points, data = as_samples(coordinates, values)
    classes = lag_classes(points, lag, max_distance, directions, tolerance)
    return variogram_in(points, data, classes, estimator, seed, feedback or Feedback(), threads)


def variogram_in(
    points: Array,
    data: Array,
    classes: Classes,
    estimator: str,
    seed: int,
    feedback: Feedback,
    threads: int | None = None,
) -> EmpiricalVariogram:
    """`points` are in search coordinates, of any number of axes."""
    if len(points) > ALL_PAIRS_UP_TO:
        feedback.notice(
            f"With over {ALL_PAIRS_UP_TO:,} samples, the empirical variogram uses a seeded sample of the "
            "pairs, densest at short distances."
        )
    sums = pair_sums(points, data - data.mean(), _STATISTICS[estimator], classes, feedback, seed, threads)
    azimuth, pairs, distance, mean = _class_means(sums, classes)
    if estimator == "matheron":
        mean = mean / 2
    elif estimator == "cressie":
        mean = mean**4 / 2 / (0.457 + 0.494 / pairs)
    elif estimator == "correlogram":
        mean = mean / (data.var() or np.nan)
    return EmpiricalVariogram(estimator, azimuth, pairs, distance, mean, classes.lag, classes.reach)


def cross_variogram(
    points: Array, two: Array, classes: Classes, feedback: Feedback, covariance: bool = False
) -> EmpiricalVariogram:
    """Half the mean product of two variables' increments, or their cross-covariance, at common sites."""

    def product(a: Array, b: Array) -> Array:
        if covariance:
            return (a[..., 0] * b[..., 1] + a[..., 1] * b[..., 0]) / 2
        return (a[..., 0] - b[..., 0]) * (a[..., 1] - b[..., 1]) / 2

    sums = pair_sums(points, two - two.mean(axis=0), product, classes, feedback)
    name = "covariogram" if covariance else "matheron"
    return EmpiricalVariogram(name, *_class_means(sums, classes), classes.lag, classes.reach)


def _class_means(sums: Array, classes: Classes) -> tuple[Array, Array, Array, Array]:
    filled = sums[0] > 0
    count, distance, total = sums[:, filled]
    azimuth = np.array(classes.azimuths or [np.nan], dtype=float)[filled.nonzero()[0]]
    return azimuth, np.rint(count).astype(np.int64), distance / count, total / count


@dataclass(frozen=True)
class Cloud:
    """Single pairs: their row numbers, separation vector, distance, and half their squared difference."""

    first: Array
    second: Array
    separation: Array
    distance: Array
    gamma: Array


def variogram_cloud(points: Array, values: Array, reach: float, seed: int = 0, most: int = 1000) -> Cloud:
    """All pairs within `reach`, among at most `most` samples."""
    rows = random_subset(points, most, seed)
    first, second = (rows[index] for index in np.triu_indices(len(rows), 1))
    separation = points[second] - points[first]
    distance = np.linalg.norm(separation, axis=1)
    near = (distance > 0) & (distance <= reach)
    first, second = first[near], second[near]
    return Cloud(first, second, separation[near], distance[near], (values[first] - values[second]) ** 2 / 2)


def variogram_map(cloud: Cloud, reach: float, cells: int) -> Array:
    """Mean semivariance by separation, on a north-up square of `cells` a side, `reach` out from its center."""
    east, north = np.vstack([cloud.separation, -cloud.separation])[:, :2].T
    edges = np.linspace(-reach, reach, cells + 1)
    count = np.histogram2d(-north, east, (edges, edges))[0]
    total = np.histogram2d(-north, east, (edges, edges), weights=np.tile(cloud.gamma, 2))[0]
    return total / np.where(count > 0, count, np.nan)
