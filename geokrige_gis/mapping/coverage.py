"""Saying why some of the places asked for have no prediction."""

from __future__ import annotations

from ..core.feedback import Feedback
from ..dataset.dataset import Dataset
from ..errors import GeoKrigeError, counted
from ..messages import option
from ..options.request import MapRequest


def check_coverage(
    wanted: int, filled: int, noun: str, dataset: Dataset, request: MapRequest, feedback: Feedback
) -> None:
    data, unit = dataset.request, dataset.frame.unit
    causes, remedy = [], f"Check that, minding that distances are in {unit}."
    if request.radius is not None:
        causes.append(f"too few samples are within {option('radius')}")
    elif request.sectors is not None:
        # At the edge of the samples some sectors are empty, and the others do not make up for them.
        causes.append(f"too few samples are in the {option('sectors')} for the trend or {option('min_neighbors')}")
        remedy = f"Raise {option('neighbors')}, or drop {option('sectors')}."
    if (data.covariate or data.classes) and not data.learns_trend:
        causes.append("a covariate has no value" if causes else "a covariate has no value there")
    if data.barrier is not None:
        causes.append("they are inside a barrier")
    outside = "they are off the edge of the Earth" if data.sphere else "they are outside the working CRS"
    cause = ", or ".join(causes) or outside
    if wanted and not filled:
        raise GeoKrigeError(f"No {noun} could be predicted: {cause}. {remedy}")
    if filled < wanted:
        feedback.notice(f"{wanted - filled:,} of {counted(wanted, noun)} have no prediction: {cause}.")
