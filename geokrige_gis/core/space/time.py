"""Space with time: the last coordinate is a time, in days or in the unit of its field."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..covariance.interface import Covariance
from .third_axis import Spacing, ThirdAxis, joint_length

if TYPE_CHECKING:
    from ..variogram.structure import Structure

# In a search, a station's next reading is between these shares of the distance to the next station, so that
# both are always among the neighbors.
_NEXT_READING = (0.4, 1.0)


@dataclass(frozen=True)
class SpaceTime(ThirdAxis):
    # Whether its times are dates, and so in days.
    is_dated: bool = False

    kind = "time"

    def dimensions_of(self, structure: Structure) -> int:
        return 1 if structure.scale == math.inf else self.base.dimensions_of(structure) + structure.varies_in_time

    def check(self, structure: Structure) -> None:
        self.base.check(dataclasses.replace(structure, time=None, scale=min(structure.scale, 1.0)))

    def lags(self, structure: Structure, pairs: Any) -> Array:
        if structure.family.is_pointwise:
            same = pairs.same_position()
            return np.ones((1,) * pairs.lag.ndim) if same is None else ~same
        if structure.scale == math.inf:
            return pairs.lag
        distance = self.base.lags(structure, pairs.level)
        if not structure.varies_in_time:
            return distance
        return joint_length(distance, pairs.lag * (structure.scale / structure.time_scale))

    def searched_under(self, covariance: Covariance, points: Array) -> ThirdAxis:
        scaled = super().searched_under(covariance, points)
        if self.strings(points) is None or len(np.unique(points[:, 0])) < 3:
            return scaled
        spacing = Spacing.of(self.base, points)
        low, high = (share * spacing.across / spacing.along for share in _NEXT_READING)
        return dataclasses.replace(self, pace=min(max(scaled.pace, low), high))

    def search_tiers(self, points: Array) -> list[Array]:
        return super().search_tiers(points) if self.strings(points) is None else [np.arange(len(points))]
