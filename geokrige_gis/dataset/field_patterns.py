"""Covariates and classes that are given as patterns of fields, such as "b*"."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted, listed
from ..messages import option
from ..options.request import DataRequest
from ..spatial.protocols import Raster
from ..tables.coordinates import all_coordinate_fields
from ..tables.stations import key_fields
from ..tables.table import Table, plain_name
from .axis_fields import axis_fields

# The row numbers that a GIS or a data frame adds.
_ROW_NUMBERS = ("id", "fid", "ogc_fid", "objectid", "unnamed: 0")


def with_patterns_expanded(
    request: DataRequest, table: Table, values: Sequence[str], feedback: Feedback
) -> DataRequest:
    """`table` has the stations' fields too, and `values` are the fields that are measured."""
    named = [one for one in (*request.covariate, *request.classes) if isinstance(one, str)]
    if not any(map(table.is_pattern, named)):
        return request
    taken = _in_other_use(request, table, [*values, *named])

    def expanded(
        name: str, given: Sequence[Raster | str], suits: Callable[[str, str], bool]
    ) -> tuple[Raster | str, ...]:
        found: list[Raster | str] = []
        for source in given:
            if not isinstance(source, str) or not table.is_pattern(source):
                found.append(source)
                continue
            fields = [field for field in table.fitting(source) if field not in taken and suits(field, source)]
            if not fields:
                raise _nothing_fits(name, source, table, [one for one in table.fields if one not in taken])
            feedback.chose(f'Fields for "{source}"', f"{counted(len(fields), 'field')}: {listed(fields, 8)}")
            found += [field for field in fields if field not in found]
        taken.update(one for one in found if isinstance(one, str))
        return tuple(found)

    # A pattern that is given for both leaves its numbers to the covariates.
    classes = expanded(
        "classes",
        request.classes,
        lambda field, pattern: not (pattern in request.covariate and table.is_numeric(field)),
    )
    covariate = expanded("covariate", request.covariate, lambda field, _: table.is_numeric(field))
    return dataclasses.replace(request, covariate=covariate, classes=classes)


def _in_other_use(request: DataRequest, table: Table, named: Sequence[str]) -> set[str]:
    others = (
        request.x,
        request.y,
        *axis_fields(table, request),
        request.hole,
        request.by,
        request.error,
        request.flag,
        request.weight,
    )
    names = [one for one in (*named, *others, request.detection_limit, *request.secondary) if isinstance(one, str)]
    if request.stations is not None:
        names += key_fields(table.as_read, request.stations, request.key, request.x, request.y)
    taken = {field for name in names for field in table.matches(name)}
    taken |= {field for field in table.fields if plain_name(field) in _ROW_NUMBERS}
    return taken | set(all_coordinate_fields(table.fields))


def _nothing_fits(name: str, pattern: str, table: Table, free: Sequence[str]) -> GeoKrigeError:
    free = [field for field in free if name == "classes" or table.is_numeric(field)]
    cause = f"matches no field of {table.name}, and no raster"
    if fitting := table.fitting(pattern):
        why = "have another use" if name == "classes" else "hold text or have another use"
        cause = f"matches only fields of {table.name} that {why} ({listed(fitting, 6)})"
    remedy = f"Fields that it could match: {listed(free, 30)}." if free else 'Give rasters, as in "terrain/*.tif".'
    return GeoKrigeError(f"{option(name, pattern)} {cause}. {remedy}")
