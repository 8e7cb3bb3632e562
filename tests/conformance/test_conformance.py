"""Every predictor in every space, at both sizes and in every layout: at points, over blocks and over polygons.

The references are a dense solve with the true model, and the simulated truth. Plain kriging also conditions a
simulation. By default a seeded part runs, which has each predictor in each space, and each layout of each space at the
large size. `make test-conformance` runs all.
"""

import functools
import itertools
import os
import random
from typing import NamedTuple

import numpy as np
import pytest
from conformance.surveys import LAYOUTS, NUGGET, SIZES, SPACES, STACKED, Survey
from scipy import special
from support import rmse

from geokrige_gis import GeoKrigeError
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.core.kriging.areas.area import Area
from geokrige_gis.core.simulation.simulator import Simulator


class Method(NamedTuple):
    """A predictor, and how near to the dense solve it must be.

    `distance` is in standard errors, as a root mean square; `sizes` bound its standard errors over the exact ones.
    A method that learns its histogram or its model from the samples cannot be as near as one that is given them.
    """

    options: dict
    distance: float
    sizes: tuple[float, float]
    takes_logs: bool = False
    has_limits: bool = False
    # The samples' values then follow a covariate. It is zero, and has no effect, wherever they are predicted.
    has_covariate: bool = False

    def covariates(self, count):
        return np.zeros((count, 1)) if self.has_covariate else None


_LOG, _LEARNED, _FAMILY = {"transform": "log"}, (0.65, 1.6), {"model": "exponential"}
# A new predictor joins the suite by a line here.
METHODS = {
    "plain": Method({}, 0.1, (0.95, 1.07), takes_logs=True),
    "lognormal": Method(_LOG, 0.15, (0.9, 1.1)),
    "normal scores": Method({"transform": "normal-score"} | _FAMILY, 0.75, _LEARNED),
    "censored": Method(_LOG, 0.4, (0.9, 1.25), has_limits=True),
    "adaptive": Method({"adaptive": True} | _FAMILY, 0.75, _LEARNED),
    "adaptive and censored": Method({"adaptive": True} | _LOG, 0.75, _LEARNED, has_limits=True),
    "learned trend": Method({"adaptive": True} | _FAMILY, 0.75, _LEARNED, takes_logs=True, has_covariate=True),
}
ALL = [
    case
    for case in itertools.product(SPACES, LAYOUTS, SIZES, METHODS)
    if SPACES[case[0]].third or case[1] not in STACKED
]


def seeded_part():
    draw = random.Random(0)
    part = [case for case in ALL if case[2:] == ("large", "plain")]
    for space, method in itertools.product(SPACES, list(METHODS)[:-1]):
        part.append(draw.choice([case for case in ALL if (case[0], case[2], case[3]) == (space, "small", method)]))
    for method in ("censored", "adaptive and censored"):
        part.append(draw.choice([case for case in ALL if case[2:] == ("large", method)]))
    for space in SPACES:
        part.append(draw.choice([case for case in ALL if (case[0], *case[2:]) == (space, "small", "learned trend")]))
    # Its likelihood is flat for short vertical ranges, where a fit could end.
    part.append(("depth", "tracks", "large", "normal scores"))
    return sorted(part, key=ALL.index)


@functools.lru_cache(maxsize=1)
def survey_of(space, layout, size):
    return Survey(space, layout, size)


def lattice(corner, side, count, level):
    cells = np.indices((count, count)).reshape(2, -1)
    return cells, np.column_stack([corner + (cells[::-1].T + 0.5) * side / count, np.full(count**2, level)])


def exact_mean(survey, points, of_logs):
    """The prediction and standard error of the mean over these points, where the nugget averages out."""
    mean, covariance = survey.exact(points)
    if of_logs:
        return mean.mean(), np.sqrt(covariance.mean())
    values = np.exp(mean + (covariance.diagonal() + NUGGET) / 2)
    return values.mean(), np.sqrt(values @ np.expm1(covariance) @ values) / len(values)


def check_near(method, found, exact, slack=0.0):
    """Each has a row of predictions and one of standard errors."""
    # The dense solve knows the values under the limit, and the covariate's effect. So the fair unit is then the
    # predictor's own error.
    unit = np.maximum(found[1], exact[1]) if method.has_limits or method.has_covariate else exact[1]
    assert rmse((found[0] - exact[0]) / unit, 0) <= method.distance + slack
    assert method.sizes[0] - slack <= np.exp(np.log(found[1] / exact[1]).mean()) <= method.sizes[1] + slack


