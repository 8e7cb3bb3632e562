"""What a Python function gives back."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.arrays import Array
from ..core.variogram.model import Model
from ..errors import GeoKrigeError
from ..io.frames import frame_of_features
from ..io.rasters import RasterFile, small_cache
from ..output.delivery import save
from ..output.outcome import Outcome
from ..spatial.grid import Grid, Window
from .files import FILES, output_paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These have a band for each value asked for, so they keep that axis even when there is one.
_STACKS = ("quantile", "exceed", "probability", "realizations")


class Result:
    """The outcome of a command. Each of its outputs, listed in `names`, is an attribute.

    A raster is an array with NaN outside the boundary: rows and columns, or bands, rows and columns. If it
    was streamed to a file, it is read when first asked for. A layer or table is a (Geo)DataFrame.
    """

    def __init__(self, outcome: Outcome, outputs: Mapping[str, str], inputs: Sequence[Path]) -> None:
        self._outcome, self._outputs, self._inputs = outcome, outputs, inputs
        self._loaded: dict[str, Any] = {}
        self._stamps = self._file_stamps()

    def _file_stamps(self) -> dict[str, tuple[int, ...] | None]:
        paths = {name: self._outcome.paths[name] for name, one in self._outcome.rasters.items() if one.values is None}
        found = {name: path.stat() if path.exists() else None for name, path in paths.items()}
        return {name: one and (one.st_ino, one.st_size, one.st_mtime_ns) for name, one in found.items()}

    def _check_files(self, *names: str) -> None:
        now = self._file_stamps()
        for name in names:
            if now[name] != self._stamps[name]:
                raise GeoKrigeError(
                    f"{self._outcome.paths[name]} has been replaced or removed since this result was streamed to it. "
                    "Give each run its own output."
                )

    @property
    def names(self) -> list[str]:
        return [*self._outcome.rasters, *self._outcome.features]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self.names:
            raise AttributeError(f"This result has no {name}. Its outputs are: {', '.join(self.names) or 'none'}.")
        if name not in self._loaded:
            features = self._outcome.features.get(name)
            self._loaded[name] = self._raster(name) if features is None else frame_of_features(features)
        return self._loaded[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.names]

    def __repr__(self) -> str:
        return f"<Result of {self._outcome.command}: {', '.join([*self.names, 'summary'])}>"

    def _raster(self, name: str) -> Array:
        raster = self._outcome.rasters[name]
        bands, window = raster.values, Window(0, 0, *raster.spec.grid.shape)
        if bands is None:
            self._check_files(name)
            with contextlib.closing(RasterFile(self._outcome.paths[name])) as file:
                bands = file.read_bands(window, range(len(raster.spec.bands))).astype(float)
        is_stack = name in _STACKS or self._outcome.is_stacked
        return bands if is_stack else bands[0]

    @property
    def bands(self) -> dict[str, tuple[str, ...]]:
        """The names of each raster's bands."""
        return {name: raster.spec.bands for name, raster in self._outcome.rasters.items()}

    @property
    def grid(self) -> Grid:
        if self._outcome.grid is None:
            raise AttributeError("grid")
        return self._outcome.grid

    @property
    def model(self) -> Model | None:
        """The variogram model, if there is just one."""
        return self._outcome.model

    @property
    def notices(self) -> list[str]:
        return list(map(self._outcome.feedback.spelling.of, self._outcome.feedback.notices))

    @property
    def summary(self) -> dict[str, Any]:
        """Every number in the report, as `--json` prints them. Runs the cross-validation if it has not run."""
        return self._outcome.summary()

    @property
    def unchecked_summary(self) -> dict[str, Any]:
        """`summary` at no further cost: without the cross-validation and its verdict, unless they have run."""
        return self._outcome.summary(checked=False)

    def save(self, path: str | os.PathLike[str], *, report: bool = True) -> dict[str, Path]:
        """Writes what the command would with `-o path`, and gives each output's path."""
        self._check_files(*self._stamps)
        with small_cache():
            save(self._outcome, output_paths(path, self._outputs, report), self._inputs, FILES)
        self._stamps = self._file_stamps()
        return dict(self._outcome.paths)

    def plot(self) -> Figure:
        """The main figure, made through pyplot: it shows in a notebook, or with `pyplot.show()`."""
        from matplotlib import pyplot

        from ..report import main_figure

        return main_figure(self._outcome, pyplot.figure)

    def to_xarray(self) -> Any:
        """The rasters as an xarray Dataset, with the CRS where rioxarray looks for it."""
        try:
            import xarray
        except ImportError:
            raise GeoKrigeError("to_xarray needs the xarray package. Install it.") from None
        if self._outcome.grid is None:
            raise GeoKrigeError("This result has no grid, so it cannot be an xarray Dataset.")
        grid = self.grid
        coordinates: dict[str, Any] = {"y": grid.y, "x": grid.x}
        variables: dict[str, Any] = {}
        mapping = {} if grid.crs is None else {"grid_mapping": "spatial_ref"}
        for name, bands in self.bands.items():
            values, axis = getattr(self, name), f"{name}_band" if name in _STACKS else "band"
            if (along := self._outcome.band_axis) is not None:
                coordinates[along[0]] = along[1].astype("datetime64[ns]") if along[1].dtype.kind == "M" else along[1]
                if name in _STACKS:
                    values = values.reshape(len(along[1]), -1, *grid.shape)
                    coordinates[axis] = [band.partition(": ")[2] for band in bands[: values.shape[1]]]
                variables[name] = (
                    (along[0], axis, "y", "x") if name in _STACKS else (along[0], "y", "x"),
                    values,
                    mapping,
                )
                continue
            variables[name] = ((axis, "y", "x")[-values.ndim :], values, mapping)
            coordinates |= {axis: list(bands)} if values.ndim == 3 and axis not in coordinates else {}
        if grid.crs is not None:
            place = {"crs_wkt": grid.crs.to_wkt(), "GeoTransform": " ".join(map(str, grid.geotransform))}
            coordinates["spatial_ref"] = ((), 0, place)
        return xarray.Dataset(variables, coordinates, {"model": str(self.model)} if self.model else {})
