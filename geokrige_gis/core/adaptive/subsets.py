"""Cross-validation in closed form, on compact subsets of the samples that are small enough for dense algebra.

A trial predicts one sample, its target, with data held out. A leave-one-out trial holds out the target alone, and a
gap trial its nearest neighbors as well. Trials run subset by subset, with each subset's leave-one-out trials first.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..covariance.interface import Covariance
from ..kriging.equations import Known, Solution, conditioned
from ..kriging.global_solver import GlobalSolver
from ..machine import checkpoint
from ..products import product
from ..sites import compact_groups
from ..space.interface import Space

# Up to this many samples, inverting one matrix of them all is cheap, so they are one subset.
_ONE_SUBSET_UP_TO = 600
# Larger surveys are cut into subsets of at most this size, since the cost of each grows with its cube.
_SUBSET_SIZE = 360
# This bounds the cost, however large the survey is.
_MOST_SUBSETS = 8
# Fewer samples than this cannot spare a gap.
_GAPS_FROM = 100
# Gaps hold out a geometric series of counts between these two, so that small and large holes are both tried.
_SMALLEST_GAP = 4
_LARGEST_GAP = 80
# A gap holds out at most one sample in this many of its subset, so that enough are left to krige from.
_SUBSET_OVER_GAP = 6
# Each gap costs a matrix inverse, so there is one for this many samples, and a bound on them over all subsets.
_SAMPLES_PER_GAP = 2
_MOST_GAPS = 480
# Gaps overlap, so together they count as at most one independent trial for this many samples.
_SAMPLES_PER_INDEPENDENT_GAP = 5
# A diagonal entry of the precision matrix under this share of the median one is zero but for rounding.
_NEGLIGIBLE_PRECISION = 1e-9


@dataclass(frozen=True)
class CalibrationSubset:
    """A compact group of samples, and the gaps that are cut from it.

    `rows` has the samples' numbers. Each of `gaps` has the positions in `rows` that it holds out, its target first.
    """

    rows: Array
    gaps: list[Array]

    @property
    def target_rows(self) -> Array:
        """The number of the sample that each trial predicts, with shape (trials,)."""
        gap_targets = self.rows[[gap[0] for gap in self.gaps]]
        return np.r_[self.rows, gap_targets]

    @property
    def trial_weights(self) -> Array:
        """How many independent observations each trial counts as, with shape (trials,)."""
        independent_gaps = len(self.rows) / _SAMPLES_PER_INDEPENDENT_GAP
        gap_weight = min(1.0, independent_gaps / max(len(self.gaps), 1))
        return np.r_[np.ones(len(self.rows)), np.full(len(self.gaps), gap_weight)]

    @property
    def held_out_counts(self) -> list[int]:
        """How many samples each trial holds out."""
        return [1] * len(self.rows) + [len(gap) for gap in self.gaps]

    @property
    def is_gap(self) -> Array:
        """Whether each trial is a gap trial, with shape (trials,)."""
        return np.arange(len(self.rows) + len(self.gaps)) >= len(self.rows)


def calibration_subsets(points: Array, space: Space) -> list[CalibrationSubset]:
    """Chooses the subsets and their gaps.

    `points` has shape (samples, axes) and is in canonical order, so the same samples always give the same subsets.
    """
    groups = _spread_groups(points, space)
    generator = np.random.default_rng(0)
    subsets = []
    for rows in groups:
        count = min(len(rows) // _SAMPLES_PER_GAP, _MOST_GAPS // len(groups))
        has_gaps = count > 0 and len(points) >= _GAPS_FROM
        gaps = _random_gaps(points[rows], count, space, generator) if has_gaps else []
        subsets.append(CalibrationSubset(rows, gaps))
    return subsets


def even_groups(points: Array, space: Space, size: int = _SUBSET_SIZE) -> list[Array]:
    """Cuts the survey into compact groups of about this size. One with a third of it is mostly edge, and is dropped."""
    if len(points) <= _ONE_SUBSET_UP_TO:
        return [np.arange(len(points))]
    count = math.ceil(len(points) / size)
    groups = compact_groups(space.search_coordinates(points), math.ceil(len(points) / count))
    return [rows for rows in groups if len(rows) > size // 3]


def _spread_groups(points: Array, space: Space) -> list[Array]:
    """Picks a few of the groups, at even steps through them."""
    groups = even_groups(points, space)
    picked = np.linspace(0, len(groups) - 1, _MOST_SUBSETS).round().astype(np.intp)
    return [np.sort(groups[number]) for number in np.unique(picked)]


def _random_gaps(points: Array, count: int, space: Space, generator: np.random.Generator) -> list[Array]:
    """Makes `count` gaps of growing size, each of a random target and its nearest neighbors."""
    largest = min(_LARGEST_GAP, len(points) // _SUBSET_OVER_GAP)
    targets = generator.permutation(len(points))[:count]
    neighbors = space.tree(points).neighbors(points[targets], largest)[1]
    sizes = np.geomspace(_SMALLEST_GAP, largest, count).astype(np.intp)
    return [nearest[:size] for nearest, size in zip(neighbors, sizes, strict=True)]


def _solver(known: Known, covariance: Covariance) -> GlobalSolver:
    drift = conditioned(known.drift[..., None], known.drift[..., None])[0][..., 0]
    return GlobalSolver(dataclasses.replace(known, drift=drift), covariance)


def left_out_among(known: Known, covariance: Covariance) -> Solution:
    """Kriges each of these samples from the others."""
    return _solver(known, covariance).leave_one_out(np.arange(len(known)))


def precision_of(known: Known, covariance: Covariance) -> Array:
    """Returns the samples' block of the inverse of the kriging matrix, with shape (samples, samples).

    With covariance matrix C and drift terms F, that is P = C⁻¹ − C⁻¹ F (Fᵀ C⁻¹ F)⁻¹ Fᵀ C⁻¹.
    """
    solver = _solver(known, covariance)
    inverse_covariance = product(solver.whitener.T, solver.whitener)
    return solver.precision(inverse_covariance)


class TrialErrors(NamedTuple):
    """One member's errors in the trials of one subset."""

    # The target's observed score less its prediction, with shape (trials,).
    error: Array
    # The kriging standard error of that prediction, with shape (trials,).
    standard_error: Array
    # Each sample's standardized leave-one-out error, had the trial's held-out samples never been taken, with shape
    # (trials, samples). A wild value swells its neighbors' errors, and would otherwise foretell its own.
    others: Array


