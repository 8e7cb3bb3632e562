"""Management zones from rasters, and a prescription for them."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.prescription_doubts import doubt_area, doubt_rates
from ..checks.verdict import Verdict
from ..checks.zone_contrast import Contrast
from ..core.arrays import Array
from ..core.feedback import Feedback
from ..core.zoning.clusters import Clusters
from ..dataset.backdrop import backdrop_of
from ..dataset.dataset import FrameLabels
from ..dataset.reading import read_dataset
from ..dataset.summary import Summary
from ..errors import GeoKrigeError, counted, figure, listed
from ..mapping.maps import GridMap
from ..mapping.raster_output import OutputRaster
from ..mapping.zone_layers import ZoneLayers, layers_of
from ..mapping.zoning import Zoning, draw_zones
from ..messages import option
from ..options.commands import ZonesOptions
from ..options.rates import HECTARE, RATE_UNITS, area_and_unit
from ..output import endings
from ..output.outcome import Context, MapOutcome
from ..output.prescription import Rates, on_map, rate_polygons, task_data
from ..spatial.crs import read_crs
from ..spatial.grid import Grid, tiles
from ..spatial.protocols import RasterSpec
from ..tables.features import Features
from ..version import __version__

# With no least area given, it is this share of the whole, and at least this many cells.
_LEAST_SHARE, _FEWEST_CELLS = 0.01, 4
_BLOCK = 256
_PRESCRIPTION = {"rx": "_rx.shp", "taskdata": "_taskdata.zip"}


@dataclass(frozen=True, kw_only=True)
class ZonesOutcome(MapOutcome):
    """Areas are in the square of the working unit, which has `square_meters`. `blocks` are the layers, for figures."""

    command = "zones"

    layers: dict[str, Features]
    files: dict[str, bytes]
    contrast: Contrast
    areas: Array
    patches: Array
    least_area: float
    square_meters: float | None
    tried: dict[int, Clusters]
    why_count: str
    rates: Rates | None
    blocks: Array

    @property
    def features(self) -> dict[str, Features]:
        return self.layers

    @property
    def documents(self) -> dict[str, bytes]:
        return self.files

    def area_text(self, area: float) -> str:
        if self.square_meters is None:
            return f"{figure(area, 3)} square {self.frame.unit}"
        in_acres = self.rates is not None and RATE_UNITS[self.rates.unit].area != HECTARE
        size, name = (RATE_UNITS[self.rates.unit].area, "ac") if self.rates and in_acres else (HECTARE, "ha")
        return f"{figure(area * self.square_meters / size, 3)} {name}"

    @property
    def zone_labels(self) -> list[str]:
        """For a legend."""
        labels = [f"{zone}: {self.area_text(area)}" for zone, area in enumerate(self.areas, 1)]
        if self.rates is None:
            return labels
        return [f"{label}, {rate:g} {self.rates.unit}" for label, rate in zip(labels, self.rates.values, strict=True)]

    @property
    def amounts(self) -> Array | None:
        """Of the product, for each zone."""
        if self.rates is None or self.square_meters is None:
            return None
        return np.array(self.rates.values) * self.areas * self.square_meters / RATE_UNITS[self.rates.unit].area

    def verdict(self) -> Verdict:
        findings = [
            f"The {self.area_text(self.areas.sum())} make {counted(len(self.areas), 'zone')} in "
            f"{int(self.patches.sum()):,} patches, none under {self.area_text(self.least_area)}. {self.why_count}",
            *self.contrast.sentences(),
        ]
        if self.rates is not None and (amounts := self.amounts) is not None:
            mean = float(np.average(self.rates.values, weights=self.areas))
            findings.append(
                f"The prescription takes {amounts.sum():,.{0 if amounts.sum() >= 100 else 2}f} "
                f"{RATE_UNITS[self.rates.unit].amount} in all, which is {figure(mean)} {self.rates.unit} on average. "
                "Check it on the display before you spread."
            )
        return Verdict(findings)

    def figures(self) -> Summary:
        contrast, amounts, zones = self.contrast, self.amounts, []
        for row, area in enumerate(self.areas):
            zone: Summary = {
                "zone": row + 1,
                "area": area,
                "share": area / self.areas.sum(),
                "patches": self.patches[row],
            }
            for key, table in (
                ("means", contrast.means),
                ("deviations", contrast.deviations),
                ("errors", contrast.errors),
            ):
                zone[key] = dict(zip(contrast.names, table[row], strict=True))
            if self.rates is not None and amounts is not None:
                zone |= {"rate": self.rates.values[row], "amount": amounts[row]}
            zones.append(zone)
        indices = [
            {"count": count, "fuzziness_performance": one.fuzziness_performance, "entropy": one.classification_entropy}
            for count, one in self.tried.items()
        ]
        product = (
            {}
            if self.rates is None or amounts is None
            else {"rate_unit": self.rates.unit, "total_amount": amounts.sum()}
        )
        return {
            "count": len(zones),
            "zones": zones,
            "min_area": self.least_area,
            "counts_tried": indices,
            "explained": dict(zip(contrast.names, contrast.explained, strict=True)),
            "is_worth_zoning": contrast.too_even is None,
            **product,
            **self.frame.summary(),
            **self.map.summary(),
        }


def outputs(options: ZonesOptions) -> dict[str, str]:
    prescription = _PRESCRIPTION if options.rates else {}
    return {"zones": ".gpkg", "map": "_map.tif"} | prescription | endings.REPORT


def run(options: ZonesOptions, context: Context) -> ZonesOutcome:
    feedback, rates = context.feedback, Rates(options.rates, options.rate_unit) if options.rate_unit else None
    given = layers_of(options.rasters, options.variances or [None] * len(options.rasters))
    if rates is not None and read_crs(given[0].raster.crs) is None:
        raise GeoKrigeError(
            f"{given[0].raster.name} has no CRS, so a prescription could not be put on the right field. Assign it one."
        )
    request = dataclasses.replace(options.request.data, crs=read_crs(given[0].raster.crs))
    dataset = read_dataset(request, feedback)
    layers = ZoneLayers(dataset, options.request.map, context, given)
    grid, meters = layers.grid, dataset.frame.unit_in_meters
    least = _least_area(options.min_area, layers, meters)
    if rates is not None:
        doubt_rates(rates.values, feedback)
        doubt_area(
            layers.area, given[0].raster.name, options.boundary is not None, given[0].variance is not None, feedback
        )
    elif options.output is not None:
        _warn_of_old_prescription(options.output, feedback)
    count = options.count or len(options.rates) or None
    zoning = draw_zones(layers, count, least / layers.cell_area, options.seed, options.threads, feedback)

    names = [layer.name for layer in given]
    contrast = Contrast(names, *zoning.figures)
    if evidence := contrast.too_even:
        feedback.concern(
            "too_even", f"The field looks too even to be worth zoning: {evidence}. One rate may do as well."
        )
    areas = np.bincount(zoning.zone_of, zoning.outlines.areas)[1:] * layers.cell_area
    made, files = {"zones": _zone_polygons(zoning, grid, areas, contrast, rates)}, {}
    if rates is not None and meters is not None:
        made["rx"] = rate_polygons(zoning, grid, rates)
        files["taskdata"] = task_data(
            zoning, grid, math.sqrt(layers.cell_area) * meters, areas.sum() * meters**2, rates
        )
    feedback.chose("Layers", ", ".join(names))
    feedback.chose(
        "Method", "fuzzy c-means of the standardized layers, smoothed; zone 1 is the lowest in the first layer"
    )
    return ZonesOutcome(
        feedback=feedback,
        frame=FrameLabels.of(dataset.frame),
        backdrop=backdrop_of(dataset),
        map=GridMap(grid, int(np.count_nonzero(zoning.zones)), {"map": _raster(zoning.zones, grid, context)}, None, {}),
        layers=made,
        files=files,
        contrast=contrast,
        areas=areas,
        patches=np.bincount(zoning.zone_of)[1:],
        least_area=least,
        square_meters=meters and meters**2,
        tried=zoning.tried,
        why_count=_why_count(options, zoning, len(areas)),
        rates=rates,
        blocks=layers.blocks,
    )


def _warn_of_old_prescription(output: Any, feedback: Feedback) -> None:
    main = Path(output).expanduser()
    old = [path.name for end in _PRESCRIPTION.values() if (path := main.parent / (main.stem + end)).exists()]
    if old:
        feedback.concern(
            "doubtful_input",
            f"An earlier run left {listed(old)}, with rates for other zones than these. Do not spread by that.",
        )


def _least_area(given: float | str | None, layers: ZoneLayers, meters: float | None) -> float:
    if given is None:
        return min(max(_LEAST_SHARE * layers.area.sum(), _FEWEST_CELLS), layers.area.sum()) * layers.cell_area
    number, square_meters = area_and_unit(given)
    if square_meters is None:
        return number
    if meters is None:
        raise GeoKrigeError(f"The map has no CRS, so its unit is unknown. Give {option('min_area')} as a plain number.")
    return number * square_meters / meters**2


def _why_count(options: ZonesOptions, zoning: Zoning, count: int) -> str:
    if options.count or options.rates:
        return "That count was given." if options.count else "There is one for each rate."
    if not zoning.tried:
        return "The layers do not vary."
    chosen = (
        f"{zoning.cluster_count} is the fewest, up to {max(zoning.tried)}, with nearly the lowest fuzziness and entropy"
    )
    return f"{chosen}." if count == zoning.cluster_count else f"{chosen}, but some had no patch that was large enough."


def _zone_polygons(zoning: Zoning, grid: Grid, areas: Array, contrast: Contrast, rates: Rates | None) -> Features:
    parts: list[list[list[Array]]] = [[] for _ in areas]
    for zone, rings in zip(zoning.zone_of[1:], zoning.outlines.polygons(zoning.patches), strict=True):
        parts[zone - 1].append([on_map(grid, ring) for ring in rings])
    columns = {"zone": np.arange(1, len(areas) + 1), "area": areas} | dict(
        zip(contrast.names, contrast.means.T, strict=True)
    )
    return Features(
        columns | ({} if rates is None else {"rate": np.array(rates.values, dtype=float)}), grid.crs, polygons=parts
    )


def _raster(zones: Array, grid: Grid, context: Context) -> OutputRaster:
    spec = RasterSpec(grid, ("zone",), _BLOCK, {"GEOKRIGE_VERSION": __version__})
    writer = None if context.create_raster is None else context.create_raster("map", spec)
    raster = OutputRaster(spec, writer, keep=context.create_raster is None)
    try:
        for window in tiles(*grid.shape, _BLOCK):
            part = zones[window.slices][None]
            raster.add(window, np.where(part > 0, part.astype(float), np.nan))
        raster.finish()
    finally:
        if writer is not None:
            writer.close()
    return raster
