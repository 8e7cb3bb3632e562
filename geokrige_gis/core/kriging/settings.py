"""What to krige, and how."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import UsageError, require_choice
from ...messages import option
from ...options.choices import FIT_METHODS, TRANSFORMS, TRENDS
from ..fitting.fitter import Lags
from ..transforms import Transform
from ..variogram.model import Model
from .neighborhood import Neighborhood


@dataclass(frozen=True)
class Fitted:
    """A model, and the transform of the values that it describes."""

    model: Model
    transform: str = "none"
    shift: float | None = None
    exponent: float | None = None
    secondary_shifts: tuple[float | None, ...] = ()
    members: Members | None = None
    learned: StoredTrend | None = None

    @staticmethod
    def of(model: Model, transform: Transform) -> Fitted:
        shift = transform.shift if transform.name in ("log", "boxcox") else None
        return Fitted(model, transform.name, shift, transform.exponent)


@dataclass(frozen=True)
class Members:
    """What adaptive kriging fitted beside plain kriging: models on other scales, and whether it may fit local ones."""

    others: tuple[Fitted, ...]
    has_local_models: bool


@dataclass(frozen=True)
class StoredTrend:
    """With the same samples, this gives the same learned trend again. `learner` is the name of a user's regressor."""

    seed: int
    is_used: bool
    learner: str | None


@dataclass(frozen=True)
class Settings:
    """`means` are known means, the primary's first, on the transformed scale."""

    means: tuple[float, ...] = ()
    trend: int = 0
    residual: bool = False
    gls: bool = False
    transform: str = "none"
    shift: float | None = None
    exponent: float | None = None
    # From a model file: each secondary's shift before the transform, or None if it is not transformed.
    secondary_shifts: tuple[float | None, ...] = ()
    neighborhood: Neighborhood = field(default_factory=Neighborhood)
    fit: str = "reml"
    lags: Lags = field(default_factory=Lags)
    seed: int = 0
    threads: int | None = None
    adaptive: bool = False
    # The rest is for adaptive kriging: whether the transform was given, the limits if they were, and a file's members.
    holds_transform: bool = False
    limits: tuple[float, float] | None = None
    members: Members | None = None
    # Whether the covariates' effect is learned, and not taken as linear; and a scikit-learn regressor to try for it.
    learns_trend: bool = False
    learner: Any = None
    learned: StoredTrend | None = None

    def __post_init__(self) -> None:
        require_choice("trend", self.trend, TRENDS)
        require_choice("transform", self.transform, TRANSFORMS)
        require_choice("fit", self.fit, FIT_METHODS)
        if not np.isfinite([*self.means, self.shift or 0.0]).all():
            raise UsageError(f"{option('mean')} and {option('shift')} must be finite numbers.")
        if self.gls and not self.residual:
            raise UsageError(
                f"{option('gls')} re-estimates the trend of {option('residual')} kriging. Add {option('residual')}, "
                f"or drop {option('gls')}."
            )
        if self.shift is not None and self.transform not in ("log", "boxcox"):
            raise UsageError(
                f"{option('shift')} applies only with {option('transform', 'log')} or "
                f"{option('transform', 'boxcox')}. Add one, or drop {option('shift')}."
            )

    def check_mean(self, covariates: int) -> None:
        has_trend = bool(self.trend or covariates)
        if self.means and (has_trend or self.residual):
            raise UsageError(
                f"{option('mean')} says that the mean is known and constant, while {option('trend')}, "
                f"{option('covariate')} and {option('residual')} estimate one that varies. Use one or the other."
            )
        if self.residual and not has_trend:
            raise UsageError(
                f"{option('residual')} needs a trend to take residuals from. Add {option('trend')} or "
                f"{option('covariate')}."
            )

    def describe(self, covariates: tuple[str, ...], variables: int = 1) -> str:
        noun = "kriging" if variables == 1 else "cokriging"
        if self.means:
            return f"simple {noun} with mean {self.means[0]:g}"
        terms = [f"a {TRENDS[self.trend].lower()} trend"] if self.trend else []
        mean = " and ".join([*terms, *covariates])
        if self.residual:
            return f"{noun} of the residuals from {mean} ({'generalized' if self.gls else 'ordinary'} least squares)"
        if covariates:
            return f"{noun} with external drift: {mean}"
        return f"universal {noun} with {mean}" if mean else f"ordinary {noun}"
