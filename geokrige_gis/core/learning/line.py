"""A straight line in the covariates as they are: ridge regression, by generalized least squares."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import Array
from ..products import product
from .groups import duals_without_groups

# The prior variances of a slope that are tried, over the variance of the residuals.
_PRIOR_VARIANCES = np.geomspace(1e-4, 1e6, 31)

# The powers of the values that are tried, where zero is the logarithm.
_POWERS = (0.5, 0.0)
# A power must lower the deviance by this much, or the values stay as they are.
_CLEARLY_LIKELIER = 6.0


class Line:
    """`whitener` makes the first samples' residuals independent, and takes out their mean. Only those are used."""

    def __init__(self, columns: Array, values: Array, groups: Array, whitener: Array) -> None:
        count = len(whitener)
        self._center, seen = columns[:count].mean(axis=0), values[:count] - values[:count].mean()
        centered, white_values = columns[:count] - self._center, whitener @ seen
        basis, sizes, directions = np.linalg.svd(product(whitener, centered), full_matrices=False)

        # Along each direction of the basis, the whitened values have a variance of 1 + prior variance × size².
        variances = 1 + _PRIOR_VARIANCES[:, None] * sizes**2
        explained = (1 - 1 / variances) @ (basis.T @ white_values) ** 2
        unexplained = np.maximum(white_values @ white_values - explained, 1e-300)
        deviances = count * np.log(unexplained) + np.log(variances).sum(axis=1)
        best = int(deviances.argmin())
        # Twice the negative log-likelihood, less a constant; and the values that it is of.
        self.deviance, self.targets = float(deviances[best]), values

        along = product(basis.T, whitener)
        precision = product(whitener.T, whitener) - product(along.T * (1 - 1 / variances[best]), along)
        duals, self._row_of_group = duals_without_groups(precision, seen, groups[:count], int(groups.max()) + 1)
        self._slopes = _PRIOR_VARIANCES[best] * product(duals, centered)
        # Its product with a row of columns has the length of the line's standard error there.
        self._doubt = (
            directions * np.sqrt(_PRIOR_VARIANCES[best] / variances[best] * unexplained[best] / count)[:, None]
        )

    def deviation_at(self, columns: Array) -> float:
        """The posterior standard deviation of the line at one row of columns."""
        return float(np.linalg.norm(self._doubt @ (columns - self._center)))

    def predict(self, columns: Array, groups: Array) -> Array:
        """Returns the line of all the samples, and that of all but each place's group: (2, places)."""
        centered = columns - self._center
        return np.array(
            [centered @ self._slopes[-1], (centered * self._slopes[self._row_of_group[groups]]).sum(axis=1)]
        )


def likeliest_line(columns: Array, values: Array, groups: Array, whitener: Array) -> Line:
    """A line of the values as they are; or of their root or logarithm, as in Box and Cox (1964)."""

    def on_scale(scores: Array, derivatives: Array) -> tuple[float, Line]:
        line = Line(columns, (scores - scores.mean()) / scores.std(), groups, whitener)
        return line.deviance - 2 * np.log(derivatives[: len(whitener)] / scores.std()).sum(), line

    deviance, plain = on_scale(values, np.ones(len(values)))
    tried = [(deviance - _CLEARLY_LIKELIER, plain)]
    if values.min() > 0:
        tried += [on_scale(special.boxcox(values, power), values ** (power - 1)) for power in _POWERS]
    return min(tried, key=lambda one: one[0])[1]
