"""Values that are directions: checking them, and noticing them where the option is missing."""

from __future__ import annotations

import re

import numpy as np

from ..core.feedback import Feedback
from ..errors import GeoKrigeError
from ..messages import option
from ..tables.table import plain_name
from .samples import Samples

_NAMES = re.compile(
    r"(wind|current|wave|flow)[ _]?(from|to)?[ _]?dir|direction|direccion|direcao|azimut|bearing|heading|rumbo"
    r"|(^|[^a-z])(dir|wd|wdir|wdf[25]?|drct|mwd|aspect|dd)($|[^a-z])"
)
# Directions that are named as such must reach this far to be taken for degrees, and not for codes or shares.
_SURELY_DEGREES = 180


def check_directions(samples: Samples, is_circular: bool, feedback: Feedback) -> None:
    for name, column in zip(samples.names, samples.values.T, strict=True):
        rows = np.flatnonzero(np.isfinite(column))
        if not len(rows):
            continue
        values = column[rows]
        is_outside = (values < -180) | (values > 360)
        if is_circular and values.min() == -1 and values.max() > _SURELY_DEGREES:
            # Maps of aspect give −1 for flat ground.
            is_outside |= values == -1
        if is_circular and is_outside.any():
            value, row = values[is_outside][0], samples.placed.rows[rows[is_outside][0]]
            raise GeoKrigeError(
                f"{samples.placed.table.cell_name(name, row)} is {value:g}, which is no direction in degrees. If it "
                f"is a code, as for a calm wind or flat ground, add {option('nodata', value)}."
            )
        if is_circular and np.abs(values).max() <= 2 * np.pi and np.ptp(values) > np.pi:
            feedback.concern(
                "doubtful_input",
                f'"{name}" never passes 6.3, but was taken as degrees. If it is in radians, convert it.',
            )
        looks_like_degrees = np.mean(is_outside) < 0.1 and np.ptp(values) > _SURELY_DEGREES
        if not is_circular and looks_like_degrees and _NAMES.search(plain_name(name)):
            feedback.concern(
                "doubtful_input",
                f'"{name}" looks like a direction, but was taken as a plain number, so halfway from 350° to 10° is '
                f"180°. If it is a direction, krige it with {option('circular')}.",
            )
