"""A weak prior for the automatic model.

With few samples the likelihood is nearly flat toward huge sills and needle-thin ellipses, and its peak is
often out there. Such models give striped maps and inflated variances. The penalty is heavy-tailed, so data
that really call for one overrule it.
"""

from __future__ import annotations

import math

from ..variogram.model import Model

# Student's t with three degrees of freedom, on the logarithm of each ratio.
_FREEDOM = 3.0
_SILL_SPREAD = 0.3
_ELONGATION_SPREAD = 0.5


def implausibility(model: Model, variance: float) -> float:
    """In units of deviance: for a sill above the data's variance, and for anisotropy."""
    excess = math.log(max(model.sill / variance, 1.0)) if model.is_bounded else 0.0
    scores = [excess / _SILL_SPREAD]
    scores += [math.log(s.anisotropy.ratio) / _ELONGATION_SPREAD for s in model.spatial_structures]
    return sum((_FREEDOM + 1) * math.log1p(score * score / _FREEDOM) for score in scores)
