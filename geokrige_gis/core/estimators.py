"""The estimators for plain arrays, in one to three dimensions: `fit`, then `predict`."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeoKrigeError, UsageError
from ..messages import KeywordSpelling, option
from ..options.groups import DecisionOptions
from ..options.learning import check_learner, check_learner_is_used, leaves_trend_to_learn
from .array_covariates import CovariateCoding
from .array_samples import places_of, variable_of
from .arrays import Array, as_samples
from .feedback import Feedback
from .kriging.estimate import Estimate
from .kriging.neighborhood import Neighborhood
from .kriging.settings import Settings
from .machine import blas_within_quota
from .methods import train
from .predictor import Predictor
from .space.flat import flat_space
from .space.interface import Space
from .space.of_arrays import around_barriers, space_of_arrays, third_of
from .space.sphere import Sphere
from .thresholds import ThresholdPredictor, train_thresholds
from .variogram.model import Model

_SPELLING = KeywordSpelling(covariate="covariates", secondary="secondaries", threshold="thresholds")
_Call = TypeVar("_Call", bound=Callable[..., Any])


def _for_arrays(call: _Call) -> _Call:
    """It keeps to a container's cores, and its errors name options by the keywords of this module."""

    @functools.wraps(call)
    def spelled(*arguments: Any, **keywords: Any) -> Any:
        try:
            with blas_within_quota():
                return call(*arguments, **keywords)
        except GeoKrigeError as error:
            error.spelling = _SPELLING
            raise

    return cast(_Call, spelled)


def _limits(limits: Sequence[float | None] | None, adaptive: bool) -> tuple[float, float] | None:
    if limits is None:
        return None
    if not adaptive:
        raise UsageError(f"{option('limits')} needs {option('adaptive')} here. Add it, or clip the results yourself.")
    return DecisionOptions(limits=tuple(limits)).bounds


class _Default(str):
    """Equal to its word, yet told from the same word when a caller gives it: adaptive kriging holds only that."""


_NO_TRANSFORM = _Default("none")
_NOT_FITTED = "The estimator has no samples yet. Call fit first."


