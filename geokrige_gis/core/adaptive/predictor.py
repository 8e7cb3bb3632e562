"""A predictor whose estimates are the calibrated blend of its members'."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..kriging.areas.skewed import Kriged
from ..kriging.equations import Solution
from ..kriging.estimate import Estimate
from ..kriging.neighborhood import Neighborhood
from ..kriging.patches.solver import PatchSolver
from ..kriging.plain import PlainPredictor
from ..kriging.pointwise import PointwisePredictor
from ..kriging.settings import Fitted, Members
from ..machine import map_on_threads
from ..predictor import Description
from ..sites import canonical_order
from ..variable import Variable
from .adaptation import Adaptation, adapt
from .blend import BlendEstimate
from .description import describe
from .extrapolation import Extrapolation, has_seen_floor
from .local_model import detrended, local_solver

# Leave-one-out hides about one part in this many from each calibration.
_FOLDS = 5


class AdaptivePredictor(PointwisePredictor):
    """Adaptive kriging, as the package's docstring describes it.

    The first of `members` is plain kriging: the baseline, whose model and transform stand for the whole in reports.
    An `adaptation` that was learned from some of the samples may be given, so that the rest can be judged by it.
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

    def _blended(
        self,
        each: Sequence[Estimate],
        points: Array,
        covariates: Array,
        lattice: Array | None,
        solve_locally: Callable[[PatchSolver, Array], Solution],
        departures: Array | None = None,
    ) -> BlendEstimate:
        """Blends `each` used member's estimate at the points.

        `solve_locally` kriges the local model's residuals at some rows of the points.
        """
        centers = np.array([one._center for one in each])
        doubts = np.array([member.kriging.doubt_of_mean(covariates) for member in self.used])
        variances = np.array([one._variance for one in each]) + doubts**2
        rows = np.flatnonzero(np.isfinite(centers[0]))
        local = None
        if self._local is not None and len(rows):
            local = self._trend @ self.kriging.drift(points, covariates[:, : len(self.primary.covariate_names)])
            local[:, rows] += solve_locally(self._local, rows).prediction
        return self.adaptation.estimate(centers, variances, self.roughness_at(points, lattice), local, departures)

    def at_points(self, points: Array, covariates: Array, lattice: Array | None = None) -> Kriged:
        def solve_locally(solver: PatchSolver, rows: Array) -> Solution:
            places = np.ascontiguousarray((points[rows] - self.kriging.system.origin).T)
            return solver.solve(places, np.ones((1, len(rows))), None)

        each = [member.at_points(points, covariates, lattice) for member in self.used]
        drawn = [one.departures.T for one in each if one.departures is not None]
        departures = np.array(drawn) if drawn else None
        estimate = self._blended([one.estimate for one in each], points, covariates, lattice, solve_locally, departures)
        if self._extrapolation and (linear := self._extrapolation.at(points, covariates, estimate)) is not None:
            estimate = estimate.toward(linear)
        return Kriged(estimate, each[0].variance, each[0].departures)

    def leave_one_out(self, rows: Array, feedback: Feedback | None = None) -> Estimate:
        """Cross-validates these samples, so that none is judged by an adaptation that it helped to set.

        Each is kriged from all the other samples, but is calibrated and blended by what is learned without its fold.
        """
        if self.folds is not None:
            return self.in_folds(rows, self.folds, feedback)
        count = len(self.primary)
        side = SideFeedback(feedback)
        shuffle = np.random.default_rng(0).permutation(len(rows))
        order = canonical_order(self.primary.points[rows])[shuffle]
        fold_count = min(len(rows), math.ceil(len(rows) * _FOLDS / count))
        folds = np.array_split(order, fold_count)

        def judged(fold: Array) -> Estimate:
            held = rows[fold]
            others = [member.from_rows(np.delete(np.arange(count), held)) for member in self.members]
            adaptation = self._adapted(others, side)
            return AdaptivePredictor(self.members, self.has_local_models, side, adaptation)._left_out(held)

        parts = [judged(folds[0])] if len(folds) == 1 else map_on_threads(judged, folds, side, self.settings.threads)
        return Estimate._joined(list(parts), np.argsort(np.concatenate(folds)))

    def _left_out(self, rows: Array) -> Estimate:
        """Blends the members' leave-one-out estimates of these samples, by this predictor's adaptation."""
        each = [member.leave_one_out(rows) for member in self.used]
        known = self.primary
        return self._blended(
            each,
            known.points[rows],
            known.covariates[rows],
            None,
            lambda solver, some: solver.leave_one_out(self.kriging.position[rows[some]]),
        )

    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> AdaptivePredictor:
        """Keeps the models and transforms, and learns the adaptation again from only these samples."""
        return AdaptivePredictor(
            [one.from_rows(rows) for one in self.members], self.has_local_models, SideFeedback(feedback)
        )