def errors_in(subset: CalibrationSubset, known: Known, covariance: Covariance) -> TrialErrors:
    """Cross-validates every trial of a subset from one matrix inverse.

    With P from `precision_of` and scores z, sample i has the leave-one-out error (P z)_i / P_ii, with variance 1 / P_ii
    (Dubrule, 1983, "Cross validation of kriging in a unique neighborhood"). In block form, a held-out set G has the
    errors P_GG⁻¹ (P z)_G with covariance P_GG⁻¹, and the remaining samples have the precision P − P_·G P_GG⁻¹ P_G·.
    """
    known = known.take(subset.rows)
    precision = precision_of(known, covariance)
    dual_weights = precision @ known.values[0]
    diagonal = precision.diagonal()
    negligible = _NEGLIGIBLE_PRECISION * np.median(diagonal)
    # A sample that alone determines a term of the trend cannot be predicted.
    pivots = np.where(diagonal > negligible, diagonal, np.nan)
    errors = [dual_weights / pivots]
    standard_errors = [pivots**-0.5]

    # These are P z and the diagonal of P without each trial's held-out samples, a row for each trial.
    multipliers = precision / pivots[:, None]
    remaining_duals = [dual_weights - multipliers * dual_weights[:, None]]
    remaining_diagonals = [diagonal - multipliers * precision]
    for gap in subset.gaps:
        checkpoint()
        gap_rows = precision[gap]
        error_covariance = np.linalg.inv(gap_rows[:, gap] + negligible * np.eye(len(gap)))
        gap_errors = error_covariance @ dual_weights[gap]
        errors.append(gap_errors[:1])
        standard_errors.append(np.sqrt(np.abs(error_covariance[0, :1])))
        lost_precision = np.einsum("gn,gn->n", product(error_covariance, gap_rows), gap_rows)
        remaining_duals.append((dual_weights - gap_errors @ gap_rows)[None])
        remaining_diagonals.append((diagonal - lost_precision)[None])
    others = np.vstack(remaining_duals) / np.sqrt(np.maximum(np.vstack(remaining_diagonals), negligible))
    return TrialErrors(np.concatenate(errors), np.concatenate(standard_errors), np.nan_to_num(others))
