"""Quick looks at one model, for choosing it by eye."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.variogram.empirical import EmpiricalVariogram
from ..core.variogram.model import Model
from ..mapping.evaluators import estimate_at
from ..mapping.grid_target import GridTarget
from ..options.commands import VariogramOptions
from ..output.outcome import Context, plain
from ..spatial.grid import Window
from ..study import diagnosis
from ..study.model_file import ModelFile
from . import variogram

_PREVIEW_STEP = 6
_MOST_CHECKED = 1000


@dataclass(frozen=True)
class Sketch:
    """`variance` is that of the values which the variogram is of."""

    seen: EmpiricalVariogram
    file: ModelFile
    variance: float


@dataclass(frozen=True)
class Trial:
    """`model` is the one used, which has a nugget added if it needed stabilizing."""

    model: Model
    cross_validation: dict[str, Any]
    preview: Array


def sketch(options: VariogramOptions, feedback: Feedback) -> Sketch:
    """The empirical variogram, and the model: fitted, unless the options give it."""
    _, training, outcome = variogram.begin(options, Context(feedback))
    assert outcome.model_file is not None
    return Sketch(training.fitter.empirical(), outcome.model_file, training.fitter.scales.variance)


def trial(options: VariogramOptions, feedback: Feedback) -> Trial:
    """Leave-one-out figures, and a coarse map."""
    context = Context(feedback)
    study, training, _ = variogram.begin(options, context)
    predictor, target = training.predictor, GridTarget(study, context)
    holdout = diagnosis.quick_holdout(predictor, feedback, _MOST_CHECKED)
    places = target.places(Window(0, 0, *target.grid.shape), _PREVIEW_STEP)
    assert places.lattice is not None
    preview = np.full(places.lattice.max(axis=1) + 1, np.nan)
    preview[tuple(places.lattice)] = estimate_at(predictor, places).prediction
    return Trial(predictor.model, plain(diagnosis.holdout_facts(holdout)), preview)
