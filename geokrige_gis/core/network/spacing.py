"""The spacing of a regular survey, after McBratney, Webster and Burgess (1981)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...errors import GeoKrigeError
from ...messages import option
from ..arrays import Array
from ..feedback import SideFeedback
from ..kriging.equations import Known
from ..kriging.neighborhood import Neighborhood
from ..kriging.stability import stabilized
from ..kriging.system import System
from ..sites import canonical_order
from ..space.flat import PLANE
from ..variogram.model import Model


def row_step(lattice: str) -> float:
    """The distance between rows, and so also the area for each site, at a spacing of one."""
    return 1.0 if lattice == "square" else np.sqrt(3.0) / 2


def _lattice_points(lattice: str, spacing: float, columns: Array, rows: Array) -> Array:
    column, row = (index.ravel() for index in np.meshgrid(columns, rows))
    stagger = 0.5 * (row % 2) * (lattice == "triangular")
    return spacing * np.column_stack([column + stagger, row * row_step(lattice)])


@dataclass(frozen=True)
class Survey:
    """An endless lattice of samples, from which points or blocks are kriged."""

    model: Model
    lattice: str
    neighbors: int
    block: float | None = None

    def largest_error(self, spacing: float) -> float:
        """The standard error at the center of a lattice cell; or with anisotropy, wherever in it is worst."""
        half = int(np.sqrt(self.neighbors)) + 3
        steps = np.arange(-half, half + 1)
        center = [0.5, 0.5] if self.lattice == "square" else [0.5, np.sqrt(3.0) / 6]
        sites = _lattice_points(self.lattice, 1.0, steps, steps) - center
        sites = sites[canonical_order(sites)]
        nearest = np.argsort(np.linalg.norm(sites, axis=1).round(9), kind="stable")[: self.neighbors]
        known = Known(spacing * sites[nearest].T, np.ones((1, len(nearest))), np.zeros((1, len(nearest))))
        system = System(known, stabilized(self.model, known, PLANE, SideFeedback()), PLANE, Neighborhood("all"))
        support = None if self.block is None else PLANE.block_offsets(self.block)
        targets = np.zeros((1, 2))
        if not self.model.is_isotropic:
            across = np.linspace(0, 1, 21)
            sides = np.array([[1.0, 0.0], [0.5 * (self.lattice == "triangular"), row_step(self.lattice)]])
            targets = spacing * (np.reshape(np.meshgrid(across, across), (2, -1)).T @ sides - center)
        return float(np.sqrt(system.solve(targets, np.ones((1, len(targets))), support).variance.max()))

    def spacing_for(self, error: float, widest: float, scale: str) -> float:
        """The widest spacing, up to `widest`, at which the standard error is no more than `error`.

        `scale` is a phrase that says what errors are measured in.
        """
        # Samples that huddle in the middle of a block say less about it, so the best is not the densest.
        spacings = np.geomspace(widest, 1e-5 * widest, 41)
        errors = np.array([self.largest_error(spacing) for spacing in spacings])
        if errors[0] <= error:
            return widest
        if errors.min() > error:
            why = "with these few neighbors" if self.block or not self.model.nugget else "because of the nugget"
            remedy = (
                f"raise {option('neighbors')}"
                if self.block
                else f"ask for the error of block means with {option('block')}"
            )
            raise GeoKrigeError(
                f"No spacing reaches a standard error of {error:g} {scale}: {why}, the least is "
                f"{errors.min():.3g}. Give a larger {option('target_error')}, or {remedy}."
            )
        met = int(np.argmax(errors <= error))
        return float(optimize.brentq(lambda s: self.largest_error(s) - error, spacings[met], spacings[met - 1]))
