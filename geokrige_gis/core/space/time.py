"""Space with time: the last coordinate is a time, in days or in the unit of its field."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import UsageError
from ...messages import option
from ..arrays import Array
from ..variogram.families import FAMILIES
from ..variogram.template import Template
from ..variogram.terms import TIME_FORMS, time_form
from .factors import Factors, Radial
from .interface import Semivariance
from .kinds import TIME
from .third_axis import AxisSpacing, ThirdAxis, joint_length

if TYPE_CHECKING:
    from ..variogram.model import Model
    from ..variogram.structure import Structure

# In a search, a station's next reading is between these shares of the distance to the next station, so that
# both are always among the neighbors.
_NEXT_READING = (0.4, 1.0)
# What all places go through together, such as the weather, is often smoother than the rest.
_SHARED_COURSE = " + gaussian(?, inf, time=?)"
# What a station keeps for a while, apart from its neighbors.
_PASSING_OFFSET = "exponential(?, inf, time=?) * nugget(1, time=inf)"


@dataclass(frozen=True)
class SpaceTime(ThirdAxis):
    # Whether its times are dates, and so in days.
    is_dated: bool = False

    kind = TIME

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

    def is_separable(self, structure: Structure) -> bool:
        return all(one.scale == math.inf or not one.varies_in_time for one in structure.factors)

    def factors(self, structure: Structure) -> Factors:
        if structure.scale == math.inf:
            return Factors((Radial(structure.name, structure.shape, structure.length, np.eye(self.axes)[-1:]),))
        pace = structure.scale / structure.time_scale if structure.varies_in_time else 0.0
        return self.base.factors(structure).with_axis(pace)

    def searched_under(self, semivariance: Semivariance, points: Array) -> ThirdAxis:
        scaled = super().searched_under(semivariance, points)
        if self.station_ids(points) is None or len(np.unique(points[:, 0])) < 3:
            return scaled
        spacing = AxisSpacing.of(self.base, points)
        low, high = (share * spacing.across / spacing.along for share in _NEXT_READING)
        return dataclasses.replace(self, pace=min(max(scaled.pace, low), high))

    def search_tiers(self, points: Array) -> list[Array]:
        return super().search_tiers(points) if self.station_ids(points) is None else [np.arange(len(points))]

    def candidate_models(self, wanted: str, points: Array) -> list[str]:
        """Here `wanted` may also be the name of a form in time."""
        if wanted in FAMILIES and not (FAMILIES[wanted].bounded and FAMILIES[wanted].has_scale):
            raise UsageError(
                f"{wanted} has no range, so it cannot vary in time. Name another family, such as exponential."
            )
        if wanted != "auto" and wanted not in FAMILIES:
            return [wanted]
        families = ("exponential", "matern") if wanted == "auto" else (wanted,)
        texts = [time_form(form, family) for family in families for form in TIME_FORMS]
        texts += [time_form(form, family) + _SHARED_COURSE for family in families for form in ("metric", "separable")]
        if self.station_ids(points) is None:
            # With no stations, nothing can last at one.
            texts = [one.replace("nugget(?, time=inf) + ", "") for one in texts]
        return texts

    def richer_models(
        self, wanted: str, fitted: Sequence[tuple[Template, Model]], points: Array, count: int
    ) -> list[tuple[Template, int]]:
        if wanted != "auto" and wanted not in FAMILIES:
            return []
        found, directions = [], dict.fromkeys(self.base.anisotropy_parameters)
        for number, (template, _) in enumerate(fitted[:2]):
            templates = [template]
            if self.station_ids(points) is not None:
                templates.append(Template(template.terms + Template.parse(_PASSING_OFFSET).terms))
            turned = [one.with_anisotropy(**directions) for one in templates if directions]
            found += [(one, number) for one in (*templates[1:], *turned)]
        return found

    def third_range_text(self, scale: float) -> str:
        return f", time={3 * scale / self.pace:.6g}"

    def remarks_on_model(self, model: Model) -> list[str]:
        if model.has_time or not model.spatial_structures:
            return []
        return [
            'The model has no "time=", so it gives the same map at every time. Add that to a structure, as in '
            f'"exponential(1, 500, time=4)", or leave out {option("model")}.'
        ]
