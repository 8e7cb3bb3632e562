"""The members' errors in the trials, and the calibrations and weights that follow from them."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, smoothstep
from ..feedback import Feedback
from ..kriging.patches.layout import usual_spacing
from ..kriging.plain import PlainPredictor
from ..machine import map_on_threads
from .back_transform import BackTransform
from .blend import Blend, BlendEstimate, BlendInputs, fit_weights, with_mass_at_floor
from .calibration import Calibration, KrigingContext, calibrate
from .roughness import RoughnessModel, fit_roughness
from .subsets import CalibrationSubset, TrialErrors, errors_in

# Remoteness reaches 1 only after this rise in log standard error, so that it does not magnify trivial differences.
_LEAST_RISE = 0.3


class RemotenessScale(NamedTuple):
    """The median log kriging standard error of the leave-one-out trials, and its rise to that of the gap trials."""

    among_samples: float
    rise: float


def remoteness_of(standard_error: Array, scale: RemotenessScale) -> Array:
    """Returns the smoothstep 3t² − 2t³, where t is how far the log standard error has risen, from 0 to 1."""
    log_error = np.log(np.maximum(standard_error, 1e-300))
    return smoothstep((log_error - scale.among_samples) / scale.rise)


@dataclass(frozen=True)
class Trials:
    """The trials of all subsets, less those that some member cannot predict. They run along each array's last axis."""

    back_transforms: Sequence[BackTransform]
    limits: tuple[float, float]
    sample_count: int
    # These have shape (members, trials).
    errors: Array
    standard_errors: Array
    roughness: Array
    scores: Array
    # These have shape (trials,). `numbers` are among all the subsets' trials, and `rows` are those of the targets.
    numbers: Array
    rows: Array
    sides: Array
    observed: Array
    weights: Array
    is_gap: Array

    def without(self, rows: Array) -> Trials:
        """Those whose targets are other samples."""
        is_kept = ~np.isin(self.rows, rows)
        kept = {name: one[..., is_kept] for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        return dataclasses.replace(self, **kept)

    def remoteness_scale(self, member: int) -> RemotenessScale:
        """Without gap trials the rise is infinite, so that remoteness is zero everywhere."""
        logs = np.log(self.standard_errors[member])
        among_samples = float(np.median(logs[~self.is_gap]))
        if not self.is_gap.any():
            return RemotenessScale(among_samples, np.inf)
        in_gap = float(np.median(logs[self.is_gap]))
        return RemotenessScale(among_samples, max(in_gap - among_samples, _LEAST_RISE))

    def remoteness(self, member: int) -> Array:
        return remoteness_of(self.standard_errors[member], self.remoteness_scale(member))

    def fit_blend(self, used: Sequence[int]) -> tuple[Blend, list[Calibration]]:
        """Calibrates the `used` members, and fits their weights and the floor."""
        rows = list(used)
        remoteness = self.remoteness(rows[0])
        centers = self.scores - self.errors
        calibrations, factors = [], []
        for row in rows:
            context = KrigingContext(centers[row], self.standard_errors[row], self.roughness[row], remoteness)
            calibration = calibrate(context, self.errors[row], self.weights, self.sample_count)
            calibrations.append(calibration)
            factors.append(calibration.factor(context))

        def at_trials(blend: Blend) -> BlendEstimate:
            variances = self.standard_errors[rows] ** 2
            return BlendEstimate(blend, BlendInputs(centers[rows], variances, np.array(factors), remoteness))

        shapes = np.array([calibration.shapes for calibration in calibrations])
        unweighted = Blend([self.back_transforms[row] for row in rows], shapes, np.empty((len(rows), 2)), self.limits)
        weights = fit_weights(at_trials(unweighted), self.observed, self.sides, self.weights)
        weighted = dataclasses.replace(unweighted, weights=weights)
        return with_mass_at_floor(at_trials(weighted), self.observed, self.weights), calibrations


def run_trials(
    members: Sequence[PlainPredictor],
    subsets: Sequence[CalibrationSubset],
    limits: tuple[float, float],
    feedback: Feedback,
) -> tuple[Trials, RoughnessModel | None]:
    first = members[0]
    places, space, threads = first.system.known.places, first.space, first.settings.threads

    def run(task: tuple[PlainPredictor, CalibrationSubset]) -> TrialErrors:
        member, subset = task
        return errors_in(subset, member.system.known, member.system.covariance)

    tasks, found = list(itertools.product(members, subsets)), list[TrialErrors]()
    for one in map_on_threads(run, tasks, feedback, threads):
        found.append(one)
        feedback.progress("Calibrating", 0.4 * len(found) / len(tasks))
    results = [found[start : start + len(subsets)] for start in range(0, len(found), len(subsets))]
    spacing = usual_spacing(space.search_coordinates(places.T), space.dimensions)
    roughness_model, roughness = fit_roughness(subsets, results, places, space, spacing, feedback, threads)
    feedback.progress("Calibrating", 0.6)

    errors = np.array([np.concatenate([one.error for one in member]) for member in results])
    standard_errors = np.array([np.concatenate([one.standard_error for one in member]) for member in results])
    usable = np.flatnonzero(np.isfinite(errors + standard_errors).all(axis=0))
    # Subsets number the samples in the kriging system's order, and the members' values are in the order given.
    rows = np.argsort(first.position)[np.concatenate([subset.target_rows for subset in subsets])][usable]
    held = first.primary.take(rows)
    sides = np.zeros(len(rows)) if held.sides is None else held.sides
    trials = Trials(
        back_transforms=[BackTransform(member.transform, member.scores) for member in members],
        limits=limits,
        sample_count=len(first.primary),
        errors=errors[:, usable],
        standard_errors=standard_errors[:, usable],
        roughness=roughness[:, usable],
        scores=np.array([member.scores[rows] for member in members]),
        numbers=usable,
        rows=rows,
        sides=sides,
        observed=held.values if held.limits is None else np.where(sides, held.limits, held.values),
        weights=np.concatenate([subset.trial_weights for subset in subsets])[usable],
        is_gap=np.concatenate([subset.is_gap for subset in subsets])[usable],
    )
    return trials, roughness_model
