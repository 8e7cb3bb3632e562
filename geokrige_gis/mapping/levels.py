"""A map's bands in time or depth."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..dataset.axis import Axis
from ..dataset.dataset import Dataset
from ..dataset.sources import OwnBands
from ..errors import GeoKrigeError, listed
from ..messages import option
from ..modeling.grouping import split_samples
from ..options.request import MapRequest
from .evaluators import Evaluator, LevelEvaluator, Places, StackedEvaluator, at_level
from .feature_target import FeatureTarget
from .raster_output import check_band_count
from .targets import Target


@dataclass(frozen=True)
class Levels:
    """`values` is None where each place brings its own."""

    axis: Axis
    values: Array | None
    own_bands: OwnBands | None

    @staticmethod
    def of(dataset: Dataset, target: Target, request: MapRequest, feedback: Feedback) -> Levels | None:
        axis = dataset.axis
        if axis is None or (samples := dataset.samples).third is None:
            return None
        own_bands = OwnBands.of(dataset.sources, samples.placed.rows, samples.third)
        if isinstance(target, FeatureTarget) and target.has_own_levels:
            return Levels(axis, None, own_bands)
        values = axis.to_map(request, samples.third, feedback)
        if own_bands is not None and len(lacking := np.setdiff1d(values, own_bands.times)):
            cause = (
                f"A covariate has a band for each time, but none for {listed(axis.labels(lacking), 3)}, or it is far "
                "from the samples."
            )
            if own_bands.otherwise is None:
                raise GeoKrigeError(f"{cause} Leave out {option('times')}, or give times that have a band.")
            feedback.notice(f"{cause} Such a time is mapped without it, and gets a wider interval.")
        return Levels(axis, values, own_bands)

    def evaluator(self, parts: Mapping[str, Evaluator | None], summed: Collection[str] = ()) -> Evaluator:
        """Of each group's own evaluator, by its label; or of the only one, under an empty label.

        Unless each place brings its own level, the results in `summed` are kept apart for each band.
        """
        values: list[float | None] = [None] if self.values is None else self.values.tolist()
        labels = [""] if self.values is None else self.axis.labels(self.values)
        bands = {
            f"{group} {label}".strip(): None if part is None else LevelEvaluator(part, value, self.own_bands)
            for group, part in parts.items()
            for label, value in zip(labels, values, strict=True)
        }
        return bands.get("") or StackedEvaluator(bands, summed=summed)

    def typical(self, places: Places) -> Places:
        """At the middle band."""
        return at_level(places, None if self.values is None else self.values[len(self.values) // 2], self.own_bands)


def check_bands_fit(dataset: Dataset, target: Target, levels: Levels | None) -> None:
    """Refuses a kriged map with more bands than its files can hold, before any model is fitted."""
    if isinstance(target, FeatureTarget) or target.context.create_raster is None:
        return
    decisions = target.request.decisions
    count = 1 if levels is None or levels.values is None else len(levels.values)
    count *= max(1, len(set(decisions.quantile)), len(set(decisions.exceed)))
    check_band_count(count * (len(split_samples(dataset, SideFeedback())) if count > 1 else 1))
