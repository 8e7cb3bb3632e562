"""Saying why some of the places asked for have no prediction."""

from __future__ import annotations

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted
from ..messages import option
from ..options.groups import InputOptions
from ..study.inputs import covariates_of


def check_coverage(wanted: int, filled: int, noun: str, unit: str, options: InputOptions, feedback: Feedback) -> None:
    has_covariates = bool(covariates_of(options))
    if options.is_given("radius"):
        cause = f"too few samples are within {option('radius')}"
        if has_covariates:
            cause += ", or a covariate has no value"
    else:
        cause = "a covariate has no value there" if has_covariates else "they are outside the working CRS"
    if wanted and not filled:
        raise GeoKrigeError(f"No {noun} could be predicted: {cause}. Check that, minding that distances are in {unit}.")
    if filled < wanted:
        feedback.notice(f"{wanted - filled:,} of {counted(wanted, noun)} have no prediction: {cause}.")
