"""Collocated cokriging: secondaries known everywhere, used only at the target."""

from __future__ import annotations

import numpy as np

from ...errors import GeoKrigeError
from ..arrays import Array, is_constant
from .equations import Solution
from .estimate import Estimate
from .predictor import Predictor


def _is_better_as_log(secondary: Array, scores: Array) -> bool:
    if secondary.min() <= 0:
        return False
    plain, logs = np.abs(np.corrcoef([scores, secondary, np.log(secondary)])[0, 1:])
    return bool(logs > plain)


class CollocatedPredictor(Predictor):
    """Under the Markov model a secondary is a line in the primary at the same place, plus noise.

    The cokriging system then reduces to updating the kriged value with that one piece of evidence.
    The secondaries are the last columns of the covariates; where one is missing, kriging stands alone.
    """

    def __init__(self, alone: Predictor, secondaries: Array, names: tuple[str, ...]) -> None:
        vars(self).update(vars(alone))
        self.secondaries, self.names = secondaries, names
        both = np.isfinite(secondaries).all(axis=1)
        if both.sum() < len(names) + 5:
            raise GeoKrigeError(
                f'The secondary "{names[0]}" has a value at only {both.sum()} samples, too few to relate it to '
                f'"{self.primary.name}". Check its CRS, and that it covers the samples.'
            )
        scores, seen = self.scores[both], secondaries[both]
        for name, column in zip(names, seen.T, strict=True):
            if is_constant(column):
                raise GeoKrigeError(f'The secondary "{name}" is the same at every sample. Leave it out.')
        self.takes_log = np.array([self.transform.name != "none" and _is_better_as_log(c, scores) for c in seen.T])
        seen = self._rescaled(seen)
        self.spread = seen.std(axis=0)
        self.slope, self.intercept = np.polyfit(scores, seen / self.spread, 1)
        noise = seen / self.spread - self.intercept - np.outer(scores, self.slope)
        covariance = noise.T @ noise / (len(noise) - 2) + 1e-9 * np.eye(len(names))
        self.gain = np.linalg.solve(covariance, self.slope)
        self.correlations = [float(np.corrcoef(scores, column)[0, 1]) for column in seen.T]

    def _rescaled(self, secondaries: Array) -> Array:
        return np.where(self.takes_log, np.log(np.where(secondaries > 0, secondaries, np.nan)), secondaries)

    def from_rows(self, rows: Array) -> Predictor:
        return CollocatedPredictor(super().from_rows(rows), self.secondaries[rows], self.names)

    def sample_covariates(self) -> Array:
        return np.column_stack([self.primary.covariates, self.secondaries])

    def _estimate(self, solution: Solution, mean: Array, covariates: Array) -> Estimate:
        center = solution.prediction[0] + mean
        seen = self._rescaled(covariates[:, -len(self.names) :]) / self.spread
        surprise = (seen - self.intercept - np.outer(center, self.slope)) @ self.gain
        kept = np.where(np.isfinite(surprise), 1 / (1 + solution.variance * (self.slope @ self.gain)), 1.0)
        variance = solution.variance * kept
        center = center + variance * np.nan_to_num(surprise)
        return Estimate(center, variance, solution.multiplier * kept, self.transform)
