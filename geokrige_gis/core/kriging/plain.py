"""Textbook kriging: simple, ordinary, universal, with external drift, of residuals, and cokriging."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ...errors import GeoKrigeError, UsageError
from ...messages import option
from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..machine import map_on_threads
from ..predictor import Description
from ..sites import canonical_order, compact_chunks, random_subset, spread_subset
from ..transforms import Transform
from ..variable import Variable
from ..variogram.model import Model
from .areas.area import Area
from .areas.skewed import Kriged
from .areas.solver import AreaSolver
from .collocated import Collocated
from .drift import Drift
from .equations import Known, Solution
from .estimate import Estimate
from .global_solver import GlobalSolver
from .neighborhood import neighborhood_of_fold
from .pointwise import PointwisePredictor
from .settings import Settings
from .stability import stabilized
from .system import System

_MOST_GLS_SAMPLES = 2000
_MOST_FOR_MEAN = 500


def known_means(settings: Settings, scores: Sequence[Array], has_covariates: bool) -> list[float] | None:
    """The mean of each variable where kriging is simple; None where it is estimated."""
    means = list(settings.means)
    if not means and settings.transform == "normal-score" and not (settings.trend or has_covariates):
        means = [0.0]
    if len(means) > len(scores):
        raise UsageError(
            f"{option('mean')} is given {len(means)} times for {len(scores)} variables. Give at most one each."
        )
    return [*means, *(float(values.mean()) for values in scores[len(means) :])] if means else None


def error_variances(variable: Variable, transform: Transform) -> Array | None:
    """Of its samples' own errors, on that scale."""
    return None if variable.errors is None else transform.error_variance(variable.values, variable.errors)


