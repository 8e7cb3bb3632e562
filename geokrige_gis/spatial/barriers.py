"""A layer of barriers, as a front reads it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..errors import GeoKrigeError
from .frame import Frame
from .polygons import Polygons


@dataclass(frozen=True, eq=False)
class Barriers:
    lines: list[Array]
    polygons: Polygons | None
    crs: Any
    name: str

    @staticmethod
    def of(parts: list[list[Array]], lines: list[Array], crs: Any, name: str) -> Barriers:
        """`parts` are polygons, each an outer ring and then its holes."""
        found = Barriers([line[:, :2] for line in lines if len(line) > 1], Polygons.of(parts, crs, name), crs, name)
        if not found.outlines or not np.isfinite(found.vertices).all():
            raise GeoKrigeError(
                f"There are no usable lines or polygons in {name}, so it cannot be a barrier. Give some."
            )
        return found

    @property
    def outlines(self) -> list[Array]:
        return [*self.lines, *(self.polygons.rings() if self.polygons else ())]

    @property
    def vertices(self) -> Array:
        return np.vstack(self.outlines)

    def moved(self, frame: Frame, output: bool) -> Barriers:
        """Into the output CRS, or else the working one."""
        lines, polygons = self.lines, self.polygons
        if lines:
            # Moving does not need rings to be closed.
            number = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
            paths = Polygons(np.vstack(lines), number, np.zeros(len(lines), dtype=bool), self.crs, self.name)
            lines = frame.polygons_in(paths, output).rings()
        if polygons is not None:
            polygons = frame.polygons_in(dataclasses.replace(polygons, crs=self.crs), output)
        return Barriers(lines, polygons, frame.output if output else frame.working, self.name)
