"""What a predictor gains over its baseline, as adaptive kriging does over plain kriging, or covariates over none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.predictor import Description
from ..core.statistics.unavailable import Unavailable
from ..errors import figure
from .diagnosis import CrossValidation

# A smaller change in a score is within chance on most surveys.
_WORTH_SAYING = 0.01


@dataclass(frozen=True)
class Gain:
    """The same samples, held back from the predictor that is `described` and from its baseline."""

    described: Description
    own: CrossValidation
    plain: CrossValidation

    @property
    def is_from_covariates(self) -> bool:
        return "learned_trend" in self.described.figures

    def _scores(self) -> dict[str, tuple[float, float]]:
        """Its own and the baseline's; or none, if either cannot be had."""
        found = {}
        for name, own, plain in (
            ("rmse", self.own.rmse, self.plain.rmse),
            ("crps", self.own.calibration["crps"], self.plain.calibration["crps"]),
        ):
            if isinstance(own, Unavailable) or isinstance(plain, Unavailable) or not plain > 0:
                return {}
            found[name] = own, plain
        return found

    def shares(self) -> dict[str, float]:
        """The share of each of the baseline's scores that is saved. A loss is negative."""
        return {name: 1 - own / plain for name, (own, plain) in self._scores().items()}

    def sentences(self) -> list[str]:
        changes = []
        for own, plain in self._scores().values():
            change = own / plain - 1
            word = f"{abs(change):.0%} {'smaller' if change < 0 else 'larger'}"
            changes.append(
                f"{word if abs(change) >= _WORTH_SAYING else 'the same'} ({figure(own, 3)} against {figure(plain, 3)})"
            )
        if not changes:
            return []
        whose = "the" if self.is_from_covariates else f"{self.described.adjective} kriging's"
        return [
            f"Beside {self.described.baseline}, {whose} typical error is {changes[0]}, and the error of "
            f"{'the' if self.is_from_covariates else 'its'} whole distribution (CRPS) is {changes[1]}."
        ]

    @property
    def error_ratios(self) -> Array:
        """At each sample: its own standard error over the plain one."""
        own, plain = (one.holdout.estimate.variance for one in (self.own, self.plain))
        return np.sqrt(own / np.where(plain > 0, plain, np.nan))
