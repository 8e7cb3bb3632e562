"""Which places have covariates that no sample vouches for: beyond their range, missing, or of an unsampled class."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.predictor import Predictor
from ..core.variable import Variable

# A covariate is beyond the samples' once it passes their range by this share of it, since some places always just do.
_MARGIN = 0.1
# With a learned trend, a place counts once the covariates at fault there have this share of the importance together.
# Many that repeat one another each have little, so none is judged alone.
_MATTERS = 0.05


def beyond_the_samples(sampled: Array, covariates: Array) -> Array:
    """Marks each covariate at each place, (places, covariates), that is well outside its range at the samples.

    A missing value is never beyond, and has no part in the range.
    """
    low, high = np.fmin.reduce(sampled, axis=0), np.fmax.reduce(sampled, axis=0)
    margin = _MARGIN * (high - low)
    return (covariates < low - margin) | (covariates > high + margin)


@dataclass(frozen=True)
class Reach:
    """The marks have shape (places, names). A map of classes has one name, however many columns it takes."""

    names: tuple[str, ...]
    is_beyond: Array
    is_lacking: Array

    @staticmethod
    def of(known: Variable, covariates: Array) -> Reach:
        own = covariates[:, : len(known.covariate_names)]
        in_layers = {column for layer in known.class_layers for column in layer.columns}
        plain = [column for column in range(own.shape[1]) if column not in in_layers]
        is_lacking = ~np.isfinite(own)
        lacks_class = [is_lacking[:, list(layer.columns)].any(axis=1) for layer in known.class_layers]
        is_beyond = beyond_the_samples(known.covariates, own)[:, plain]
        return Reach(
            (*(known.covariate_names[column] for column in plain), *(layer.name for layer in known.class_layers)),
            # Classes have no range to be beyond.
            np.column_stack([is_beyond, np.zeros((len(own), len(lacks_class)), dtype=bool)]),
            np.column_stack([is_lacking[:, plain], *lacks_class]),
        )

    def that_matters(self, predictor: Predictor) -> Reach:
        """Keeps only the marks that bear on a learned trend. Among many covariates, some idle one is always beyond."""
        shares = self._shares(predictor)

        def kept(marks: Array) -> Array:
            return marks & (shares > 0) & (marks @ shares >= _MATTERS)[:, None]

        return Reach(self.names, kept(self.is_beyond), kept(self.is_lacking))

    def culprits(self, marks: Array, predictor: Predictor) -> list[str]:
        """The names that have any of these marks, the worst first. An idle one is not named beside one that matters."""
        blame = marks.sum(axis=0) * self._shares(predictor)
        least = _MATTERS * blame.max(initial=0) if predictor.settings.learns_trend else 0
        return [self.names[number] for number in np.argsort(-blame, kind="stable") if blame[number] > least]

    def _shares(self, predictor: Predictor) -> Array:
        if not predictor.settings.learns_trend:
            return np.ones(len(self.names))
        shares = {effect.name: effect.share for effect in predictor.effects}
        return np.array([shares.get(name, 0.0) for name in self.names])
