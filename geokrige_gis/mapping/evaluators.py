"""What is computed at each place. An evaluator holds no file and no CRS, so it can be sent to another machine."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.arrays import Array
from ..core.kriging.areas.area import Area
from ..core.kriging.estimate import Estimate
from ..core.predictor import Predictor
from ..core.simulation.ensemble import Ensemble
from ..core.simulation.simulator import Simulator
from ..core.space.interface import Space
from ..core.thresholds import ThresholdPredictor
from ..dataset.sources import OwnBands, OwnClasses
from ..options.request import Decisions
from .globe_cells import GlobeCells

# Simulated values of one polygon that are held at once.
_VALUES = 1 << 22
# These outputs have a band for each value asked for, so a band is named in full even if it is the only one.
_LISTED = ("quantile", "exceed", "realizations")


@dataclass(frozen=True)
class Places:
    """In the working CRS, a row each. With an `area`, they are its points, and get one result together."""

    points: Array
    covariates: Array
    support: Array | None = None
    # On a grid: each place's row and column, and if the grid is straight, the x of columns and y of rows.
    lattice: Array | None = None
    axes: tuple[Array, Array] | None = None
    # The area that each place stands for.
    weight: float = 1.0
    area: Area | None = None
    # The time or depth of each, or of all.
    third: Array | float | None = None


@dataclass(frozen=True)
class OutputNames:
    """One output: what its bands are called in a raster, and its columns in a table."""

    bands: tuple[str, ...]
    columns: tuple[str, ...]


class Evaluator(Protocol):
    outputs: dict[str, OutputNames]

    def __call__(self, places: Places) -> dict[str, Array]:
        """For each output, a row a band and a column a place. Any other key is summed over all places."""

    def points_for(self, area: Area) -> int:
        """How many points the area needs: as many as it has, if those will do."""


def placed_in(space: Space, places: Places) -> Places:
    """With points and offsets of that space in place of those on the map."""
    if places.area is not None:
        area = places.area.placed_in(space, places.third)
        # Of a polygon that is partly on a barrier, the rest counts.
        kept = np.isfinite(area.points).all(axis=1)
        if kept.any() and not kept.all():
            area, places = area.take(kept), dataclasses.replace(places, covariates=places.covariates[kept])
        return dataclasses.replace(places, points=area.points, area=area)
    support = None if places.support is None else np.pad(places.support, ((0, 0), (0, space.axes - 2)))
    return dataclasses.replace(places, points=space.place(places.points, places.third), support=support)


def estimate_at(predictor: Predictor, places: Places, moments_only: bool = False) -> Estimate:
    places = placed_in(predictor.space, places)
    if places.area is not None:
        return predictor.predict_area(places.area, places.covariates, moments_only)
    return predictor.predict(places.points, places.covariates, places.support, places.lattice, moments_only)


def _points_for(predictors: Iterable[Predictor], area: Area) -> int:
    return max(predictor.points_for(area) for predictor in predictors)


def decision_keys(decisions: Decisions) -> list[str]:
    wanted = {
        "std": decisions.std,
        "lower": decisions.interval,
        "upper": decisions.interval,
        "quantile": decisions.quantile,
        "exceed": decisions.exceed,
    }
    return [key for key, is_wanted in wanted.items() if is_wanted]


def decision_outputs(decisions: Decisions, name: str) -> dict[str, OutputNames]:
    level = f"{100 * (decisions.interval or 0):g}%"
    outputs = {
        "std": OutputNames((f"{name} standard error",), ("std",)),
        "lower": OutputNames((f"{name} lower {level} bound",), ("lower",)),
        "upper": OutputNames((f"{name} upper {level} bound",), ("upper",)),
        "quantile": OutputNames(
            tuple(f"{name} quantile {q:.10g}" for q in decisions.quantile),
            tuple(f"q_{q:.10g}" for q in decisions.quantile),
        ),
        "exceed": OutputNames(
            tuple(f"P({name} > {t:.10g})" for t in decisions.exceed),
            tuple(f"exceed_{t:.10g}" for t in decisions.exceed),
        ),
    }
    return {key: outputs[key] for key in decision_keys(decisions)}


class KrigingEvaluator:
    """Prediction, variance and the outputs for decisions."""

    def __init__(self, predictor: Predictor, decisions: Decisions) -> None:
        self.predictor, name = predictor, predictor.primary.name
        self.decisions = decisions
        self.outputs = {
            "prediction": OutputNames((f"{name} prediction",), ("prediction",)),
            "variance": OutputNames((f"{name} variance",), ("variance",)),
        } | decision_outputs(decisions, name)

    def points_for(self, area: Area) -> int:
        return _points_for([self.predictor], area)

    def __call__(self, places: Places) -> dict[str, Array]:
        decisions = self.decisions
        estimate = estimate_at(
            self.predictor, places, not (decisions.interval or decisions.quantile or decisions.exceed)
        )
        low, high = decisions.bounds

        def limited(values: Array) -> Array:
            return np.clip(values, low, high) if decisions.limits else values

        def exceedance(threshold: float) -> Array:
            chance = estimate.exceedance(threshold)
            if low <= threshold < high:
                return chance
            return np.where(np.isnan(chance), np.nan, 1.0 if threshold < low else 0.0)

        rows: dict[str, Callable[[], list[Array]]] = {
            "prediction": lambda: [limited(estimate.prediction)],
            "variance": lambda: [estimate.variance],
            "std": lambda: [np.sqrt(estimate.variance)],
            "lower": lambda: [limited(estimate.quantile((1 - (decisions.interval or 0)) / 2))],
            "upper": lambda: [limited(estimate.quantile((1 + (decisions.interval or 0)) / 2))],
            "quantile": lambda: [limited(estimate.quantile(q)) for q in decisions.quantile],
            "exceed": lambda: [exceedance(threshold) for threshold in decisions.exceed],
        }
        return {key: np.array(rows[key]()) for key in self.outputs}


class VarianceEvaluator:
    """The kriging variance of each predictor, as the output of its key."""

    def __init__(self, predictors: Mapping[str, Predictor]) -> None:
        self.predictors = predictors
        self.outputs = {key: OutputNames((f"variance {key}",), (key,)) for key in predictors}

    def points_for(self, area: Area) -> int:
        return _points_for(self.predictors.values(), area)

    def __call__(self, places: Places) -> dict[str, Array]:
        return {key: estimate_at(one, places, True).variance[None] for key, one in self.predictors.items()}


class ProbabilityEvaluator:
    """Over a block or polygon, the share of it that is expected to be on that side of the threshold."""

    def __init__(self, predictor: ThresholdPredictor, above: bool, with_values: bool) -> None:
        self.predictor, self.above, name = predictor, above, predictor.variable.name
        levels = [f"{threshold:.10g}" for threshold in predictor.thresholds]
        sign, word = (">", "above") if above else ("≤", "below")
        self.outputs = {
            "probability": OutputNames(
                tuple(f"P({name} {sign} {t})" for t in levels), tuple(f"{word}_{t}" for t in levels)
            )
        }
        if with_values:
            self.outputs |= {key: OutputNames((f"{name} {key}",), (key,)) for key in ("prediction", "variance")}

    def points_for(self, area: Area) -> int:
        return _points_for(self.predictor.predictors, area)

    def __call__(self, places: Places) -> dict[str, Array]:
        if places.area is not None:
            found = self.predictor.predict_area(places.area, places.covariates)
        else:
            found = self.predictor.predict(places.points, places.covariates, places.support, places.lattice)
        return found | ({"probability": 1 - found["probability"]} if self.above else {})


class SimulationEvaluator:
    """A polygon gets each realization's mean over it. `cells` gives the areas of a grid's cells on the globe."""

    # The results that are added up over all places.
    SUMS = ("area", "total", "area_above", "negatives")

    def __init__(
        self, simulator: Simulator | Ensemble, decisions: Decisions, name: str, cells: GlobeCells | None = None
    ) -> None:
        self.simulator, self.decisions, self.cells = simulator, decisions, cells
        numbers = range(1, simulator.count + 1)
        self.outputs = {
            "realizations": OutputNames(tuple(f"realization {n}" for n in numbers), tuple(f"sim_{n}" for n in numbers)),
            "mean": OutputNames((f"{name} mean",), ("mean",)),
            "variance": OutputNames((f"{name} variance",), ("variance",)),
        } | decision_outputs(decisions, name)

    def points_for(self, area: Area) -> int:
        return self.simulator.points_for(area)

    def _sums(self, values: Array, averaged: Array, weight: Array | float) -> dict[str, Array]:
        """`averaged` is each point's mean over its share of a polygon, or else its value."""
        known, thresholds = np.isfinite(values[0]), np.reshape(self.decisions.exceed, (-1, 1, 1))
        weights = np.where(known, weight, 0.0)
        return {
            "area": np.array(weights.sum()),
            "total": (averaged * weights).sum(axis=1, where=known),
            "area_above": np.einsum("trp,p->tr", values > thresholds, weights),
            "negatives": np.array((values < 0).sum()),
        }

    def _over_polygon(self, area: Area, places: Places) -> tuple[Array, dict[str, Array]]:
        simulator, limits = self.simulator, self.decisions.bounds if self.decisions.limits else None
        total, sums = np.zeros((simulator.count, 1)), dict[str, Array]()
        step = max(1024, _VALUES // simulator.count)
        for rows in (slice(start, start + step) for start in range(0, len(area), step)):
            values, averaged = simulator.realize_area(area.take(rows), places.covariates[rows], limits)
            total += averaged.sum(axis=1, keepdims=True)
            sums = {key: sums.get(key, 0) + one for key, one in self._sums(values, averaged, places.weight).items()}
        return total / len(area), sums

    def __call__(self, places: Places) -> dict[str, Array]:
        weight = places.weight if self.cells is None else self.cells.areas(places.points)
        places = placed_in(self.simulator.space, places)
        decisions, area = self.decisions, places.area
        thresholds = np.reshape(decisions.exceed, (-1, 1, 1))
        if area is not None and not area.is_group:
            values, found = self._over_polygon(area, places)
        else:
            values = self.simulator.realize(places.points, places.covariates, places.lattice, places.axes)
            if decisions.limits:
                np.clip(values, *decisions.bounds, out=values)
            found = self._sums(values, values, weight)
            if area is not None:
                values = values.mean(axis=1, keepdims=True)
        found |= {
            "realizations": values,
            "mean": values.mean(axis=0, keepdims=True),
            "variance": values.var(axis=0, ddof=min(1, len(values) - 1), keepdims=True),
            "quantile": _quantiles(values, decisions.quantile),
        }
        if decisions.exceed:
            found["exceed"] = np.where(np.isfinite(values[0]), (values > thresholds).mean(axis=1), np.nan)
        return found


def _quantiles(values: Array, levels: tuple[float, ...]) -> Array:
    """As numpy's, but one sort along rows is many times faster than its selection down columns."""
    ordered = np.sort(np.ascontiguousarray(values.T), axis=1)
    position = np.array(levels) * (len(values) - 1)
    below, above = ordered[:, np.floor(position).astype(np.intp)], ordered[:, np.ceil(position).astype(np.intp)]
    return (below + position % 1 * (above - below)).T


class OwnClassesEvaluator:
    """The evaluator of a group that lacks a class, for places that have the covariates of the whole data set."""

    def __init__(self, inner: Evaluator, own: OwnClasses) -> None:
        self.inner, self.own, self.outputs = inner, own, inner.outputs

    def points_for(self, area: Area) -> int:
        return self.inner.points_for(area)

    def __call__(self, places: Places) -> dict[str, Array]:
        places = dataclasses.replace(places, covariates=self.own(places.covariates))
        known = np.isfinite(places.covariates).all(axis=1)
        if places.area is not None and not self.own.is_learned and known.any() and not known.all():
            # Of a polygon that is partly in such a class, the rest counts.
            area = places.area.take(known)
            places = dataclasses.replace(places, points=area.points, covariates=places.covariates[known], area=area)
        return self.inner(places)


def in_own_classes(
    parts: Mapping[str, Evaluator | None], classes: Mapping[str, OwnClasses]
) -> dict[str, Evaluator | None]:
    """The groups' evaluators by label, all ready for the covariates of the whole data set."""
    return {
        label: OwnClassesEvaluator(part, classes[label]) if part is not None and label in classes else part
        for label, part in parts.items()
    }


class LevelEvaluator:
    """Another evaluator at one time or depth; or with no `third`, at each place's own."""

    def __init__(self, inner: Evaluator, third: float | None, own_bands: OwnBands | None) -> None:
        self.inner, self.third, self.own_bands, self.outputs = inner, third, own_bands, inner.outputs

    def points_for(self, area: Area) -> int:
        return self.inner.points_for(area)

    def __call__(self, places: Places) -> dict[str, Array]:
        return self.inner(at_level(places, self.third, self.own_bands))


def at_level(places: Places, third: float | None, own_bands: OwnBands | None) -> Places:
    level = places.third if third is None else third
    covariates = places.covariates if own_bands is None or level is None else own_bands(places.covariates, level)
    return dataclasses.replace(places, covariates=covariates, third=level)


class StackedEvaluator:
    """Like evaluators as the bands of one, each under its label. None gives empty bands.

    The outputs in `bare` have one column for each part, named by its label alone. `columns` says
    which of a place's covariates are each part's, if not all. The results in `summed`, which every part must give
    besides its outputs, get a first axis for the parts.
    """

    def __init__(
        self,
        parts: Mapping[str, Evaluator | None],
        bare: Collection[str] = (),
        columns: Mapping[str, list[int]] | None = None,
        summed: Collection[str] = (),
    ) -> None:
        self.summed = summed
        self.parts, self._columns = list(parts.values()), [(columns or {}).get(label) for label in parts]
        self.each = next(part for part in self.parts if part is not None).outputs
        self.outputs = {
            key: OutputNames(
                tuple(
                    label if key not in _LISTED and len(names.bands) == 1 else f"{label}: {band}"
                    for label, part in parts.items()
                    for band in (names if part is None else part.outputs[key]).bands
                ),
                tuple(f"{column}_{label}" for label in parts for column in names.columns),
            )
            for key, names in self.each.items()
        }
        self.outputs |= {key: OutputNames(tuple(parts), tuple(parts)) for key in bare}

    def points_for(self, area: Area) -> int:
        return max(part.points_for(area) for part in self.parts if part is not None)

    def __call__(self, places: Places) -> dict[str, Array]:
        count = len(places.points) if places.area is None else 1
        nothing = {key: np.full((len(names.bands), count), np.nan) for key, names in self.each.items()}
        results = [
            nothing
            if part is None
            else part(places if own is None else dataclasses.replace(places, covariates=places.covariates[:, own]))
            for part, own in zip(self.parts, self._columns, strict=True)
        ]
        sums = {key: np.stack([result[key] for result in results]) for key in self.summed}
        return {key: np.vstack([result[key] for result in results]) for key in self.outputs} | sums
