"""Realizations in the data's units: an unconditional field, corrected by kriging its misfit at the samples."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..kriging.areas.area import Area
from ..kriging.areas.fineness import Fineness
from ..kriging.plain import PlainPredictor
from ..machine import checkpoint, map_on_threads
from ..space.flat import PLANE
from ..space.interface import Space
from ..transforms import Transform
from ..variogram.model import Model
from .fields import ERROR, CholeskyField, WaveField, check_simulable, place_keys, white_noise

_MOST_CHOLESKY = 2000


@functools.cache
def _nugget_nodes() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    return nodes, weights / weights.sum()


class Simulator:
    """Without a `predictor`, fields have this `mean` and `transform`. With one, its own trend and transform.

    Points, `origin` and `places` are those of the predictor's space; or with no predictor, of `space`.
    `transforms` gives each realization a way back of its own instead.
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
        predictor: PlainPredictor | None = None,
        conditional: bool = False,
        mean: float = 0.0,
        transform: Transform | None = None,
        transforms: Sequence[Transform] = (),
        places: Array | None = None,
        space: Space = PLANE,
    ) -> None:
        self.space = space = space if predictor is None else predictor.space
        check_simulable(model, space)
        self.count, self.predictor, self.mean, self.system = count, predictor, mean, None
        self.transforms = transforms or [predictor.transform if predictor else transform or Transform()] * count
        self.model, self.seed = model, seed
        sites = np.empty((0, space.axes))
        if predictor is not None and conditional:
            sites = predictor.primary.points[np.argsort(predictor.position)]
        self._waves = waves = WaveField(model, origin, seed, space)
        self.field: CholeskyField | WaveField = waves
        if places is not None and len(places) + len(sites) <= _MOST_CHOLESKY:
            self.field = CholeskyField(model, np.vstack([sites, places]), seed, space)
        if predictor is None:
            return
        if not conditional:
            self.coefficients = predictor.trend_coefficients()
            return
        keys, misfits = place_keys(sites), np.empty((count, len(sites)))

        own, (center, *departures) = predictor.system.known.error, predictor.system.known.values
        spread = np.sqrt(model.error if own is None else model.error + own)

        def measured(realization: int) -> Array:
            error = spread * white_noise(keys, seed, realization, ERROR) + waves.lasting_errors(sites, realization)
            return self.field.at(sites, keys, realization) + error

        for done, values in enumerate(map_on_threads(measured, range(count), feedback, predictor.settings.threads)):
            # Where samples are censored, each realization has one of their draws.
            misfits[done] = center + (departures[done % len(departures)] if departures else 0.0) - values
            feedback.progress("Conditioning", (done + 1) / count)
        self.system = predictor.system.with_values(misfits)

    def realize(
        self,
        points: Array,
        covariates: Array,
        lattice: Array | None = None,
        axes: tuple[Array, Array] | None = None,
    ) -> Array:
        """A row a realization, with NaN at a point that is NaN or lacks a covariate.

        `axes` are the x of the lattice's columns and the y of its rows, if straight.
        """
        if not (is_placed := np.isfinite(points).all(axis=1)).all():
            values = np.full((self.count, len(points)), np.nan)
            if is_placed.any():
                cells = None if lattice is None else lattice[:, is_placed]
                values[:, is_placed] = self.realize(points[is_placed], covariates[is_placed], cells, axes)
            return values
        values, keys = self._kriged(points, covariates, lattice), place_keys(points)
        is_unknown = np.isnan(values[0])
        is_separable = self.field is self._waves and self._waves.is_separable(points)
        for realization, row in enumerate(values):
            checkpoint()
            if axes is not None and lattice is not None and is_separable:
                row += self._waves.on_lattice(*axes, lattice, keys, realization, points)
            else:
                row += self.field.at(points, keys, realization)
            row[:] = self.transforms[realization].backward(row)
        values[:, is_unknown] = np.nan
        return values

    @functools.cached_property
    def fineness(self) -> Fineness:
        if self.predictor is not None and self.system is not None:
            return self.predictor.areas.fineness
        return Fineness(self.model.covariance(self.space), np.zeros(self.space.axes), self.model.range or 1.0)

    def points_for(self, area: Area) -> int:
        """How many points an area on the map needs: as many as it has, if those will do."""
        if self.space.level.is_plane:
            return self.fineness.points_for(area)
        return len(area) if self.predictor is None else self.predictor.areas.points_for(area)

    def realize_area(self, area: Area, covariates: Array, limits: tuple[float, float] | None) -> tuple[Array, Array]:
        """The values at a polygon's points; and their means over each point's share, where the nugget averages out.

        The simulator must have been given no `places`.
        """
        if not isinstance(self.field, WaveField):
            raise ValueError("a field that is drawn at fixed places cannot cover an area")
        if not np.isfinite(area.points).all():
            return np.full((self.count, len(area)), np.nan), np.full((self.count, len(area)), np.nan)
        # As a block of one point, it shares no nugget with a sample that it happens to lie on.
        values = self._kriged(area.points, covariates, area.lattice, np.zeros((1, self.space.axes)))
        averaged, keys, nugget = np.empty_like(values), place_keys(area.points), self.field.rough_variance
        if area.cells is not None:
            (first_x, column), (first_y, row) = (np.unique(i, True, True)[1:] for i in area.cells[::-1])
            on_lattice = (area.points[first_x, 0], area.points[first_y, 1], np.array([row, column]))
        for realization, scores in enumerate(values):
            checkpoint()
            if area.cells is None:
                scores += self.field.at(area.points, keys, realization)
            else:
                scores += self.field.on_lattice(*on_lattice, keys, realization, area.points)
            if nugget:
                smooth = scores - self.field.rough(area.points, keys, realization)
                averaged[realization] = self._over_nugget(smooth, self.transforms[realization], limits)
            scores[:] = self.transforms[realization].backward(scores)
        if limits:
            np.clip(values, *limits, out=values)
        return values, averaged if nugget else values

    def _over_nugget(self, scores: Array, transform: Transform, limits: tuple[float, float] | None) -> Array:
        if not limits and transform.name == "none":
            return scores
        (nodes, weights), spread = _nugget_nodes(), np.sqrt(self._waves.rough_variance)
        values = np.array([transform.backward(scores + spread * node) for node in nodes])
        if limits:
            np.clip(values, *limits, out=values)
        # From the lowest, so that equal values give exactly that.
        return values[0] + weights @ (values - values[0])

    def _kriged(self, points: Array, covariates: Array, lattice: Array | None, support: Array | None = None) -> Array:
        if self.predictor is None:
            return np.full((self.count, len(points)), float(self.mean))
        if self.system is None:
            return np.tile(self.coefficients @ self.predictor.drift(points, covariates), (self.count, 1))
        drift, mean = self.predictor.target_drift(points, covariates)
        values = self.system.solve(points, np.nan_to_num(drift), support, lattice).prediction
        values += mean
        if (doubt := self.predictor.doubt_of_mean(covariates)).any():
            # What the trend does not know, such as the level of a class with no samples, is alike over a whole area.
            values += np.outer(np.random.default_rng(self.seed).standard_normal(self.count), doubt)
        return values