class Kriging:
    """Simple (`mean`), ordinary, universal (`trend`), external-drift, residual and co-kriging.

    Assumes that the values, once transformed and less their trend, vary alike over the whole area; with
    `adaptive` they need not, and `limits` may then replace its floor of zero. Unless `model` has numbers in it,
    `adaptive` also learns the effect of covariates, and `learner` is a scikit-learn regressor to try for that.
    Coordinates are plane, with one unit on every axis; or with `sphere`, longitude and latitude.
    `barrier` is lines or polygons, and `within` a shore and then its islands: arrays of vertices, or shapely's shapes.
    Other options are those of the `krige` command.

    >>> kriging = Kriging("exponential(1, scale=1)").fit([0, 1, 2], [5.3, 6.8, 7.15])
    >>> kriging.predict([1.5]).prediction.round(4).tolist()
    [6.9057]
    """

    @_for_arrays
    def __init__(
        self,
        model: str | Model = "auto",
        *,
        adaptive: bool = False,
        learner: Any = None,
        sphere: bool = False,
        barrier: Any = None,
        within: Any = None,
        mean: Sequence[float] | float | None = None,
        trend: int = 0,
        residual: bool = False,
        gls: bool = False,
        transform: str = _NO_TRANSFORM,
        shift: float | None = None,
        neighbors: int | str | None = None,
        min_neighbors: int = 1,
        radius: float | None = None,
        sectors: int | None = None,
        limits: Sequence[float | None] | None = None,
        fit: str = "reml",
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        if sphere and not (barrier is None and within is None):
            raise UsageError(f"Barriers are in the plane. Drop them, or {option('sphere')}.")
        if learner is not None:
            check_learner(learner)
        self._learner, self._can_learn = learner, bool(adaptive) and leaves_trend_to_learn(model)
        check_learner_is_used(learner, self._can_learn)
        self._wanted, self._is_globe, self._barrier, self._within = model, sphere, barrier, within
        self._settings = Settings(
            means=() if mean is None else tuple(np.atleast_1d(mean).astype(float).tolist()),
            trend=trend,
            residual=residual,
            gls=gls,
            transform=str(transform),
            shift=shift,
            neighborhood=Neighborhood(neighbors, min_neighbors, radius, sectors),
            fit=fit,
            seed=seed,
            threads=threads,
            adaptive=adaptive,
            holds_transform=transform is not _NO_TRANSFORM,
            limits=_limits(limits, adaptive),
        )
        self._predictor: Predictor | None = None
        self._coding = CovariateCoding()

    @_for_arrays
    def fit(
        self,
        coordinates: ArrayLike,
        values: ArrayLike,
        *,
        covariates: ArrayLike | None = None,
        classes: ArrayLike | None = None,
        secondaries: Sequence[tuple[ArrayLike, ArrayLike]] = (),
        time: ArrayLike | None = None,
        z: ArrayLike | None = None,
        error: ArrayLike | None = None,
        censored: ArrayLike | None = None,
    ) -> Kriging:
        """`secondaries`, each its coordinates and values, make it cokriging. Repeated sites are averaged.

        `covariates` are columns of numbers, and `classes` columns of any labels; a DataFrame gives them its names.
        Where their effect is learned, either may be missing in places.
        With `time` (numbers, or dates, which count in days) or `z` (in any unit), coordinates are x and y alone.
        `error` is each value's measurement error, as a standard deviation. `censored` is "<" (or True) where
        the value is a limit that the truth is under, ">" where it is over, and else "".
        """
        positions, feedback = as_samples(coordinates, values)[0], Feedback(_SPELLING)
        level: Space = Sphere.around(positions) if self._is_globe else flat_space(positions)
        if self._barrier is not None or self._within is not None:
            level, positions = around_barriers(positions, self._barrier, self._within, feedback)
        space = space_of_arrays(level, positions, time, z)
        if secondaries and space.kinds:
            kind = space.kinds[0].name
            raise UsageError(f"{option('secondary')} cannot be used with {option(kind)}. Drop one.")
        can_learn = self._can_learn and not secondaries
        coding = CovariateCoding.of(covariates, classes, len(positions), allows_gaps=can_learn)
        learns_trend = can_learn and bool(coding.names)
        check_learner_is_used(self._learner, learns_trend)
        primary = variable_of(
            positions,
            values,
            "the values",
            feedback,
            space=space,
            third=third_of(space, time, z),
            covariates=(coding, coding.columns(covariates, classes, len(positions), feedback)),
            error=error,
            censored=censored,
        )
        variables = [primary, *(variable_of(*one, f"secondary {n}", feedback) for n, one in enumerate(secondaries, 1))]
        if len({variable.points.shape[1] for variable in variables}) > 1:
            raise GeoKrigeError("The secondaries need as many coordinates as the primary.")
        settings = dataclasses.replace(self._settings, learns_trend=learns_trend, learner=self._learner)
        self._predictor, self._coding = train(variables, settings, self._wanted, feedback).predictor, coding
        return self

    @property
    def _fitted(self) -> Predictor:
        if self._predictor is None:
            raise GeoKrigeError(_NOT_FITTED)
        return self._predictor

    @property
    def model(self) -> Model:
        return self._fitted.model

    @_for_arrays
    def predict(
        self,
        coordinates: ArrayLike,
        *,
        covariates: ArrayLike | None = None,
        classes: ArrayLike | None = None,
        block: Sequence[float] | float | None = None,
        time: ArrayLike | None = None,
        z: ArrayLike | None = None,
    ) -> Estimate:
        """At points, or the mean of a `block` (one side, or a side for each axis) centered on each.

        `time` or `z` is one for all the places, or one for each. Columns of `covariates` and `classes` go by name
        if they have those of the samples, and otherwise by position.
        """
        space, feedback = self._fitted.primary.space, Feedback(_SPELLING)
        points = places_of(space, coordinates, third_of(space, time, z))
        columns = self._coding.columns(covariates, classes, len(points), feedback)
        support = None if block is None else space.block_offsets(block)
        return self._fitted.predict_many(points, columns, feedback, support)

    def leave_one_out(self) -> Estimate:
        """Each site from all the others, in the order in which the sites were first given."""
        return self._fitted.leave_one_out(np.arange(len(self._fitted.primary)))


class IndicatorKriging:
    """P(value ≤ threshold), by indicator, probability or disjunctive kriging.

    >>> kriging = IndicatorKriging([2.5], "exponential(0.25, 9)").fit(range(24), [1] * 12 + [4] * 12)
    >>> kriging.predict([3, 11.5, 20]).round(2).tolist()
    [[1.0, 0.5, 0.0]]
    """

    @_for_arrays
    def __init__(
        self,
        thresholds: Sequence[float],
        model: str | Model = "auto",
        *,
        method: str = "indicator",
        neighbors: int | str | None = None,
        min_neighbors: int = 1,
        radius: float | None = None,
        sectors: int | None = None,
    ) -> None:
        self.thresholds = sorted(float(threshold) for threshold in thresholds)
        self._wanted, self._kind = model, method
        self._settings = Settings(neighborhood=Neighborhood(neighbors, min_neighbors, radius, sectors))
        self._predictor: ThresholdPredictor | None = None

    @_for_arrays
    def fit(self, coordinates: ArrayLike, values: ArrayLike) -> IndicatorKriging:
        variable = variable_of(coordinates, values, "the values", Feedback(_SPELLING))
        self._predictor, _ = train_thresholds(
            variable, self.thresholds, self._kind, self._settings, [self._wanted], Feedback(_SPELLING)
        )
        return self

    @_for_arrays
    def predict(self, coordinates: ArrayLike) -> Array:
        """A row for each of `thresholds`, lowest first, and a column for each place."""
        if self._predictor is None:
            raise GeoKrigeError(_NOT_FITTED)
        points = places_of(self._predictor.variable.space, coordinates)
        return self._predictor.predict(points, np.empty((len(points), 0)), None)["probability"]
