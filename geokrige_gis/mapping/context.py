"""What a front gives a job to work with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..core.feedback import Feedback
from ..spatial.protocols import RasterSpec, RasterWriter


@dataclass(frozen=True)
class Context:
    """With `create_raster`, rasters are streamed to it (it gives None for one not wanted); else kept.

    `executor` is anything with `submit`, as in `concurrent.futures`. If it has `share`, that sends an
    object to its workers once; if it has `check`, that raises once it can no longer work.
    """

    feedback: Feedback
    create_raster: Callable[[str, RasterSpec], RasterWriter | None] | None = None
    executor: Any = None