def check_points(survey, kriging, method, is_exact):
    where, (mean, covariance) = survey.where, survey.exact(survey.targets)
    covariates = method.covariates(len(survey.targets))
    estimate = kriging.predict(where.coordinates(survey.targets), covariates=covariates, **where.along(survey.targets))
    deviation, truth = np.sqrt(covariance.diagonal() + NUGGET), survey.truth
    exact, bounds = np.array([mean, deviation]), np.array(estimate.interval(0.9))
    if not method.takes_logs:
        exact = np.exp(mean + deviation**2 / 2) * np.array([np.ones(len(mean)), np.sqrt(np.expm1(deviation**2))])
        bounds, truth = np.log(np.maximum(bounds, 1e-9)), np.exp(truth)
    found = np.array([estimate.prediction, np.sqrt(estimate.variance)])
    if is_exact:
        np.testing.assert_allclose(found, exact, rtol=1e-6)
    check_near(method, found, exact)
    assert rmse(found[0], truth) <= np.hypot(1, method.distance) * 1.05 * rmse(exact[0], truth)
    # How often its 90% intervals would hold, over all the fields that these samples could have come from.
    assert 0.8 <= np.diff(special.ndtr((bounds - mean) / deviation), axis=0).mean() <= 0.98


def check_blocks(survey, kriging, method):
    where, centers, side = survey.where, survey.targets[:8], 6.0
    try:
        estimate = kriging.predict(
            where.coordinates(centers), block=side, covariates=method.covariates(8), **where.along(centers)
        )
    except GeoKrigeError as refusal:
        assert not kriging._fitted.space.has_blocks and "polygons" in str(refusal)
        return
    blocks = [lattice(center[:2] - side / 2, side, 12, center[2])[1] for center in centers]
    exact = np.transpose([exact_mean(survey, block, method.takes_logs) for block in blocks])
    # Both sides stand for a block by a few points, but not by the same ones.
    check_near(method, np.array([estimate.prediction, np.sqrt(estimate.variance)]), exact, slack=0.05)


def check_polygons(survey, kriging, method):
    where, predictor, found, exact = survey.where, kriging._fitted, [], []
    for corner, side, level in (((5, 5), 45, 30), ((30, 55), 25, 52), ((66, 30), 30, 75), ((8, 60), 18, 15)):
        cells, points = lattice(np.array(corner), side, 20, level)
        area = Area(where.coordinates(points), cells, side / 20 * np.eye(2)[::-1])
        area = area.placed_in(predictor.space, level if where.third else None)
        estimate = predictor.predict_area(area, np.zeros((len(area), int(method.has_covariate))))
        found.append([estimate.prediction[0], np.sqrt(estimate.variance[0])])
        exact.append(exact_mean(survey, points, method.takes_logs))
        low, high = estimate.interval(0.95)
        assert low[0] < found[-1][0] < high[0]
    # An area's standard error is small, so an error that the whole map shares counts for more of it.
    check_near(method, np.transpose(found), np.transpose(exact), slack=method.distance / 2)


def check_simulation(survey, kriging, method, count=40):
    """The realizations' errors, whitened by the exact covariance of kriging's, are independent standard normals."""
    where, predictor, targets = survey.where, kriging._fitted, survey.targets
    points = predictor.space.place(where.coordinates(targets), targets[:, 2] if where.third else None)
    simulator = Simulator(
        predictor.model, count, 0, SideFeedback(), origin=points[0], predictor=predictor, conditional=True
    )
    mean, covariance = survey.exact(targets)
    errors = simulator.realize(points, np.empty((len(points), 0))) - mean
    white = np.linalg.solve(np.linalg.cholesky(covariance + NUGGET * np.eye(len(mean))), errors.T)
    assert rmse(white.mean(axis=1), 0) <= np.hypot(1.25 / np.sqrt(count), method.distance)
    assert method.sizes[0] <= np.sqrt(white.var(axis=1, ddof=1).mean()) <= method.sizes[1]


@pytest.mark.parametrize("case", ALL if os.environ.get("CONFORMANCE") == "all" else seeded_part(), ids=", ".join)
def test_conformance(case):
    survey, method = survey_of(*case[:3]), METHODS[case[3]]
    values, is_under = survey.logs if method.takes_logs else np.exp(survey.logs), None
    if method.has_limits:
        limit = np.quantile(values, 0.25)
        values, is_under = np.maximum(values, limit), values < limit
    covariates = None
    if method.has_covariate:
        covariates = np.random.default_rng(0).normal(size=len(values))
        values = values + np.tanh(covariates)
    kriging = survey.fitted(values, is_under, covariates, **method.options)
    check_points(survey, kriging, method, is_exact=case[2:] == ("small", "plain"))
    check_blocks(survey, kriging, method)
    check_polygons(survey, kriging, method)
    if case[3] == "plain":
        check_simulation(survey, kriging, method)
