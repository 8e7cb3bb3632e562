"""What each stage of a job needs, typed, and resolved once from whichever options its command has.

A field has the value of the option of the same name, or that option's default where the command lacks it.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import UsageError
from ..messages import option
from .declaration import Kind, Options
from .learning import check_learner_is_used, leaves_trend_to_learn
from .special_values import NOT_WITH_EDGE

if TYPE_CHECKING:
    from ..core.variogram.model import Model
    from ..modeling.model_file import ModelFile
    from ..spatial.barriers import Barriers
    from ..spatial.polygons import Polygons
    from ..spatial.protocols import Raster
    from ..tables.table import Table

    ModelChoice = str | Model | ModelFile

_Part = TypeVar("_Part")
_LAYER_KINDS = (Kind.TABLE, Kind.POLYGONS, Kind.BARRIERS)


@dataclass(frozen=True)
class DataRequest:
    """What to read, and how to place it."""

    points: Table | None
    value: tuple[str, ...]
    x: str | None
    y: str | None
    stations: Table | None
    key: str | None
    where: str | None
    nodata: tuple[float | str, ...]
    decimal: str | None
    duplicates: str
    weight: str | None
    censored: str
    flag: str | None
    detection_limit: float | str | None
    error: str | None
    by: str | None
    circular: bool
    edge_value: float | None

    time: str | None
    z: str | None
    hole: str | None
    sphere: bool
    barrier: Barriers | None
    within: bool

    covariate: tuple[Raster | str, ...]
    classes: tuple[Raster | str, ...]
    secondary: tuple[str | tuple[Table, str] | Raster, ...]
    condense: str | None
    rasters: tuple[Raster, ...]

    input_crs: Any
    crs: Any
    boundary: Polygons | None
    at: Table | None
    like: Raster | None
    extent: tuple[float, ...]
    extent_crs: Any

    # Whether the covariates' effect is learned. Samples and places may then lack some, and a class may have no samples.
    learns_trend: bool
    can_take_edge: bool
    # Whether each field gets a map of its own, so that one which cannot be read need not stop the others.
    has_separate_fields: bool
    # Every layer that was given beside the samples and their stations.
    other_layers: tuple[Table | Polygons | Barriers, ...]

    @property
    def all_rasters(self) -> list[Raster]:
        given = (self.like, *self.rasters, *self.covariate, *self.classes, *self.secondary)
        return [item for item in given if item is not None and not isinstance(item, str | tuple)]


@dataclass(frozen=True)
class Decisions:
    """The outputs beyond the prediction and its variance. It holds no file, so it can be sent to a worker."""

    std: bool = False
    interval: float | None = None
    quantile: tuple[float, ...] = ()
    exceed: tuple[float, ...] = ()
    limits: tuple[float | None, ...] = ()

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self.limits or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high


@dataclass(frozen=True)
class ModelRequest:
    """How to fit and to krige. A transform or trend that is not given is that of the model file, or else none."""

    model: tuple[ModelChoice, ...]
    fit: str
    lag: float | None
    max_distance: float | None
    directions: tuple[float, ...]
    tolerance: float | None
    estimator: str
    transform: str | None
    shift: float | None
    mean: tuple[float, ...]
    trend: int | None
    residual: bool
    gls: bool
    neighbors: int | str | None
    min_neighbors: int
    radius: float | None
    sectors: int | None
    adaptive: bool
    circular: bool
    learner: Any
    pooled: bool
    threshold: tuple[float, ...]
    method: str
    seed: int
    threads: int | None

    has_classes: bool
    learns_trend: bool
    # Whether adaptive kriging could be done, were a model file to call for it.
    can_adapt: bool
    # The lowest and highest possible values, if they were given.
    bounds: tuple[float, float] | None

    @property
    def models(self) -> tuple[ModelChoice, ...]:
        return self.model or ("auto",)

    @property
    def only_model(self) -> ModelChoice:
        if len(self.model) > 1:
            raise UsageError(f"Give {option('model')} once here. To compare models, use validate.")
        return self.models[0]


@dataclass(frozen=True)
class MapRequest:
    """Where to predict, and what. `radius` and `sectors` explain places that get no prediction."""

    cell_size: float | None
    extent: tuple[float, ...]
    extent_crs: Any
    like: Raster | None
    at: Table | None
    times: str | None
    levels: str | None
    block: float | str | None
    contours: float | None
    radius: float | None
    sectors: int | None
    threads: int | None

    decisions: Decisions
    # The options in force, for an output to say how it was made.
    recorded: Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    """`offered` and `in_use` are the names of options, for advice."""

    data: DataRequest
    model: ModelRequest
    map: MapRequest
    offered: frozenset[str]
    in_use: frozenset[str]


def resolve(options: Options) -> Request:
    values, declared = Options.defaults | vars(options), options.declarations()

    def part(kind: type[_Part], **derived: Any) -> _Part:
        # A field that is named for no option raises, so that a misspelling cannot pass for "not given".
        names = [item.name for item in dataclasses.fields(kind) if item.name not in derived]  # type: ignore[arg-type]
        return kind(**{name: values[name] for name in names}, **derived)

    layers = [
        values[name]
        for name, one in declared.items()
        if one.kind in _LAYER_KINDS and name not in ("points", "stations")
    ]
    layers += [item[0] for item in values["secondary"] if isinstance(item, tuple)]
    decisions = part(Decisions)
    can_adapt = "adaptive" in declared and not values["threshold"]
    learns_trend = can_adapt and not values["secondary"] and _learns_trend(values)
    check_learner_is_used(values["learner"], learns_trend)
    return Request(
        part(
            DataRequest,
            like=_grid_to_copy(values),
            learns_trend=learns_trend,
            can_take_edge="edge_value" in declared and not any(map(options.is_given, NOT_WITH_EDGE)),
            has_separate_fields="by" in declared,
            other_layers=tuple(layer for layer in layers if layer is not None),
        ),
        part(
            ModelRequest,
            has_classes=bool(values["classes"]),
            learns_trend=learns_trend,
            can_adapt=can_adapt,
            bounds=decisions.bounds if decisions.limits else None,
        ),
        part(MapRequest, like=_grid_to_copy(values), decisions=decisions, recorded=options.recorded()),
        frozenset(declared),
        frozenset(name for name in declared if options.is_given(name) and values[name] not in ("none", 0)),
    )


def _learns_trend(values: Mapping[str, Any]) -> bool:
    """A model with numbers in it describes what a linear trend leaves, and so does a model file unless it says not."""

    def is_for_learning(model: ModelChoice) -> bool:
        if isinstance(model, str):
            return values["adaptive"] and leaves_trend_to_learn(model)
        return getattr(model, "has_learned_trend", False)

    return bool(values["covariate"] or values["classes"]) and all(map(is_for_learning, values["model"] or ("auto",)))


def _grid_to_copy(values: Mapping[str, Any]) -> Raster | None:
    """A job that starts from rasters is on the grid of the first, unless it is given another."""
    has_own_grid = values["cell_size"] or values["extent"] or values["like"] is not None
    return values["like"] if has_own_grid or not values["rasters"] else values["rasters"][0]
