"""How well models predict samples that they have not seen."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks.assessment import Assessment, assess, use_without_map
from ..checks.covariate_study import CovariateStudy
from ..checks.diagnosis import STATION_FOLDS, CrossValidation, station_scheme
from ..checks.gain import Gain
from ..checks.indicators import assess_indicators, indicator_holdout, leave_one_out
from ..checks.space_study import SpaceStudy
from ..checks.verdict import Verdict
from ..core import validation
from ..core.arrays import Array
from ..core.censoring.stand_ins import standing_in_as
from ..core.feedback import Feedback, SideFeedback
from ..core.learning.predictor import FOLDS as LEARNED_FOLDS
from ..core.predictor import Predictor
from ..core.statistics.limits import plausible, side_chances
from ..core.statistics.scores import standardized_errors
from ..core.statistics.unavailable import Unavailable
from ..core.thresholds import ThresholdPredictor
from ..core.training import Training
from ..core.validation import Holdout
from ..core.variogram.model import Model
from ..dataset.backdrop import Backdrop, backdrop_of
from ..dataset.dataset import Dataset, FrameLabels
from ..dataset.reading import read_dataset, read_other_samples
from ..dataset.samples import Samples
from ..dataset.sources import OwnBands
from ..dataset.summary import Summary
from ..errors import GeoKrigeError, counted, figure
from ..messages import option
from ..modeling import modeling, secondaries
from ..modeling.indicators import train_indicators
from ..modeling.model_file import ModelFile
from ..modeling.modeling import ModelChoice
from ..options.commands import ValidateOptions
from ..output import endings
from ..output.outcome import Context, Outcome
from ..tables.features import Features

_USUAL_FOLDS = 10
_NO_COVARIATES = "no covariates"


@dataclass(frozen=True)
class JudgedModel:
    """`name` is the model as the user gave it."""

    name: str
    predictor: Predictor | ThresholdPredictor
    model: Model
    cross_validation: CrossValidation
    training: Training
    # Whether it is a predictor that sets out to improve on a baseline's distribution.
    has_baseline: bool

    def summary(self) -> Summary:
        return {"name": self.name, "model": str(self.model), **self.cross_validation.summary()}


@dataclass(frozen=True, kw_only=True)
class ValidateOutcome(Outcome):
    """`ranked` has the best first. `errors` are those of `best`. The backdrop's sites are those predicted."""

    command = "validate"

    frame: FrameLabels
    backdrop: Backdrop
    field: str
    samples: int
    scheme: str
    ranked: list[JudgedModel]
    # With `adaptive` asked for, the best of that kind.
    best: JudgedModel
    errors: Features
    assessed: Assessment
    space: SpaceStudy
    covariate_study: CovariateStudy | None = None

    @property
    def model(self) -> Model:
        return self.best.model

    @property
    def features(self) -> dict[str, Features]:
        return {"errors": self.errors}

    @property
    def assessment(self) -> Assessment:
        return self.assessed

    def summary(self, checked: bool = True) -> Summary:
        """Checking is the whole job, so it is never left out."""
        return super().summary()

    def verdict(self) -> Verdict:
        count, findings = len(self.ranked), []
        study = self.covariate_study
        # Where the only rival is the same model with no covariates, the study says how the two compare.
        if count > (2 if study and study.gain else 1):
            first = self.ranked[0]
            score = " by the error of the whole distribution (CRPS)" * any(one.has_baseline for one in self.ranked)
            score = score or " by the probability given to what was seen" * bool(first.cross_validation.censored)
            winner = f"that with {first.name}" if first.name.startswith(_NO_COVARIATES) else first.name
            whose = "its own" if first is self.best else f"those of {self.best.name}"
            findings.append(f"Of the {count} models, {winner} predicts best{score}; the errors given are {whose}.")
        return Verdict(
            findings, self.best.cross_validation, [*self.space.sentences(), *(study.sentences() if study else ())]
        )

    def figures(self) -> Summary:
        return {
            "field": self.field,
            "samples": self.samples,
            "scheme": self.scheme,
            "model": str(self.model),
            "cross_validation": self.best.summary(),
            **self.space.summary(),
            **(self.covariate_study.summary() if self.covariate_study else {}),
            "models": [one.summary() for one in self.ranked],
            **self.frame.summary(),
        }


@dataclass(frozen=True)
class _Scheme:
    """Which samples are predicted, and in which folds. With no folds they are a test set or left out singly."""

    name: str
    judged: Samples
    fold: Array | None = None


def outputs(options: ValidateOptions) -> dict[str, str]:
    return {"errors": ".csv"} | endings.REPORT


