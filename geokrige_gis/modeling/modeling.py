"""From a job's options to settings and a model, and from a trained model to its file and its description."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..core import methods
from ..core.feedback import Feedback
from ..core.fitting.fitter import Lags
from ..core.fitting.selection import cautions
from ..core.kriging.global_solver import require_room_for
from ..core.kriging.neighborhood import Neighborhood
from ..core.kriging.settings import Fitted, Members, Settings, StoredTrend
from ..core.space.flat import PLANE
from ..core.space.interface import Space
from ..core.training import Training, given_model
from ..core.variable import Variable
from ..core.variogram.model import Model
from ..dataset.summary import Summary
from ..errors import GeoKrigeError, UsageError, counted, figure, listed
from ..messages import option
from ..options.request import ModelRequest
from ..spatial.frame import Frame
from ..tables.table import plain_name
from .model_file import ModelFile

ModelChoice = str | Model | ModelFile
_OTHER_UNIT = 3.0


@dataclass(frozen=True)
class FieldModel:
    """The settled model of one field. `model` is the one in use, with any nugget that was added for stability."""

    training: Training
    model: Model
    cautions: list[str]

    @staticmethod
    def of(training: Training) -> FieldModel:
        """Fits the model, if that is still to do."""
        model, settings = training.predictor.model, training.settings
        # They are about the plain model, which a map that improves on it does not rest on.
        may_have_trend = not (settings.trend or settings.means or "trend" in training.primary.space.refused)
        found = cautions(model, training.primary.extent, may_have_trend)
        return FieldModel(training, model, [] if training.predictor.has_baseline else found)

    @property
    def field(self) -> str:
        return self.training.primary.name

    @property
    def scale_name(self) -> str:
        """What the variogram is of."""
        transform = self.training.transform.name
        return self.field if transform == "none" else f"{transform} {self.field}"

    def summary(self) -> Summary:
        model = self.model
        return {
            "samples": len(self.training.primary.sampled_rows),
            "model": str(model),
            "nugget": model.nugget + model.error,
            "sill": model.sill,
            "range": model.range,
            "transform": self.training.transform.name,
            "cautions": self.cautions,
            **self.training.predictor.describe().figures,
        }


def neighborhood_of(request: ModelRequest) -> Neighborhood:
    return Neighborhood(request.neighbors, request.min_neighbors, request.radius, request.sectors)


def check_models(request: ModelRequest) -> None:
    """Model text that cannot be read is wrong whatever the data are."""
    for model in request.model:
        if not isinstance(model, str | Model | ModelFile):
            raise UsageError(f'{option("model")} takes "auto", a family, model text, a model or a model file.')
        try:
            given_model("auto" if isinstance(model, ModelFile) else model)
        except GeoKrigeError as error:
            raise UsageError(error.sentence) from None


def settings_for(
    request: ModelRequest,
    choice: ModelChoice,
    frame: Frame,
    variables: Sequence[Variable],
    feedback: Feedback,
    group: str | None = None,
) -> tuple[Settings, str | Model]:
    """A model file supplies the transform and trend that the options leave open, and must agree with the rest."""
    transform, shift, exponent, trend = request.transform, request.shift, None, request.trend
    secondary_shifts: tuple[float | None, ...] = ()
    members = learned = None
    if isinstance(choice, ModelFile):
        _check_space(choice, variables[0].space if variables else PLANE)
        fitted = _entry(choice, group or next((v.name for v in variables[:1] if v.name in choice.groups), None))
        learned = _stored_trend(choice, fitted, request)
        members = _stored_members(choice, fitted, request, frame, len(variables), feedback)
        secondary_shifts = fitted.secondary_shifts
        _check_agreement(choice, fitted, request, variables, feedback)
        transform, shift, exponent, trend = fitted.transform, fitted.shift, fitted.exponent, choice.trend
        choice = _in_working_unit(fitted.model, choice, frame, feedback)
    neighborhood = neighborhood_of(request)
    # A neighborhood that lacks a class could not tell its mean, so the means then come from all samples.
    has_class_means = request.has_classes and not request.learns_trend
    may_lack_class = has_class_means and bool(variables) and not neighborhood.is_global(len(variables[0]))
    settings = Settings(
        means=request.mean,
        trend=trend or 0,
        residual=request.residual or may_lack_class,
        gls=request.gls,
        transform=transform or "none",
        shift=shift,
        exponent=exponent,
        secondary_shifts=secondary_shifts,
        neighborhood=neighborhood,
        fit=request.fit,
        lags=Lags(request.lag, request.max_distance, request.directions, request.tolerance, request.estimator),
        seed=request.seed,
        threads=request.threads,
        adaptive=request.adaptive or members is not None,
        holds_transform=request.transform is not None,
        limits=request.bounds,
        members=members,
        learns_trend=request.learns_trend,
        learner=request.learner,
        learned=learned,
    )
    # Before any fitting, so that the refusal comes at once.
    if variables and settings.neighborhood.is_global(max(map(len, variables))):
        require_room_for(sum(map(len, variables)))
    return settings, choice


def train(
    request: ModelRequest,
    choice: ModelChoice,
    frame: Frame,
    variables: Sequence[Variable],
    feedback: Feedback,
) -> Training:
    settings, wanted = settings_for(request, choice, frame, variables, feedback)
    return methods.train(variables, settings, wanted, feedback)


def settle_model(request: ModelRequest, frame: Frame, variables: Sequence[Variable], feedback: Feedback) -> FieldModel:
    """Trains the one model that the options ask for, and states what was chosen."""
    training = train(request, request.only_model, frame, variables, feedback)
    state_choices(training, feedback)
    return FieldModel.of(training)


def _entry(file: ModelFile, group: str | None) -> Fitted:
    fitted = file.whole or file.groups.get(group or "")
    if fitted is None:
        remedy = (
            f"Use it with {option('by')}"
            if group is None
            else f'None is for "{group}": use one made with {option("pooled")}'
        )
        raise GeoKrigeError(
            f"{file.name} holds a model for each of {listed(file.groups, 4)}. {remedy}, or give the model as text."
        )
    # A constant group is stored with no transform, but any model that it shares is on the others' scale.
    other = next((one for one in file.groups.values() if one.transform != "none"), None)
    return dataclasses.replace(other, model=fitted.model) if other and fitted.transform == "none" else fitted


def _check_space(file: ModelFile, space: Space) -> None:
    """Distances mean something else in each."""
    for kind in file.space:
        if kind not in space.kinds:
            name = " or ".join(map(option, kind.options))
            raise GeoKrigeError(
                f"{file.name} was fitted with {name}, and holds only there. Add that, or fit a new model."
            )
    for kind in space.kinds:
        if kind not in file.space:
            name = " or ".join(map(option, kind.options))
            raise GeoKrigeError(f"{file.name} was fitted without {name}, so it does not hold here. Fit a new model.")
    if file.is_dated != space.is_dated:
        saved, here = ("dates", "plain numbers") if file.is_dated else ("plain numbers", "dates")
        raise GeoKrigeError(f"The times of {file.name} were {saved}, and here they are {here}. Fit a new model.")


def _stored_trend(file: ModelFile, fitted: Fitted, request: ModelRequest) -> StoredTrend | None:
    if fitted.learned is None:
        return None
    if not (request.learns_trend and request.can_adapt):
        raise GeoKrigeError(
            f"{file.name} describes what a trend learned from {listed(file.covariates, 4)} leaves. Use it alone, with "
            f"the same {option('covariate')} options and {option('adaptive')}; or fit a new model."
        )
    saved, given = fitted.learned.learner, None if request.learner is None else type(request.learner).__name__
    if saved != given:
        cause = "with no learner of your own" if saved is None else f"with a {saved}, which it does not hold"
        remedy = (
            f"Leave out {option('learner')}" if saved is None else f"Give it again in Python, as {option('learner')}"
        )
        raise GeoKrigeError(f"The trend of {file.name} was learned {cause}. {remedy}, or fit a new model.")
    return fitted.learned


def _stored_members(
    file: ModelFile, fitted: Fitted, request: ModelRequest, frame: Frame, variables: int, feedback: Feedback
) -> Members | None:
    if fitted.members is None:
        return None
    if not request.can_adapt or variables > 1:
        feedback.notice(f"{file.name} is from adaptive kriging, which is not done here. Its plain model is used.")
        return None
    if not request.adaptive:
        feedback.notice(f"{file.name} was fitted with {option('adaptive')}, so that is used here too.")
    if request.mean and fitted.members.others:
        raise UsageError(f"{file.name} blends several scales, and {option('mean')} can be on only one. Drop it.")
    others = (
        dataclasses.replace(one, model=_in_working_unit(one.model, file, frame, feedback))
        for one in fitted.members.others
    )
    return Members(tuple(others), fitted.members.has_local_models)


def _check_agreement(
    file: ModelFile, fitted: Fitted, request: ModelRequest, variables: Sequence[Variable], feedback: Feedback
) -> None:
    for name, asked, saved, nothing in (
        ("transform", request.transform, fitted.transform, "none"),
        ("shift", request.shift, fitted.shift or 0.0, 0.0),
        ("trend", request.trend, file.trend, 0),
    ):
        if asked is not None and asked != saved:
            raise GeoKrigeError(
                f"{file.name} was fitted with {option(name, saved)}, so it does not describe the data under "
                f"{option(name, asked)}. Drop that option, or fit a new model."
            )
        if asked is None and saved != nothing:
            feedback.notice(f"{file.name} was fitted with {option(name, saved)}, so that is used here too.")
    if file.is_circular != request.circular:
        how = "with" if file.is_circular else "without"
        raise GeoKrigeError(f"{file.name} was fitted {how} {option('circular')}, and holds only so. Fit a new model.")
    if not variables:
        return
    if file.has_own_errors != (variables[0].errors is not None):
        how, nugget = ("with", "too small") if file.has_own_errors else ("without", "too large")
        feedback.notice(f"{file.name} was fitted {how} {option('error')}, so here its nugget may be {nugget}.")
    span = variables[0].space.span(variables[0].points)
    if span and file.span and not file.is_dated and max(span / file.span, file.span / span) > _OTHER_UNIT:
        feedback.concern(
            "doubtful_input",
            f"{file.name} was fitted to times or depths that span {file.span:g}, and these span {span:g}. If their "
            "unit is another, fit a new model.",
        )
    if len(variables[0].covariate_names) != len(file.covariates):
        raise GeoKrigeError(
            f"{file.name} was fitted with {counted(len(file.covariates), 'covariate')}"
            f"{f' ({listed(file.covariates)})' if file.covariates else ''}, and describes what that trend leaves. "
            f"Give the same {option('covariate')} options, or fit a new model."
        )
    saved_names = [plain_name(name) for name in (*file.variables, *file.covariates)]
    names = [plain_name(name) for name in (*(v.name for v in variables), *variables[0].covariate_names)]
    count = len(variables)
    if saved_names[:count] != names[:count] and sorted(saved_names[:count]) == sorted(names[:count]):
        raise GeoKrigeError(f"{file.name} has its variables in the order {listed(file.variables)}. Give them so.")
    if sorted(saved_names) != sorted(names) and file.variables and variables[0].name not in file.groups:
        feedback.notice(
            f"{file.name} was fitted for {listed((*file.variables, *file.covariates))}, "
            "which is not what it is used for here. Check that it suits."
        )


def _in_working_unit(model: Model, file: ModelFile, frame: Frame, feedback: Feedback) -> Model:
    saved, here = file.unit_in_meters, frame.unit_in_meters
    if saved == here:
        return model
    if saved is None or here is None:
        raise GeoKrigeError(
            f"Distances in {file.name} are in {file.unit}, and here in {frame.unit}, which cannot be converted. "
            f'Set {option("input_crs")}, or if the unit is the same, give the model as text: "{model}".'
        )
    feedback.notice(f"Distances in {file.name} were converted from {file.unit} to {frame.unit}.")
    return model.stretched(saved / here, is_level=any(kind.has_vertical_ratio for kind in file.space))


def fitted_of(training: Training) -> Fitted:
    fitted = training.predictor.stored()
    if fitted.shift is None:
        return fitted
    shifts = (one.shift if one.name in ("log", "boxcox") else None for one in training.secondary_transforms)
    return dataclasses.replace(fitted, secondary_shifts=tuple(shifts))


def model_file(trainings: Training | Mapping[str, Training], frame: Frame) -> ModelFile:
    groups = {} if isinstance(trainings, Training) else trainings
    first = trainings if isinstance(trainings, Training) else next(iter(groups.values()))
    file = ModelFile(
        fitted_of(first),
        frame.unit,
        frame.unit_in_meters,
        tuple(variable.name for variable in first.variables),
        first.settings.trend,
        first.predictor.primary.covariate_names,
        space=first.primary.space.kinds,
        is_dated=first.primary.space.is_dated,
        span=first.primary.space.span(first.primary.points),
        has_own_errors=first.primary.errors is not None,
        is_circular=first.predictor.primary.is_circular,
    )
    fitted = {label: fitted_of(training) for label, training in groups.items()}
    return dataclasses.replace(file, whole=None, groups=fitted) if len(set(fitted.values())) > 1 else file


def state_choices(training: Training, feedback: Feedback) -> None:
    primary, predictor = training.primary, training.predictor
    description = predictor.describe()
    feedback.chose("Method", description.method)
    if training.transform.name != "none":
        feedback.chose("Transform", f"{training.transform.describe()}; results are back in the data's units")
        for variable, transform in zip(training.variables[1:], training.secondary_transforms, strict=True):
            feedback.chose(f"Transform of {variable.name}", transform.describe())
    feedback.chose("Model", f"{predictor.model} ({training.selection.reason})")
    for subject, text in (*description.choices.items(), *description.learned.items()):
        feedback.chose(subject, text)
    if primary.errors is not None:
        sizes = f"{figure(primary.errors.min(), 3)} to {figure(primary.errors.max(), 3)}"
        feedback.chose(
            "Errors", f"each sample's own, from {sizes}; the model and the map are of the values without them"
        )
