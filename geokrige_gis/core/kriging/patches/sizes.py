"""How many samples a patch needs. That depends on how well near samples screen the far ones, under the model."""

from __future__ import annotations

from typing import NamedTuple


class Size(NamedTuple):
    # Samples in a surround, at the usual density.
    near: int
    # Far squares are split until there are about this many data in all,
    budget: int
    # and dropped beyond this many times the distance within which there are enough samples.
    reach: float

    def times(self, share: float) -> Size:
        return Size(round(self.near * share), round(self.budget * share), self.reach)

    @property
    def most_near(self) -> float:
        """Leaves room for chance, so that even samples get patches of one size."""
        return float(self.near + 4.5 * self.near**0.5)


SIZES = (Size(52, 60, 1.0), Size(100, 160, 6.0), Size(250, 450, 12.0))
USUAL = SIZES[1]
# In a gap nothing screens, and the budget goes to the samples on every side.
IN_GAPS = Size(0, 320, 100.0)
