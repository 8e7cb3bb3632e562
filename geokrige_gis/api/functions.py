"""The public functions. Their signatures are also the list of each command's options.

An option left as None takes its default, which is set in `jobs`. docs/reference.md describes them all.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from ..core import Model
    from .result import Result

_Item = TypeVar("_Item")
Several: TypeAlias = _Item | Sequence[_Item]
FilePath: TypeAlias = str | os.PathLike[str]
ModelSource: TypeAlias = "FilePath | Model"
# A path, a GeoDataFrame or DataFrame, shapely geometries, or an open fiona collection.
Layer: TypeAlias = Any
# A path, or an open rasterio dataset.
Raster: TypeAlias = Any


def _run(command: str, arguments: dict[str, Any]) -> Result:
    from .running import execute

    return execute(command, dict(arguments))


def krige(
    points: Layer,
    value: str,
    *,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    at: Layer | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    residual: bool = False,
    gls: bool = False,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    block: float | str | None = None,
    std: bool = False,
    interval: float | None = None,
    quantile: Several[float] | None = None,
    exceed: Several[float] | None = None,
    contours: float | None = None,
    limits: Sequence[float | None] | None = None,
    by: str | None = None,
    pooled: bool = False,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    scheduler: str | None = None,
    executor: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Map a measured value and its uncertainty.

    With no options: ordinary kriging, with a variogram fitted by REML, on about 500 cells across. It assumes
    that the value varies in the same way over the whole area. The result has `prediction` and `variance`.
    With `output` they are streamed to GeoTIFFs, beside the model file and the report.

    >>> result = krige("sample_shapefiles/meuse.shp", "zinc", transform="log", cell_size=40)
    >>> result.prediction.shape, result.grid.crs.to_epsg()
    ((99, 70), 28992)
    """
    return _run("krige", locals())


def krige_at(
    points: Layer,
    value: str,
    places: Layer,
    *,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    residual: bool = False,
    gls: bool = False,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    block: float | str | None = None,
    std: bool = False,
    interval: float | None = None,
    quantile: Several[float] | None = None,
    exceed: Several[float] | None = None,
    limits: Sequence[float | None] | None = None,
    by: str | None = None,
    pooled: bool = False,
    boundary: Layer | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> GeoDataFrame:
    """Predict at points, or the mean of each polygon: `places` with `prediction` and `variance` added."""
    return _run("krige", locals() | {"at": places}).places


def cokrige(
    points: Layer,
    value: str,
    *,
    secondary: Several[Any] | None = None,
    condense: str | None = None,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    at: Layer | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: Several[float] | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    residual: bool = False,
    gls: bool = False,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    block: float | str | None = None,
    std: bool = False,
    interval: float | None = None,
    quantile: Several[float] | None = None,
    exceed: Several[float] | None = None,
    contours: float | None = None,
    limits: Sequence[float | None] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    scheduler: str | None = None,
    executor: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Map a value with the help of related variables that are known at more places.

    A secondary is a field's name, a `(layer, field)` pair, or a raster. The result is like that of `krige`.
    """
    return _run("cokrige", locals())


def indicator(
    points: Layer,
    value: str,
    *,
    threshold: Several[float] | None = None,
    method: str | None = None,
    above: bool = False,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    at: Layer | None = None,
    model: Several[ModelSource] | None = None,
    fit: str | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    block: float | str | None = None,
    by: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    scheduler: str | None = None,
    executor: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Map the probability of being at or under each threshold.

    The result's `probability` has a band for each threshold, lowest first.
    """
    return _run("indicator", locals())


def explore(
    points: Layer,
    value: Several[str],
    *,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Describe the samples, and get advice on transform, trend and outliers.

    The numbers are in the result's `summary`.
    """
    return _run("explore", locals())


def variogram(
    points: Layer,
    value: str,
    *,
    lag: float | None = None,
    max_distance: float | None = None,
    directions: Several[float] | None = None,
    tolerance: float | None = None,
    estimator: str | None = None,
    table: FilePath | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Measure spatial dependence, and fit and compare variogram models.

    The result has `model`, and the lag classes as `table`.
    """
    return _run("variogram", locals())


def validate(
    points: Layer,
    value: str,
    *,
    folds: int | None = None,
    spatial_blocks: float | bool | None = None,
    test: Layer | None = None,
    model: Several[ModelSource] | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: Several[float] | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    residual: bool = False,
    gls: bool = False,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    secondary: Several[Any] | None = None,
    condense: str | None = None,
    threshold: Several[float] | None = None,
    method: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Check how well models predict samples that are held back.

    The result's `errors` has a row for each sample, from the best model.
    """
    return _run("validate", locals())


def components(
    points: Layer,
    value: Several[str],
    *,
    count: int | None = None,
    lags: Several[float] | None = None,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    at: Layer | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    scheduler: str | None = None,
    executor: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Map the principal components of several variables.

    The result's `prediction` and `variance` have a band for each component.
    """
    return _run("components", locals())


def igc(
    points: Layer,
    value: Several[str],
    *,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    output: FilePath | None = None,
    quiet: bool = False,
) -> GeoDataFrame:
    """Condense several variables into one ordered number, the IGC indicator.

    Gives the points with an `igc` field.
    """
    return _run("igc", locals()).points


def simulate(
    points: Layer | None = None,
    value: str | None = None,
    *,
    realizations: int | None = None,
    unconditional: bool = False,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    at: Layer | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    neighbors: int | str | None = None,
    min_neighbors: int | None = None,
    radius: float | None = None,
    sectors: int | None = None,
    quantile: Several[float] | None = None,
    exceed: Several[float] | None = None,
    limits: Sequence[float | None] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    scheduler: str | None = None,
    executor: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Draw equally likely maps, for questions about the whole area.

    The result has `realizations`, and their `mean`, `variance` and `quantile`.
    """
    return _run("simulate", locals())


def network_spacing(
    points: Layer | None = None,
    value: Several[str] | None = None,
    *,
    boundary: Layer | None = None,
    spacings: Several[float] | None = None,
    lattice: str | None = None,
    target_error: Several[float] | None = None,
    cost_per_site: float | None = None,
    budget: float | None = None,
    count: int | None = None,
    table: FilePath | None = None,
    model: Several[ModelSource] | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    neighbors: int | None = None,
    block: float | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Plan a regular survey: spacing against error, sites and cost.

    The result has `sites` and `table`.
    """
    return _run("network_spacing", locals())


def network_add(
    points: Layer,
    value: str | None = None,
    *,
    count: int | None = None,
    candidates: Layer | None = None,
    criterion: str | None = None,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Find the best places for new sites.

    The result has the ranked `sites`, and the variance `before` and `after`.
    """
    return _run("network_add", locals())


def network_thin(
    points: Layer,
    value: str | None = None,
    *,
    count: int | None = None,
    criterion: str | None = None,
    boundary: Layer | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    model: ModelSource | None = None,
    fit: str | None = None,
    transform: str | None = None,
    shift: float | None = None,
    mean: float | None = None,
    trend: int | None = None,
    covariate: Several[str | Raster] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    x: str | None = None,
    y: str | None = None,
    input_crs: Any = None,
    nodata: Several[float | str] | None = None,
    decimal: str | None = None,
    censored: str | None = None,
    where: str | None = None,
    duplicates: str | None = None,
    crs: Any = None,
    output: FilePath | None = None,
    report: bool = True,
    threads: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Result:
    """Find the stations that can go with the least loss.

    The result has the ranked `sites`, and the variance `before` and `after`.
    """
    return _run("network_thin", locals())
