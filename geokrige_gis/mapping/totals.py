"""Summing one group's realizations over the grid, level by level and tile by tile."""

from __future__ import annotations

import contextlib
import dataclasses
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.simulation.ensemble import Ensemble
from ..spatial.grid import Window
from .computing import computed
from .evaluators import Places, at_level, placed_in
from .grid_target import as_tile
from .layers import thicknesses
from .levels import Levels
from .maps import Bands
from .raster_output import MOST_PREVIEW_BANDS, Mosaic
from .summing import Cells, Sums, TileSums, TotalsEvaluator
from .total_figures import Figures, Slopes
from .totals_grid import TotalsGrid

STAGE = "Summing the realizations"
_PROBES = 4000
_SKETCH_CELLS = 250_000


class Probes(NamedTuple):
    """Cells spread over the map and its levels, for the checks. `positions` are on the map, and `points` in the space.

    An amount is a cell's size times its factor, and a mean is that of its realizations.
    """

    positions: Array
    points: Array
    covariates: Array
    amounts: Array
    means: Array


@dataclass(frozen=True)
class Summed:
    """`columns` are (times, rows), with one time if there are none. `drawn` is of the last row: (times, realizations).

    Cells are counted once at each level: those that are places of the space, and those that got a value.
    """

    columns: dict[str, Array]
    drawn: dict[str, Array]
    trends: dict[str, Array]
    probes: Probes
    placed_cells: int
    filled_cells: int


class _Level(NamedTuple):
    label: str
    value: float | None
    thickness: float


class Totals:
    """Sums each group in turn, and keeps sketches of the first maps for the report."""

    def __init__(self, cells: TotalsGrid, interval: float) -> None:
        self.cells, target, feedback = cells, cells.target, cells.feedback
        self.bands = bands = Levels.of(target.dataset, target, target.request, feedback)
        self.times: Array | None = None
        self.levels, measure = [_Level("", None, 1.0)], "area"
        if bands is not None and bands.values is not None:
            sizes = np.ones(len(bands.values))
            if bands.axis.kind.is_vertical:
                sampled = np.asarray(target.dataset.samples.third)
                sizes, measure = thicknesses(bands.values, sampled, bands.axis.field, feedback), "volume"
            else:
                self.times = bands.values
            self.levels = list(map(_Level, bands.axis.labels(bands.values), bands.values.tolist(), sizes.tolist()))
        thresholds = tuple(dict.fromkeys(target.request.decisions.exceed))
        self.figures = Figures(measure, thresholds, bool(cells.factors.names), interval, cells.origin, cells.frame)
        self._sketches: dict[str, dict[str, Mosaic]] = {"mean": {}, "exceed": {}}

    @property
    def sketches(self) -> dict[str, Bands]:
        return {
            key: Bands(tuple(own), np.vstack([one.values for one in own.values()]))
            for key, own in self._sketches.items()
            if own
        }

    def zeros(self, realizations: int) -> Sums:
        return Sums.zeros(self.cells.rows, realizations, len(self.cells.origin), len(self.figures.thresholds))

    def of(
        self, label: str, ensemble: Ensemble, own_covariates: Callable[[Array], Array], turn: tuple[int, int]
    ) -> Summed:
        """`own_covariates` picks the group's from those at a place. `turn` is its number, and how many there are."""
        cells, figures = self.cells, self.figures
        slopes = Slopes(self.times) if self.times is not None and np.ptp(self.times) > 0 else None
        columns, drawn, probes = list[dict[str, Array]](), list[dict[str, Array]](), list[Probes]()
        wanted, done, placed, filled = cells.cells * len(self.levels), 0, 0, 0
        # The same for every group, and at random, since every so-manieth cell could fall in one column.
        generator = np.random.default_rng(0)
        sums = self.zeros(ensemble.count)
        with contextlib.closing(self._results(ensemble, own_covariates)) as results:
            for level, window, tile, result in results:
                sums.add(tile.rows, result.sums)
                self._sketch(f"{label} {level.label}".strip(), window, tile.places, result)
                chosen = np.flatnonzero(generator.random(len(tile.sizes)) < _PROBES / wanted)
                probes.append(_probes(ensemble, tile, result, chosen))
                placed, filled = placed + int(result.is_placed.sum()), filled + int(np.isfinite(result.mean).sum())
                done += len(tile.sizes)
                cells.feedback.progress(STAGE, (turn[0] + done / wanted) / turn[1])
                # Each time has rows of its own, whereas all the layers go into one volume.
                if done % (wanted if self.times is None else cells.cells) == 0:
                    columns.append(figures.columns(sums))
                    drawn.append(figures.drawn(sums.of_rows(slice(-1, None))))
                    if slopes is not None:
                        slopes.add(sums)
                    for one in sums:
                        one.fill(0.0)
        return Summed(
            {name: np.vstack([one[name] for one in columns]) for name in columns[0]},
            {name: np.vstack([one[name] for one in drawn]) for name in drawn[0]},
            {} if slopes is None else slopes.columns(figures.interval),
            Probes(*map(np.concatenate, zip(*probes, strict=True))),
            placed,
            filled,
        )

    def _results(
        self, ensemble: Ensemble, own_covariates: Callable[[Array], Array]
    ) -> Generator[tuple[_Level, Window, Cells, TileSums]]:
        target, sent = self.cells.target, deque[tuple[_Level, Window, Cells]]()

        def prepared() -> Iterator[Cells]:
            for level in self.levels:
                for window, tile in self.cells.tiles():
                    places = at_level(tile.places, level.value, None if self.bands is None else self.bands.own_bands)
                    places = dataclasses.replace(places, covariates=own_covariates(places.covariates))
                    own = dataclasses.replace(tile, places=places, sizes=tile.sizes * level.thickness)
                    sent.append((level, window, own))
                    yield own

        evaluator = TotalsEvaluator(ensemble, self.figures.thresholds, self.cells.learns_trend)
        with contextlib.closing(computed(evaluator, prepared(), target.context, target.request.threads)) as results:
            for result in results:
                yield *sent.popleft(), result

    def _sketch(self, label: str, window: Window, places: Places, result: TileSums) -> None:
        bands = [("mean", label, result.mean)]
        for threshold, chance in zip(self.figures.thresholds, result.exceed, strict=True):
            bands.append(("exceed", f"{label}: above {threshold:.10g}" if label else f"Above {threshold:.10g}", chance))
        for key, name, values in bands:
            own = self._sketches[key]
            if name not in own and len(own) < MOST_PREVIEW_BANDS:
                own[name] = Mosaic(self.cells.grid, 1, _SKETCH_CELLS)
            if name in own:
                own[name].add(window, as_tile(values[None], np.asarray(places.lattice), window))


def _probes(ensemble: Ensemble, tile: Cells, result: TileSums, chosen: Array) -> Probes:
    positions, covariates = tile.places.points[chosen], tile.places.covariates[chosen]
    points = placed_in(ensemble.space, tile.places).points[chosen]
    return Probes(positions, points, covariates, (tile.sizes * tile.factors)[chosen], result.mean[chosen])
