"""Judging predictions of observations that are known only to be beyond a limit."""

from __future__ import annotations

from typing import TypedDict

import numpy as np
from scipy import special

from ..arrays import Array
from ..kriging.estimate import SCORES, quantiles_at, scores_at
from ..sites import canonical_order
from ..validation import Holdout

# No one sample costs more than a chance of this.
_LEAST_CHANCE = 1e-6


class LimitScores(TypedDict):
    """`log_score` is over all samples: minus the logarithm of that probability, or for a measurement of its density."""

    count: int
    mean_probability: float
    log_score: float


def _table(holdout: Holdout) -> Array:
    return holdout.estimate._at_scores(np.arange(len(holdout.observed)))


def side_chances(holdout: Holdout) -> Array:
    """The probability that was given to each one's side of its limit; NaN for a measurement."""
    if holdout.sides is None or holdout.limits is None:
        return np.full(len(holdout.observed), np.nan)
    return special.ndtr(np.where(holdout.sides, -holdout.sides, np.nan) * scores_at(_table(holdout), holdout.limits))


def plausible(holdout: Holdout) -> Array:
    """The observations, with each censored one drawn from its own predicted distribution beyond the limit.

    If those distributions are right, these behave just as measurements would.
    """
    if holdout.sides is None or holdout.limits is None:
        return holdout.observed
    shares, sides = np.empty(len(holdout.observed)), holdout.sides
    shares[canonical_order(holdout.points)] = np.random.default_rng(0).uniform(size=len(shares))
    scores = -sides * special.ndtri(np.clip(np.nan_to_num(side_chances(holdout)) * shares, 1e-12, 1))
    drawn = quantiles_at(_table(holdout), scores[:, None])[:, 0]
    return np.where(sides == 0, holdout.observed, np.where(sides * (drawn - holdout.limits) > 0, drawn, holdout.limits))


def limit_scores(holdout: Holdout) -> LimitScores | None:
    chances = side_chances(holdout)
    if holdout.sides is None or np.isnan(chances).all():
        return None
    table, step = _table(holdout), SCORES[1] - SCORES[0]
    scores = np.clip(
        np.nan_to_num(scores_at(table, holdout.observed)), *special.ndtri([_LEAST_CHANCE, 1 - _LEAST_CHANCE])
    )
    low, high = quantiles_at(table, scores[:, None] + [-step, step]).T
    slope = np.maximum(high - low, _LEAST_CHANCE * holdout.observed.std()) / (2 * step)
    losses = np.where(
        holdout.sides, -np.log(np.maximum(chances, _LEAST_CHANCE)), np.log(slope * np.sqrt(2 * np.pi)) + scores**2 / 2
    )
    return {
        "count": int(np.isfinite(chances).sum()),
        "mean_probability": float(np.nanmean(chances)),
        "log_score": float(np.nanmean(losses)),
    }