def run(options: ValidateOptions, context: Context) -> ValidateOutcome:
    options.require_values()
    feedback = context.feedback
    if (test := options.test) and (
        shared := [n for n in secondaries.secondary_fields(options.request.data) if test.matches(n)]
    ):
        # As with the other schemes, only the primary is held back.
        options = dataclasses.replace(options, secondary=(*options.secondary, *((test, name) for name in shared)))
    dataset = read_dataset(options.request.data, feedback, secondaries.secondary_fields(options.request.data))
    sites = dataset.sites(feedback)
    scheme = _scheme(dataset, sites, options, feedback)
    hold_out = _threshold_holdout if options.threshold else _value_holdout
    judged = []
    for choice in options.request.model.models:
        name = choice.name if isinstance(choice, ModelFile) else str(choice)
        for number, (predictor, training, holdout) in enumerate(
            hold_out(choice, dataset, sites, scheme, options, feedback)
        ):
            label, model = name, training.predictor.model
            has_baseline = not isinstance(predictor, ThresholdPredictor) and predictor.has_baseline
            # Any after the first is its baseline.
            if number and not isinstance(predictor, ThresholdPredictor) and predictor.settings.learns_trend:
                label, model = _labeled(_NO_COVARIATES, name), predictor.model
            elif options.adaptive and (has_baseline or training.predictor.settings.learns_trend):
                label = _labeled(training.predictor.describe().adjective, name)
            judged.append(JudgedModel(label, predictor, model, CrossValidation.of(holdout), training, has_baseline))
    if any(one.cross_validation.count < 2 for one in judged):
        raise GeoKrigeError(
            f"Fewer than two samples could be predicted. Give more test samples, or a larger {option('radius')}."
        )
    ranked = _ranked(judged)
    is_learned = options.request.model.learns_trend
    best = next((one for one in ranked if one.has_baseline and (options.adaptive or is_learned)), ranked[0])
    if unpredicted := len(scheme.judged) - best.cross_validation.count:
        feedback.notice(f"{counted(unpredicted, 'sample')} had too few neighbors, and are left out of the figures.")
    feedback.chose("Model", str(best.model))
    fitting = "everything is learned again in each" if is_learned else "the model is fitted once, to all samples"
    feedback.chose("Scheme", scheme.name if options.test else f"{scheme.name}; {fitting}")
    return ValidateOutcome(
        feedback=feedback,
        frame=FrameLabels.of(dataset.frame),
        backdrop=backdrop_of(dataset, scheme.judged),
        field=sites.names[0],
        samples=len(sites),
        scheme=scheme.name,
        ranked=ranked,
        best=best,
        assessed=_assess(best, options, dataset.frame.unit, feedback),
        space=SpaceStudy(best.training, sites, dataset.axis, feedback),
        errors=_error_points(best.cross_validation.holdout, scheme, options.circular),
        covariate_study=_covariate_study(best, judged),
    )


def _labeled(kind: str, name: str) -> str:
    return f"{kind}, {name}" if kind and name != "auto" else kind or name


def _covariate_study(best: JudgedModel, judged: list[JudgedModel]) -> CovariateStudy | None:
    predictor = best.predictor
    if isinstance(predictor, ThresholdPredictor) or not predictor.settings.learns_trend:
        return None
    bare = next((one for one in judged if one.predictor is predictor.baseline), None)
    gain = None if bare is None else Gain(predictor.describe(), best.cross_validation, bare.cross_validation)
    return CovariateStudy(predictor, gain)


def _ranked(judged: list[JudgedModel]) -> list[JudgedModel]:
    """Adaptive kriging is mostly about the distribution, so beside it that is what counts."""
    scores = [one.cross_validation.calibration["crps"] for one in judged]
    if all(limited := [one.cross_validation.censored for one in judged]):
        scores = [one["log_score"] for one in limited if one]
    elif not any(one.has_baseline for one in judged) or any(isinstance(score, Unavailable) for score in scores):
        scores = [one.cross_validation.rmse for one in judged]
    return [judged[index] for index in np.argsort(np.array(scores), kind="stable")]


def _assess(best: JudgedModel, options: ValidateOptions, unit: str, feedback: Feedback) -> Assessment:
    predictor, checked = best.predictor, best.cross_validation
    if isinstance(predictor, ThresholdPredictor):
        use = use_without_map(options.request, predictor.predictors[0], unit)
        return assess_indicators([checked.holdout], predictor, use, feedback)
    return assess([(predictor, checked)], use_without_map(options.request, predictor, unit), feedback)


