"""Advice that names only options which the command has, and which are not in use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..messages import option
from ..options.request import Request
from ..options.special_values import NOT_WITH_CIRCULAR, NOT_WITH_EDGE


@dataclass(frozen=True)
class Remedies:
    """`free` are the options that may be advised."""

    free: frozenset[str]
    in_use: frozenset[str]

    @staticmethod
    def of(request: Request, also_in_use: Iterable[str] = ()) -> Remedies:
        """A model file may bring a transform or a trend that no option shows."""
        in_use = request.in_use | set(also_in_use)
        ruled_out = {*(NOT_WITH_CIRCULAR if "circular" in in_use else ())}
        ruled_out |= {*(NOT_WITH_EDGE if request.data.edge_value is not None else ())}
        return Remedies(request.offered - in_use - ruled_out, in_use)

    def use(self, name: str, *values: object, purpose: str = "") -> list[str]:
        """A step to take, or none."""
        return [f"use {option(name, *values)} {purpose}".strip()] if name in self.free else []

    def if_using(self, name: str, step: str) -> list[str]:
        return [step] if name in self.in_use else []


def any_of(*steps: str) -> str:
    """One sentence."""
    text = "; or ".join(steps)
    return f"{text[0].upper()}{text[1:]}."
