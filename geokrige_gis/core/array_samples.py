"""From the arrays that an estimator is given to a `Variable`, and to the places to predict at."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeoKrigeError, counted
from ..messages import option
from .array_covariates import CovariateCoding
from .arrays import Array, as_columns, as_points, as_samples
from .censoring.stand_ins import merged_by_site, with_limits
from .feedback import Feedback
from .sites import average_by_site, label_sites, precision_weights
from .space.flat import flat_space
from .space.interface import Space
from .variable import Variable


def variable_of(
    coordinates: ArrayLike,
    values: ArrayLike,
    name: str,
    feedback: Feedback,
    *,
    space: Space | None = None,
    third: Array | None = None,
    covariates: tuple[CovariateCoding, Array] | None = None,
    error: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Variable:
    """Repeated sites are averaged: each covariate over the rows that have it, and classes into shares."""
    points, data = as_samples(coordinates, values)
    space = space or flat_space(points)
    points = space.place(points, third)
    coding, columns = covariates or (CovariateCoding(), np.empty((len(points), 0)))
    if not len(points):
        raise GeoKrigeError("There are no samples. Give at least three.")
    site, first = label_sites(space.search_coordinates(points))
    if len(first) < len(points):
        feedback.notice(f"{counted(len(points) - len(first), 'sample')} repeat a site; each site was averaged.")
    weights, errors = (1.0, None) if error is None else precision_weights(site, _errors(error, len(points)))
    means, columns = average_by_site(site, data, weights), average_by_site(site, columns, weights)
    variable = Variable(
        points[first], means, name, columns, coding.names, space, errors=errors, class_layers=coding.varying_layers
    )
    if censored is None:
        return variable
    means, sides = merged_by_site(site, data, _sides(censored, len(points)), weights)
    return with_limits(dataclasses.replace(variable, values=means), sides)


def places_of(space: Space, coordinates: ArrayLike, third: Array | None = None) -> Array:
    points, dimensions = as_points(coordinates), 2 if space.kinds else space.axes
    if points.shape[1] != dimensions:
        raise GeoKrigeError(
            f"The samples had {counted(dimensions, 'coordinate')} each. "
            "Give the same for each place to predict, one row a place."
        )
    if third is not None and len(third) not in (1, len(points)):
        raise GeoKrigeError(f"There are {len(points)} places but {len(third)} times or depths. Give one, or one each.")
    return space.place(points, third)


def _sides(censored: ArrayLike, count: int) -> Array:
    marks = np.asarray(censored)
    if marks.dtype.kind == "b":
        marks = np.where(marks, "<", "")
    if marks.shape != (count,) or not set(marks.tolist()) <= {"<", ">", "", "=", None}:
        raise GeoKrigeError(
            f'Give {option("censored")} one of "<", ">" or "" for each sample; or True where it is "<".'
        )
    return (marks == ">").astype(np.int8) - (marks == "<")


def _errors(error: ArrayLike, count: int) -> Array:
    errors = as_columns(np.atleast_1d(error), "errors").ravel()
    if len(errors) not in (1, count) or not ((errors >= 0) & (errors < np.inf)).all():
        raise GeoKrigeError(f"Give {option('error')} a standard deviation of zero or more for each sample.")
    return np.broadcast_to(errors, count)
