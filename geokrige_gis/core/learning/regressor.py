"""A user's own regressor, with scikit-learn's `fit` and `predict`, as one more learner."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..machine import checkpoint
from ..variable import Variable

_FOLDS = 5


class Regressor:
    """Fits a copy without each fold of the `groups`.

    It is given the covariates in their own order and units, as its user would expect, with the mean in any gap. Like
    the other learners, it sees none beyond the samples' range.
    """

    def __init__(self, learner: Any, known: Variable, groups: Array) -> None:
        self.name = type(learner).__name__
        is_known = np.isfinite(known.covariates)
        self._means = np.where(is_known, known.covariates, 0.0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
        sampled = np.where(is_known, known.covariates, self._means)
        self._range = sampled.min(axis=0), sampled.max(axis=0)
        self._copies, columns = [], self._filled(known.covariates)
        for fold in range(_FOLDS):
            checkpoint()
            rest = groups % _FOLDS != fold
            try:
                self._copies.append(copy.deepcopy(learner))
                self._copies[-1].fit(columns[rest], known.values[rest])
                self._copies[-1].predict(columns[:1])
            except Exception as error:
                raise GeoKrigeError(
                    f"The {option('learner')} {self.name} could not be fitted to an array of the {columns.shape[1]} "
                    f"covariates ({error}). Mend it, or leave it out."
                ) from error

    def _filled(self, covariates: Array) -> Array:
        return np.clip(np.where(np.isfinite(covariates), covariates, self._means), *self._range)

    def predict(self, covariates: Array, groups: Array) -> Array:
        """Returns the mean of all copies, and the copy that never saw each place's group: (2, places)."""
        columns = self._filled(covariates)
        by_copy = np.array([np.ravel(one.predict(columns)) for one in self._copies], dtype=float)
        if by_copy.shape[1] != len(columns) or not np.isfinite(by_copy).all():
            raise GeoKrigeError(
                f"The {option('learner')} {self.name} did not predict one finite number for each place. Mend it, or "
                "leave it out."
            )
        return np.array([by_copy.mean(axis=0), by_copy[groups % _FOLDS, np.arange(len(columns))]])
