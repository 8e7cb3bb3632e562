"""Roughness: a map of where the errors are larger than elsewhere (spatial heteroscedasticity).

Each sample's standardized leave-one-out error e gives a departure d = √|e| / mean(√|e|) − 1. Simple kriging with mean
zero interpolates the departures, and the roughness is about 2 log(1 + d): the logarithm of the errors' size there over
their usual size. Far from all samples, it returns to about zero.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..kriging.equations import Known
from ..kriging.neighborhood import Neighborhood
from ..kriging.system import System
from ..machine import checkpoint, map_on_threads
from ..space.interface import Space
from ..variogram.model import Model
from .subsets import CalibrationSubset, TrialErrors, errors_in, even_groups, precision_of

# Departures are too noisy to fit a variogram to, so a few are tried. This share of the sill is not nugget.
_SPATIAL_SHARES = (0.06, 0.22, 0.55)
# Their scales, in sample spacings, run from a few neighbors to a whole district.
_SCALES = (2.0, 6.0, 20.0)
# The best of them must gain this much log-likelihood for each member over a constant, since some gain is chance.
_LEAST_GAIN = 1.5
# Fewer samples than this cannot show a pattern in their errors.
_FEWEST_SAMPLES = 30
# Kriging can take 1 + d to zero or below, so it is bent smoothly upward from about this value.
_SOFT_FLOOR = 0.1
_GROUP_SIZES = (64, 360)


def _roots(errors: Array) -> Array:
    """Returns √|error|, which one wild error sways little, as in the variogram of Cressie and Hawkins (1980)."""
    return np.sqrt(np.abs(errors))


def _roughness_from(departure: Array) -> Array:
    """Returns 2 log(x) for x = 1 + departure, with x first made positive as (x + √(x² + 4 floor²)) / 2."""
    relative = 1 + departure
    positive = (relative + np.sqrt(relative * relative + 4 * _SOFT_FLOOR**2)) / 2
    return 2 * np.log(positive)


@dataclass(frozen=True)
class RoughnessModel:
    """The variogram model of the departures, and each member's mean of √|e|, with shape (members,)."""

    model: Model
    means: Array


def _kriging_weights(subset: CalibrationSubset, places: Array, model: Model, space: Space, with_gaps: bool) -> Array:
    """Returns the simple kriging weights for each trial's target, with shape (trials, samples).

    With precision matrix P and held-out set G, they are the target's row of −P_GG⁻¹ P_G·, and zero within G.
    """
    no_rows = np.empty((0, len(subset.rows)))
    precision = precision_of(Known(places[:, subset.rows], no_rows, no_rows), model.covariance(space))
    leave_one_out = -precision / precision.diagonal()[:, None]
    np.fill_diagonal(leave_one_out, 0.0)
    rows = [leave_one_out]
    for gap in subset.gaps if with_gaps else ():
        target_row = np.linalg.solve(precision[np.ix_(gap, gap)], np.eye(len(gap))[0])
        weights = -target_row[None] @ precision[gap]
        weights[0, gap] = 0.0
        rows.append(weights)
    return np.vstack(rows)


def _candidate_model(share: float, scale: float, space: Space) -> Model:
    """Returns a nugget plus an exponential structure, with a total sill of 1."""
    third_range = space.third_range_text(scale)
    return Model.parse(f"nugget({1 - share:.4g}) + exponential({share}, scale={scale:.6g}{third_range})")


def _laplace_loss(sizes: Array, roughness: Array) -> float:
    """Returns the members' mean negative log-likelihood, less a constant, for Laplace errors of scale c exp(roughness).

    Each member has its best c. Both arrays have shape (members, samples).
    """
    best_scale = (sizes * np.exp(-roughness)).mean(axis=1)
    return float(np.mean(np.log(best_scale) + roughness.mean(axis=1))) * sizes.shape[1]


