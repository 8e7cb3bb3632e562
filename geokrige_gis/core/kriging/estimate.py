"""What kriging says of each place: a distribution."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...errors import UsageError
from ..arrays import Array
from ..transforms import Transform


class Estimate:
    """A Gaussian on the transformed scale. All that it gives is in the data's own units.

    A place with too few neighbors, or no covariate, is NaN throughout.
    """

    def __init__(self, center: Array, variance: Array, multiplier: Array, transform: Transform) -> None:
        self._center, self._variance, self._multiplier = center, variance, multiplier
        self._transform = transform
        self._moments: tuple[Array, Array] | None = None

    def _mean_and_variance(self) -> tuple[Array, Array]:
        # Not a cached_property: before Python 3.12 its lock would make all tile threads take turns.
        if self._moments is None:
            self._moments = self._transform.moments(self._center, self._variance, self._multiplier)
        return self._moments

    @property
    def prediction(self) -> Array:
        return self._mean_and_variance()[0]

    @property
    def variance(self) -> Array:
        return self._mean_and_variance()[1]

    def quantile(self, probability: float) -> Array:
        """The value that the truth stays under with this probability."""
        if not 0 < probability < 1:
            raise UsageError(f"A probability of {probability:g} is not between 0 and 1. Give one such as 0.95.")
        return self._transform.backward(self._center + special.ndtri(probability) * np.sqrt(self._variance))

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def exceedance(self, threshold: float) -> Array:
        """The probability that the truth is above `threshold`."""
        margin = self._center - self._transform.forward(np.array([float(threshold)]))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self._variance == 0, margin > 0, special.ndtr(margin / np.sqrt(self._variance)))

    def _widened(self, variance: float) -> Estimate:
        return Estimate(self._center, self._variance + variance, self._multiplier, self._transform)

    def _moved_to(self, mean: Array) -> Estimate:
        """The same shape, moved along the transformed scale so that its mean is `mean`."""
        with np.errstate(invalid="ignore"):
            step = self._transform.forward(mean) - self._transform.forward(self.prediction)
        center = self._center + np.where(np.isfinite(step), step, 0.0)
        moved = Estimate(center, self._variance, self._multiplier, self._transform)
        moved._moments = (mean, moved.variance)
        return moved

    @staticmethod
    def _joined(parts: list[Estimate], order: Array | slice = slice(None)) -> Estimate:
        def whole(name: str) -> Array:
            return np.concatenate([getattr(part, name) for part in parts])[order]

        joined = Estimate(whole("_center"), whole("_variance"), whole("_multiplier"), parts[0]._transform)
        joined._moments = (whole("prediction"), whole("variance"))
        return joined
