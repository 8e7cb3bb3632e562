"""Keeping a system from being singular or wild. Decided once from the samples, so all tiles agree."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...errors import GeoKrigeError
from ..arrays import Array, diameter, significant
from ..feedback import Feedback
from ..variogram.covariance import Between, Covariance
from ..variogram.model import Model, Structure, as_sill
from .problem import Known

# All are shares of the semivariance across the data.
_SAFE_NUGGET = 1e-4
_SINGULAR = 1e-10
# Samples this many times rougher (in variance) than a smooth model allows make it overshoot.
_TOO_ROUGH = 25.0
_PROBES, _PROBE_SIZE = 48, 96


def stabilized(model: Model, known: Known, feedback: Feedback) -> Model:
    """The model itself if it is safe with these samples; otherwise with the least nugget that is."""
    points = known.places.T
    _check_dimensions(model, points.shape[1], feedback)
    extent = diameter(points)
    covariance = Covariance(model, extent)
    level = np.array([_level(model.part(variable), extent) for variable in range(model.variables)])
    if not level.all():
        raise GeoKrigeError(
            f'The model "{model}" has no variation, but the values vary. Give a sill above zero, or leave out --model.'
        )
    noise = covariance.on_contact[Between.SAMPLES] / np.sqrt(np.outer(level, level))
    is_valid = all(s.family.most_dimensions >= points.shape[1] for s in model.spatial_structures)
    if is_valid and np.linalg.eigvalsh(noise)[0] >= _SAFE_NUGGET * 0.99:
        return model
    smallest, roughness = _probe(known, covariance, level)
    if smallest < -1e-6:
        raise invalid_model(model)
    is_smooth = any(s.family.is_smooth(*s.shape) for s in model.spatial_structures)
    if smallest > _SINGULAR and not (is_smooth and smallest < _SAFE_NUGGET and roughness > _TOO_ROUGH):
        return model
    # A rough model cannot overshoot, so it needs only enough to outweigh rounding.
    nugget = [significant(value, 3) for value in level * (_SAFE_NUGGET if is_smooth else 1e-8)]
    feedback.notice(
        "The model has too little nugget for samples this close together, which makes kriging unstable. "
        f"A nugget of {nugget[0]:g} was added to stabilize it."
    )
    return Model((Structure("nugget", as_sill(np.diag(nugget))), *model.structures))


def invalid_model(model: Model) -> GeoKrigeError:
    return GeoKrigeError(
        f'The model "{model}" gives a kriging system with no solution for these samples. '
        "Add a nugget, or use a family such as spherical or exponential."
    )


def _check_dimensions(model: Model, dimensions: int, feedback: Feedback) -> None:
    for structure in model.spatial_structures:
        most = structure.family.most_dimensions
        if most < dimensions:
            feedback.notice(
                f"{structure.name} is valid only in {'one dimension' if most == 1 else 'two dimensions'}, "
                "so variances here may be wrong. spherical is a valid family of like shape."
            )
        anisotropy = structure.anisotropy
        if dimensions < 3 and (anisotropy.dip or anisotropy.roll or anisotropy.vertical_ratio != 1):
            raise GeoKrigeError("dip, roll and vertical_ratio need 3-D coordinates. Take them out of the model.")


def _level(model: Model, extent: float) -> float:
    return model.sill if model.is_bounded else float(model.semivariance(extent or 1.0))


def _probe(known: Known, covariance: Covariance, level: Array) -> tuple[float, float]:
    """The smallest eigenvalue, and how rough the values are for the model, where samples crowd most."""
    points = known.places.T
    variable = np.zeros(len(known), dtype=int) if known.variable is None else known.variable
    if len(known) <= 6 * _PROBE_SIZE:
        groups = np.arange(len(known))[None]
    else:
        tree = cKDTree(points, balanced_tree=False)
        gaps = tree.query(points, [len(level) + 1])[0][:, 0]
        spread = np.linspace(0, len(known) - 1, _PROBES // 2).astype(int)
        groups = tree.query(points[np.r_[np.argsort(gaps)[: _PROBES // 2], spread]], _PROBE_SIZE)[1]
    spreads = np.array([known.values[0, variable == v].std() or 1.0 for v in range(len(level))])
    smallest, roughness = np.inf, 0.0
    for group in groups:
        part, scale = known.take(group), np.sqrt(level[variable[group]])
        values, vectors = np.linalg.eigh(part.among(covariance) / np.outer(scale, scale))
        components = vectors.T @ (part.values[0] / spreads[variable[group]])
        fragile = values < 100 * _SAFE_NUGGET
        if fragile.any():
            roughness = max(roughness, np.mean(components[fragile] ** 2 / np.maximum(values[fragile], 1e-16)))
        smallest = min(smallest, values[0])
    return float(smallest), float(roughness)
