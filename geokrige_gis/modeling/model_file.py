"""The model file: a model, with the distance unit, transform and trend that it was fitted for."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.kriging.settings import Fitted, Members, StoredTrend
from ..core.space.kinds import KINDS, SpaceKind
from ..core.variogram.model import Model
from ..errors import GeoKrigeError
from ..options.choices import TRANSFORMS

# Version 2 adds `adaptive`, 3 `space`, and 4 `learned_trend` and `circular`.
# A file is written in the lowest that holds it, which more releases open.
FORMAT_VERSION = 4
_LARGEST = 20_000_000


@dataclass(frozen=True)
class ModelFile:
    """Either `whole`, for all the samples, or `groups`, with a model for each."""

    whole: Fitted | None
    unit: str
    unit_in_meters: float | None
    variables: tuple[str, ...] = ()
    trend: int = 0
    covariates: tuple[str, ...] = ()
    groups: dict[str, Fitted] = field(default_factory=dict)
    name: str = "the model file"
    # What sets its space apart from the plane, and whether its times are in days.
    space: tuple[SpaceKind, ...] = ()
    is_dated: bool = False
    # Of the samples' times or depths, which shows a change of unit.
    span: float | None = None
    # Whether the samples had errors of their own, which the model leaves out.
    has_own_errors: bool = False
    is_circular: bool = False

    @property
    def only_model(self) -> Model | None:
        """None if each group has its own."""
        return None if self.whole is None else self.whole.model

    @property
    def has_learned_trend(self) -> bool:
        return any(one and one.learned for one in (self.whole, *self.groups.values()))

    def to_json(self) -> str:
        is_adaptive = any(one and one.members for one in (self.whole, *self.groups.values()))
        version = 4 if self.has_learned_trend or self.is_circular else 3 if self.space else 2 if is_adaptive else 1
        document: dict[str, Any] = {"format_version": version}
        document |= _fitted_document(self.whole) if self.whole else {}
        document |= {
            "variables": self.variables,
            "distance_unit": {"name": self.unit, "meters": self.unit_in_meters},
            "trend": {"degree": self.trend, "covariates": self.covariates},
        }
        if self.space:
            kinds = [kind.name for kind in self.space]
            document["space"] = {"kinds": kinds, "time_in_days": self.is_dated, "span": self.span}
        if self.has_own_errors:
            document["own_errors"] = True
        if self.is_circular:
            document["circular"] = True
        if self.groups:
            document["groups"] = {label: _fitted_document(fitted) for label, fitted in self.groups.items()}
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"

    @staticmethod
    def read(path: Path) -> ModelFile:
        try:
            with path.open("rb") as stream:
                return ModelFile.from_json(stream.read(_LARGEST), path.name)
        except OSError as error:
            raise GeoKrigeError(f"The model file {path} cannot be read: {error.strerror}. Check its path.") from None

    @staticmethod
    def from_json(text: str | bytes, name: str) -> ModelFile:
        try:
            document = json.loads(text)
            version = _typed(document["format_version"], int)
            if version > FORMAT_VERSION:
                raise GeoKrigeError(
                    f"{name} is in format version {version}, and this GeoKrige reads up to {FORMAT_VERSION}. "
                    "Upgrade GeoKrige."
                )
            unit, trend = document["distance_unit"], document["trend"]
            groups = {label: _read_fitted(entry) for label, entry in document.get("groups", {}).items()}
            meters = _optional_number(unit["meters"])
            space = document.get("space", {"kinds": [], "time_in_days": False})
            if not set(_typed(space["kinds"], list)) <= KINDS.keys():
                raise ValueError("unknown space")
            if version < 1 or trend["degree"] not in (0, 1, 2) or not (meters is None or 1e-9 < meters < 1e9):
                raise ValueError("a value is out of range")
            return ModelFile(
                None if groups else _read_fitted(document),
                _typed(unit["name"], str),
                meters,
                tuple(_typed(item, str) for item in _typed(document["variables"], list)),
                _typed(trend["degree"], int),
                tuple(_typed(item, str) for item in _typed(trend["covariates"], list)),
                groups,
                name,
                tuple(KINDS[name] for name in space["kinds"]),
                _typed(space["time_in_days"], bool),
                _optional_number(space.get("span")),
                _typed(document.get("own_errors", False), bool),
                _typed(document.get("circular", False), bool),
            )
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else "its content is not as expected"
            raise GeoKrigeError(
                f"{name} is not a GeoKrige model file: {cause}. Use one written by krige or variogram, "
                "or give the model as text."
            ) from None


def model_or_file(text: str) -> str | ModelFile:
    """What a user typed for a model, which may be the path of a model file."""
    return ModelFile.read(Path(text.strip())) if text.strip().lower().endswith(".json") else text


def _fitted_document(fitted: Fitted) -> dict[str, Any]:
    transform: dict[str, Any] = {"name": fitted.transform, "shift": fitted.shift, "exponent": fitted.exponent}
    if fitted.secondary_shifts:
        transform["secondary_shifts"] = fitted.secondary_shifts
    document: dict[str, Any] = {"model": str(fitted.model), "transform": transform}
    if fitted.members:
        scales = [_fitted_document(one) for one in fitted.members.others]
        document["adaptive"] = {"other_scales": scales, "local_models": fitted.members.has_local_models}
    if learned := fitted.learned:
        document["learned_trend"] = {"seed": learned.seed, "is_used": learned.is_used, "learner": learned.learner}
    return document


def _read_fitted(entry: dict[str, Any]) -> Fitted:
    transform = entry["transform"]
    shift, exponent = (_optional_number(transform.get(key)) for key in ("shift", "exponent"))
    if transform["name"] not in TRANSFORMS or abs(exponent or 0) > 10:
        raise ValueError("unknown transform")
    shifts = tuple(map(_optional_number, transform.get("secondary_shifts", ())))
    members = None
    if (adaptive := entry.get("adaptive")) is not None:
        others = tuple(map(_read_fitted, _typed(adaptive["other_scales"], list)))
        if len(others) >= len(TRANSFORMS):
            raise ValueError("too many scales")
        members = Members(others, _typed(adaptive["local_models"], bool))
    learned = None
    if (trend := entry.get("learned_trend")) is not None:
        if _typed(trend["seed"], int) < 0:
            raise ValueError("a negative seed")
        learned = StoredTrend(
            trend["seed"], _typed(trend["is_used"], bool), trend["learner"] and _typed(trend["learner"], str)
        )
    model = Model.parse(_typed(entry["model"], str))
    return Fitted(model, transform["name"], shift, exponent, shifts, members, learned)


def _typed(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(value)
    return value


def _optional_number(value: Any) -> float | None:
    if value is not None and not math.isfinite(value):
        raise ValueError(value)
    return None if value is None else float(value)
