"""Fitting one template to one variable, by likelihood or by least squares."""

from __future__ import annotations

import copy
import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..kriging.equations import Known
from ..kriging.stability import stabilizing_nugget
from ..machine import checkpoint
from ..sites import canonical_order
from ..space.flat import PLANE
from ..space.interface import Space
from ..variogram.empirical import EmpiricalVariogram, lag_classes, variogram_in
from ..variogram.model import Model
from ..variogram.template import Template
from .likelihood import Deviance, Likelihood, Likelihoods, deviance
from .parameters import FreeParameters, Scales, tidied
from .plausibility import implausibility
from .scoring import descend

FOUR_DIRECTIONS = (0.0, 45.0, 90.0, 135.0)
# In deviance: the gain that is not worth another step, at the end and on the way there.
_TOLERANCE, _ROUGH_TOLERANCE = 0.002, 0.1
# With more samples than this each step is slow, and the likelihood moves by far more with the choice of its blocks.
_MANY_SAMPLES, _TOLERANCE_BY_BLOCKS = 1000, 0.25
_MOST_POOLED = 4000


@dataclass(frozen=True)
class Lags:
    """How to class pairs, for a least-squares fit and for plots."""

    lag: float | None = None
    max_distance: float | None = None
    directions: tuple[float, ...] = ()
    tolerance: float | None = None
    estimator: str = "matheron"


@dataclass(frozen=True)
class Fit:
    template: Template
    model: Model
    deviance: float
    bic: float
    # What was minimized: the deviance, or the weighted sum of squares.
    loss: float
    # Where the optimizer stopped, by term and name, for a richer template to start from.
    optimum: dict[tuple[int, str], float]