def fit_roughness(
    subsets: Sequence[CalibrationSubset],
    errors: Sequence[Sequence[TrialErrors]],
    places: Array,
    space: Space,
    spacing: float,
    feedback: Feedback,
    threads: int | None,
) -> tuple[RoughnessModel | None, Array]:
    """Chooses the model that best foretells the size of each leave-one-out error, or None if a constant does as well.

    It also returns the roughness at each trial, kriged without the samples held out, with shape (members, trials).
    `errors` is indexed by member and then by subset, and `places` has shape (axes, samples).
    """
    sample_count = sum(len(subset.rows) for subset in subsets)
    gap_count = sum(len(subset.gaps) for subset in subsets)
    no_roughness = np.zeros((len(errors), sample_count + gap_count))

    def standardized(member: Sequence[TrialErrors]) -> Array:
        pairs = zip(member, subsets, strict=True)
        return np.concatenate([(one.error / one.standard_error)[: len(subset.rows)] for one, subset in pairs])

    sizes = np.abs(np.nan_to_num(np.array([standardized(member) for member in errors])))
    means = _roots(sizes).mean(axis=1)
    if sample_count < _FEWEST_SAMPLES or not means.all():
        return None, no_roughness
    departures = [[_roots(one.others) / mean - 1 for one in member] for member, mean in zip(errors, means, strict=True)]

    def at_trials(model: Model, with_gaps: bool) -> Array:
        parts = []
        for number, subset in enumerate(subsets):
            checkpoint()
            weights = _kriging_weights(subset, places, model, space, with_gaps)
            parts.append([np.einsum("tn,tn->t", weights, member[number][: len(weights)]) for member in departures])
        return _roughness_from(np.hstack(parts))

    grid = itertools.product(_SPATIAL_SHARES, _SCALES)
    models = [_candidate_model(share, scale * spacing, space) for share, scale in grid]
    tried = map_on_threads(lambda model: at_trials(model, with_gaps=False), models, feedback, threads)
    losses = [_laplace_loss(sizes, roughness) for roughness in tried]
    constant_loss = _laplace_loss(sizes, np.zeros_like(sizes))
    if min(losses) > constant_loss - _LEAST_GAIN:
        return None, no_roughness
    best = models[int(np.argmin(losses))]
    return RoughnessModel(best, means), at_trials(best, with_gaps=True)


def roughness_left_out(
    systems: Sequence[System], fitted: RoughnessModel, samples: Array, feedback: Feedback, threads: int | None
) -> Array:
    """Returns the roughness at each of these samples had it never been taken, with shape (members, samples).

    `systems` are the members', and `samples` are numbered as in them. It is worked out in groups, as in a trial.
    """
    places, space = systems[0].known.places, systems[0].space
    count, found = places.shape[1], np.zeros((len(systems), places.shape[1]))
    # The larger the survey, the fewer of a group's samples are asked for, so the groups are smaller.
    size = int(np.clip(_GROUP_SIZES[1] * np.sqrt(2 * len(samples) / count), *_GROUP_SIZES))
    is_wanted = np.isin(np.arange(count), samples)
    groups = even_groups(places.T, space, size)

    def fill(rows: Array) -> None:
        subset = CalibrationSubset(rows, [])
        weights = _kriging_weights(subset, places, fitted.model, space, with_gaps=False)
        for member, (system, mean) in enumerate(zip(systems, fitted.means, strict=True)):
            departures = _roots(errors_in(subset, system.known, system.covariance).others) / mean - 1
            found[member, rows] = _roughness_from(np.einsum("tn,tn->t", weights, departures))

    wanted = [rows for rows in groups if is_wanted[rows].any()]
    list(map_on_threads(fill, wanted, feedback, threads))
    return found[:, samples]


class Roughness:
    """The map of roughness, from the standardized leave-one-out `errors` at `points`, with shape (members, points)."""

    def __init__(self, fitted: RoughnessModel, points: Array, errors: Array, space: Space) -> None:
        departures = np.nan_to_num(_roots(errors) / fitted.means[:, None] - 1)
        known = Known(np.ascontiguousarray(points.T), np.empty((0, len(points))), departures)
        # The nugget is filtered out as measurement error, so that the map has no spike at a sample.
        model = Model.parse(str(fitted.model).replace("nugget", "error"))
        self._system = System(
            known, model, space, Neighborhood(), is_rough_guide=True, must_be_exact=False, has_smooth_drift=True
        )

    def at(self, points: Array, lattice: Array | None = None) -> Array:
        """Returns the roughness at the points, with shape (members, points)."""
        no_drift = np.empty((0, len(points)))
        return _roughness_from(self._system.solve(points, no_drift, None, lattice).prediction)
