"""What a job is given to work with, and what it gives back."""

from __future__ import annotations

import abc
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol

from ..checks.assessment import Assessment
from ..checks.verdict import Verdict
from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.variogram.model import Model
from ..dataset.backdrop import Backdrop
from ..dataset.dataset import FrameLabels
from ..dataset.summary import Summary, plain
from ..mapping.context import Context
from ..mapping.maps import GridMap, Map
from ..mapping.raster_output import OutputRaster
from ..modeling.model_file import ModelFile
from ..spatial.grid import Grid
from ..tables.features import Features

__all__ = ["Context", "Job", "MapOutcome", "Outcome"]


@dataclass(frozen=True, kw_only=True)
class Outcome(abc.ABC):
    """A job's result. Each job adds its own fields, and keeps costly checks in properties that run when first read.

    Only the two records of the run go on changing: `feedback`, of what was said, and `paths`, of what was written.
    """

    command: ClassVar[str]
    # Whether its rasters have a band for each group or component, even if there is only one.
    is_stacked: ClassVar[bool] = False
    # Whether the verdict has to wait for the checks.
    verdict_needs_checks: ClassVar[bool] = False

    feedback: Feedback
    paths: dict[str, Path] = field(default_factory=dict)

    @property
    def grid(self) -> Grid | None:
        return None

    @property
    def rasters(self) -> dict[str, OutputRaster]:
        return {}

    @property
    def features(self) -> dict[str, Features]:
        return {}

    @property
    def documents(self) -> dict[str, bytes]:
        """Outputs that are whole files already."""
        return {}

    @property
    def model(self) -> Model | None:
        """The variogram model, if there is just one."""
        return None

    @property
    def model_file(self) -> ModelFile | None:
        return None

    @property
    def band_axis(self) -> tuple[str, Array] | None:
        """If each band is of one time or level: that axis's name, and its coordinates."""
        return None

    @abc.abstractmethod
    def verdict(self) -> Verdict:
        """What the result means, in plain words. It runs any check that it rests on."""

    @abc.abstractmethod
    def figures(self) -> Summary:
        """The part of the summary that the run itself found."""

    def checked_figures(self) -> Summary:
        """The part that takes more work, such as cross-validation. A key replaces the same one of `figures`."""
        return {}

    @property
    def assessment(self) -> Assessment:
        """What the checks find wrong. Concerns that arose on the way are with `feedback`."""
        return Assessment([])

    @functools.cached_property
    def _checked(self) -> Summary:
        return self.checked_figures() | self.assessment.summary()

    @property
    def is_checked(self) -> bool:
        """Whether the costly checks have run."""
        return "_checked" in vars(self)

    def summary(self, checked: bool = True) -> Summary:
        """Ready for JSON, and in the front's spelling. Unless `checked`, no check is run that has not run yet."""
        checked = checked or self.is_checked
        checks = dict(self._checked) if checked else {}
        concerns = [*self.feedback.concerns, *(self.assessment.concerns if checked else ())]
        checks["concerns"] = [concern._asdict() for concern in concerns]
        if checked or not self.verdict_needs_checks:
            checks["verdict"] = self.verdict().sentences(concerns)
        # After the checks, which may add choices and notices.
        records = {"choices": self.feedback.choices, "notices": self.feedback.notices, "outputs": self.paths}
        whole = {"command": self.command, **self.figures(), **checks, **records}
        return dict(self.feedback.spelling.throughout(plain(whole)))

    def record_paths(self, paths: Mapping[str, Path]) -> None:
        self.paths.clear()
        self.paths.update(paths)


@dataclass(frozen=True, kw_only=True)
class MapOutcome(Outcome):
    """Of a job that makes a map, on a grid or at places."""

    map: Map
    backdrop: Backdrop
    frame: FrameLabels

    @property
    def grid(self) -> Grid | None:
        return self.map.grid if isinstance(self.map, GridMap) else None

    @property
    def rasters(self) -> dict[str, OutputRaster]:
        return self.map.rasters if isinstance(self.map, GridMap) else {}

    @property
    def features(self) -> dict[str, Features]:
        return self.map.features


class Job(Protocol):
    def outputs(self, options: Any) -> dict[str, str]:
        """Each output's key, and the ending of its usual file name. The main output comes first."""

    def run(self, options: Any, context: Context) -> Outcome: ...
