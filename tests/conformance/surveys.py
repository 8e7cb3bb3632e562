"""Simulated surveys in every space and layout, and their exact kriging by a dense solve.

Positions are in a square of side 100, and the third coordinate, where there is one, runs from 0 to 100 too.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from support import distances

from geokrige_gis.core import Kriging, Model
from geokrige_gis.core.covariance.interface import Between

NUGGET, SILL, SCALE, THIRD_SCALE = 0.03, 0.3, 9.0, 14.0
EARTH = 6_371_008.8
METERS_A_DEGREE = EARTH * np.pi / 180
WALL = [np.array([[61.3, 22.0], [58.7, 79.0]])]


def straight(a, b):
    return distances(a[:, :2], b[:, :2])


def chords(a, b):
    def unit(points):
        east, north = np.radians(in_degrees(points)).T
        return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    return distances(unit(a), unit(b)) * EARTH / METERS_A_DEGREE


def in_degrees(points):
    """The square lies across the antimeridian."""
    return points[:, :2] + [130, -40]


class Where(NamedTuple):
    """A space: the keywords that ask for it, the name of any third coordinate, and distances on its map.

    With no `distance`, the reference takes the space's own, which the tests of that space check.
    """

    keywords: dict
    third: str | None = None
    distance: Any = straight
    coordinates: Any = lambda points: points[:, :2]
    unit: float = 1.0

    @property
    def model(self):
        along = {
            None: "",
            "time": f", time={3 * THIRD_SCALE}",
            "z": f", vertical_ratio={THIRD_SCALE / SCALE / self.unit}",
        }
        return f"nugget({NUGGET}) + exponential({SILL}, scale={SCALE * self.unit}{along[self.third]})"

    def along(self, points):
        return {self.third: points[:, 2]} if self.third else {}

    def covariance(self, a, b, space):
        """Without the nugget."""
        if self.distance is None:
            places = [space.place(one[:, :2], one[:, 2] if self.third else None) for one in (a, b)]
            return Model.parse(self.model).covariance(space).matrix(*places, Between.BLOCKS)
        lag = (a[:, 2, None] - b[:, 2]) / THIRD_SCALE if self.third else 0.0
        return SILL * np.exp(-np.hypot(self.distance(a, b) / SCALE, lag))


_GLOBE = {"distance": chords, "coordinates": in_degrees, "unit": METERS_A_DEGREE}
# A new space joins the suite by a line here.
SPACES = {
    "plane": Where({}),
    "sphere": Where({"sphere": True}, **_GLOBE),
    "barriers": Where({"barrier": WALL}, distance=None),
    "time": Where({}, "time"),
    "depth": Where({}, "z"),
    "time on the sphere": Where({"sphere": True}, "time", **_GLOBE),
    "depth with barriers": Where({"barrier": WALL}, "z", distance=None),
}


def even(random, count):
    return random.uniform(0, 100, (count, 3))


def clustered(random, count):
    """Two thirds are in six clusters, as in campaigns: each in one district, and over a short time."""
    points, crowd = even(random, count), 2 * count // 3
    centers = random.uniform(12, 88, (6, 3))
    points[:crowd] = centers[random.integers(6, size=crowd)] + random.normal(0, 3, (crowd, 3))
    return points


def tracks(random, count):
    """Twelve wandering lines, each covered in a twelfth of the time. Every other one crosses those before it.

    Were all parallel and covered in order, time would be the same as position, and no fit could tell them apart.
    """
    progress = np.linspace(0, 12, count, endpoint=False)
    line, along = np.divmod(progress, 1)
    across = 4 + line * 8.3 + 2 * np.sin(9 * along + line) + random.normal(0, 0.05, count)
    positions = np.where(line % 2, [across, 100 * along], [100 * along, across])
    return np.column_stack([*positions, progress * 100 / 12])


def holes(random, count):
    positions = random.uniform(0, 100, (max(25, count // 40), 2))
    levels = np.linspace(0, 100, count // len(positions))
    return np.column_stack([positions.repeat(len(levels), axis=0), np.tile(levels, len(positions))])


def loggers(random, count):
    """Four loggers hold most of the rows, beside stations that are visited four times."""
    positions = random.uniform(0, 100, (4 + min(60, count // 10), 2))
    visits = [(*position, time) for position in positions[4:] for time in (10, 37, 64, 91)]
    times = np.linspace(0, 100, (count - len(visits)) // 4)
    return np.array([*visits, *((*position, time) for position in positions[:4] for time in times)])


LAYOUTS = {one.__name__: one for one in (even, clustered, tracks, holes, loggers)}
# These have several samples at a position, so they need a third coordinate.
STACKED = ("holes", "loggers")
# On either side of every size at which the solver changes.
SIZES = {"small": 200, "large": 2300}


class Exact(NamedTuple):
    """Ordinary kriging of the logarithms at some points: its means, and its errors' covariance less the nugget."""

    mean: np.ndarray
    covariance: np.ndarray


class Survey:
    """A Gaussian field of `logs` at the samples, and its `truth` at 150 `targets`."""

    def __init__(self, space, layout, size):
        random = np.random.default_rng([list(SPACES).index(space), list(LAYOUTS).index(layout), SIZES[size]])
        self.where = where = SPACES[space]
        self.points, self.targets = LAYOUTS[layout](random, SIZES[size]), random.uniform(3, 97, (150, 3))
        count, self._space = len(self.points), None
        if where.distance is None:
            self._space = self.fitted(np.arange(count), model="nugget(1)")._fitted.space
        both = np.vstack([self.points, self.targets])
        factor = linalg.cholesky(self._covariance(both, both) + NUGGET * np.eye(len(both)), lower=True)
        self.logs, self.truth = np.split(2 + factor @ random.normal(size=len(both)), [count])
        self._factor = factor[:count, :count]

    def _covariance(self, a, b):
        return self.where.covariance(a, b, self._space)

    def fitted(self, values, censored=None, covariates=None, **options):
        kriging = Kriging(**{"model": self.where.model, "threads": 1} | self.where.keywords | options)
        return kriging.fit(
            self.where.coordinates(self.points),
            values,
            censored=censored,
            covariates=covariates,
            **self.where.along(self.points),
        )

    def exact(self, targets):
        sides = np.column_stack([np.ones(len(self.logs)), self.logs, self._covariance(self.points, targets)])
        white = linalg.solve_triangular(self._factor, sides, lower=True)
        ones, values, cross = white[:, 0], white[:, 1], white[:, 2:]
        mean, unexplained = ones @ values / (ones @ ones), 1 - ones @ cross
        errors = (
            self._covariance(targets, targets) - cross.T @ cross + np.outer(unexplained, unexplained) / (ones @ ones)
        )
        return Exact(values @ cross + unexplained * mean, errors)
