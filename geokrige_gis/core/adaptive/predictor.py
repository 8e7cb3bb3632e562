"""A predictor whose estimates are the calibrated blend of its members'."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..kriging.areas.skewed import Kriged
from ..kriging.estimate import Estimate
from ..kriging.neighborhood import Neighborhood
from ..kriging.patches.solver import PatchSolver
from ..kriging.plain import PlainPredictor
from ..kriging.pointwise import PointwisePredictor
from ..kriging.settings import Fitted, Members
from ..machine import map_on_threads
from ..predictor import Description
from ..sites import canonical_order, compact_chunks
from ..variable import Variable
from .adaptation import Adaptation, adapt, for_fewer
from .description import describe
from .extrapolation import Extrapolation, has_seen_floor
from .local_model import detrended, local_solver
from .roughness import RoughnessModel, roughness_left_out

# Leave-one-out hides about one part in this many from each calibration.
_FOLDS = 5
# Among more samples, one has too little part in the rest of the adaptation to repay learning it all again.
_ADAPTED_AGAIN_UP_TO = 500


class AdaptivePredictor(PointwisePredictor):
    """Adaptive kriging, as the package's docstring describes it.

    The first of `members` is plain kriging: the baseline, whose model and transform stand for the whole in reports.
    """

    most_refits = 2

    def __init__(
        self,
        members: Sequence[PointwisePredictor],
        has_local_models: bool,
        feedback: Feedback,
        adaptation: Adaptation | None = None,
    ) -> None:
        self.members, self.has_local_models = tuple(members), has_local_models
        self.baseline = first = members[0]
        self.variables, self.settings = first.variables, first.settings
        self.model, self.transform = first.model, first.transform
        default_floor = 0.0 if self.primary.values.min() >= 0 else -np.inf
        low, high = self.settings.limits or (default_floor, np.inf)
        # A transform that was given has a floor of its own.
        self.limits = max(low, self.transform.floor), high
        self.adaptation = adaptation = adaptation or self._adapted(members, feedback)
        self.used = [members[number] for number in adaptation.used]
        self.folds = first.folds
        has_linear_effect = bool(self.primary.covariate_names) and self.transform.name == "none"
        self._extrapolation = Extrapolation(first, self.limits[0]) if has_linear_effect else None
        self._local: PatchSolver | None = None
        if adaptation.local_anisotropy is not None:
            system = self.kriging.system
            known, self._trend = detrended([member.kriging for member in self.used])
            local_anisotropy = adaptation.local_anisotropy.moved(-system.origin)
            self._local = local_solver(known, system.covariance, local_anisotropy)

    def _adapted(self, members: Sequence[PointwisePredictor], feedback: Feedback) -> Adaptation:
        # The local model has patches of its own, so it cannot keep to a chosen neighborhood.
        is_open = self.settings.neighborhood in (Neighborhood(), Neighborhood("all"))
        # It also takes every sample as exact.
        is_exact = self.primary.errors is None and not self.primary.is_censored
        allows_local_model = self.has_local_models and self.space.is_plane and is_open and is_exact
        return adapt([member.completed() for member in members], self.limits, allows_local_model, feedback)

    @property
    def kriging(self) -> PlainPredictor:
        """The plain kriging of the lead member."""
        return self.used[0].kriging

    @property
    def learns_histogram(self) -> bool:
        return not self.settings.means

    @property
    def bounds(self) -> tuple[float, float]:
        return self.limits if self._extrapolation is None else (self._extrapolation.floor, self.limits[1])

    def held_at_guess(self, estimate: Estimate) -> Array:
        """Zero is a guess unless it was given, or the samples pile up there. A tenth of the least sample is as good."""
        values, median = self.primary.values, estimate.quantile(0.5)
        is_guess = self.settings.limits is None and self.limits[0] == 0 and not has_seen_floor(self.primary)
        return (
            is_guess
            & (median >= 0)
            & (median <= 0.1 * values[values > 0].min(initial=np.inf))
            & (estimate.quantile(0.025) >= 0)
        )

    def describe(self) -> Description:
        return describe(self.members, self.adaptation, self.limits)

    def stored(self) -> Fitted:
        first, *others = (member.stored() for member in self.members)
        return dataclasses.replace(first, members=Members(tuple(others), self.has_local_models))

    def error_variance_of(self, observed: Variable) -> Array | float:
        """Returns the variance of the measurement errors: one number, or an array with a row for each used member."""
        if observed.errors is None:
            return self.model.error
        return np.array([member.error_variance_of(observed) for member in self.used])

    def roughness_at(self, points: Array, lattice: Array | None = None) -> Array:
        """Returns the logarithm of the errors' size over their usual size, with shape (used members, points)."""
        found = np.zeros((len(self.used), len(points)))
        is_placed = np.isfinite(sum(points.T))
        if self.adaptation.roughness is not None:
            cells = None if lattice is None else lattice[:, is_placed]
            found[:, is_placed] = self.adaptation.roughness.at(points[is_placed], cells)
        return found

    def _of_members(
        self,
        each: Sequence[Estimate],
        points: Array,
        covariates: Array,
        solve_locally: Callable[[PatchSolver, Array], Array],
    ) -> tuple[Array, Array, Array | None]:
        """Returns the centers and variances of `each` used member's estimate, and those of any local model.

        `solve_locally` kriges the local model's residuals at some rows of the points.
        """
        centers = np.array([one._center for one in each])
        doubts = np.array([member.kriging.doubt_of_mean(covariates) for member in self.used])
        variances = np.array([one._variance for one in each]) + doubts**2
        rows = np.flatnonzero(np.isfinite(centers[0]))
        local = None
        if self._local is not None and len(rows):
            local = self._trend @ self.kriging.drift(points, covariates[:, : len(self.primary.covariate_names)])
            local[:, rows] += solve_locally(self._local, rows)
        return centers, variances, local

    def at_points(self, points: Array, covariates: Array, lattice: Array | None = None) -> Kriged:
        def solve_locally(solver: PatchSolver, rows: Array) -> Array:
            places, ones = np.ascontiguousarray((points[rows] - self.kriging.system.origin).T), np.ones((1, len(rows)))
            if lattice is None:
                return solver.solve(places, ones, None).prediction
            return solver.solve_smooth(places, ones, None, lattice[:, rows]).prediction

        each = [member.at_points(points, covariates, lattice) for member in self.used]
        drawn = [one.departures.T for one in each if one.departures is not None]
        centers, variances, local = self._of_members([one.estimate for one in each], points, covariates, solve_locally)
        roughness = self.roughness_at(points, lattice)
        estimate = self.adaptation.estimate(centers, variances, roughness, local, np.array(drawn) if drawn else None)
        if self._extrapolation and (linear := self._extrapolation.at(points, covariates, estimate)) is not None:
            estimate = estimate.toward(linear)
        return Kriged(estimate, each[0].variance, each[0].departures)

    def leave_one_out(self, rows: Array, feedback: Feedback | None = None) -> Estimate:
        """Cross-validates these samples, so that none is judged by a calibration that it helped to set.

        Each is kriged from all the other samples, but is calibrated and blended by what is learned without its fold.
        """
        if self.folds is not None:
            return self.in_folds(rows, self.folds, feedback)
        count, heard = len(self.primary), feedback or SideFeedback()
        order = canonical_order(self.primary.points[rows])[np.random.default_rng(0).permutation(len(rows))]
        folds = np.array_split(order, min(len(rows), math.ceil(len(rows) * _FOLDS / count)))
        judge = self._adapted_again if count <= _ADAPTED_AGAIN_UP_TO else self._calibrated_again
        parts = []
        for part in judge(rows, folds, heard):
            parts.append(part)
            heard.progress("Calibrating without each fold", len(parts) / len(folds))
        return Estimate._joined(parts, np.argsort(np.concatenate(folds)))

    def _adapted_again(self, rows: Array, folds: list[Array], feedback: Feedback) -> Iterator[Estimate]:
        """Yields each fold's estimate, with the whole adaptation learned again without it."""
        side, everyone = SideFeedback(feedback), np.arange(len(self.primary))

        def judged(fold: Array) -> Estimate:
            held = rows[fold]
            adaptation = self._adapted([member.from_rows(np.delete(everyone, held)) for member in self.members], side)
            other = AdaptivePredictor(self.members, self.has_local_models, side, adaptation)
            centers, variances, local = other._members_left_out(held, side)
            return adaptation.estimate(centers, variances, other.roughness_at(self.primary.points[held]), local, None)

        return map_on_threads(judged, folds, side, self.settings.threads)

    def _calibrated_again(self, rows: Array, folds: list[Array], feedback: Feedback) -> Iterator[Estimate]:
        """Yields each fold's estimate, from the other folds' trials. A sample's roughness is from errors without it."""
        centers, variances, local = self._members_left_out(rows, feedback)
        roughness = np.zeros(centers.shape)
        if (fitted := self.adaptation.roughness_model) is not None:
            own = RoughnessModel(fitted.model, fitted.means[list(self.adaptation.used)])
            systems = [member.kriging.system for member in self.used]
            roughness = roughness_left_out(systems, own, self.kriging.position[rows], feedback, self.settings.threads)
        for fold in folds:
            own_local = None if local is None else local[:, fold]
            adaptation = self.adaptation.without(rows[fold])
            yield adaptation.estimate(centers[:, fold], variances[:, fold], roughness[:, fold], own_local, None)

    def _members_left_out(self, rows: Array, feedback: Feedback) -> tuple[Array, Array, Array | None]:
        """As `_of_members`, for each of these samples from all the others."""
        points, samples, threads = self.primary.points[rows], self.kriging.position[rows], self.settings.threads

        def solve_locally(solver: PatchSolver, some: Array) -> Array:
            chunks = compact_chunks(points[some])
            parts = map_on_threads(lambda chunk: solver.leave_one_out(samples[some[chunk]]), chunks, feedback, threads)
            return np.hstack([part.prediction for part in parts])[:, np.argsort(np.concatenate(chunks))]

        each = [member.leave_one_out(rows, feedback) for member in self.used]
        return self._of_members(each, points, self.primary.covariates[rows], solve_locally)

    def thinned(self, rows: Array, feedback: Feedback | None = None) -> AdaptivePredictor:
        members, side = [one.from_rows(rows) for one in self.members], SideFeedback(feedback)
        adaptation = for_fewer(self.adaptation, [member.completed() for member in members], side)
        return AdaptivePredictor(members, self.has_local_models, side, adaptation)

    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> AdaptivePredictor:
        """Keeps the models and transforms, and learns the adaptation again from only these samples."""
        return AdaptivePredictor(
            [one.from_rows(rows) for one in self.members], self.has_local_models, SideFeedback(feedback)
        )