class Fitter:
    """`drift` has a column for each term of the mean, and none if the mean is known and taken off.

    `sill` is the total sill, where it is known beforehand. `errors` are the variances of the samples' own errors.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        drift: Array,
        criterion: str = "reml",
        lags: Lags | None = None,
        seed: int = 0,
        feedback: Feedback | None = None,
        space: Space = PLANE,
        sill: float | None = None,
        errors: Array | None = None,
    ) -> None:
        self.space, self.sill = space, sill
        order = canonical_order(points)
        self.points, self.drift, values = points[order] - space.origin(points), drift[order], values[order]
        self.errors = None if errors is None else errors[order]
        self.criterion, self.lags, self.seed = criterion, lags or Lags(), seed
        self.feedback = SideFeedback(feedback)
        self._centered = self.residuals = values
        if drift.shape[1]:
            self._centered = centered = values - values.mean()
            self.residuals = centered - self.drift @ np.linalg.lstsq(self.drift, centered, rcond=None)[0]
        rounding = 16 * np.finfo(float).eps * np.abs(values).max() + 1e-12 * values.std()
        self.has_variation = bool(np.abs(self.residuals).max() > rounding)
        self.scales = Scales(float(np.mean(self.residuals**2)), *space.spacing(self.points))
        # The data sets that share the model, if there are others than its own.
        self._pool: list[Fitter] = []

    @functools.cached_property
    def own_likelihoods(self) -> Likelihoods:
        return Likelihoods.of(self.points, self.residuals, self.drift, self.space, self.seed, self.errors)

    @property
    def likelihoods(self) -> list[Likelihoods]:
        return [fitter.own_likelihoods for fitter in self._pool or [self]]

    @staticmethod
    def pooled(fitters: list[Fitter]) -> Fitter:
        """For one model of several independent data sets, each with its own mean."""
        varying = [fitter for fitter in fitters if fitter.has_variation] or fitters
        varying = varying[:: -(-sum(fitter.count for fitter in varying) // _MOST_POOLED)]
        pooled = copy.copy(max(varying, key=lambda fitter: len(fitter.points)))
        pooled.criterion = pooled.criterion if pooled.uses_likelihood else "reml"
        pooled._pool = varying
        return pooled

    def with_criterion(self, name: str) -> Fitter:
        """For the same data, fitted in another way."""
        other = copy.copy(self)
        other.criterion = name
        return other

    def with_draws(self, draws: Array) -> Fitter:
        """For several sets of values, a column each and in its own order. Plots are of the first."""
        other = copy.copy(self)
        vars(other).pop("semivariogram", None)
        if self.drift.shape[1]:
            draws = draws - self.drift @ np.linalg.lstsq(self.drift, draws, rcond=None)[0]
        other.residuals = draws[:, 0]
        other.own_likelihoods = Likelihoods(*(one.with_draws(draws) for one in self.own_likelihoods))
        return other

    @property
    def count(self) -> int:
        """Samples that the likelihood is taken over."""
        return sum(likelihood.full.count for likelihood in self.likelihoods)

    @property
    def uses_likelihood(self) -> bool:
        return self.criterion in ("reml", "ml")

    def is_stable(self, model: Model) -> bool:
        """Whether kriging would use the model as it is, with no nugget added to keep it from overshooting."""
        if not (model.is_smooth and model.varies):
            return True
        for one in self._pool or [self]:
            known = Known(one.points.T, one.drift.T, one._centered[None], error=one.errors)
            if stabilizing_nugget(model, known, one.space).any():
                return False
        return True

    def empirical(self, **changes: Any) -> EmpiricalVariogram:
        """Of the residuals from a least-squares trend."""
        lags, points = dataclasses.replace(self.lags, **changes), self.space.search_coordinates(self.points)
        reach = lags.max_distance or self.space.variogram_reach(self.scales.extent)
        classes = lag_classes(points, lags.lag, reach, lags.directions, lags.tolerance)
        seen = variogram_in(points, self.residuals, classes, lags.estimator, self.seed, self.feedback)
        is_semivariance = lags.estimator in ("matheron", "cressie")
        return dataclasses.replace(seen, gamma=self.without_errors(seen.gamma)) if is_semivariance else seen

    def without_errors(self, gamma: Array) -> Array:
        """Semivariances less the samples' own errors, which are no part of a model."""
        return gamma if self.errors is None else np.maximum(gamma - self.errors.mean(), 0.0)

    @functools.cached_property
    def semivariogram(self) -> EmpiricalVariogram:
        """What least squares fits: a semivariance, even when the user looks at covariances."""
        return self.empirical(estimator="cressie" if self.lags.estimator == "cressie" else "matheron")

    def fit(self, template: Template, simpler: Fit | None = None, cautious: bool = False) -> Fit:
        """`simpler` is a fit of the same terms with fewer free parameters, to start from.

        A `cautious` likelihood fit is penalized for what is implausible.
        """
        return self.polish(self.draft(template, simpler, cautious), cautious)

    def draft(self, template: Template, simpler: Fit | None = None, cautious: bool = False) -> Fit:
        """Near enough to the optimum to tell a hopeless candidate. Least squares goes all the way."""
        parameters = FreeParameters(template, self.scales, profiled=self.uses_likelihood and self.errors is None)
        starts = parameters.starts() if parameters.slots else [np.empty(0)]
        if simpler is not None:
            starts = [np.array([simpler.optimum.get(slot, parameters.start(*slot)) for slot in parameters.slots])]
        full, rough, roughest = zip(*self.likelihoods, strict=True)
        if not self.uses_likelihood:
            vector, loss = self._by_least_squares(parameters, starts)
            return self._fit_at(parameters, vector, loss, 1.0)
        decider = self._objective(parameters, full, cautious)

        def descended(starts: list[Array]) -> tuple[Array, Deviance]:
            vector = starts[0]
            if len(starts) > 1:
                vector = min(starts, key=lambda start: self._objective(parameters, roughest, cautious)(start).loss)
            # A simpler fit is at the full likelihood's peak already, which a rough one would only lead away from.
            if parameters.slots and (simpler is None or rough[0].count == full[0].count):
                objective = self._objective(parameters, rough, cautious)
                vector, _ = descend(objective, vector, np.array(parameters.bounds), _ROUGH_TOLERANCE)
            return vector, decider(vector)

        vector, found = descended(starts)
        if simpler is None and (longer := parameters.longer_starts(vector)):
            vector, found = min((vector, found), descended(longer), key=lambda pair: pair[1].loss)
        # A rough likelihood may miss the few very close pairs that call for a nugget.
        if rough[0].count < full[0].count and (lifted := parameters.with_no_empty_sill(vector)) is not None:
            vector, found = min((vector, found), (lifted, decider(lifted)), key=lambda pair: pair[1].loss)
        return self._fit_at(parameters, vector, found.loss, found.factor)

    def polish(self, draft: Fit, cautious: bool = False, bar: float = math.inf) -> Fit:
        """To the optimum, unless it is clear on the way that its BIC will stay above `bar`."""
        if not (self.uses_likelihood and draft.optimum and math.isfinite(draft.loss)):
            return draft
        parameters = FreeParameters(draft.template, self.scales, profiled=self.errors is None)
        objective = self._objective(parameters, [one.full for one in self.likelihoods], cautious)
        tolerance = _TOLERANCE if self.count <= _MANY_SAMPLES else _TOLERANCE_BY_BLOCKS
        start, bounds = np.array(list(draft.optimum.values())), np.array(parameters.bounds)
        vector, found = descend(objective, start, bounds, tolerance, bar - (draft.bic - draft.loss))
        return self._fit_at(parameters, vector, found.loss, found.factor)

    def _fit_at(self, parameters: FreeParameters, vector: Array, loss: float, factor: float) -> Fit:
        template = parameters.template
        model = tidied(parameters.model(vector), template, factor)
        misfit = loss if self.uses_likelihood else deviance([one.full for one in self.likelihoods], model).loss
        bic = misfit + len(template.free) * math.log(self.count)
        return Fit(template, model, misfit, bic, loss, dict(zip(parameters.slots, vector, strict=True)))

    def _objective(
        self, parameters: FreeParameters, likelihoods: Sequence[Likelihood], cautious: bool
    ) -> Callable[[Array], Deviance]:
        def evaluate(vector: Array) -> Deviance:
            checkpoint()
            self.feedback.check()
            model, factor = parameters.model(vector), None if parameters.held is not None else 1.0
            if factor is None and self.sill and model.is_bounded:
                factor = self.sill / model.sill
            found = deviance(likelihoods, model, self.criterion == "reml", factor)
            penalty = implausibility(model, self.scales.variance / found.factor) if cautious else 0.0
            return found._replace(loss=found.loss + penalty)

        return evaluate

    def _by_least_squares(self, parameters: FreeParameters, starts: list[Array]) -> tuple[Array, float]:
        seen = self.semivariogram
        is_directional = any(term.parameters.get("ratio", 1) != 1 for term in parameters.template.terms)
        if is_directional and len(self.lags.directions) < 3:
            seen = self.empirical(directions=FOUR_DIRECTIONS, estimator=seen.estimator)
        if len(seen.gamma) < len(parameters.slots):
            raise GeoKrigeError(
                f"Only {len(seen.gamma)} lag classes have pairs, too few to fit {len(parameters.slots)} numbers. "
                f"Use a smaller {option('lag')}, a larger {option('max_distance')}, or {option('fit', 'reml')}."
            )
        azimuth = None if np.isnan(seen.azimuth).any() else seen.azimuth
        weight = np.sqrt(seen.pairs) / (seen.distance if self.criterion == "wls" else 1.0)
        weight = np.ones(len(weight)) if self.criterion == "ols" else weight / weight.mean()

        def misfit(vector: Array) -> Array:
            self.feedback.check()
            curve = parameters.model(vector).semivariance(seen.distance, azimuth=azimuth)
            level = self.scales.variance
            return weight * (seen.gamma - curve) / (curve + 1e-9 * level if self.criterion == "cressie" else level)

        def loss(vector: Array) -> float:
            return float(np.sum(misfit(vector) ** 2))

        if parameters.slots:
            low, high = np.transpose(parameters.bounds)
            starts = [
                optimize.least_squares(misfit, np.clip(start, low + 1e-3, high - 1e-3), bounds=(low, high)).x
                for start in sorted(starts, key=loss)[:4]
            ]
        best = min(starts, key=loss)
        return best, loss(best)
