"""Kriging in time, in depth or around barriers, beside the simpler map that it replaces, on the same samples."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core import validation
from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.fitting.selection import Selection
from ..core.kriging.settings import Settings
from ..core.learning.training import without_covariates
from ..core.methods import train
from ..core.predictor import Predictor
from ..core.sites import average_by_site, label_sites, random_subset
from ..core.statistics import scores
from ..core.statistics.unavailable import Unavailable
from ..core.training import Training
from ..core.variable import Variable
from ..dataset.summary import Summary
from ..errors import GeoKrigeError, figure
from .diagnosis import MOST_CHECKED, STATION_FOLDS, CrossValidation, checked_rows, is_real_gain

# Each time that is kriged alone needs a fit of its own.
_MOST_TIMES, _FEWEST_AT_A_TIME = 14, 10
_RIVALS_MODEL = "auto"


@dataclass(frozen=True)
class Comparison:
    """`key` and `rival_key` are its names in the summary. The two accuracies are of the samples that both predicted."""

    key: str
    title: str
    checked: CrossValidation
    rival_key: str
    rival_name: str
    own: scores.Accuracy
    rival: scores.Accuracy

    @staticmethod
    def of(key: str, title: str, holdout: validation.Holdout, rival_key: str, name: str, rival: Array) -> Comparison:
        own = holdout.estimate.prediction
        both = (np.where(np.isfinite(own + rival), one, np.nan) for one in (own, rival))
        accuracies = (scores.accuracy(holdout.observed, one) for one in both)
        return Comparison(key, title, CrossValidation.of(holdout), rival_key, name, *accuracies)

    @property
    def ratio(self) -> float | Unavailable:
        own, rival = self.own["rmse"], self.rival["rmse"]
        if isinstance(own, Unavailable) or isinstance(rival, Unavailable) or not rival > 0:
            return Unavailable(f"there are too few samples for {self.rival_name}")
        return own / rival

    def summary(self) -> Summary:
        return {self.key: {**self.checked.summary(), self.rival_key: self.rival, "rmse_ratio": self.ratio}}

    def sentence(self) -> str:
        own, rival, ratio = self.own["rmse"], self.rival["rmse"], self.ratio
        if isinstance(own, Unavailable) or isinstance(rival, Unavailable) or isinstance(ratio, Unavailable):
            alone = self.checked.rmse
            return (
                f"{self.title}: the typical error is {'unknown' if isinstance(alone, Unavailable) else figure(alone)}."
            )
        change = "about the same as"
        if is_real_gain(own, rival) or is_real_gain(rival, own):
            change = f"{abs(1 - ratio):.0%} {'less' if ratio < 1 else 'more'} than"
        return (
            f"{self.title}: at {self.own['count']:,} samples the typical error is {figure(own)}, {change} with "
            f"{self.rival_name} ({figure(rival)})."
        )


def _rival(variable: Variable, settings: Settings, feedback: Feedback) -> Training:
    plain = dataclasses.replace(settings, adaptive=False, members=None)
    return train([variable], plain, _RIVALS_MODEL, SideFeedback(feedback))


def with_no_covariates(predictor: Predictor, feedback: Feedback, adaptive: bool) -> Predictor:
    """Of a predictor with a learned trend: one that has none, and so is quick to check."""
    settings = dataclasses.replace(
        predictor.settings,
        adaptive=adaptive,
        residual=False,
        gls=False,
        members=None,
        learns_trend=False,
        learner=None,
        learned=None,
    )
    return train([without_covariates(predictor.primary)], settings, _RIVALS_MODEL, SideFeedback(feedback)).predictor


def _refitted(whole: Training, fold: Array, judged: Array) -> Array:
    """Its predictions of the `judged` rows. A model of so few samples would be flattered by having seen them."""
    known, found = whole.primary, np.full(len(fold), np.nan)
    if whole.predictor.folds is not None:
        # What is too slow to leave out singly is too slow to fit again, so here the rival has that advantage.
        return validation.by_folds(whole.predictor, fold, whole.feedback, judged).estimate.prediction
    for number in np.unique(fold[judged]):
        held, rest = known.take(fold == number), [known.take(fold != number)]
        training = train(rest, whole.settings, whole.wanted, whole.feedback)
        if whole.selection.fits and training.fitter.has_variation:
            best = whole.selection.fits[0]
            model = training.fitter.fit(best.template, best, cautious=True).model
            training = train(rest, whole.settings, "auto", whole.feedback, Selection(model, "fitted again"))
        found[fold == number] = training.predictor.predict(held.points, held.covariates).prediction
    return found[judged]


def _on_the_map(known: Variable) -> Variable:
    return dataclasses.replace(known, points=known.points[:, :-1], space=known.space.level, holes=None)


def in_time(predictor: Predictor, feedback: Feedback) -> list[Comparison]:
    """Filling the gaps in a record, and mapping where there is no station, are different tasks."""
    known, seed = predictor.primary, predictor.settings.seed
    folds = {"readings": validation.random_folds(known.points, min(STATION_FOLDS, len(known)), seed)}
    if (station_ids := known.station_ids) is not None:
        folds["stations"] = validation.station_folds(known.points, station_ids, STATION_FOLDS, seed)
    groups = _some_times(known)
    rows = np.sort(np.concatenate(groups)) if groups else np.arange(len(known))
    rows = rows[random_subset(known.points[rows], MOST_CHECKED, seed)]
    rivals = {name: np.full(len(known), np.nan) for name in folds}
    last: Selection | None = None
    for done, group in enumerate(groups):
        feedback.progress("Kriging each time alone", done / len(groups))
        judged = np.flatnonzero(np.isin(group, rows))
        # A time that cannot be kriged alone is left out of the comparison.
        with contextlib.suppress(GeoKrigeError):
            alone = _rival(_on_the_map(known.take(group)), predictor.settings, feedback)
            # One time's variogram is much like the last one's, so its fit starts there.
            alone.starts_from = last
            last = alone.selection
            for name, fold in folds.items() if len(judged) else ():
                rivals[name][group[judged]] = _refitted(alone, fold[group], judged)
    return [
        Comparison.of(
            f"missing_{name}",
            f"With a fifth of the {name} missing",
            validation.by_folds(predictor, fold, feedback, rows),
            "by",
            "each time kriged alone",
            rivals[name][rows],
        )
        for name, fold in folds.items()
    ]


def _some_times(known: Variable) -> list[Array]:
    """The rows of each, evenly spread over those that have enough samples."""
    times, counts = np.unique(known.points[:, -1], return_counts=True)
    times, counts = times[counts >= _FEWEST_AT_A_TIME], counts[counts >= _FEWEST_AT_A_TIME]
    if not len(times):
        return []
    wanted = int(np.clip(MOST_CHECKED // np.median(counts), 2, _MOST_TIMES))
    chosen = np.unique(np.linspace(0, len(times) - 1, wanted).round().astype(np.intp))
    return [np.flatnonzero(known.points[:, -1] == time) for time in times[chosen]]


def in_depth(predictor: Predictor, feedback: Feedback) -> list[Comparison]:
    known, rows, seed = predictor.primary, checked_rows(predictor), predictor.settings.seed
    if (station_ids := known.station_ids) is None:
        return []
    fold, flat = validation.station_folds(known.points, station_ids, STATION_FOLDS, seed), _on_the_map(known)
    site, first = label_sites(flat.search_points)
    averaged = dataclasses.replace(
        flat.take(first),
        values=average_by_site(site, flat.values),
        covariates=average_by_site(site, flat.covariates),
        errors=None,
        sides=None,
        limits=None,
    )
    rival, judged = np.full(len(first), np.nan), np.unique(site[rows])
    with contextlib.suppress(GeoKrigeError):
        alone = _rival(averaged, predictor.settings, feedback).predictor
        rival[judged] = validation.by_folds(alone, fold[first], SideFeedback(feedback), judged).estimate.prediction
    holdout = validation.by_folds(predictor, fold, feedback, rows)
    title, name = "With whole holes held back", "one map of the values averaged over depth"
    return [Comparison.of("missing_holes", title, holdout, "averaged", name, rival[site[rows]])]


def around_barriers(predictor: Predictor, feedback: Feedback) -> list[Comparison]:
    """Neither side is adaptive, so that only the barriers differ."""
    known, rows = predictor.primary, checked_rows(predictor)
    if (straight := known.space.without_barriers(known.points)) is None:
        return []
    space, points = straight
    plain = _rival(dataclasses.replace(known, points=points, space=space), predictor.settings, feedback).predictor
    if (station_ids := known.station_ids) is None:
        own, rival = (validation.leave_one_out(one, rows, feedback) for one in (predictor.baseline or predictor, plain))
    else:
        fold = validation.station_folds(known.points, station_ids, STATION_FOLDS, predictor.settings.seed)
        own, rival = (
            validation.by_folds(one, fold, feedback, rows) for one in (predictor.baseline or predictor, plain)
        )
    return [
        Comparison.of("barriers", "With the barriers", own, "plain", "straight distances", rival.estimate.prediction)
    ]


def comparisons_for(predictor: Predictor, feedback: Feedback) -> list[Comparison]:
    """One for each way in which its space differs from the plane, where a simpler map could be made."""
    if predictor.is_certain or predictor.primary.is_circular:
        return []
    if predictor.settings.learns_trend and predictor.space.kinds:
        # The simpler maps would have to learn their own trends, again and again. So neither side has covariates.
        bare = with_no_covariates(predictor, feedback, predictor.settings.adaptive)
        return [
            dataclasses.replace(one, title=f"{one.title}, and no covariates") for one in comparisons_for(bare, feedback)
        ]
    found, third = around_barriers(predictor, feedback), predictor.space.third
    if third is not None:
        found += in_time(predictor, feedback) if third.has_common_levels else in_depth(predictor, feedback)
    return found


def summary_of(comparisons: Sequence[Comparison]) -> Summary:
    return {key: figures for one in comparisons for key, figures in one.summary().items()}
