"""One variable's distribution: summary, normality and outliers."""

from __future__ import annotations

from typing import TypedDict

import numpy as np
from scipy import special

from ..arrays import Array
from .unavailable import Unavailable, lacking

_MOST_SHAPIRO = 5000


class Description(TypedDict):
    count: int
    mean: float
    median: float
    mode: float | Unavailable
    minimum: float
    lower_quartile: float
    upper_quartile: float
    maximum: float
    range: float
    variance: float | Unavailable
    standard_deviation: float | Unavailable
    standard_error: float | Unavailable
    coefficient_of_variation: float | Unavailable
    skewness: float | Unavailable
    excess_kurtosis: float | Unavailable


class ShapiroWilk(TypedDict):
    w: float
    p: float
    samples: int


class Lilliefors(TypedDict):
    d: float
    p: float


class Normality(TypedDict):
    shapiro_wilk: ShapiroWilk | Unavailable
    kolmogorov_smirnov: Lilliefors | Unavailable


class Grubbs(TypedDict):
    g: float
    p: float
    value: float


class StemAndLeaf(TypedDict):
    leaf_unit: float
    lines: list[str]


def skewness(values: Array) -> float | Unavailable:
    count = len(values)
    return lacking(values, 3) or float(count / (count - 1) / (count - 2) * np.sum(_standardized(values) ** 3))


def _kurtosis(values: Array) -> float | Unavailable:
    n = len(values)
    return lacking(values, 4) or float(
        (n * (n + 1) / (n - 1) * np.sum(_standardized(values) ** 4) - 3 * (n - 1) ** 2) / (n - 2) / (n - 3)
    )


def _standardized(values: Array) -> Array:
    return (values - values.mean(axis=-1, keepdims=True)) / values.std(axis=-1, ddof=1, keepdims=True)


def describe(values: Array) -> Description:
    levels, counts = np.unique(values, return_counts=True)
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    alone = Unavailable("needs at least 2 samples") if len(values) < 2 else None
    spread = 0.0 if alone else float(values.std(ddof=1))
    return {
        "count": len(values),
        "mean": values.mean(),
        "median": median,
        "mode": levels[counts.argmax()] if counts.max() > 1 else Unavailable("no value repeats"),
        "minimum": levels[0],
        "lower_quartile": lower,
        "upper_quartile": upper,
        "maximum": levels[-1],
        "range": levels[-1] - levels[0],
        "variance": alone or spread**2,
        "standard_deviation": alone or spread,
        "standard_error": alone or spread / np.sqrt(len(values)),
        "coefficient_of_variation": alone
        or (spread / values.mean() if values.mean() > 0 else Unavailable("the mean is not above zero")),
        "skewness": skewness(values),
        "excess_kurtosis": _kurtosis(values),
    }


def normality(values: Array, seed: int = 0) -> Normality:
    return {
        "shapiro_wilk": lacking(values, 3) or _shapiro_wilk(values, seed),
        "kolmogorov_smirnov": lacking(values, 4) or lilliefors(values),
    }


def _shapiro_wilk(values: Array, seed: int) -> ShapiroWilk:
    from scipy import stats  # Slow to import, and most jobs do without it.

    drawn = np.random.default_rng(seed).permutation(np.sort(values))[:_MOST_SHAPIRO]
    test = stats.shapiro(_standardized(drawn))
    return {"w": test.statistic, "p": test.pvalue, "samples": len(drawn)}


def _distance_from_normal(values: Array) -> Array:
    count = values.shape[-1]
    gap = np.arange(1, count + 1) / count - special.ndtr(_standardized(np.sort(values)))
    return np.maximum(gap.max(axis=-1), 1 / count - gap.min(axis=-1))


def lilliefors(values: Array) -> Lilliefors:
    """The p-value is from simulation, carried to large samples by Stephens' scaling."""

    def scaling(count: int) -> float:
        return count**0.5 - 0.01 + 0.85 / count**0.5

    size = min(len(values), 200)
    simulated = _distance_from_normal(np.random.default_rng(0).normal(size=(9999, size))) * scaling(size)
    distance = float(_distance_from_normal(values))
    return {"d": distance, "p": (1 + np.sum(simulated >= distance * scaling(len(values)))) / 10000}


def fences(values: Array, reach: float = 1.5) -> tuple[float, float]:
    lower, upper = np.quantile(values, [0.25, 0.75])
    return float(lower - reach * (upper - lower)), float(upper + reach * (upper - lower))


def grubbs(values: Array) -> Grubbs | Unavailable:
    """Two-sided, for the value furthest from the mean."""
    if reason := lacking(values, 3):
        return reason
    count, scores = len(values), np.abs(_standardized(values))
    furthest = int(scores.argmax())
    g = float(scores[furthest])
    t = np.sqrt(count * (count - 2) * g * g / max((count - 1) ** 2 - count * g * g, 1e-200))
    return {"g": g, "p": min(1.0, 2 * count * special.stdtr(count - 2, -t)), "value": values[furthest]}


def stem_and_leaf(values: Array, most_leaves: int = 50) -> StemAndLeaf | Unavailable:
    if reason := lacking(values, 2):
        return reason
    unit = 10.0 ** np.ceil(np.log10(np.ptp(values) / 250))
    whole = np.rint(np.sort(values) / unit).astype(np.int64)
    # The stems -0 and 0 are different lines.
    stems = np.where(whole < 0, -(-whole // 10) - 1, whole // 10)
    lines = []
    for stem in range(stems[0], stems[-1] + 1):
        leaves = np.abs(whole[stems == stem]) % 10
        more = f" and {len(leaves) - most_leaves:,} more" if len(leaves) > most_leaves else ""
        label = f"-{-stem - 1}" if stem < 0 else str(stem)
        lines.append(f"{label:>6} | {''.join(map(str, leaves[:most_leaves]))}{more}".rstrip())
    return {"leaf_unit": unit, "lines": lines}
