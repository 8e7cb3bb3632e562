"""Whether zones differ by enough to be worth managing apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..errors import listed

# Zones that explain less of every layer's variance only follow its noise.
_LEAST_EXPLAINED = 0.1
# Nor do they repay a second rate if their means are all within this share of one another.
_LEAST_RANGE = 0.02


@dataclass(frozen=True)
class Contrast:
    """Each array has shape (zones, layers). `errors` are the maps' standard errors, and NaN where those are unknown."""

    names: Sequence[str]
    means: Array
    deviations: Array
    errors: Array
    cells: Array

    @property
    def explained(self) -> Array:
        """For each layer, the share of its variance that is between the zones."""
        shares, means = self.cells / self.cells.sum(axis=0), np.nan_to_num(self.means)
        between = (shares * (means - (shares * means).sum(axis=0)) ** 2).sum(axis=0)
        total = between + (shares * np.nan_to_num(self.deviations) ** 2).sum(axis=0)
        return between / np.where(total > 0, total, np.inf)

    @property
    def has_errors(self) -> Array:
        return np.isfinite(self.errors).any(axis=0)

    @property
    def alike(self) -> list[tuple[int, int]]:
        """The pairs of zones that differ by less than the standard error, in every layer that has one."""
        if not self.has_errors.any():
            return []
        gaps = np.abs(self.means[:, None] - self.means)
        errors = np.sqrt((self.errors[:, None] ** 2 + self.errors**2) / 2)
        is_alike = np.triu(~(gaps > errors).any(axis=2), 1)
        return [(first + 1, second + 1) for first, second in np.argwhere(is_alike).tolist()]

    @property
    def too_even(self) -> str | None:
        """The evidence that the field is not worth zoning, if there is any."""
        count, ranges = len(self.means), np.nanmax(self.means, axis=0) - np.nanmin(self.means, axis=0)
        if count == 1:
            return "it makes only one zone"
        if self.explained.max() < _LEAST_EXPLAINED:
            return f"the zones explain at most {self.explained.max():.0%} of a layer's variation"
        if self.has_errors.all() and len(self.alike) == count * (count - 1) // 2:
            return "no two zones differ by more than the maps' standard error"
        if (ranges < _LEAST_RANGE * np.abs(np.nanmean(self.means, axis=0))).all():
            return f"the zones' means differ by under {_LEAST_RANGE:.0%}, which matters only in a layer such as height"
        return None

    def sentences(self) -> list[str]:
        shares = listed((f"{share:.0%} in {name}" for name, share in zip(self.names, self.explained, strict=True)), 6)
        found = [f"Of the variation, the zones explain {shares}."]
        judged = listed(name for name, has in zip(self.names, self.has_errors, strict=True) if has)
        if len(self.means) == 1:
            return []
        if not judged:
            return [
                *found,
                "No layer has a _variance.tif beside it, so the differences were not set against the maps' error.",
            ]
        if not self.alike:
            return [*found, f"Every two zones differ by more than the standard error of {judged}."]
        pairs = listed((f"{first} and {second}" for first, second in self.alike), 4)
        return [*found, f"Zones {pairs} differ by less than the standard error of {judged}, so fewer zones may do."]
