"""Turning the arguments that name files or objects into what jobs take."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from ..core.feedback import Feedback
from ..dataset.file_patterns import RASTER_ENDINGS, names_fields, raster_files
from ..dataset.given_covariates import Given, settled
from ..errors import GeoKrigeError, UsageError, counted, listed
from ..io.layers import READINGS
from ..io.rasters import RasterFile, cache_for
from ..io.sources import Sources, existing, is_path, split_layer
from ..messages import option
from ..modeling.model_file import ModelFile, model_or_file
from ..options.declaration import Kind, Option
from ..output import endings
from ..spatial.bands import Band, SomeBands
from ..spatial.protocols import Raster
from ..tables.table import Table

# A band, a variable, or a dimension such as a level. A layer's name is of a table.
_RASTER_PART = re.compile(r"\|(?!layername=)(\w+)=")


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _split(source: Any) -> tuple[Any, dict[str, str]]:
    """A raster, and the band, variable and levels that are named after its path."""
    if not is_path(source):
        return source, {}
    path, *parts = _RASTER_PART.split(os.fspath(source))
    return path, dict(zip(parts[::2], parts[1::2], strict=True))


def _path_of(raster: Any) -> Path:
    return Path(raster).expanduser() if is_path(raster) else Path(raster.name)


def _names_file(text: str) -> bool:
    return os.path.isfile(text) or text.lower().endswith(RASTER_ENDINGS) or bool(_RASTER_PART.search(text))


class Inputs:
    """`values` are the arguments with each input opened. Rasters stay open until `stack` is closed."""

    def __init__(
        self,
        declarations: Mapping[str, Option],
        arguments: Mapping[str, Any],
        feedback: Feedback,
        stack: contextlib.ExitStack,
    ) -> None:
        self.sources, self.stack = Sources(feedback, arguments.get("encoding")), stack
        self.values = dict(arguments)
        # The samples come first, since a name may be one of their fields.
        self.points: Table | None = None
        if arguments.get("points") is not None:
            kinds = ("Point",) if arguments.get("stations") is None else READINGS
            self.points = self.sources.table(arguments["points"], "the sample layer", arguments.get("layer"), kinds)
            self.values["points"] = self.points
        self._files: list[RasterFile] = []
        # The bands of one file share it, or each would unpack all the others too.
        self._stacks: dict[tuple[Any, str | None], RasterFile] = {}
        given = {
            name: one for name, one in declarations.items() if name != "points" and arguments.get(name) is not None
        }
        covariates = [name for name, one in given.items() if one.kind is Kind.FIELD_OR_RASTER]
        self.values |= {
            name: self._opened(one, arguments[name]) for name, one in given.items() if name not in covariates
        }
        # These come last, since a name may be a field of the stations too.
        self.values |= settled(
            {
                name: [one for each in _each(arguments[name]) for one in self._covariates(name, each)]
                for name in covariates
            },
            [name for name in _each(arguments.get("value")) if isinstance(name, str)],
        )
        if "rasters" in given:
            self.values["variances"] = tuple(map(self._variance_beside, _each(arguments["rasters"])))
        if covariates:
            stack.enter_context(cache_for(self._files))

    def _opened(self, declared: Option, given: Any) -> Any:
        if declared.kind is Kind.TABLE:
            return self.sources.table(given, f"the layer of {declared.label.lower()}", kinds=declared.geometries)
        if declared.kind is Kind.POLYGONS:
            return self.sources.polygons(given)
        if declared.kind is Kind.BARRIERS:
            return self.sources.barriers(given)
        if declared.kind is Kind.RASTER:
            if declared.name == "like":
                # Only its grid is used, which all its levels share.
                return self._part(*_split(given), is_read=False)
            return [self._raster(one) for one in _each(given)] if declared.is_repeatable else self._raster(given)
        if declared.kind is Kind.SERIES:
            return (
                ";".join(map(str, given)) + ";"
                if isinstance(given, Iterable) and not isinstance(given, str)
                else str(given)
            )
        if declared.kind is Kind.MODEL:
            return [self._model(model) for model in _each(given)]
        if declared.kind is Kind.NUMBER_OR_RASTER:
            sources = given.tolist() if hasattr(given, "tolist") else given
            return [self._number_or_raster(declared.name, source) for source in _each(sources)]
        if declared.kind is Kind.SECONDARY:
            is_pair = isinstance(given, tuple) and len(given) == 2 and self._is_table(given[0])
            return [self._secondary(source) for source in ([given] if is_pair else _each(given))]
        return given

    def _model(self, model: Any) -> Any:
        if not is_path(model):
            return model
        found = model_or_file(model) if isinstance(model, str) else ModelFile.read(Path(model))
        if isinstance(found, ModelFile):
            self.sources.paths.append(Path(model))
        return found

    def _raster(self, source: Any) -> Raster:
        return self._part(*_split(source))

    def _variance_beside(self, source: Any) -> Raster | None:
        file, chosen = _split(source)
        path = endings.variance_beside(_path_of(file))
        if path is None:
            return None
        whole, variance = self._file(file, chosen), self._file(path, chosen)
        if len(whole.bands) != len(variance.bands):
            return None
        # Its bands are named for the variance, so the chosen one is known by its number.
        return Band(variance, Band.named(whole, chosen["band"]).number) if "band" in chosen else variance

    def _part(self, source: Any, chosen: Mapping[str, str], is_read: bool = True) -> Raster:
        raster = self._levels(source, chosen, is_read and "band" not in chosen)
        return Band.named(raster, chosen["band"]) if "band" in chosen else raster

    def _levels(self, source: Any, chosen: Mapping[str, str], needs_one: bool = False) -> Raster:
        """The bands at the chosen value of each NetCDF dimension."""
        file = self._file(source, chosen)
        levels = {axis: value for axis, value in chosen.items() if axis not in ("band", "variable")}
        numbers = file.axes.at(levels, file.name)
        if needs_one and (undecided := file.axes.undecided(numbers)):
            axis, values = undecided
            example = "".join(f"|{key}={value}" for key, value in {**chosen, axis: values[0]}.items())
            raise GeoKrigeError(
                f'{file.name} has {len(values)} values of "{axis}": {listed(values)}. Choose one, as in '
                f'"{_path_of(source).name}{example}".'
            )
        label = ", ".join(f"{axis} {value}" for axis, value in levels.items())
        return SomeBands(file, numbers, file.axes.names(numbers), label) if levels else file

    def _file(self, source: Any, chosen: Mapping[str, str]) -> RasterFile:
        if is_path(source):
            source = existing(Path(source).expanduser())
        elif not hasattr(source, "transform") or not hasattr(source, "read"):
            raise GeoKrigeError(f"A {type(source).__name__} is not a raster. Give a path, or an open rasterio dataset.")
        key = source, chosen.get("variable")
        if "band" in chosen and key in self._stacks:
            return self._stacks[key]
        self.sources.paths.append(_path_of(source))
        raster = self.stack.enter_context(contextlib.closing(RasterFile(*key)))
        self._files.append(raster)
        if "band" in chosen:
            self._stacks[key] = raster
        return raster

    def _covariates(self, name: str, given: Any) -> list[Given]:
        """One field or raster, or all the rasters that a folder, a pattern or "band=*" stands for."""
        if self._is_field(given):
            return [Given(given)]
        source, chosen = _split(given)
        tables = [table for table in (self.points, self.values.get("stations")) if table is not None]
        is_field = isinstance(given, str) and names_fields(given, tables)
        files = raster_files(source, name) if isinstance(source, str) and not is_field else None
        if files is None and isinstance(given, str) and not _names_file(given):
            return [Given(given)]
        found = []
        for file in files or [source]:
            if chosen.get("band", "").strip() == "*" and "*" not in (whole := self._levels(file, chosen)).bands:
                found += [Given(band, _path_of(file), is_matched=True) for band in Band.each(whole)]
            else:
                found.append(Given(self._part(file, chosen), _path_of(file), is_matched=files is not None))
        if files is not None:
            names = listed((file.name for file in files), 8)
            self.sources.feedback.chose(f'Rasters for "{source}"', f"{counted(len(files), 'file')}: {names}")
        return found

    def _is_field(self, source: Any) -> bool:
        return isinstance(source, str) and self.points is not None and source in self.points.fields

    def _is_table(self, source: Any) -> bool:
        if not is_path(source):
            return not hasattr(source, "read")
        path = split_layer(source)[0]
        return not self._is_field(source) and os.path.isfile(path) and path.suffix.lower() not in RASTER_ENDINGS

    def _field_or_raster(self, source: Any) -> Any:
        is_raster = not isinstance(source, str) or (_names_file(source) and not self._is_field(source))
        return self._raster(source) if is_raster else source

    def _number_or_raster(self, name: str, source: Any) -> Any:
        if isinstance(source, Real):
            return source
        if not isinstance(source, str) or os.path.exists(source):
            return self._raster(source)
        with contextlib.suppress(ValueError):
            return float(source)
        if self._is_field(source) or not re.search(r"\.[A-Za-z]", source):
            raise UsageError(
                f'{option(name)} cannot be "{source}", since every cell needs its value. Give a number such as 0.3, '
                "or a raster."
            )
        return self._raster(source)

    def _secondary(self, source: Any) -> Any:
        if isinstance(source, str) and _RASTER_PART.search(source):
            return self._raster(source)
        if isinstance(source, str) and not self._is_field(source) and not os.path.isfile(source):
            file, _, field = source.rpartition(":")
            # One letter before the colon is a Windows drive.
            source = (file, field) if len(file) > 1 and Path(split_layer(file)[0]).suffix else source
        if isinstance(source, tuple | list) and len(source) == 2:
            return self.sources.table(source[0], "the secondary layer"), str(source[1])
        if (
            is_path(source)
            and self._is_table(source)
            and Path(source).suffix.lower() in (".csv", ".shp", ".xlsx", ".geojson")
        ):
            raise GeoKrigeError(
                f"Say which field of {source} is the secondary: {option('secondary', f'{source}:FIELD')}."
            )
        return self._field_or_raster(source)
