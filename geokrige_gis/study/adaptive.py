"""What adaptive kriging chose and gained, in figures and in plain words."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.kriging.adaptive.predictor import AdaptivePredictor
from ..core.kriging.predictor import Predictor
from ..core.kriging.settings import Fitted, Members
from ..core.statistics.unavailable import Unavailable
from ..errors import figure
from ..messages import option
from .diagnosis import CrossValidation
from .summary import Summary

_SCALES = {
    "none": "the values as they are",
    "log": "their logarithms",
    "boxcox": "a power of them",
    "normal-score": "their ranks (normal scores)",
}
# A smaller change in a score is within chance on most surveys.
_WORTH_SAYING = 0.01


def members_of(predictor: Predictor) -> Members | None:
    """For the model file."""
    if not isinstance(predictor, AdaptivePredictor):
        return None
    others = []
    for member in predictor.members[1:]:
        transform = member.transform
        shift = transform.shift if transform.name in ("log", "boxcox") else None
        others.append(Fitted(member.model, transform.name, shift, transform.exponent))
    return Members(tuple(others), predictor.may_bend)


def _local_share(predictor: AdaptivePredictor) -> float:
    adaptation = predictor.adaptation
    return float((adaptation.blend.weights * adaptation.local_shares).sum(axis=0).max())


def adaptive_summary(predictor: Predictor) -> Summary:
    if not isinstance(predictor, AdaptivePredictor):
        return {}
    adaptation = predictor.adaptation
    weights = dict(zip(adaptation.used, adaptation.blend.weights.tolist(), strict=True))
    scales = [
        {
            "transform": member.transform.name,
            "exponent": member.transform.exponent,
            "model": str(member.model),
            "weight": weights.get(number, [0.0, 0.0])[0],
            "weight_in_gaps": weights.get(number, [0.0, 0.0])[1],
        }
        for number, member in enumerate(predictor.members)
    ]
    return {
        "adaptive": {
            "scales": scales,
            "follows_local_errors": adaptation.roughness is not None,
            "local_model_share": _local_share(predictor),
            "limits": [limit if math.isfinite(limit) else None for limit in predictor.limits],
        }
    }


def state_adaptation(predictor: Predictor, feedback: Feedback) -> None:
    if not isinstance(predictor, AdaptivePredictor):
        return
    adaptation, share = predictor.adaptation, _local_share(predictor)
    feedback.chose("Method", f"adaptive kriging, built on {feedback.choices['Method']}")
    names = [_SCALES[member.transform.name] for member in predictor.used]
    shares = (f"{weight:.0%} from {name}" for weight, name in zip(adaptation.blend.weights[:, 0], names, strict=True))
    feedback.chose("Scale", f"a blend: {', '.join(shares)}" if len(names) > 1 else names[0])
    feedback.chose(
        "Uncertainty",
        "set by the errors of samples held back, which are about as large everywhere"
        if adaptation.roughness is None
        else "set by the errors of nearby samples held back, since some parts are rougher than others",
    )
    feedback.chose(
        "Local model",
        f"range and direction follow the place, with a weight of up to {share:.0%}"
        if share
        else "none: one model serves the whole area",
    )
    if predictor.settings.limits is None and predictor.limits[0] == 0:
        feedback.chose("Floor", f"zero, since no sample is negative; {option('limits')} overrides that")


@dataclass(frozen=True)
class Gain:
    """The same samples, held back from adaptive and from plain kriging."""

    adaptive: CrossValidation
    plain: CrossValidation

    def sentences(self) -> list[str]:
        scores = [(one.rmse, one.calibration["crps"]) for one in (self.adaptive, self.plain)]
        changes = []
        for own, plain in zip(*scores, strict=True):
            if isinstance(own, Unavailable) or isinstance(plain, Unavailable) or not plain > 0:
                return []
            change = own / plain - 1
            word = f"{abs(change):.0%} {'smaller' if change < 0 else 'larger'}"
            changes.append(
                f"{word if abs(change) >= _WORTH_SAYING else 'the same'} ({figure(own, 3)} against {figure(plain, 3)})"
            )
        return [
            f"Beside plain kriging, adaptive kriging's typical error is {changes[0]}, and the error of its whole "
            f"distribution (CRPS) is {changes[1]}."
        ]

    @property
    def error_ratios(self) -> Array:
        """At each sample: the adaptive standard error over the plain one."""
        own, plain = (one.holdout.estimate.variance for one in (self.adaptive, self.plain))
        return np.sqrt(own / np.where(plain > 0, plain, np.nan))
