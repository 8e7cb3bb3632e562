"""The linear model of coregionalization: shared structures, each with a valid matrix of sills."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
from scipy import optimize
from scipy.spatial import cKDTree

from ...errors import GeoKrigeError
from ..arrays import Array
from ..feedback import Feedback
from ..variogram.empirical import EmpiricalVariogram, cross_variogram, lag_classes
from ..variogram.model import Model, as_sill
from ..variogram.template import Template
from .fitter import Lags, scales_of
from .parameters import ParameterSpace, tidied

CrossVariograms = dict[tuple[int, int], EmpiricalVariogram]

_AUTO = ("nugget + spherical + spherical", "nugget + exponential")
_FEWEST_COMMON_SITES = 10
# Direct sills are raised by this share, so that no structure is perfectly correlated and none is singular.
_MARGIN = 1e-3


def paired(first: tuple[Array, Array], second: tuple[Array, Array], within: float) -> tuple[Array, Array]:
    """The sites that two variables share, and both values there.

    If they share too few, each site of the sparser is paired with the other's nearest `within` reach.
    """
    if len(first[0]) > len(second[0]):
        points, two = paired(second, first, within)
        return points, two[:, ::-1]
    distance, nearest = cKDTree(second[0], balanced_tree=False).query(first[0])
    common = distance == 0
    if common.sum() < max(_FEWEST_COMMON_SITES, 0.3 * len(common)):
        common = distance <= within
    return first[0][common], np.column_stack([first[1][common], second[1][nearest[common]]])


def cross_variograms(
    variables: Sequence[tuple[Array, Array]], lags: Lags, feedback: Feedback, covariance: bool = False
) -> CrossVariograms:
    """For each pair of variables, given as points and values, that has enough sites in common."""
    classes = lag_classes(variables[0][0], lags.lag, lags.max_distance)
    found = {}
    for first, second in itertools.combinations_with_replacement(range(len(variables)), 2):
        points, two = paired(variables[first], variables[second], classes.lag / 2)
        if len(points) >= _FEWEST_COMMON_SITES:
            variogram = cross_variogram(points, two, classes, feedback, covariance)
            if len(variogram.gamma) >= 2:
                found[first, second] = variogram
    return found


def fit_coregionalization(
    variables: Sequence[tuple[Array, Array]],
    names: Sequence[str],
    wanted: str,
    lags: Lags,
    feedback: Feedback,
) -> Model:
    """`wanted` is "auto", or the structures to share, with or without their ranges."""
    seen = cross_variograms(variables, lags, feedback)
    count = len(variables)
    for first, second in itertools.combinations_with_replacement(range(count), 2):
        if (first, second) not in seen:
            what = f'"{names[first]}" has' if first == second else f'"{names[first]}" and "{names[second]}" share'
            raise GeoKrigeError(
                f"{what} fewer than {_FEWEST_COMMON_SITES} sites, too few to fit how the variables vary "
                "together. Measure both at some sites, give the secondary as a raster, or type the --model."
            )
    spread = np.array([values.std() for _, values in variables])
    distance = seen[0, 0].distance
    observed = np.empty((len(distance), count, count))
    for (first, second), variogram in seen.items():
        gamma = np.interp(distance, variogram.distance, variogram.gamma) / (spread[first] * spread[second])
        observed[:, first, second] = observed[:, second, first] = gamma
    weight = seen[0, 0].pairs / distance**2
    scales = dataclasses.replace(scales_of(variables[0][0], 1.0), spacing=2 * float(distance[0]))
    fits = []
    for text in _AUTO if wanted.strip().lower() == "auto" else (wanted,):
        template = Template.parse(text)
        if any(term.parameters["sill"] is not None for term in template.terms):
            raise GeoKrigeError(
                "For several variables, give every number of the model, with a matrix for each sill, or "
                'leave all sills to be fitted, as in "nugget(?) + spherical(?, 900)".'
            )
        space = ParameterSpace(Template(tuple(t.with_values(sill=1.0) for t in template.terms)), scales)
        fits.append((*_fit_ranges(space, distance, observed, weight / weight.sum(), feedback), template))
    _, shapes, sills, template = min(fits, key=lambda fit: fit[0])
    sills = sills * (1 + _MARGIN * np.eye(count)) * np.outer(spread, spread)
    structures = (dataclasses.replace(s, sill=as_sill(m)) for s, m in zip(shapes.structures, sills, strict=True))
    return tidied(Model(tuple(structures)), template)


def _fit_ranges(
    space: ParameterSpace, distance: Array, observed: Array, weight: Array, feedback: Feedback
) -> tuple[float, Model, Array]:
    def fitted(vector: Array) -> tuple[float, Model, Array]:
        feedback.check()
        shapes = space.model(vector)
        basis = np.array([structure.unit_semivariance(distance) for structure in shapes.structures])
        sills = goulard_voltz(basis, observed, weight)
        misfit = observed - np.einsum("sl,sij->lij", basis, sills)
        return float(np.einsum("l,lij,lij->", weight, misfit, misfit)), shapes, sills

    if not space.slots:
        return fitted(np.empty(0))
    start = min(space.starts(), key=lambda vector: fitted(vector)[0])
    low, high = np.transpose(space.bounds)
    steps = 0.3 * np.eye(len(start)) * np.where(start > (low + high) / 2, -1, 1)
    best = optimize.minimize(
        lambda vector: fitted(vector)[0],
        start,
        method="Nelder-Mead",
        bounds=space.bounds,
        options={"initial_simplex": np.vstack([start, start + steps]), "xatol": 0.02, "maxfev": 60},
    )
    return fitted(best.x)


def goulard_voltz(basis: Array, observed: Array, weight: Array) -> Array:
    """Weighted least squares for each structure's sills in turn, clipped to positive semi-definite."""
    gram = (basis * weight) @ basis.T
    moments = np.einsum("sl,lij->sij", basis * weight, observed)
    sills = np.einsum("st,tij->sij", np.linalg.pinv(gram, rcond=1e-6), moments)
    for _ in range(200):
        before = sills.copy()
        for index in range(len(basis)):
            step = (moments[index] - np.einsum("s,sij->ij", gram[index], sills)) / gram[index, index]
            values, vectors = np.linalg.eigh(sills[index] + step)
            matrix = (vectors * np.maximum(values, 0.0)) @ vectors.T
            sills[index] = (matrix + matrix.T) / 2
        if np.abs(sills - before).max() < 1e-5:
            break
    return sills
