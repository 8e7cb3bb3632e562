"""Numbers to stand for censored values where their places do not matter: in a transform, a plot or a baseline."""

from __future__ import annotations

import dataclasses

import numpy as np
from scipy import optimize, special

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..sites import average_by_site, canonical_order
from ..variable import Variable

_MOST_CENSORED, _FEWEST_MEASURED = 0.9, 4


def _censored_normal(scores: Array, sides: Array) -> tuple[float, float]:
    """The likeliest mean and standard deviation."""
    center, size = scores.mean(), scores.std() or 1.0
    seen, limits, ways = (scores[sides == 0] - center) / size, (scores[sides != 0] - center) / size, sides[sides != 0]

    def loss(guess: Array) -> float:
        mean, spread = guess[0], np.exp(guess[1])
        beyond = special.log_ndtr(ways * (mean - limits) / spread).sum()
        return float(((seen - mean) ** 2).sum() / (2 * spread**2) + len(seen) * guess[1] - beyond) / len(scores)

    best = optimize.minimize(loss, np.zeros(2), bounds=[(-20, 20), (-5, 3)])
    return center + size * best.x[0], size * np.exp(best.x[1])


def filled(variable: Variable) -> Array:
    """Its values, with those at each limit spread beyond it as a normal or a lognormal distribution would be."""
    sides, limits = variable.sides, variable.limits
    if sides is None or limits is None or not sides.any() or (sides == 0).sum() < 2:
        return variable.values
    values = np.where(sides == 0, variable.values, limits)
    shift = 0.0 if values.min() > 0 else float(values[values > 0].min(initial=1.0)) / 2
    # An amount is never negative, which only the lognormal respects.
    is_amount = values.min() >= 0 and bool((sides < 0).any() or np.mean((values - values.mean()) ** 3) > 0)
    scores = np.log(values + shift) if is_amount else values.copy()
    mean, spread = _censored_normal(scores, sides)
    rows = canonical_order(variable.points)[np.random.default_rng(0).permutation(len(values))]
    rows = rows[sides[rows] != 0]
    _, group, counts = np.unique(np.c_[sides, limits][rows], axis=0, return_inverse=True, return_counts=True)
    group = group.ravel()
    rank = np.argsort(np.argsort(group, kind="stable")) - (np.cumsum(counts) - counts)[group]
    chance = np.log((rank + 0.5) / counts[group]) + special.log_ndtr(sides[rows] * (mean - scores[rows]) / spread)
    beyond = mean - sides[rows] * spread * special.ndtri_exp(chance)
    values[rows] = np.maximum(np.exp(beyond) - shift, 0.0) if is_amount else beyond
    return values


def with_limits(variable: Variable, sides: Array | None) -> Variable:
    """`sides` is −1 where its value is a limit that the truth is under, and 1 where over.

    Those values become the mean of what is beyond that limit.
    """
    if sides is None or not sides.any():
        return variable
    limited = dataclasses.replace(variable, sides=sides, limits=variable.values)
    if (sides == 0).sum() < 2:
        return limited
    group = np.unique(np.c_[sides, variable.values], axis=0, return_inverse=True)[1].ravel()
    means = (np.bincount(group, filled(limited)) / np.bincount(group))[group]
    return dataclasses.replace(limited, values=np.where(sides == 0, variable.values, means))


def standing_in_as(held: Variable, known: Variable) -> Variable:
    """A test set's stand-ins, from the known samples' distribution too: it may have no measurement of its own."""
    if held.sides is None or held.limits is None:
        return held
    is_plain = known.sides is None or known.limits is None
    sides, limits = (np.zeros(len(known), np.int8), known.values) if is_plain else (known.sides, known.limits)
    both = Variable(np.vstack([held.points, known.points]), np.r_[held.limits, limits])
    return dataclasses.replace(held, values=with_limits(both, np.r_[held.sides, sides]).values[: len(held)])


def check_enough_measured(variable: Variable) -> None:
    count = 0 if variable.sides is None else int(np.count_nonzero(variable.sides))
    if count and (
        count > _MOST_CENSORED * len(variable)
        or len(np.unique(variable.values[variable.sides == 0])) < _FEWEST_MEASURED
    ):
        raise GeoKrigeError(
            f'{count:,} of the {len(variable):,} values of "{variable.name}" are beyond a limit, which leaves too few '
            "to show their size. Map the chance of passing that limit instead: use indicator, with it as "
            f"{option('threshold')}."
        )


def merged_by_site(site: Array, values: Array, sides: Array, weights: Array | float) -> tuple[Array, Array]:
    """Where all of a site's rows are censored on one side, it has the tightest of their limits.

    Otherwise it is measured. A limit that its measurements keep to adds nothing; any other counts, "<" as half of it.
    """
    share = np.bincount(site, sides) / np.bincount(site)
    kept, tightest = np.where(np.abs(share) == 1, share, 0).astype(np.int8), np.full(len(share), -np.inf)
    np.maximum.at(tightest, site, np.nan_to_num(sides * values))
    measured = average_by_site(site, np.where(sides == 0, values, np.nan), weights)[site]
    counted = np.where((sides < 0) & (values > 0), values / 2, values)
    counted[(sides != 0) & (sides * (measured - values) >= 0)] = np.nan
    return np.where(kept, kept * np.where(kept, tightest, 0.0), average_by_site(site, counted, weights)), kept
