"""What every space provides.

Points have a row each. In `pairs`, where speed counts, places have a column each instead.
"""

from __future__ import annotations

import abc
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array, diameter
from .anisotropy import Anisotropy
from .factors import Factors, Radial
from .kinds import AxisKind, SpaceKind
from .tree import Tree

if TYPE_CHECKING:
    from ..variogram.model import Model
    from ..variogram.structure import Structure
    from ..variogram.template import Template
    from .barriers.routes import Routes

AUTO_FAMILIES = ("exponential", "spherical", "matern", "gaussian")
# A short and a long structure, for data large enough to tell them apart.
_NESTED = ("exponential + exponential", "spherical + spherical", "matern + matern", "exponential + gaussian")
_NESTED_ABOVE = 500
_ANISOTROPY_FROM = 30
_MOST_PROBES = 2000

# The semivariance, without the nugget, between places and places: coordinates first, and the other axes broadcast.
Semivariance = Callable[[Array, Array], Array]


class Spacing(NamedTuple):
    """The shortest and longest distances that some samples can tell of: on the map, and along any third axis."""

    gap: float
    extent: float
    third: tuple[float, float] | None = None


class Pairs(Protocol):
    """Some places, each against another."""

    @property
    def distance(self) -> Array:
        """Zero only where the two are the same place."""

    def distance_under(self, anisotropy: Anisotropy) -> Array:
        """The equivalent distance along the major axis."""

    def coincide(self) -> Array | None:
        """Where the two are the same place; or None if that is nowhere. Quickest once a distance has been asked for."""

    def for_reuse(self) -> Pairs:
        """The same pairs, in the form that is quickest to ask again and again."""


class Sheet(NamedTuple):
    """A surface that some places lie on: two coordinates for each, and the way from any such back to places."""

    positions: Array
    places: Callable[[Array], Array]


class Chart(Protocol):
    """A flat view of part of a curved space, in which patches can be laid out."""

    def __call__(self, points: Array) -> Array:
        """The two coordinates of each point in this view: (n, 2)."""

    def share(self, points: Array) -> Array:
        """This view's weight at each point. The weights of a space's charts sum to one."""


