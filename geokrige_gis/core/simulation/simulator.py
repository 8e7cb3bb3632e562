"""Realizations in the data's units: an unconditional field, corrected by kriging its misfit at the samples."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..kriging.predictor import Predictor
from ..machine import checkpoint, map_on_threads
from ..transforms import Transform
from ..variogram.model import Model
from .fields import CholeskyField, WaveField, check_simulable, place_keys, white_noise

_MOST_CHOLESKY = 2000


class Simulator:
    """Without a `predictor`, fields have this `mean` and `transform`. With one, its own trend and transform.

    `places`, if the targets are known and few, lets the field be drawn exactly.
    """

    def __init__(
        self,
        model: Model,
        count: int,
        seed: int,
        feedback: Feedback,
        *,
        origin: Array,
        predictor: Predictor | None = None,
        conditional: bool = False,
        mean: float = 0.0,
        transform: Transform | None = None,
        places: Array | None = None,
    ) -> None:
        check_simulable(model)
        self.count, self.predictor, self.mean, self.system = count, predictor, mean, None
        self.transform = predictor.transform if predictor else transform or Transform()
        sites = np.empty((0, 2))
        if predictor is not None and conditional:
            sites = predictor.primary.points[np.argsort(predictor.position)]
        self.field: CholeskyField | WaveField
        if places is not None and len(places) + len(sites) <= _MOST_CHOLESKY:
            self.field = CholeskyField(model, np.vstack([sites, places]), seed)
        else:
            self.field = WaveField(model, origin, seed)
        if predictor is None:
            return
        if not conditional:
            self.coefficients = predictor.trend_coefficients()
            return
        keys, misfits = place_keys(sites), np.empty((count, len(sites)))

        def measured(realization: int) -> Array:
            error = np.sqrt(model.error) * white_noise(keys, seed, realization, 1)
            return self.field.at(sites, keys, realization) + error

        for done, values in enumerate(map_on_threads(measured, range(count), feedback, predictor.settings.threads)):
            misfits[done] = predictor.system.known.values[0] - values
            feedback.progress("Conditioning", (done + 1) / count)
        self.system = predictor.system.with_values(misfits)

    def realize(
        self,
        points: Array,
        covariates: Array,
        lattice: Array | None = None,
        axes: tuple[Array, Array] | None = None,
    ) -> Array:
        """A row a realization. `axes` are the x of the lattice's columns and the y of its rows, if straight."""
        values = self._kriged(points, covariates, lattice)
        keys = place_keys(points)
        for realization, row in enumerate(values):
            checkpoint()
            if axes is not None and lattice is not None and isinstance(self.field, WaveField):
                row += self.field.on_lattice(*axes, lattice, keys, realization)
            else:
                row += self.field.at(points, keys, realization)
            row[:] = self.transform.backward(row)
        return values

    def _kriged(self, points: Array, covariates: Array, lattice: Array | None) -> Array:
        if self.predictor is None:
            return np.full((self.count, len(points)), float(self.mean))
        if self.system is None:
            return np.tile(self.coefficients @ self.predictor.drift(points, covariates), (self.count, 1))
        drift, mean = self.predictor.target_drift(points, covariates)
        values = self.system.solve(points, np.nan_to_num(drift), None, lattice).prediction
        values += mean
        return values
