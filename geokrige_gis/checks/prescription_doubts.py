"""What may put a wrong dose on a field, though it cannot be refused."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import counted
from ..messages import option

# Rates of one product seldom differ by more than this factor.
_WIDEST_RATIO = 20


def doubt_rates(rates: Sequence[float], feedback: Feedback) -> None:
    """A comma for thousands makes two rates of one: 1,000 is 1 and 0."""
    positive = [rate for rate in rates if rate]
    if len(rates) >= 4 and (len(rates) - len(positive) > 1 or max(positive) > _WIDEST_RATIO * min(positive)):
        read = "; ".join(f"{rate:g}" for rate in rates)
        feedback.concern(
            "doubtful_input", f"The rates were read as {read}. If one has a comma in it, write it without."
        )


def doubt_area(area: Array, name: str, is_clipped: bool, is_kriged: bool, feedback: Feedback) -> None:
    """`area` marks the cells of the raster `name` that get a rate."""
    # With a margin, all that is outside the field is one gap.
    if holes := ndimage.label(np.pad(~area, 1, constant_values=True), np.ones((3, 3)))[1] - 1:
        feedback.notice(
            f"The prescription gives nothing in {counted(holes, 'hole')} of the area. "
            f"Fill any that is only a gap in {name}."
        )
    if is_clipped or not area.all():
        return
    text = (
        f"{name} has a value in every cell, so the prescription covers its whole rectangle. Unless the field is that "
        f"rectangle, give {option('boundary')}: the field's, or the outline that cleaning wrote."
    )
    # Kriging with no boundary fills a rectangle, which few fields are.
    if is_kriged:
        feedback.concern("doubtful_input", text)
    else:
        feedback.notice(text)
