"""The concern that a map goes where no sample says anything: beyond their covariates, or onto a guessed limit."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Concern, Feedback, SideFeedback
from ..core.predictor import Predictor
from ..errors import figure, listed
from ..messages import option
from .covariate_reach import Reach
from .remedies import Remedies, any_of

# The share of a map from which either matters.
_MATERIAL = 0.05


def extrapolated(
    predictor: Predictor, points: Array, covariates: Array, remedies: Remedies, feedback: Feedback
) -> list[Concern]:
    """`points` are spread evenly over the map, and `covariates` are those that the predictor takes there."""
    known = predictor.primary
    is_learned, is_mapped = predictor.settings.learns_trend, np.isfinite(points).all(axis=1)
    if not is_learned:
        is_mapped &= np.isfinite(covariates[:, : len(known.covariate_names)]).all(axis=1)
    if not is_mapped.any():
        return []
    found = _on_covariates(predictor, covariates[is_mapped], remedies)
    if (predictor.has_baseline and known.covariate_names) or (predictor.settings.adaptive and predictor.settings.trend):
        estimate = predictor.predict_many(points[is_mapped], covariates[is_mapped], SideFeedback(feedback))
        if (share := predictor.held_at_guess(estimate).mean()) >= _MATERIAL:
            found.append(
                f"{share:.0%} of the map is held at zero or just above, which is a guess: no sample is negative, but "
                f"the trend goes lower. If values can be negative, use {option('limits', -math.inf, math.inf)}; and "
                f"if not, say so with {option('limits', 0, math.inf)}."
            )
    return [Concern("extrapolated", text) for text in found]


def _on_covariates(predictor: Predictor, covariates: Array, remedies: Remedies) -> list[str]:
    known, is_learned = predictor.primary, predictor.settings.learns_trend
    reach = Reach.of(known, covariates)
    # Importances are costly, and can only lower the share.
    if is_learned and reach.is_beyond.any(axis=1).mean() >= _MATERIAL:
        reach = reach.that_matters(predictor)
    if (share := reach.is_beyond.any(axis=1).mean()) < _MATERIAL:
        return []
    worst = reach.culprits(reach.is_beyond, predictor)
    column = known.covariate_names.index(worst[0])
    first, seen = covariates[:, column], known.covariates[:, column]
    remedy = any_of("sample there", *remedies.use("boundary", purpose="to leave that part out"))
    return [
        f"On {share:.0%} of the map, a covariate{' that matters' * is_learned} is beyond its range at the samples "
        f"({listed(worst, 3)}): the first runs from {figure(np.nanmin(first))} to {figure(np.nanmax(first))}, and at "
        f"the samples from {figure(np.nanmin(seen))} to {figure(np.nanmax(seen))}. No sample has checked the trend "
        f"there. {remedy}"
    ]