class Space(abc.ABC):
    # What sets it apart from the plane; and of those, its time or depth.
    kinds: tuple[SpaceKind, ...] = ()
    third: AxisKind | None = None
    # Whether its times are dates, and so in days; and whether positions on its map are longitude and latitude.
    is_dated: bool = False
    is_in_degrees: bool = False
    # The ways around its barriers, if it has any.
    routes: Routes | None = None
    # How many numbers make a place.
    axes: int
    # The parameters of a structure's anisotropy that an automatic fit may try.
    anisotropy_parameters: tuple[str, ...] = ()
    # Whether places are plain x and y, which some short cuts need.
    is_plane: bool = False
    # Whether the samples around a place screen those further out. If not, a patch chooses its own by what they tell.
    is_screened: bool = True
    # Such a patch is blended with the next over this share of its side, on each side of their edge on the map.
    patch_margin: float = 0.25
    # The options that have no meaning in it.
    refused: tuple[str, ...] = ()

    @property
    def has_blocks(self) -> bool:
        """Whether a square around a place can be given as offsets from it."""
        return "block" not in self.refused

    @property
    def dimensions(self) -> int:
        """In how many directions one can move from a place."""
        return self.axes

    @property
    def level(self) -> Space:
        """Itself, without any time or depth. Its axes come first."""
        return self

    def place(self, positions: Array, third: Array | float | None = None) -> Array:
        """The points that are at these positions on the map, and at this time or depth. NaN where there is none."""
        return positions

    def on_map(self, points: Array) -> Array:
        """Roughly how far east and north they are, and then any further axes."""
        return points

    def dimensions_of(self, structure: Structure) -> int:
        """In how many its family must be valid."""
        return self.axes

    def check(self, structure: Structure) -> None:
        """Refuses one that has no meaning here."""
        anisotropy = structure.anisotropy
        if structure.time is not None:
            raise GeoKrigeError(f'The model has "time=", which needs {option("time")}. Add that, or take it out.')
        if self.axes < 3 and (anisotropy.dip or anisotropy.roll or anisotropy.vertical_ratio != 1):
            raise GeoKrigeError(
                f"dip, roll and vertical_ratio need 3-D coordinates. Add {option('z')}, or take them out of the model."
            )

    def lags(self, structure: Structure, pairs: Any) -> Array:
        """What the structure's correlation is a function of. It need only broadcast to the pairs' shape."""
        return pairs.distance_under(structure.anisotropy)

    def is_separable(self, structure: Structure) -> bool:
        """Whether its correlation is one on the map times one along the last axis."""
        return False

    def fading(self, structure: Structure, pairs: Any) -> Array | None:
        """What that correlation is multiplied by, if anything."""
        return None

    def factors(self, structure: Structure) -> Factors:
        """The correlation that `lags` and `fading` give, in the form that simulation draws its waves from."""
        if structure.family.is_pointwise:
            return Factors(same=tuple(range(self.axes)))
        return Factors((Radial(structure.name, structure.shape, structure.scale, self.stretch(structure)),))

    def stretch(self, structure: Structure) -> Array:
        """Turns a separation into one whose length is the structure's lag: (dimensions, axes)."""
        return structure.anisotropy.matrix(self.axes) if self.axes <= 3 else np.eye(self.axes)

    def sheet_of(self, places: Array) -> Sheet | None:
        """A 2-D parametrization of these places for far-field interpolation, or None."""
        return Sheet(places, np.asarray) if self.is_plane else None

    def patch_coordinates(self, points: Array) -> Array:
        """Those in which patches are rectangles, with one unit on every axis. Any time or depth is the last."""
        return self.search_coordinates(points)

    def at_patch_coordinates(self, coordinates: Array) -> Array:
        """The points at or nearest to these. NaN where there is none, as on land."""
        return self.place(coordinates)

    def charts(self) -> tuple[Chart, ...]:
        """Flat views in which patches are laid out, if the search coordinates will not do."""
        return ()

    def is_cut_off(self, points: Array) -> Array | None:
        """Which of them no sample can reach; or None in a space where every place can be reached."""
        return None

    def searched_under(self, semivariance: Semivariance, points: Array) -> Space:
        """The same space, with the search coordinates that suit this model and these samples."""
        return self

    def search_tiers(self, points: Array) -> list[Array]:
        """Sets of rows that each supply an equal share of the neighbors."""
        return [np.arange(len(points))]

    # Folds

    def station_ids(self, points: Array) -> Array | None:
        """A number for each point's station or hole, which checks hold back whole. None if each stands alone."""
        return None

    @property
    def stations_noun(self) -> str:
        return "holes" if self.third is None else self.third.stations

    def block_coordinates(self, positions: Array) -> Array:
        """Those in which positions on the map are cut into blocks, for folds."""
        return positions

    def without_barriers(self, points: Array) -> tuple[Space, Array] | None:
        """The same space and points with straight distances; or None if it has no barriers."""
        return None

    # Candidate models

    def spacing(self, points: Array) -> Spacing:
        probes = points[:: max(1, len(points) // _MOST_PROBES)]
        gaps, extent = self.tree(points).nearest(probes, [2])[0], self.extent(points)
        return Spacing(max(float(np.quantile(gaps, 0.25)), 1e-6 * extent), extent)

    def span(self, points: Array) -> float | None:
        """Of their times or depths."""
        return None

    def variogram_reach(self, extent: float) -> float | None:
        """The longest distance in an empirical variogram; or None, to take it from the search coordinates."""
        return None

    def candidate_models(self, wanted: str, points: Array) -> list[str]:
        """Model texts to fit first. `wanted` is "auto", a family, or model text with numbers to fit."""
        if wanted != "auto":
            return [wanted]
        return [*AUTO_FAMILIES, *(f"nugget + {pair}" for pair in _NESTED if len(points) > _NESTED_ABOVE)]

    def opened(self, template: Template) -> Template:
        """The candidate, with whatever else this space fits unless it is given."""
        return template

    def richer_models(
        self, wanted: str, fitted: Sequence[tuple[Template, Model]], points: Array, count: int
    ) -> list[tuple[Template, int]]:
        """Those to fit next, each with the number of the one to start from.

        `fitted` has the first candidates, the best first. `count` is how many samples their likelihood is over.
        """
        if "(" in wanted or not self.anisotropy_parameters or count < _ANISOTROPY_FROM:
            return []
        simpler = fitted[:2] if len(points) > _NESTED_ABOVE else fitted
        return [(template.with_free_anisotropy(self), number) for number, (template, _) in enumerate(simpler)]

    def third_range_text(self, scale: float) -> str:
        """Model text that makes a structure of this scale reach as far in time or depth as the search does."""
        return ""

    # Labels

    def describe_search(self) -> str:
        """What a reader must know of how the nearest samples are found, as the end of a sentence."""
        return ""

    def remarks_on_model(self, model: Model) -> list[str]:
        """Notices for a model that was given."""
        return []

    def remarks_on_places(self, points: Array) -> list[str]:
        """Notices for some of a map's places."""
        return []

    def remarks_on_subset(self, positions: Array) -> list[str]:
        """Notices for one group of the samples, at these positions on the map."""
        return []

    # Geometry

    @abc.abstractmethod
    def pairs(self, a: Array, b: Array) -> Pairs:
        """Coordinates run along the first axis of each, and the other axes broadcast."""

    @abc.abstractmethod
    def search_coordinates(self, points: Array) -> Array:
        """Coordinates in which the straight-line distance says which samples are nearest."""

    @abc.abstractmethod
    def trend_axes(self, points: Array) -> Array:
        """The columns that a trend is a polynomial in."""

    @abc.abstractmethod
    def block_offsets(self, size: Sequence[float] | float) -> Array:
        """From a block's center to the points that stand for it."""

    @abc.abstractmethod
    def origin(self, points: Array) -> Array:
        """What can be taken off every place with no change in any distance, to keep rounding small."""

    def extent(self, points: Array) -> float:
        """No two of the points are further apart."""
        return diameter(self.search_coordinates(points))

    def tree(self, points: Array) -> Tree:
        return Tree(self.search_coordinates, points)
