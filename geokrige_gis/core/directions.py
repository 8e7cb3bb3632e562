"""Kriging of directions, by the two components of their unit vectors.

Both components have one model, and so the same weights. It is the variogram E(1 − cos Δ) of the angle Δ between two
samples, in square degrees: for small angles, that of the directions themselves. The prediction is the direction of the
kriged vector m. With a kriging variance s² in radians, its error is a wrapped normal of variance log(1 + s² / |m|²), so
it grows where the samples point different ways.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence

import numpy as np

from .angles import mean_direction
from .arrays import Array
from .feedback import Feedback, SideFeedback
from .fitting.fitter import Fitter
from .fitting.selection import Selection
from .kriging.areas.area import Area
from .kriging.estimate import Estimate
from .kriging.plain import PlainPredictor
from .kriging.settings import Settings
from .predictor import Description, Predictor
from .training import Training
from .transforms import Transform
from .variable import Variable
from .variogram.model import Model

# The vectors have this length, at which the mean of the components' variograms is in square degrees.
_LENGTH = np.sqrt(2) * np.degrees(1)
# The variance of a direction about which nothing is known.
_ANY_DIRECTION = 360**2 / 12


class DirectionTraining(Training):
    """Its `primary` is the first component. The model is fitted to both."""

    def __init__(
        self,
        variables: Sequence[Variable],
        settings: Settings,
        wanted: str | Model,
        feedback: Feedback,
        selection: Selection | None = None,
        build: Callable[[Training], Predictor] | None = None,
    ) -> None:
        self._directions = known = variables[0]
        # With the mean direction halfway between the axes, the components vary alike, wherever north is.
        self._axis = mean_direction(known.values) - 45
        angles = np.radians(known.values - self._axis)
        first, second = (
            dataclasses.replace(known, values=_LENGTH * one(angles), is_circular=False) for one in (np.cos, np.sin)
        )
        super().__init__([first], settings, wanted, feedback, selection)
        self._second = Training([second], settings, wanted, SideFeedback(feedback))

    @property
    def invites_logarithm(self) -> bool:
        return False

    @functools.cached_property
    def fitter(self) -> Fitter:
        return Fitter.pooled([self._fitter_of_scores, self._second.fitter])

    @functools.cached_property
    def predictor(self) -> Predictor:
        side = SideFeedback(self.feedback)
        second = PlainPredictor(self._second.variables, self.settings, self.gaussian.model, Transform(), side)
        return DirectionPredictor(self._directions, (self.gaussian, second), self._axis)


class DirectionPredictor(Predictor):
    """`components` krige the vectors along the direction `axis`, and along the one 90° after it."""

    def __init__(self, known: Variable, components: Sequence[Predictor], axis: float) -> None:
        self.variables, self._components, self._axis = (known,), components, axis
        first = components[0]
        self.settings, self.model, self.transform = first.settings, first.model, first.transform
        self.is_certain = first.is_certain

    def _direction(self, kriged: Callable[[Predictor], Estimate]) -> Estimate:
        along, across = map(kriged, self._components)
        direction = (self._axis + np.degrees(np.arctan2(across.prediction, along.prediction))) % 360
        squared_length = (along.prediction**2 + across.prediction**2) / _LENGTH**2
        variance = np.log1p(along.variance * np.radians(1) ** 2 / (squared_length + 1e-12)) * np.degrees(1) ** 2
        return Estimate(direction, np.minimum(variance, _ANY_DIRECTION), np.zeros(len(direction)), self.transform)

    def predict(
        self,
        points: Array,
        covariates: Array,
        support: Array | None = None,
        lattice: Array | None = None,
        moments_only: bool = False,
    ) -> Estimate:
        return self._direction(lambda one: one.predict(points, covariates, support, lattice))

    def predict_area(self, area: Area, covariates: Array, moments_only: bool = False) -> Estimate:
        return self._direction(lambda one: one.predict_area(area, covariates))

    def leave_one_out(self, rows: Array, feedback: Feedback | None = None) -> Estimate:
        return self._direction(lambda one: one.leave_one_out(rows, feedback))

    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> Predictor:
        components = [one.from_rows(rows, feedback) for one in self._components]
        return DirectionPredictor(self.primary.take(rows), components, self._axis)

    def points_for(self, area: Area) -> int:
        return self._components[0].points_for(area)

    def as_observed(self, estimate: Estimate, observed: Variable) -> Estimate:
        return self._components[0].as_observed(estimate, observed)

    def describe(self) -> Description:
        plain = self._components[0].describe()
        return dataclasses.replace(plain, method=f"{plain.method}, of directions as unit vectors")
