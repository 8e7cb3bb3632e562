"""What plain, censored and adaptive kriging share: means over blocks and areas, built from estimates at points."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..feedback import Feedback, SideFeedback
from ..predictor import Predictor
from ..variable import Variable
from .areas.area import Area
from .areas.histogram_doubt import doubt_of_means, with_doubt
from .areas.skewed import AREA_DRAWS, BLOCK_DRAWS, Kriged, mean_over_area, mean_over_blocks, unknown_means
from .estimate import Estimate

if TYPE_CHECKING:
    from .plain import PlainPredictor

# How many points of blocks are kriged at once.
_BLOCK_POINTS = 1 << 20
# A block of more points than this is taken alone, as an area.
_SMALL_BLOCK = 216
# The doubt about the histogram varies smoothly, so this many of an area's points show it.
_MOST_PROBES = 251


class PointwisePredictor(Predictor):
    """Gives each point a distribution of any shape, and takes the correlation of their errors from plain kriging.

    The mean of back-transformed points is not the back-transform of their mean, so it is built up from the points.
    """

    @property
    @abc.abstractmethod
    def kriging(self) -> PlainPredictor:
        """The plain kriging whose system says how the errors at different points are related."""

    @abc.abstractmethod
    def at_points(self, points: Array, covariates: Array, lattice: Array | None = None) -> Kriged: ...

    @abc.abstractmethod
    def from_rows(self, rows: Array, feedback: Feedback | None = None) -> PointwisePredictor: ...

    def completed(self) -> PlainPredictor:
        """Plain kriging of one whole set of scores. Where some are censored, those are one draw of them."""
        return self.kriging

    @property
    def learns_histogram(self) -> bool:
        """Whether the shape of its distributions comes from the samples, and so is itself in doubt."""
        return self.transform.name == "normal-score" and not self.settings.means

    def in_folds(self, rows: Array, count: int, feedback: Feedback | None) -> Estimate:
        """These samples, each predicted without the one of `count` random folds that it is in."""
        known = self.primary
        shuffle = np.random.default_rng(self.settings.seed).permutation(len(known))
        fold = shuffle[self.kriging.position] % count
        parts, order = [], []
        for number in np.unique(fold[rows]):
            in_fold = np.flatnonzero(fold[rows] == number)
            held = known.take(rows[in_fold])
            rest = self.from_rows(np.flatnonzero(fold != number), feedback)
            estimate = rest.predict_many(held.points, held.covariates, SideFeedback(feedback))
            parts.append(rest.as_observed(estimate, held))
            order.append(in_fold)
        return Estimate._joined(parts, np.argsort(np.concatenate(order)))

    def error_variance_of(self, observed: Variable) -> Array | float:
        """The variance of those samples' measurement errors, on the scale of the model."""
        return self.kriging.error_variance_of(observed)

    def as_observed(self, estimate: Estimate, observed: Variable) -> Estimate:
        return estimate._widened(self.error_variance_of(observed))

    def points_for(self, area: Area) -> int:
        return self.kriging.areas.points_for(area)

    def predict(
        self,
        points: Array,
        covariates: Array,
        support: Array | None = None,
        lattice: Array | None = None,
        moments_only: bool = False,
    ) -> Estimate:
        if support is None:
            return self.at_points(points, covariates, lattice).estimate
        return self._over_blocks(points, covariates, support, lattice, 0 if moments_only else BLOCK_DRAWS)

    def predict_area(self, area: Area, covariates: Array, moments_only: bool = False) -> Estimate:
        draws = 0 if moments_only else AREA_DRAWS
        if not np.isfinite(area.points).all():
            return unknown_means(1, draws)
        return self._over_area(area, covariates, draws)

    def _over_area(self, area: Area, covariates: Array, draws: int) -> Estimate:
        drift, _ = self.kriging.target_drift(area.points, covariates)
        kriged = self.at_points(area.points, covariates, area.lattice)
        estimate = mean_over_area(self.kriging.areas, area, drift, kriged, draws)
        probes = np.arange(0, len(area), -(-len(area) // _MOST_PROBES))
        return self._with_doubt(estimate, kriged, probes[None], area.points[probes])

    def _with_doubt(self, means: Estimate, kriged: Kriged, probes: Array, points: Array) -> Estimate:
        """`probes`, (areas, k), are the numbers in `kriged` of some points of each area, which are at `points`."""
        if not self.learns_histogram:
            return means
        kriging, mean_errors = self.kriging, np.zeros(probes.shape)
        if kriging.assumes_sample_mean:
            weights = kriging.weight_of_mean(points).reshape(probes.shape)
            mean_errors = weights * np.sqrt(kriging.variance_of_sample_mean)
        quantiles = np.nan_to_num(kriged.estimate._at_scores(probes))
        variance = doubt_of_means(quantiles, kriged.total_variance[probes], mean_errors, len(self.primary))
        return with_doubt(means, variance, len(self.primary), self.bounds)

    def _over_blocks(
        self, centers: Array, covariates: Array, support: Array, lattice: Array | None, draws: int
    ) -> Estimate:
        areas, is_placed = self.kriging.areas, np.isfinite(sum(centers.T))
        placed, order = np.flatnonzero(is_placed), [np.flatnonzero(~is_placed)]
        parts = [unknown_means(len(order[0]), draws)]
        for kind, block, is_wide in areas.block_kinds(centers[placed], support):
            order.append(placed[kind])
            if is_wide or len(block) > _SMALL_BLOCK:
                for row in placed[kind]:
                    own = np.repeat(covariates[row : row + 1], len(block), axis=0)
                    parts.append(self._over_area(block.moved(centers[row]), own, draws and AREA_DRAWS))
                continue
            for rows in np.array_split(placed[kind], -(-len(kind) * len(block) // _BLOCK_POINTS)):
                cells = None if lattice is None else lattice[:, rows]
                each = [self.at_points(centers[rows] + offset, covariates[rows], cells) for offset in block.points]
                kriged = Kriged.joined(each)
                means = mean_over_blocks(areas, centers[rows], block.points, kriged, draws)
                # One point near the middle stands for each block.
                middle = int(np.linalg.norm(block.points, axis=1).argmin())
                probes = middle * len(rows) + np.arange(len(rows))
                parts.append(self._with_doubt(means, kriged, probes[:, None], centers[rows] + block.points[middle]))
        return Estimate._joined(parts, np.argsort(np.concatenate(order)))
