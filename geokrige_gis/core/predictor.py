"""The contract of every predictor: all that maps, checks, reports and model files know of one."""

from __future__ import annotations

import abc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from .arrays import Array
from .feedback import Feedback
from .kriging.areas.area import Area
from .kriging.estimate import Estimate
from .kriging.settings import Fitted, Settings
from .machine import map_on_threads
from .sites import compact_chunks
from .space.interface import Space
from .transforms import Transform
from .variable import Variable
from .variogram.model import Model


class Listing(NamedTuple):
    """A table for the report. `columns` has each heading with its key in `rows`; "%" after a key shows a share."""

    title: str
    rows: Sequence[dict[str, Any]]
    columns: Mapping[str, str]


class Effect(NamedTuple):
    """A covariate's `share` of all importance; and for the main ones, the mean expected at some `levels`."""

    name: str
    share: float
    # Its values in rising order, or the labels of its commonest classes.
    levels: tuple[float | str, ...]
    means: tuple[float, ...]


@dataclass(frozen=True)
class Description:
    """A predictor in words and figures."""

    # The method in a phrase, such as "ordinary kriging".
    method: str
    # The word that sets it apart from its baseline, such as "adaptive".
    adjective: str = ""
    # By subject, what it was set to do; and what it learned from these particular samples.
    choices: Mapping[str, str] = field(default_factory=dict)
    learned: Mapping[str, str] = field(default_factory=dict)
    # What it adds to the summary, and to the report.
    figures: Mapping[str, Any] = field(default_factory=dict)
    listings: Sequence[Listing] = ()
    uses_all_samples: bool = False
    # Its baseline in a phrase.
    baseline: str = "plain kriging"


class Predictor(Protocol):
    """Samples and what was fitted to them, ready to predict. It is immutable, so threads and workers can share it.

    Points are in its `space`, with shape (n, axes), and `covariates` have a row for each. A subclass writes the
    abstract methods, and inherits the rest.
    """

    # The first is the one predicted.
    variables: tuple[Variable, ...]
    settings: Settings
    # The variogram model that reports show and model files store, and the transform of the values that it describes.
    model: Model
    transform: Transform

    # A simpler predictor of the same samples, which reports show this one's gain over.
    baseline: Predictor | None = None
    # What it learned of each covariate, the most important first.
    effects: Sequence[Effect] = ()
    # The most refits in one validation.
    most_refits: int = 40
    # None if it can leave out one sample at a time; or else the number of folds that `leave_one_out` uses instead.
    folds: int | None = None
    # Whether the values do not vary, so that there is no error to check.
    is_certain: bool = False

    @abc.abstractmethod
    def predict(
        self,
        points: Array,
        covariates: Array,
        support: Array | None = None,
        lattice: Array | None = None,
        moments_only: bool = False,
    ) -> Estimate:
        """At the points, on this thread; or with `support`, the mean over those offsets around each.

        Two things only make it faster: `lattice`, the points' rows and columns on a grid, with shape (2, n); and
        `moments_only`, a promise to ask for no quantile or probability.
        """

    @abc.abstractmethod
    def predict_area(self, area: Area, covariates: Array, moments_only: bool = False) -> Estimate:
        """The mean over the area. `covariates` has a row for each of its points."""

    @abc.abstractmethod
    def leave_one_out(self, rows: Array, feedback: Feedback | None = None) -> Estimate:
        """The measurements of these samples of the primary, each predicted without itself."""

    @abc.abstractmethod
    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> Predictor:
        """The same model and transform, with only these samples of the primary."""

    @abc.abstractmethod
    def describe(self) -> Description: ...

    @property
    def primary(self) -> Variable:
        return self.variables[0]

    @property
    def space(self) -> Space:
        return self.primary.space

    @property
    def bounds(self) -> tuple[float, float]:
        """No prediction is outside these."""
        return self.transform.floor, np.inf

    @property
    def has_baseline(self) -> bool:
        """Unlike asking for the baseline, this never costs a fit."""
        return self.baseline is not None

    def thinned(self, rows: Array, feedback: Feedback | None = None) -> Predictor:
        """As `from_rows`, for a check that holds back only a few gaps. It may keep what those have little part in."""
        return self.from_rows(rows, feedback)

    def stored(self) -> Fitted:
        """What a model file must hold for the same samples to give this predictor again."""
        return Fitted.of(self.model, self.transform)

    def points_for(self, area: Area) -> int:
        """How many points an area on the map needs: as many as it has, if those will do."""
        return len(area)

    def sample_covariates(self) -> Array:
        """What `predict` takes as covariates, at the primary's samples."""
        return self.primary.covariates

    def as_observed(self, estimate: Estimate, observed: Variable) -> Estimate:
        """The estimate of those measurements, which carry measurement error, from that of the true values."""
        return estimate

    def held_at_guess(self, estimate: Estimate) -> Array:
        """Marks the places of its own estimate that are held at a limit which nobody gave."""
        return np.zeros(len(estimate.prediction), dtype=bool)

    def predict_many(
        self, points: Array, covariates: Array, feedback: Feedback, support: Array | None = None
    ) -> Estimate:
        """As `predict`, on all threads and with progress."""

        def predict_chunk(rows: Array) -> Estimate:
            return self.predict(points[rows], covariates[rows], support)

        chunks, parts = compact_chunks(points), list[Estimate]()
        for part in map_on_threads(predict_chunk, chunks, feedback, self.settings.threads):
            parts.append(part)
            feedback.progress("Kriging", len(parts) / len(chunks))
        return Estimate._joined(parts, np.argsort(np.concatenate(chunks)))
