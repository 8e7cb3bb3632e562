"""The options that jobs share, in groups. Their defaults and checks are here and nowhere else."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from ..core.kriging.neighborhood import Neighborhood
from ..core.kriging.training import given_model
from ..core.variogram.model import Model
from ..errors import GeoKrigeError, UsageError, require_choice
from ..spatial.polygons import Polygons
from ..spatial.protocols import Raster
from ..study.model_file import ModelFile
from ..tables.numbers import CENSORED_RULES
from ..tables.table import Table

AnyOptions = TypeVar("AnyOptions", bound="Options")
ModelChoice = str | Model | ModelFile


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def build(kind: type[AnyOptions], values: Mapping[str, Any]) -> AnyOptions:
    """None means not given. A repeatable option takes one value or several."""
    given = {}
    for item in dataclasses.fields(kind):
        value = values.get(item.name)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if value is not None and item.default == ():
            value = tuple(value) if isinstance(value, list | tuple | range) else (value,)
        if value is not None and not (isinstance(value, tuple) and not value):
            given[item.name] = value
    return kind(**given)


@dataclass(frozen=True, kw_only=True)
class Options:
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        self.require_whole("seed", 0)
        self.require_whole("threads", 1)

    def _each(self, name: str) -> Iterable[Any]:
        value = getattr(self, name)
        return () if value is None else value if isinstance(value, tuple) else (value,)

    def require_number(
        self, name: str, what: str = "a finite number", low: float = -math.inf, high: float = math.inf
    ) -> None:
        for value in self._each(name):
            if not (isinstance(value, Real) and low < float(value) < high):
                raise UsageError(f"{flag(name)} cannot be {value!r}. Give {what}.")

    def require_positive(self, *names: str) -> None:
        for name in names:
            self.require_number(name, "a number above zero", 0)

    def require_probability(self, name: str) -> None:
        self.require_number(name, "a probability between 0 and 1, such as 0.95", 0, 1)

    def require_whole(self, name: str, least: int) -> None:
        for value in self._each(name):
            if not (isinstance(value, Integral) and int(value) >= least):
                raise UsageError(f"{flag(name)} cannot be {value!r}. Give a whole number from {least} up.")

    def is_given(self, name: str) -> bool:
        value = getattr(self, name, None)
        return value is not None and value is not False and not (isinstance(value, tuple) and not value)

    def forbid_with(self, name: str, others: Iterable[str], why: str) -> None:
        for other in others:
            if self.is_given(name) and self.is_given(other):
                raise UsageError(f"{flag(name)} and {flag(other)} cannot be used together: {why}. Drop one.")


@dataclass(frozen=True, kw_only=True)
class InputOptions(Options):
    points: Table | None = None
    value: tuple[str, ...] = ()
    x: str | None = None
    y: str | None = None
    input_crs: Any = None
    crs: Any = None
    nodata: tuple[float | str, ...] = ()
    decimal: str | None = None
    censored: str = "half"
    where: str | None = None
    duplicates: str = "mean"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("--duplicates", self.duplicates, ("mean", "error"))
        require_choice("--censored", self.censored, CENSORED_RULES)
        if self.decimal not in (None, ".", ","):
            raise UsageError(f'--decimal cannot be "{self.decimal}". Give "." or ",".')

    def require_values(self, fewest: int = 1, most: int | None = 1) -> None:
        if self.points is None:
            raise UsageError("No samples were given. Give a layer or table of points.")
        if len(self.value) < fewest or len(self.value) > (most or math.inf):
            wanted = "exactly one field" if most == 1 else f"at least {fewest} field{'s' * (fewest > 1)}"
            raise UsageError(f"Name {wanted} with --value. Numeric fields: {', '.join(self.points.numeric_fields())}.")


@dataclass(frozen=True, kw_only=True)
class AreaOptions(Options):
    boundary: Polygons | None = None
    cell_size: float | None = None
    extent: tuple[float, ...] = ()
    # The CRS of `extent`, where a front knows it and it may not be the output's.
    extent_crs: Any = None
    like: Raster | None = None
    at: Table | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("cell_size")
        self.require_number("extent")
        box = self.extent
        if box and not (len(box) == 4 and box[0] < box[2] and box[1] < box[3]):
            raise UsageError("--extent takes XMIN YMIN XMAX YMAX, each minimum below its maximum.")
        self.forbid_with("like", ("cell_size", "extent"), "--like already sets the whole grid")
        self.forbid_with("at", ("cell_size", "extent", "like", "contours"), "--at makes no grid")


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Options):
    """A transform or trend that is not given is that of the model file, if there is one, or else none."""

    model: tuple[ModelChoice, ...] = ()
    fit: str = "reml"
    transform: str | None = None
    shift: float | None = None
    mean: tuple[float, ...] = ()
    trend: int | None = None
    covariate: tuple[Raster | str, ...] = ()
    residual: bool = False
    gls: bool = False
    neighbors: int | str | None = None
    min_neighbors: int = 1
    radius: float | None = None
    sectors: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_number("mean")
        self.require_number("shift")
        self.require_positive("radius")
        for model in self.model:
            if not isinstance(model, str | Model | ModelFile):
                raise UsageError('--model takes "auto", a family, model text, a model or a model file.')
            try:
                given_model("auto" if isinstance(model, ModelFile) else model)
            except GeoKrigeError as error:
                raise UsageError(str(error)) from None

    @property
    def neighborhood(self) -> Neighborhood:
        return Neighborhood(self.neighbors, self.min_neighbors, self.radius, self.sectors)

    @property
    def models(self) -> tuple[ModelChoice, ...]:
        return self.model or ("auto",)

    @property
    def only_model(self) -> ModelChoice:
        if len(self.model) > 1:
            raise UsageError("Give --model once here. To compare models, use validate.")
        return self.models[0]


@dataclass(frozen=True, kw_only=True)
class BlockOptions(Options):
    block: float | str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block != "cell":
            self.require_number("block", 'a size above zero, or "cell"', 0)


@dataclass(frozen=True, kw_only=True)
class DecisionOptions(Options):
    """Outputs beyond the prediction and its variance."""

    std: bool = False
    interval: float | None = None
    quantile: tuple[float, ...] = ()
    exceed: tuple[float, ...] = ()
    contours: float | None = None
    limits: tuple[float | None, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_probability("interval")
        self.require_probability("quantile")
        self.require_number("exceed")
        self.require_positive("contours")
        is_numeric = all(limit is None or isinstance(limit, Real) for limit in self.limits)
        if self.limits and not (len(self.limits) == 2 and is_numeric and self.bounds[0] < self.bounds[1]):
            raise UsageError("--limits takes MIN and MAX, the first below the second. Use inf for no limit.")

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self.limits or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high


@dataclass(frozen=True, kw_only=True)
class SecondaryOptions(Options):
    """A secondary is a field of the samples, a field of another table, or a raster."""

    secondary: tuple[str | tuple[Table, str] | Raster, ...] = ()
    condense: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.condense is not None:
            require_choice("--condense", self.condense, ("igc", "pca"))


@dataclass(frozen=True, kw_only=True)
class GroupOptions(Options):
    by: str | None = None
    pooled: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pooled and self.by is None:
            raise UsageError("--pooled fits one model to all the groups of --by. Add --by, or drop --pooled.")
