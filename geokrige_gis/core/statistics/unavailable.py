"""A statistic that the data cannot support."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array, is_constant


@dataclass(frozen=True)
class Unavailable:
    reason: str


def lacking(values: Array, fewest: int) -> Unavailable | None:
    """Why a statistic that needs `fewest` varying values cannot be had, if it cannot."""
    if len(values) < fewest:
        return Unavailable(f"needs at least {fewest} samples")
    return Unavailable("the values do not vary") if is_constant(values) else None
