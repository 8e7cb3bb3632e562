"""The kriging system. Every method is this, with its own covariance, drift columns and values."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from collections.abc import Iterator

import numpy as np

from ...errors import GeoKrigeError, counted
from ...messages import option
from ..arrays import Array
from ..space.interface import Space
from ..variogram.model import Model
from .equations import Known, Solution
from .global_solver import GlobalSolver, require_room_for
from .local_solver import LocalSolver
from .neighborhood import Neighborhood, Pool
from .patches.charted import ChartedSolver
from .patches.informed import InformedSolver
from .patches.solver import PatchSolver
from .patches.trial import patch_solver
from .stability import invalid_model

# A place that no sample can reach gets the mean or trend of about this many.
_FOR_THE_MEAN = 500


class System:
    """Targets have a row each, and their drift a column each. Samples are numbered as in `known`.

    Equal distances go to the sample that comes first, so `known` should be in canonical order.
    """

    def __init__(
        self,
        known: Known,
        model: Model,
        space: Space,
        neighborhood: Neighborhood,
        power: int = 1,
        is_rough_guide: bool = False,
        must_be_exact: bool = True,
        has_smooth_drift: bool = False,
    ) -> None:
        """A rough guide need not be close to exact kriging, so it takes the smallest patches.

        With `has_smooth_drift`, some cells of a grid may be interpolated; but not with a chosen neighborhood, nor in
        few samples' default one if it `must_be_exact`.
        """
        self.origin = space.origin(known.places.T)
        self.known = known = dataclasses.replace(known, places=known.places - self.origin[:, None])
        self.model, self.neighborhood = model, neighborhood
        extent = space.extent(known.places.T)
        self.space = space = space.searched_under(model.covariance(space, extent).semivariance, known.places.T)
        self.covariance = model.covariance(space, extent, power)
        variable = np.zeros(len(known), dtype=np.intp) if known.variable is None else known.variable
        groups = [np.flatnonzero(variable == number) for number in range(model.variables)]
        terms = int(known.drift[:, groups[0]].any(axis=1).sum())
        largest = max(map(len, groups))
        most = min(neighborhood.count_among(largest), len(groups[0]))
        if most < terms:
            raise GeoKrigeError(
                f"The trend has {terms} terms, but a prediction may use only {counted(most, 'sample')}. "
                f"Raise {option('neighbors')} to {3 * terms} or so, or use a simpler trend."
            )
        if neighborhood.min_neighbors > len(groups[0]):
            raise GeoKrigeError(
                f"{option('min_neighbors')} is {neighborhood.min_neighbors}, but there are only {len(groups[0])} "
                "samples. Lower it."
            )
        self.solver: GlobalSolver | PatchSolver | ChartedSolver | LocalSolver
        is_large = neighborhood.is_large_default(largest)
        is_free = is_large or (neighborhood == Neighborhood() and not must_be_exact)
        self._may_interpolate = is_free and has_smooth_drift and space.level.is_plane
        if is_large and (patches := patch_solver(known, model, self.covariance, groups, is_rough_guide)):
            self.solver = patches
        elif is_large or neighborhood.is_global(largest):
            require_room_for(len(known))
            with self.reporting_failure():
                self.solver = GlobalSolver(known, self.covariance)
        else:
            pools = [pool for group in groups for pool in self._pools(group, largest)]
            self.solver = LocalSolver(known, self.covariance, pools, max(neighborhood.min_neighbors, terms))

    def _pools(self, samples: Array, largest: int) -> list[Pool]:
        places, wanted = self.known.places.T, self.neighborhood
        points, count = self.space.search_coordinates(places), wanted.count or 0
        tiers = self.space.search_tiers(places[samples]) if count >= 2 * (wanted.sectors or 1) else []
        if len(tiers) < 2 or count >= min(map(len, tiers)):
            return [wanted.pool(points, samples, largest)]
        shares = (dataclasses.replace(wanted, neighbors=n, min_neighbors=1) for n in (count - count // 2, count // 2))
        return [share.pool(points, samples[tier], largest) for share, tier in zip(shares, tiers, strict=True)]

    @property
    def is_global(self) -> bool:
        return isinstance(self.solver, GlobalSolver)

    @property
    def uses_patches(self) -> bool:
        return isinstance(self.solver, PatchSolver | ChartedSolver)

    def describe(self, samples: int) -> str:
        """The neighborhood, for a variable with this many."""
        if isinstance(self.solver, InformedSolver):
            return "overlapping patches, each with all the samples in it and the most informative ones further out"
        if self.uses_patches:
            return "overlapping patches, each with all the samples around it and ever sparser ones further out"
        text = (Neighborhood("all") if self.is_global else self.neighborhood).describe(samples)
        if isinstance(self.solver, LocalSolver):
            text += self.space.describe_search()
            if len(self.solver.pools) > self.model.variables:
                text += "; half are from a sparse subset, so that they are not all from one hole or track"
        return text

    def with_values(self, values: Array) -> System:
        """The same weights, applied to other sets of values."""
        other = copy.copy(self)
        other.known = dataclasses.replace(self.known, values=values)
        other.solver = copy.copy(self.solver)
        other.solver.use(other.known)
        return other

    @contextlib.contextmanager
    def reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except np.linalg.LinAlgError:
            raise invalid_model(self.model) from None

    def _places(self, targets: Array) -> Array:
        return np.ascontiguousarray(targets.T - self.origin[:, None])

    def solve(
        self, targets: Array, drift: Array, support: Array | None = None, lattice: Array | None = None
    ) -> Solution:
        """At points, or over blocks made of the offsets in `support`. A grid's `lattice` makes it faster."""
        if not len(targets):
            return Solution.empty(len(self.known.values), 0)
        with self.reporting_failure():
            places = self._places(targets)
            is_open = isinstance(self.solver, LocalSolver) and self.neighborhood.radius is None
            # Patches would each give their own mean. In time, though, they follow the course that all places share.
            is_patchy = self.uses_patches and self.space.third is None
            cut_off = self.space.is_cut_off(targets) if is_open or is_patchy else None
            if lattice is not None and self._may_interpolate and isinstance(self.solver, GlobalSolver | PatchSolver):
                solution = self.solver.solve_smooth(places, drift, support, lattice)
            else:
                solution = self.solver.solve(places, drift, support, lattice)
            if cut_off is not None and cut_off.any():
                # No samples are nearer to these than others, so they get the mean of the whole survey.
                some = self.known.take(np.arange(0, len(self.known), -(-len(self.known) // _FOR_THE_MEAN)))
                solution.put(
                    cut_off, GlobalSolver(some, self.covariance).solve(places[:, cut_off], drift[:, cut_off], None)
                )
            return solution

    def leave_one_out(self, samples: Array) -> Solution:
        with self.reporting_failure():
            if not isinstance(self.solver, LocalSolver):
                return self.solver.leave_one_out(samples)
            places, drift = self.known.places[:, samples], self.known.drift[:, samples]
            return self.solver.solve(places, drift, None, exclude=samples)
