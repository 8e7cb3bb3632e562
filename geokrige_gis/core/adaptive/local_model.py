"""Kriging with the local anisotropy, and the share that it gets in each member's prediction.

The local model is ordinary kriging of each member's detrended scores, with the lead member's variogram model in
coordinates that `LocalAnisotropy` deforms. It moves the prediction only: standard errors stay the global model's.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..covariance.interface import Covariance
from ..kriging.equations import Known
from ..kriging.patches.layout import Layout, usual_spacing
from ..kriging.patches.sizes import Size
from ..kriging.patches.solver import PatchSolver
from ..kriging.plain import PlainPredictor
from ..machine import checkpoint
from ..space.flat import PLANE
from .local_anisotropy import SAMPLES_PER_WINDOW, LocalAnisotropy, deformed, whiten_windows
from .subsets import CalibrationSubset

# Patches are small, since each has a single anisotropy.
_PATCH_SIZE = Size(52, 60, 2.0)
# Neighboring patches have different models, so they overlap widely.
_PATCH_MARGIN = 0.25
# A trial is kriged from this many samples, which stand in for a patch.
_NEIGHBORS = 48
# This bounds the memory of one stack of matrices.
_TRIALS_AT_ONCE = 64
# The anisotropy was fitted to the very samples that it is judged on, which lowers their errors by about this factor.
_OPTIMISM = 1 + 2.5 / SAMPLES_PER_WINDOW
# A share is lowered by this many of its standard errors, so that chance alone seldom earns one.
_CAUTION = 0.5
# A smaller share does not repay a second kriging of the map.
_LEAST_SHARE = 0.15


def detrended(members: Sequence[PlainPredictor]) -> tuple[Known, Array]:
    """Takes the least-squares trend off each member's scores.

    It returns the samples, whose values are the residuals with shape (members, samples), and the trend's coefficients
    with shape (members, terms).
    """
    first = members[0]
    order = np.argsort(first.position)
    drift = first.drift(first.primary.points, first.primary.covariates)[:, order]
    scores = np.array([member.scores[order] for member in members])
    coefficients = np.linalg.lstsq(drift.T, scores.T, rcond=None)[0].T
    if first.settings.gls:
        coefficients = np.array([member.coefficients for member in members])
    residuals = scores - coefficients @ drift
    return Known(first.system.known.places, drift[:1], residuals), coefficients


def local_solver(known: Known, covariance: Covariance, local_anisotropy: LocalAnisotropy) -> PatchSolver:
    """Returns a solver that kriges in overlapping patches, each with the anisotropy at its center."""
    points = known.places.T
    layout = Layout(points, [np.arange(len(known))], _PATCH_SIZE, usual_spacing(points), _PATCH_MARGIN)
    return PatchSolver(known, covariance, layout, local_anisotropy)


def local_errors(
    subsets: Sequence[CalibrationSubset], known: Known, covariance: Covariance, local_anisotropy: LocalAnisotropy
) -> Array:
    """Returns the local model's error in each trial, with shape (members, trials).

    Each target is predicted by ordinary kriging, with its own anisotropy, from the nearest samples not held out.
    """
    all_targets = np.concatenate([subset.target_rows for subset in subsets])
    all_held_out = np.concatenate([subset.held_out_counts for subset in subsets])
    points = known.places.T
    tree = PLANE.tree(points)
    errors = []
    for start in range(0, len(all_targets), _TRIALS_AT_ONCE):
        checkpoint()
        targets = all_targets[start : start + _TRIALS_AT_ONCE]
        held_out = all_held_out[start : start + _TRIALS_AT_ONCE]
        nearest = tree.neighbors(points[targets], int(held_out.max()) + _NEIGHBORS)[1]
        neighbors = np.take_along_axis(nearest, held_out[:, None] + np.arange(_NEIGHBORS), axis=1)
        # With the target last, its whitened row is its standardized error of kriging from the rest.
        windows = np.column_stack([neighbors, targets])
        offsets = known.places[:, windows] - known.places[:, targets, None]
        places = deformed(local_anisotropy(points[targets]), offsets)
        columns = np.concatenate([np.ones((1, *windows.shape)), known.values[:, windows]]).transpose(1, 2, 0)
        log_sigmas, whitened = whiten_windows(places, columns, covariance)
        ones, values = whitened[..., :1], whitened[..., 1:]
        # Simple kriging about the neighbors' generalized least-squares mean is ordinary kriging.
        mean = (ones * values)[:, :-1].sum(axis=1) / (ones * ones)[:, :-1].sum(axis=1)
        standardized = values[:, -1] - ones[:, -1] * mean
        errors.append(standardized * np.exp(log_sigmas[:, -1:]))
    return np.vstack(errors).T * _OPTIMISM


def fit_local_shares(errors: Array, local: Array, trial_weights: Array) -> Array:
    """Returns the local model's share of each member's prediction, by weighted least squares, with shape (members,).

    `errors` and `local` are the global and the local model's errors, with shape (members, trials). With d their
    difference, the share that minimizes Σ w (error − share × d)² is Σ w error d / Σ w d². It is then lowered by part of
    its sandwich standard error, and held to at most 1.
    """
    difference = errors - local
    sum_of_squares = (difference * difference) @ trial_weights + 1e-300
    share = (errors * difference) @ trial_weights / sum_of_squares
    residuals = errors - share[:, None] * difference
    standard_error = np.sqrt((residuals * difference) ** 2 @ trial_weights) / sum_of_squares
    share = np.minimum(share - _CAUTION * standard_error, 1.0)
    return np.where(share < _LEAST_SHARE, 0.0, share)
