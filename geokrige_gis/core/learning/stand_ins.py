"""Stand-ins for censored values that agree with their covariates, for the learners to learn from."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import Array
from ..censoring.stand_ins import filled
from ..sites import canonical_order
from ..variable import Variable
from .features import Features

_STEPS = 200
# With this many samples for each feature, their squares are tried too.
_SAMPLES_FOR_SQUARES = 20


def completed_values(known: Variable, features: Features, seed: int) -> Array:
    """Draws each censored value from a Tobit regression, of the values or their logarithms, whichever is likelier."""
    if known.sides is None or known.limits is None or not known.is_censored:
        return known.values
    columns = features.of(known.points, known.covariates).straight
    values, sides = np.where(known.sides, known.limits, known.values), known.sides
    chances = np.empty(len(known))
    chances[canonical_order(known.points)] = np.random.default_rng(seed).uniform(0.01, 0.99, len(known))
    if np.ptp(values) == 0:
        return filled(known)
    designs = [columns]
    if len(known) >= _SAMPLES_FOR_SQUARES * columns.shape[1]:
        designs.append(np.column_stack([columns, columns**2]))
    tried = []
    for design in designs:
        # The penalty is that of the Bayesian information criterion.
        penalty = design.shape[1] * np.log(len(known)) / 2
        likelihood, drawn = _tobit(design, values, sides, chances)
        tried.append((likelihood - penalty, drawn))
        if values.min() > 0:
            likelihood, drawn = _tobit(design, np.log(values), sides, chances)
            tried.append((likelihood - penalty - np.log(values[sides == 0]).sum(), np.exp(drawn)))
    return max(tried, key=lambda one: one[0])[1]


def _tobit(columns: Array, values: Array, sides: Array, chances: Array) -> tuple[float, Array]:
    """Fits a ridge regression by expectation–maximization. Returns its log-likelihood, and the values with draws.

    A censored value is at its limit, and a is how many standard deviations its mean is beyond that. With the inverse
    Mills ratio m = φ(a) / Φ(a), it is expected at mean + side σ m, with a variance of σ² (1 − m (m + a)).
    """
    basis, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    is_censored, expected, hidden_variance, deviation = sides != 0, values, 0.0, values.std()
    for _ in range(_STEPS):
        # The features are expected to share the values' variance. More of them than samples must not fit exactly.
        ridge = columns.shape[1] * max(deviation**2 / expected.var(), columns.shape[1] / len(values) / 2)
        mean = expected.mean() + basis @ (sizes**2 / (sizes**2 + ridge) * (expected @ basis))
        deviation = np.sqrt(np.mean((expected - mean) ** 2 + hidden_variance))
        beyond = sides * (mean - values) / deviation
        mills = np.exp(-(beyond**2) / 2 - special.log_ndtr(beyond)) / np.sqrt(2 * np.pi)
        expected = np.where(is_censored, mean + sides * deviation * mills, values)
        hidden_variance = is_censored * deviation**2 * np.maximum(1 - mills * (mills + beyond), 0)
    densities = -(((values - mean) / deviation) ** 2) / 2 - np.log(deviation * np.sqrt(2 * np.pi))
    likelihood = np.where(is_censored, special.log_ndtr(beyond), densities).sum()
    drawn = mean - sides * deviation * special.ndtri_exp(np.log(chances) + special.log_ndtr(beyond))
    return float(likelihood), np.where(is_censored, drawn, values)
