"""What a job is given to work with, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..core.feedback import Feedback
from ..core.statistics.unavailable import Unavailable
from ..mapping.raster_output import Surface
from ..spatial.grid import Grid
from ..spatial.protocols import RasterSpec, RasterWriter
from ..study.model_file import ModelFile
from ..tables.features import Features


@dataclass(frozen=True)
class Context:
    """With `create_raster`, rasters are streamed to it (it gives None for one not wanted); else kept.

    `executor` is anything with `submit`, as in `concurrent.futures`. If it has `share`, that sends an
    object to its workers once; if it has `check`, that raises once it can no longer work.
    """

    feedback: Feedback
    create_raster: Callable[[str, RasterSpec], RasterWriter | None] | None = None
    executor: Any = None


@dataclass
class Outcome:
    """`facts` are the numbers, and `details` the arrays and objects that figures are drawn from."""

    command: str
    feedback: Feedback
    facts: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    grid: Grid | None = None
    rasters: dict[str, Surface] = field(default_factory=dict)
    features: dict[str, Features] = field(default_factory=dict)
    model_file: ModelFile | None = None
    paths: dict[str, Path] = field(default_factory=dict)
    # Work that only a report needs, such as cross-validation.
    remaining: Callable[[], None] | None = None

    def complete(self) -> None:
        if self.remaining is not None:
            self.remaining()
            self.remaining = None

    def summary(self) -> dict[str, Any]:
        """Ready for JSON."""
        closing = {"choices": self.feedback.choices, "notices": self.feedback.notices, "outputs": self.paths}
        return dict(self.feedback.spelling.throughout(plain({"command": self.command, **self.facts, **closing})))


class Job(Protocol):
    def outputs(self, options: Any) -> dict[str, str]:
        """Each output's key, and the ending of its usual file name. The main output comes first."""

    def run(self, options: Any, context: Context) -> Outcome: ...


def plain(value: Any) -> Any:
    """In JSON's types. An unavailable statistic becomes None, with its reason under "unavailable" beside it."""
    if isinstance(value, dict):
        reasons = {key: item.reason for key, item in value.items() if isinstance(item, Unavailable)}
        return {key: plain(item) for key, item in value.items()} | ({"unavailable": reasons} if reasons else {})
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Unavailable) or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return str(value) if isinstance(value, Path) else value
