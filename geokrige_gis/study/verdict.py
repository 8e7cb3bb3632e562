"""The sentences that lead a summary and a report. Every command's are put together here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..core.statistics.unavailable import Unavailable
from ..errors import figure
from ..messages import option
from .diagnosis import CrossValidation
from .summary import Summary

_COVERAGE = 0.95
# However many the samples, a coverage this near to the stated one is as good as right.
_LEAST_COVERAGE_MARGIN = 0.025


@dataclass(frozen=True)
class Verdict:
    """The command's own `findings`, then what its cross-validation shows, then `cautions` about the model."""

    findings: Sequence[str] = ()
    cross_validation: CrossValidation | None = None
    cautions: Sequence[str] = ()

    def sentences(self) -> list[str]:
        checks = [] if self.cross_validation is None else _on_cross_validation(self.cross_validation)
        return [*self.findings, *checks, *self.cautions]

    def summary(self) -> Summary:
        return {"verdict": self.sentences()}


def _on_cross_validation(checked: CrossValidation) -> list[str]:
    rmse, mean, nearby = checked.rmse, checked.plain_mean["rmse"], checked.inverse_distance["rmse"]
    if isinstance(rmse, Unavailable) or isinstance(mean, Unavailable) or isinstance(nearby, Unavailable):
        lack = next(one for one in (rmse, mean, nearby) if isinstance(one, Unavailable))
        return [f"The map could not be checked: {lack.reason}."]
    if not mean > 0 or isinstance(checked.accuracy["effectiveness"], Unavailable):
        return ["The values do not vary, so there is nothing to check."]
    if checked.beats_plain_mean:
        judgment = f"{1 - rmse / mean:.0%} less than the plain mean's {figure(mean)}"
    else:
        judgment = f"no real gain on the plain mean's {figure(mean)}, so the map's pattern should not be relied on"
    sentences = [
        f"Samples held back were predicted with a typical error (RMSE) of {figure(rmse)}: {judgment}. "
        f"Inverse distance weighting gives {figure(nearby)}."
    ]
    coverage = checked.calibration["coverage_95"]
    if not isinstance(coverage, Unavailable):
        sentences.append(_on_coverage(coverage, checked.count))
    return sentences


def _on_coverage(coverage: float, count: int) -> str:
    margin = max(_LEAST_COVERAGE_MARGIN, 2 * math.sqrt(_COVERAGE * (1 - _COVERAGE) / count))
    if coverage < _COVERAGE - margin:
        reading = (
            f"the variance understates the error; outliers or skew (try {option('transform', 'log')}) are the "
            "usual causes"
        )
    elif coverage > _COVERAGE + margin:
        reading = "the variance errs on the safe side"
    else:
        reading = "the stated uncertainty is borne out"
    return f"{coverage:.0%} of them fell within their {_COVERAGE:.0%} intervals, so {reading}."
