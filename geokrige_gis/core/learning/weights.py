"""How much each learner counts, by its errors at the samples that it did not see."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, smoothstep
from ..products import product

# A learner's weight falls with this power of its mean squared error. Their errors are too alike for a regression.
_POWER = 2
# The line has its full weight up to the first ratio of its squared error to the curves', and none from the second.
# It may be a little worse, since the curves' many parameters were fitted to the samples that they are judged on.
_AS_GOOD, _CLEARLY_WORSE = 1.04, 1.12


def weights_of(held_out: Array, values: Array, soft: Array, whitener: Array, is_few: bool) -> tuple[Array, float]:
    """Returns the weights, and the share of the variance that their trend explains.

    `held_out` has shape (learners, samples), with the line first. The line learned `values`, and the kernel `soft`.
    Errors are whitened, so that no learner gains by what kriging would find anyway.
    """

    def explained(truth: Array, trend: Array) -> float:
        """The squared correlation, or zero if the trend points the wrong way."""
        first, second = product(whitener, np.column_stack([truth, trend])[: len(whitener)]).T
        return float(max(first @ second, 0.0) ** 2 / ((first @ first) * (second @ second) + 1e-300))

    weights = np.array([1 + 1e-12 - explained(soft, one) for one in held_out[1:]]) ** -_POWER
    weights /= weights.sum()
    curves, order = weights @ held_out[1:], np.argsort(soft, kind="stable")
    # The curves are also taken to the line's scale, to compete with it there.
    of_curves = max(explained(values, one) for one in (curves, np.interp(curves, soft[order], values[order])))
    ratio = (1 + 1e-12 - explained(values, held_out[0])) / (1 + 1e-12 - of_curves)
    line = float(smoothstep(np.array((_CLEARLY_WORSE - ratio) / (_CLEARLY_WORSE - _AS_GOOD))))
    # Among many covariates a line can win by chance, so there it is at most one learner among the others.
    line = line if is_few else line / len(held_out)
    weights = np.r_[line, (1 - line) * weights]
    return weights, max(explained(one, weights @ held_out) for one in (values, soft))
