"""Choosing among the layers or sheets of one file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pyogrio

from ..core.feedback import Feedback
from ..errors import GeoKrigeError, listed
from ..messages import option
from ..tables.table import plain_name

LAYER_MARK = "|layername="
# The kind of a layer with no geometry, as the libraries write it.
READINGS = ("None",)


def choose_layer(
    path: Path, names: Sequence[str], likely: Sequence[str], wanted: str | None, feedback: Feedback
) -> str:
    """`likely` are those that could be what is sought. One is taken unasked only if it is the only one."""
    if wanted is not None:
        found = [name for name in names if name == wanted] or [n for n in names if plain_name(n) == plain_name(wanted)]
        if not found:
            raise GeoKrigeError(f'{path.name} has no layer "{wanted}". Its layers: {listed(names)}.')
        return found[0]
    if not names:
        raise GeoKrigeError(f"{path.name} has no layers. Check the file.")
    if len(names) == 1:
        return names[0]
    if len(likely) != 1:
        raise GeoKrigeError(
            f"{path.name} has several layers: {listed(names)}. Choose the samples' with {option('layer')}, "
            f'or any input\'s as "{path.name}{LAYER_MARK}{(likely or names)[0]}".'
        )
    feedback.notice(f'Of the {len(names)} layers in {path.name}, "{likely[0]}" was used, as the only one that fits.')
    return likely[0]


def layer_kinds(path: Path) -> dict[str, str]:
    """Each layer's geometry type. Among several, one with no features is "empty", as some always are in GPX."""
    kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(path)}
    if len(kinds) == 1:
        return kinds
    counts = {name: pyogrio.read_info(path, layer=name, force_feature_count=True)["features"] for name in kinds}
    return {name: kind if counts[name] else "empty" for name, kind in kinds.items()}
