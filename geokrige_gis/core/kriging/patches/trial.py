"""Choosing the patches' size, by trying the model on a small made-up survey where exact kriging is cheap."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...blas import factor_in_place
from ...covariance.interface import Covariance
from ...space.flat import PLANE
from ...variogram.model import Model
from ..equations import Known
from ..global_solver import GlobalSolver, upper_covariances
from .charted import ChartedSolver
from .layout import Layout, usual_spacing
from .sizes import SIZES, USUAL, Size
from .solver import PatchSolver

# From exact kriging, in standard errors. A small survey hides part of the difference, so this is well under the aim.
_CLOSE_ENOUGH = 0.017
_SIDE, _FIELDS, _TARGETS = 22, 16, 64
# With more of the samples beside gaps, the trial's even survey does not stand for them.
_FEW_GAPS = 0.2
# Up to here, one system of all samples is quicker than large or widely overlapping patches.
_FEW_SAMPLES = 2000
# For the middle and the largest size. With more samples, factoring them would take minutes.
_MOST_SAMPLES = (400_000, 50_000)


def patch_solver(
    known: Known, model: Model, covariance: Covariance, variables: Sequence[Array], is_rough_guide: bool
) -> PatchSolver | ChartedSolver | None:
    """`variables` has the sample numbers of each. None if it is better to use all samples at once."""
    space = covariance.space
    searched = space.search_coordinates(known.places.T)
    spacing = usual_spacing(searched[max(variables, key=len)], space.dimensions)
    size = usual = USUAL.times(max(0.4, 1 / math.sqrt(len(variables))) * max(1.0, space.dimensions / 2))
    if is_rough_guide:
        size = usual = SIZES[0]
    elif len(variables) == 1 and (space.is_plane or space.charts()):
        # Rounded, so that the subsets of a cross-validation share one trial.
        size = _size_for(str(model), 2 ** (round(2 * math.log2(spacing)) / 2))
        size = min(size, SIZES[sum(len(known) <= most for most in _MOST_SAMPLES)])
    views = [chart(searched) for chart in space.charts()] or [searched]
    first = Layout(views[0], variables, size, spacing)
    is_uneven = first.share_in_gaps > _FEW_GAPS
    if len(known) <= _FEW_SAMPLES and (is_uneven or size == SIZES[-1]):
        return None
    if is_uneven and size != usual:
        size, first = usual, Layout(views[0], variables, usual, spacing)
    if not space.charts():
        return PatchSolver(known, covariance, first)
    return ChartedSolver(known, covariance, [first, *(Layout(one, variables, size, spacing) for one in views[1:])])


@functools.lru_cache(maxsize=256)
def _size_for(model: str, spacing: float) -> Size:
    generator, count, width = np.random.default_rng(0), _SIDE**2, _SIDE * spacing
    covariance = Model.parse(model).covariance(PLANE, 2 * width)
    places, targets = generator.uniform(0, width, (2, count)), generator.uniform(0.4, 0.6, (2, _TARGETS)) * width
    ones = np.ones((1, count))
    try:
        factor = upper_covariances(Known(places, ones, ones), covariance)
        factor_in_place(factor)
        known = Known(places, ones, generator.normal(size=(_FIELDS, count)) @ np.triu(factor))
        exact = GlobalSolver(known, covariance).solve(targets, ones[:, :_TARGETS], None)
        for size in SIZES[:-1]:
            solver = PatchSolver(known, covariance, Layout(places.T, [np.arange(count)], size, spacing))
            difference = solver.solve(targets, ones[:, :_TARGETS], None).prediction - exact.prediction
            if np.mean(difference**2) <= _CLOSE_ENOUGH**2 * exact.variance.mean():
                return size
    except np.linalg.LinAlgError:
        # Made-up samples may be closer together than a model with no nugget can bear.
        return USUAL
    return SIZES[-1]