def _scheme(dataset: Dataset, sites: Samples, options: ValidateOptions, feedback: Feedback) -> _Scheme:
    if options.test is not None:
        test = read_other_samples(dataset, options.test, options.value[0], dataset.covariates, feedback)
        if (
            sites.third is not None
            and test.third is not None
            and (own := OwnBands.of(dataset.sources, sites.placed.rows, sites.third))
        ):
            test = dataclasses.replace(test, covariates=own(test.covariates, test.third))
        if repeats := int((sites.space.tree(sites.places).nearest(test.places)[0] == 0).sum()):
            feedback.notice(f"{repeats:,} of the test samples are at training sites, which flatters the result.")
        return _Scheme(f"a separate test set of {len(test):,} samples", test)
    if options.spatial_blocks:
        size: Any = options.spatial_blocks
        points = sites.space.block_coordinates(sites.points)
        side = np.ptp(points, axis=0).max() / 4.999 if size is True or size == "auto" else size
        fold = validation.block_folds(points, side, options.folds or _USUAL_FOLDS, options.seed)
        return _Scheme(f"spatial blocks of {figure(side)} {dataset.frame.unit}, in {fold.max() + 1} folds", sites, fold)
    if (station_ids := sites.variable().station_ids) is not None:
        fold = validation.station_folds(sites.places, station_ids, options.folds or STATION_FOLDS, options.seed)
        return _Scheme(station_scheme(sites.space, fold.max() + 1), sites, fold)
    # A sample sways a learned trend, and the draws of its censored neighbors, which cannot be made again for each.
    if options.request.model.learns_trend and not options.folds:
        options = dataclasses.replace(options, folds=min(LEARNED_FOLDS, len(sites)))
    if folds := options.folds or (sites.sides is not None and sites.sides.any() and min(_USUAL_FOLDS, len(sites))):
        return _Scheme(f"{folds} random folds", sites, validation.random_folds(sites.places, int(folds), options.seed))
    return _Scheme("leave-one-out", sites)


def _value_holdout(
    choice: ModelChoice, dataset: Dataset, sites: Samples, scheme: _Scheme, options: ValidateOptions, feedback: Feedback
) -> list[tuple[Predictor | ThresholdPredictor, Training, Holdout]]:
    frame, primary, judged = dataset.frame, sites.variable(), scheme.judged
    variables = [primary, *secondaries.secondary_variables(dataset, primary, feedback)]
    training = modeling.train(options.request.model, choice, frame, variables, feedback)
    modeling.state_choices(training, feedback)
    predictor = secondaries.with_rasters(training, dataset, feedback)

    def holdout(one: Predictor) -> Holdout:
        if scheme.fold is not None:
            return validation.by_folds(one, scheme.fold, feedback)
        if judged is sites:
            return validation.leave_one_out(one, np.arange(len(sites)), feedback)
        covariates = np.column_stack([judged.covariates, *secondaries.rasters_at(judged.points, dataset, feedback)])
        return validation.against(one, standing_in_as(judged.variable(), primary), covariates, feedback)

    is_compared = options.adaptive or predictor.settings.learns_trend
    rivals = [predictor.baseline] if is_compared and predictor.baseline else []
    return [(one, training, holdout(one)) for one in (predictor, *rivals)]


def _threshold_holdout(
    choice: ModelChoice, dataset: Dataset, sites: Samples, scheme: _Scheme, options: ValidateOptions, feedback: Feedback
) -> list[tuple[Predictor | ThresholdPredictor, Training, Holdout]]:
    known, judged, (threshold,) = sites.variable(), scheme.judged, options.threshold
    predictor, (training,) = train_indicators(options.request.model, [choice], dataset.frame, known, feedback)
    feedback.chose("Method", f"{options.method} kriging of {known.name} ≤ {threshold:g}")
    if scheme.fold is None and judged is sites:
        return [(predictor, training, leave_one_out(predictor, np.arange(len(known)))[0])]
    under = dataclasses.replace(known, values=(known.values <= threshold).astype(float))
    chance, mean, nearby, gap = np.empty((4, len(judged)))
    for number in [None] if scheme.fold is None else np.unique(scheme.fold):
        held = slice(None) if number is None else scheme.fold == number
        kept = np.arange(len(known)) if number is None else np.flatnonzero(scheme.fold != number)
        rest, _ = train_indicators(
            options.request.model, [training.predictor.model], dataset.frame, known.take(kept), SideFeedback(feedback)
        )
        chance[held] = rest.predict(judged.points[held], judged.covariates[held])["probability"][0]
        mean[held] = under.values[kept].mean()
        nearby[held], gap[held] = validation.inverse_distance(under.take(kept), judged.points[held])
    observed = (judged.values[:, 0] <= threshold).astype(float)
    return [(predictor, training, indicator_holdout(judged.points, observed, chance, mean, nearby, gap))]


def _error_points(holdout: Holdout, scheme: _Scheme, is_circular: bool) -> Features:
    estimate, placed = holdout.estimate, scheme.judged.placed
    columns = {
        "observed": holdout.observed,
        "prediction": estimate.prediction,
        "variance": estimate.variance,
        "error": estimate.prediction - holdout.observed,
        "z_score": standardized_errors(plausible(holdout), estimate),
    }
    if is_circular:
        columns |= {name: columns[name] % 360 for name in ("observed", "prediction")}
    if holdout.sides is not None and holdout.limits is not None:
        measured = {name: np.where(holdout.sides, np.nan, columns[name]) for name in ("observed", "error")}
        columns |= measured | {
            "limit": np.where(holdout.sides, holdout.limits, np.nan),
            "p_side": side_chances(holdout),
        }
    if scheme.fold is not None:
        columns["fold"] = scheme.fold + 1
    return Features(columns, placed.crs, placed.points, source=placed.table, rows=placed.rows)