class PlainPredictor(PointwisePredictor):
    """The first of `variables` is predicted. `transform` is its own; the others come transformed already.

    `own_scores`, in canonical order, take the place of its transformed values. The system holds the samples in
    canonical order too, and `position` has each row's number there.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        settings: Settings,
        model: Model,
        transform: Transform,
        feedback: Feedback,
        own_scores: Array | None = None,
        is_subset: bool = False,
    ) -> None:
        self.variables, self.settings, self.transform = tuple(variables), settings, transform
        self.collocated: Collocated | None = None
        self._last_left_out: tuple[System, Array, Estimate] | None = None
        if model.variables != len(variables):
            raise GeoKrigeError(
                f"The model is for {model.variables} variable(s), but there are {len(variables)}. For several, "
                f"give each sill as a matrix, the primary first, or leave out {option('model')} to have one fitted."
            )
        orders = [canonical_order(variable.points) for variable in variables]
        self.position = np.argsort(orders[0])
        ordered = [variable.take(order) for variable, order in zip(variables, orders, strict=True)]
        scores = [
            transform.at_samples(ordered[0].search_points, ordered[0].values) if own_scores is None else own_scores,
            *(variable.values for variable in ordered[1:]),
        ]
        self.scores = scores[0][self.position]
        means = known_means(settings, scores, bool(self.primary.covariate_names))
        self.is_simple = means is not None
        if self.is_simple and not model.is_bounded:
            raise GeoKrigeError(
                f'"{model}" has no sill, and kriging with a known mean ({option("mean")}, or '
                f"{option('transform', 'normal-score')}) "
                "needs one. Use a bounded family such as spherical, or ordinary kriging."
            )
        drifts = [Drift(v.points, v.covariates, v.covariate_names, settings.trend, v.space, is_subset) for v in ordered]
        self.drift = drifts[0]
        columns = [drift(v.points, v.covariates) for drift, v in zip(drifts, ordered, strict=True)]
        # What is taken off before kriging and put back after: a mean, or for residual kriging the trend.
        fixed = [np.r_[m, np.zeros(len(c) - 1)] for m, c in zip(means or map(np.mean, scores), columns, strict=True)]
        if settings.residual:
            fixed = [np.linalg.lstsq(c.T, s, rcond=None)[0] for c, s in zip(columns, scores, strict=True)]
        self.coefficients = fixed[0]
        self.terms = 0 if self.is_simple else 1 if settings.residual else len(columns[0])
        known = Known(
            np.vstack([variable.points for variable in ordered]).T.copy(),
            linalg.block_diag(*(c if self.terms > 1 else c[: self.terms] for c in columns)),
            np.concatenate([s - f @ c for s, f, c in zip(scores, fixed, columns, strict=True)])[None],
            np.repeat(np.arange(len(ordered)), [len(v) for v in ordered]) if len(ordered) > 1 else None,
            error_variances(ordered[0], transform),
        )
        # Values that do not vary have a model of nothing: any weights will do, and there is no error.
        self.is_certain = not model.varies and _is_explained(scores[0], columns[0])
        self.model = model if self.is_certain else stabilized(model, known, self.space, feedback)
        nearby = neighborhood_of_fold(settings.neighborhood, self.primary) if is_subset else settings.neighborhood
        self.system = System(
            known,
            Model.parse("nugget(1)") if self.is_certain else self.model,
            self.space,
            nearby,
            must_be_exact=not settings.adaptive,
            has_smooth_drift=self.terms < 2 or not self.primary.covariate_names,
        )
        if settings.gls and not self.is_certain:
            self._reestimate_trend(columns[0])
        self.areas = AreaSolver(self.system)

    @property
    def kriging(self) -> PlainPredictor:
        return self

    def describe(self) -> Description:
        method = self.settings.describe(self.primary.covariate_names, len(self.variables))
        return Description(
            "simple kriging of the normal scores" if self.assumes_sample_mean else method,
            choices={"Neighborhood": self.system.describe(max(map(len, self.variables)))},
            uses_all_samples=self.system.is_global,
        )

    def _reestimate_trend(self, columns: Array) -> None:
        count, known = columns.shape[1], self.system.known
        rows = np.arange(count)
        if count > _MOST_GLS_SAMPLES:
            rows = spread_subset(self.space.search_coordinates(known.places.T[:count]), _MOST_GLS_SAMPLES)
        solver = GlobalSolver(dataclasses.replace(known.take(rows), drift=columns[:, rows]), self.system.covariance)
        change = solver.drift_weights @ known.values[0, rows]
        self.coefficients = self.coefficients + change
        values = known.values.copy()
        values[0, :count] -= change @ columns
        self.system = self.system.with_values(values)

    def trend_coefficients(self) -> Array:
        """Of the drift's terms: the known mean, or else the least-squares trend."""
        if self.is_simple or self.settings.residual:
            return self.coefficients
        columns = self.drift(self.primary.points, self.primary.covariates)
        return np.linalg.lstsq(columns.T, self.scores, rcond=None)[0]

    @functools.cached_property
    def _slope(self) -> float:
        return float(self.trend_coefficients()[-1])

    def doubt_of_mean(self, covariates: Array) -> Array:
        """The standard deviation that doubt about a learned trend adds to each score, with shape (places,).

        That trend is then the one covariate, and its doubt is the column after it.
        """
        if covariates.shape[1] <= len(self.primary.covariate_names) or self.collocated is not None:
            return np.zeros(len(covariates))
        return abs(self._slope) / self.drift.spread[-1] * covariates[:, -1]

    def target_drift(self, points: Array, covariates: Array, support: Array | None = None) -> tuple[Array, Array]:
        """The drift that the weights must reproduce, and the part of the mean that is added afterwards."""
        # Any further columns are collocated secondaries, or the doubt about a learned trend.
        covariates = covariates[:, : len(self.primary.covariate_names)]
        columns = self.drift(points, covariates)
        if support is not None and self.settings.trend == 2:
            columns = sum(self.drift(points + offset, covariates) for offset in support) / len(support)
        drift = np.zeros((len(self.system.known.drift), len(points)))
        drift[: self.terms] = columns[: self.terms]
        return drift, np.einsum("t,tn->n", self.coefficients, columns)

    def solve(self, points: Array, covariates: Array, support: Array | None, lattice: Array | None) -> Solution:
        """On the scale of the model, with the mean put back into the first set of values. NaN where there is none."""

        def solve_rows(rows: Array | slice) -> Solution:
            cells = None if lattice is None else lattice[:, rows]
            if support is None:
                return self.system.solve(points[rows], drift[:, rows], None, cells)
            return self.areas.solve_blocks(points[rows], drift[:, rows], support, cells)

        drift, mean = self.target_drift(points, covariates, support)
        usable = np.isfinite(mean) & np.isfinite(sum(points.T))
        if usable.all():
            solution = solve_rows(slice(None))
        else:
            solution = Solution.empty(len(self.system.known.values), len(points))
            solution.put(usable, solve_rows(usable))
        return _plus(solution, mean)

    def _estimate(self, solution: Solution, covariates: Array) -> Estimate:
        center, variance, multiplier = solution.prediction[0], solution.variance, solution.multiplier
        if self.is_certain:
            variance, multiplier = variance * 0.0, multiplier * 0.0
        if self.collocated is not None:
            center, kept = self.collocated.updated(center, variance, covariates[:, -len(self.collocated.names) :])
            variance, multiplier = variance * kept, multiplier * kept
        return Estimate(center, variance, multiplier, self.transform)

    def at_points(self, points: Array, covariates: Array, lattice: Array | None = None) -> Kriged:
        solution = self.solve(points, covariates, None, lattice)
        return Kriged(self._estimate(solution, covariates), solution.variance)

    def predict(
        self,
        points: Array,
        covariates: Array,
        support: Array | None = None,
        lattice: Array | None = None,
        moments_only: bool = False,
    ) -> Estimate:
        if self.transform.name != "none":
            return super().predict(points, covariates, support, lattice, moments_only)
        # With no transform, the mean of a block is linear in the values, and is kriged directly.
        return self._estimate(self.solve(points, covariates, support, lattice), covariates)

    def predict_area(self, area: Area, covariates: Array, moments_only: bool = False) -> Estimate:
        if self.transform.name != "none" or not np.isfinite(area.points).all():
            return super().predict_area(area, covariates, moments_only)
        drift, mean = self.target_drift(area.points, covariates)
        solution = self.areas.solve(area, drift) if np.isfinite(mean).all() else Solution.empty(1, 1)
        return self._estimate(_plus(solution, mean.mean(keepdims=True)), covariates.mean(0, keepdims=True))

    def sample_covariates(self) -> Array:
        """What `predict` takes as covariates, at the primary's samples."""
        if self.collocated is None:
            return self.primary.covariates
        return np.column_stack([self.primary.covariates, self.collocated.at_samples])

    def error_variance_of(self, observed: Variable) -> Array | float:
        own = error_variances(observed, self.transform)
        return self.model.error if own is None else self.model.error + own

    def leave_one_out(self, rows: Array, feedback: Feedback | None = None) -> Estimate:
        """These samples of the primary, each from all the others. Secondaries at its site are kept."""
        if self.system.is_global:
            return self._left_out(rows)
        # A report asks for the same ones of a predictor, and of another that holds it.
        if (last := self._last_left_out) is None or last[0] is not self.system or not np.array_equal(last[1], rows):
            self._last_left_out = last = self.system, rows.copy(), self._left_out_in_chunks(rows, feedback)
        return last[2]

    def _left_out_in_chunks(self, rows: Array, feedback: Feedback | None) -> Estimate:
        chunks, side = compact_chunks(self.primary.points[rows]), feedback or SideFeedback()
        parts: list[Estimate] = []
        for part in map_on_threads(lambda chunk: self._left_out(rows[chunk]), chunks, side, self.settings.threads):
            parts.append(part)
            side.progress("Cross-validating", len(parts) / len(chunks))
        return Estimate._joined(parts, np.argsort(np.concatenate(chunks)))

    def _left_out(self, rows: Array) -> Estimate:
        mean = self.target_drift(self.primary.points[rows], self.primary.covariates[rows])[1]
        solution = _plus(self.system.leave_one_out(self.position[rows]), mean)
        estimate = self._estimate(solution, self.sample_covariates()[rows])
        return self.as_observed(estimate, self.primary.take(rows))

    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> PlainPredictor:
        variables = [self.primary.take(rows), *self.variables[1:]]
        fewer = PlainPredictor(
            variables, self.settings, self.model, self.transform, SideFeedback(feedback), is_subset=True
        )
        if self.collocated is None:
            return fewer
        return fewer.with_collocated(self.collocated.at_samples[rows], self.collocated.names)

    def with_collocated(self, at_samples: Array, names: tuple[str, ...]) -> PlainPredictor:
        """With secondaries that are known everywhere. `predict` then takes them as its last covariates."""
        helped = copy.copy(self)
        helped._last_left_out = None
        helped.collocated = Collocated(self.primary.name, self.scores, at_samples, names, self.transform.name != "none")
        return helped

    def with_other_scores(self, change: Array) -> PlainPredictor:
        """One whose only set of values is this one's first, plus `change`, which is in canonical order."""
        other = copy.copy(self)
        other.scores = self.scores + change[self.position]
        other.system = self.system.with_values(self.system.known.values[:1] + change)
        return other

    @property
    def assumes_sample_mean(self) -> bool:
        """Whether kriging is simple, around a mean that nobody gave: that of the samples' normal scores."""
        return self.is_simple and not self.settings.means

    @functools.cached_property
    def _of_ones(self) -> System:
        return self.system.with_values(np.ones((1, len(self.system.known))))

    def weight_of_mean(self, points: Array) -> Array:
        """In simple kriging, 1 − Σλ at each point: 0 at a sample, and 1 far from all."""
        return 1 - self._of_ones.solve(points, np.empty((0, len(points)))).prediction[0]

    @functools.cached_property
    def variance_of_sample_mean(self) -> float:
        """Under the model: Σᵢⱼ C(xᵢ, xⱼ) / n², with the pairs of different samples taken from a subset."""
        count, known = len(self.primary), self.system.known
        among = known.take(random_subset(known.places.T[:count], _MOST_FOR_MEAN, 0)).among(self.system.covariance)
        own = among.diagonal().mean()
        between = (among.sum() - among.trace()) / max(among.size - len(among), 1)
        return float(max(own + (count - 1) * between, own) / count)

    def with_further_values(self, values: Array) -> PlainPredictor:
        """One whose `solve` also applies its weights to these sets of values: (sets, samples), in canonical order."""
        other = copy.copy(self)
        other.system = self.system.with_values(np.vstack([self.system.known.values, values]))
        return other


def _plus(solution: Solution, mean: Array) -> Solution:
    prediction = np.vstack([solution.prediction[:1] + mean, solution.prediction[1:]])
    return dataclasses.replace(solution, prediction=prediction)


def _is_explained(scores: Array, columns: Array) -> bool:
    centered = scores - scores.mean()
    left = centered - np.linalg.lstsq(columns.T, centered, rcond=None)[0] @ columns
    return bool(np.abs(left).max() <= 1e-11 * np.abs(scores).max())
