"""What a front has opened for the covariates and the classes: each raster once, under a name of its own."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..spatial.bands import Band
from ..spatial.protocols import Raster


class Given(NamedTuple):
    """A field, or a raster and its file. It `is_matched` if a pattern, a folder or a whole stack brought it."""

    source: Raster | str
    path: Path = Path()
    is_matched: bool = False

    @property
    def identity(self) -> tuple[str, str, int]:
        source = self.source
        whole, band = (source.raster, source.number) if isinstance(source, Band) else (source, 1)
        return os.path.abspath(self.path), whole if isinstance(whole, str) else whole.name, band


def settled(given: Mapping[str, Sequence[Given]], values: Iterable[str]) -> dict[str, list[Raster | str]]:
    """By option. A pattern passes over what is given otherwise too. `values` are the names of the measured fields."""
    seen = {one.identity for own in given.values() for one in own if not one.is_matched}
    kept: dict[str, list[Given]] = {name: [] for name in given}
    # The classes come first, so that "*.tif" leaves "land_*.tif" to them.
    for name in sorted(given, key=lambda name: name != "classes"):
        for one in given[name]:
            if not one.is_matched or one.identity not in seen:
                seen.add(one.identity)
                kept[name].append(one)
    everything = [one for own in kept.values() for one in own]
    _tell_apart(
        [(one.source, one.path) for one in everything if not isinstance(one.source, str)],
        [*values, *(one.source for one in everything if isinstance(one.source, str))],
    )
    return {name: [one.source for one in own] for name, own in kept.items()}


def _tell_apart(rasters: Sequence[tuple[Raster, Path]], fields: Sequence[str]) -> None:
    """Renames those that share a name: with their file, then with as many folders as it takes, or else a number."""
    names = [raster.name for raster, _ in rasters]
    in_full = [raster.full_name if isinstance(raster, Band) else raster.name for raster, _ in rasters]
    folders = [Path(os.path.abspath(path)).parent.parts[1:] for _, path in rasters]
    for depth in range(1 + max(map(len, folders), default=0)):
        counts, twins = Counter([*names, *fields]), Counter(zip(names, folders, in_full, strict=True))
        for index, (name, folder, full) in enumerate(zip(names, folders, in_full, strict=True)):
            # No folder can tell a file from itself.
            if counts[name] > twins[name, folder, full]:
                names[index] = "/".join([*folder[max(0, len(folder) - depth) :], full])
    used = Counter(fields)
    for (raster, _), name in zip(rasters, names, strict=True):
        used[name] += 1
        raster.name = name if used[name] == 1 else f"{name} ({used[name]})"
