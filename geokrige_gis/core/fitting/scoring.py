"""Fisher scoring: Newton's method with the expected curvature, which costs no more than the gradient.

The likelihood is a product of each sample's normal density given the earlier ones. So the differences that give the
gradient also give the information, from how each of those means and spreads moves.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from ..arrays import Array
from .likelihood import Deviance

_NUDGE = 1e-5
_LONGEST_STEP = 1.5
_MOST_STEPS = 25
# Curvature for the directions that the data say nothing about.
_LEAST_CURVATURE = 1e-3
# A fit is given up if even this many times its expected gain, and this margin, would not bring it to the bar.
_OPTIMISM, _MARGIN = 3.0, 3.0


def descend(
    evaluate: Callable[[Array], Deviance], start: Array, bounds: Array, tolerance: float, bar: float = math.inf
) -> tuple[Array, Deviance]:
    """Until the next step would gain under `tolerance`, or the loss has no hope of getting under `bar`."""
    (low, high), vector, here = bounds.T, start, evaluate(start)
    last: tuple[Array, Array] | None = None
    for _ in range(_MOST_STEPS):
        slopes = _slopes(evaluate, vector, here, high) if math.isfinite(here.loss) else None
        if slopes is None:
            break
        gradient, curvature = slopes
        if last is not None:
            curvature = _corrected(curvature, vector - last[0], gradient - last[1])
        step = _best_step(gradient, curvature, low - vector, high - vector)
        gain = -(gradient @ step + step @ curvature @ step / 2)
        if gain < tolerance or here.loss - _OPTIMISM * gain - _MARGIN > bar:
            break
        last = vector, gradient
        for share in (1.0, 0.35, 0.1, 0.02):
            moved = np.clip(vector + share * step, low, high)
            if (there := evaluate(moved)).loss < here.loss:
                break
        else:
            break
        vector, here, gained = moved, there, here.loss - there.loss
        if max(gained, gain) < 4 * tolerance:
            break
    return vector, here


def _slopes(
    evaluate: Callable[[Array], Deviance], vector: Array, here: Deviance, high: Array
) -> tuple[Array, Array] | None:
    nudges = np.where(vector + _NUDGE > high, -_NUDGE, _NUDGE)
    beside = [evaluate(vector + nudge) for nudge in np.diag(nudges)]
    gradient = np.array([one.loss - here.loss for one in beside]) / nudges
    if not np.isfinite(gradient).all():
        return None
    spreads = np.array([one.log_spreads - here.log_spreads for one in beside]) / nudges[:, None]
    means = (
        np.array([one.errors - here.errors for one in beside]) / nudges[:, None, None] + here.errors * spreads[:, None]
    )
    means = means.reshape(len(vector), -1) / math.sqrt(len(here.errors))
    return gradient, 4 * spreads @ spreads.T + 2 * means @ means.T + _LEAST_CURVATURE * np.eye(len(vector))


def _corrected(curvature: Array, moved: Array, change: Array) -> Array:
    """Real data bend more or less than the model expects, which the last step has shown along its own line."""
    expected = curvature @ moved
    bend = moved @ expected
    if not moved @ change > 0.2 * bend:
        share = 0.8 * bend / (bend - moved @ change)
        change = share * change + (1 - share) * expected
    return curvature - np.outer(expected, expected) / bend + np.outer(change, change) / (moved @ change)


def _best_step(gradient: Array, curvature: Array, lowest: Array, highest: Array) -> Array:
    values, vectors = np.linalg.eigh(curvature)
    roots = np.sqrt(np.maximum(values, _LEAST_CURVATURE))
    lowest, highest = np.maximum(lowest, -_LONGEST_STEP), np.minimum(highest, _LONGEST_STEP)
    step = -vectors @ (gradient @ vectors / roots**2)
    if ((lowest <= step) & (step <= highest)).all():
        return step
    return optimize.lsq_linear((vectors * roots).T, -gradient @ vectors / roots, (lowest, highest), "bvls").x
