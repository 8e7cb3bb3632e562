"""Collocated cokriging: secondaries known everywhere, used only at the target."""

from __future__ import annotations

import numpy as np

from ...errors import GeoKrigeError
from ..arrays import Array, is_constant


def _is_better_as_log(secondary: Array, scores: Array) -> bool:
    if secondary.min() <= 0:
        return False
    plain, logs = np.abs(np.corrcoef([scores, secondary, np.log(secondary)])[0, 1:])
    return bool(logs > plain)


class Collocated:
    """Under the Markov model a secondary is a line in the primary at the same place, plus noise.

    The cokriging system then reduces to updating the kriged value with that one piece of evidence.
    Where a secondary is missing, kriging stands alone.
    """

    def __init__(
        self, primary: str, scores: Array, at_samples: Array, names: tuple[str, ...], may_take_logs: bool
    ) -> None:
        self.at_samples, self.names = at_samples, names
        both = np.isfinite(at_samples).all(axis=1)
        if both.sum() < len(names) + 5:
            raise GeoKrigeError(
                f'The secondary "{names[0]}" has a value at only {both.sum()} samples, too few to relate it to '
                f'"{primary}". Check its CRS, and that it covers the samples.'
            )
        scores, seen = scores[both], at_samples[both]
        for name, column in zip(names, seen.T, strict=True):
            if is_constant(column):
                raise GeoKrigeError(f'The secondary "{name}" is the same at every sample. Leave it out.')
        self.takes_log = np.array([may_take_logs and _is_better_as_log(c, scores) for c in seen.T])
        seen = self._rescaled(seen)
        self.spread = seen.std(axis=0)
        self.slope, self.intercept = np.polyfit(scores, seen / self.spread, 1)
        noise = seen / self.spread - self.intercept - np.outer(scores, self.slope)
        covariance = noise.T @ noise / (len(noise) - 2) + 1e-9 * np.eye(len(names))
        self.gain = np.linalg.solve(covariance, self.slope)
        self.correlations = [float(np.corrcoef(scores, column)[0, 1]) for column in seen.T]

    def _rescaled(self, secondaries: Array) -> Array:
        return np.where(self.takes_log, np.log(np.where(secondaries > 0, secondaries, np.nan)), secondaries)

    def updated(self, center: Array, variance: Array, secondaries: Array) -> tuple[Array, Array]:
        """The kriged value given the secondaries at its place, and the share of its variance that is left."""
        seen = self._rescaled(secondaries) / self.spread
        surprise = (seen - self.intercept - np.outer(center, self.slope)) @ self.gain
        kept = np.where(np.isfinite(surprise), 1 / (1 + variance * (self.slope @ self.gain)), 1.0)
        return center + variance * kept * np.nan_to_num(surprise), kept
