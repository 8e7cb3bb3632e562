"""What is computed at each place. A product holds no file and no CRS, so it can be sent to another machine."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.arrays import Array
from ..core.kriging.estimate import Estimate
from ..core.kriging.predictor import Predictor
from ..options.groups import DecisionOptions


@dataclass(frozen=True)
class Places:
    """In the working CRS, a row each. With `is_area`, together they stand for one polygon."""

    points: Array
    covariates: Array
    support: Array | None = None
    # On a grid: each place's row and column, and if the grid is straight, the x of columns and y of rows.
    lattice: Array | None = None
    axes: tuple[Array, Array] | None = None
    # The area that each place stands for.
    weight: float = 1.0
    is_area: bool = False


@dataclass(frozen=True)
class Layer:
    """One output: what its bands are called in a raster, and its columns in a table."""

    bands: tuple[str, ...]
    columns: tuple[str, ...]


class Product(Protocol):
    layers: dict[str, Layer]

    def __call__(self, places: Places) -> dict[str, Array]:
        """For each layer, a row a band and a column a place. Any other key is summed over all places."""


def estimate_at(predictor: Predictor, places: Places) -> Estimate:
    if places.is_area:
        return predictor.predict_area(places.points, places.covariates)
    return predictor.predict(places.points, places.covariates, places.support, places.lattice)


def decision_outputs(options: DecisionOptions) -> list[str]:
    wanted = {
        "std": options.std,
        "lower": options.interval,
        "upper": options.interval,
        "quantile": options.quantile,
        "exceed": options.exceed,
    }
    return [key for key, is_wanted in wanted.items() if is_wanted]


def decision_layers(options: DecisionOptions, name: str) -> dict[str, Layer]:
    level = f"{100 * (options.interval or 0):g}%"
    layers = {
        "std": Layer((f"{name} standard error",), ("std",)),
        "lower": Layer((f"{name} lower {level} bound",), ("lower",)),
        "upper": Layer((f"{name} upper {level} bound",), ("upper",)),
        "quantile": Layer(
            tuple(f"{name} quantile {q:.10g}" for q in options.quantile),
            tuple(f"q_{q:.10g}" for q in options.quantile),
        ),
        "exceed": Layer(
            tuple(f"P({name} > {t:.10g})" for t in options.exceed),
            tuple(f"exceed_{t:.10g}" for t in options.exceed),
        ),
    }
    return {key: layers[key] for key in decision_outputs(options)}


class Kriged:
    """Prediction, variance and the outputs for decisions."""

    def __init__(self, predictor: Predictor, options: DecisionOptions) -> None:
        self.predictor, name = predictor, predictor.primary.name
        # Only this group, since the whole of a job's options holds open files.
        self.options = DecisionOptions(
            **{item.name: getattr(options, item.name) for item in dataclasses.fields(DecisionOptions)}
        )
        self.layers = {
            "prediction": Layer((f"{name} prediction",), ("prediction",)),
            "variance": Layer((f"{name} variance",), ("variance",)),
        } | decision_layers(options, name)

    def __call__(self, places: Places) -> dict[str, Array]:
        estimate, options = estimate_at(self.predictor, places), self.options
        low, high = options.bounds

        def limited(values: Array) -> Array:
            return np.clip(values, low, high) if options.limits else values

        def exceedance(threshold: float) -> Array:
            chance = estimate.exceedance(threshold)
            return chance if low <= threshold < high else chance * 0 + (threshold < low)

        rows: dict[str, Callable[[], list[Array]]] = {
            "prediction": lambda: [limited(estimate.prediction)],
            "variance": lambda: [estimate.variance],
            "std": lambda: [np.sqrt(estimate.variance)],
            "lower": lambda: [limited(estimate.quantile((1 - (options.interval or 0)) / 2))],
            "upper": lambda: [limited(estimate.quantile((1 + (options.interval or 0)) / 2))],
            "quantile": lambda: [limited(estimate.quantile(q)) for q in options.quantile],
            "exceed": lambda: [exceedance(threshold) for threshold in options.exceed],
        }
        return {key: np.array(rows[key]()) for key in self.layers}


class Stacked:
    """Like products as the bands of one, each under its label. None gives empty bands."""

    def __init__(self, parts: Mapping[str, Product | None]) -> None:
        self.parts = list(parts.values())
        self.each = next(part for part in self.parts if part is not None).layers
        self.layers = {
            key: Layer(
                tuple(
                    label if key not in ("quantile", "exceed") and len(layer.bands) == 1 else f"{label}: {band}"
                    for label in parts
                    for band in layer.bands
                ),
                tuple(f"{column}_{label}" for label in parts for column in layer.columns),
            )
            for key, layer in self.each.items()
        }

    def __call__(self, places: Places) -> dict[str, Array]:
        count = 1 if places.is_area else len(places.points)
        nothing = {key: np.full((len(layer.bands), count), np.nan) for key, layer in self.each.items()}
        results = [nothing if part is None else part(places) for part in self.parts]
        return {key: np.vstack([result[key] for result in results]) for key in self.layers}
