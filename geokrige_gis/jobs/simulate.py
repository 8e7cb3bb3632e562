"""Equally likely maps, and what they say together about the whole area."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checks.assessment import ASSESSED_PLACES, Assessment, MapUse, assess
from ..checks.concerns import against_negatives, implausible_predictions
from ..checks.diagnosis import cross_validate
from ..checks.space_study import SpaceStudy
from ..checks.verdict import Verdict
from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.simulation.ensemble import Ensemble, ensemble_for
from ..core.simulation.simulator import Simulator
from ..core.training import given_model
from ..core.transforms import Log, Transform
from ..core.variable import Variable
from ..core.variogram.model import Model
from ..dataset.axis import Axis
from ..dataset.backdrop import backdrop_of
from ..dataset.dataset import Dataset, FrameLabels
from ..dataset.reading import read_dataset
from ..dataset.summary import Summary
from ..errors import UsageError, counted, figure
from ..mapping.evaluators import Evaluator, SimulationEvaluator, decision_keys, placed_in
from ..mapping.feature_target import FeatureTarget
from ..mapping.globe_cells import GlobeCells
from ..mapping.grid_target import GridTarget
from ..mapping.levels import Levels
from ..mapping.maps import Map
from ..mapping.predictions import use_of
from ..mapping.targets import Target, target_for
from ..messages import option
from ..modeling import modeling
from ..modeling.model_file import ModelFile
from ..modeling.modeling import FieldModel
from ..options.commands import SimulateOptions
from ..output import endings
from ..output.outcome import Context, MapOutcome
from ..spatial.frame import Frame
from ..tables.series import MOST_BANDS

# A table with more columns than this could not be a GeoPackage, whose limit is 2,000.
_MOST_COLUMNS = 1900
_SPACE_OPTIONS = ("time", "z", "sphere", "barrier", "within")


@dataclass(frozen=True)
class Spread:
    """Of a quantity that has one of `values` in each realization."""

    mean: float
    quantile_05: float
    median: float
    quantile_95: float
    values: Array

    @staticmethod
    def of(values: Array) -> Spread:
        low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
        return Spread(values.mean(), low, median, high, values)


@dataclass(frozen=True)
class AreaAbove:
    threshold: float
    area: Spread
    share: Spread


@dataclass(frozen=True)
class Whole:
    """What the realizations say of all the places together."""

    area: float
    regional_mean: Spread
    area_above: list[AreaAbove]

    @staticmethod
    def of(sums: dict[str, Array], thresholds: tuple[float, ...]) -> Whole:
        area = float(sums["area"]) or np.nan
        above = zip(thresholds, sums["area_above"], strict=True)
        return Whole(
            area,
            Spread.of(sums["total"] / area),
            [AreaAbove(threshold, Spread.of(areas), Spread.of(areas / area)) for threshold, areas in above],
        )


@dataclass(frozen=True, kw_only=True)
class SimulateOutcome(MapOutcome):
    """Unless `is_area`, an area is a count of places. With bands in time or depth, `whole` is their average.

    `models` has each one's number of realizations. With no samples, or if `is_adaptive`, no one model was settled on,
    so there is no `field_model` and no `file`.
    """

    command = "simulate"

    field: str
    samples: int
    models: dict[Model, int]
    field_model: FieldModel | None
    file: ModelFile | None
    realizations: int
    is_conditional: bool
    is_adaptive: bool
    is_area: bool
    whole: Whole
    use: MapUse | None
    study: SpaceStudy | None

    @property
    def model(self) -> Model | None:
        return None if self.is_adaptive else next(iter(self.models))

    @property
    def model_file(self) -> ModelFile | None:
        return self.file

    @functools.cached_property
    def assessment(self) -> Assessment:
        if self.field_model is None or self.use is None or not self.is_conditional:
            return Assessment([])
        predictor = self.field_model.training.predictor
        return assess([(predictor, cross_validate(predictor, SideFeedback(self.feedback)))], self.use, self.feedback)

    def verdict(self) -> Verdict:
        mean, whole = self.whole.regional_mean, "the whole area" if self.is_area else "all the places"
        findings = [
            f"The mean over {whole} is about {figure(mean.mean)}; in 90% of the {self.realizations:,} "
            f"realizations it is between {figure(mean.quantile_05)} and {figure(mean.quantile_95)}."
        ]
        findings += [
            f"About {one.share.mean:.1%} of {whole} is above {one.threshold:g}; in 90% of the realizations, between "
            f"{one.share.quantile_05:.1%} and {one.share.quantile_95:.1%}."
            for one in self.whole.area_above
        ]
        return Verdict(findings)

    def _model_figures(self) -> Summary:
        if self.is_adaptive:
            models = [{"model": str(model), "realizations": count} for model, count in self.models.items()]
            return {"samples": self.samples, "models": models}
        return {"model": str(self.model)} if self.field_model is None else self.field_model.summary()

    def figures(self) -> Summary:
        return {
            "field": self.field,
            **self._model_figures(),
            **self.frame.summary(),
            **self.map.summary(),
            "realizations": self.realizations,
            "conditional": self.is_conditional,
            "area_unit": f"square {self.frame.unit}" if self.is_area else "places",
            **dataclasses.asdict(self.whole),
        }


@dataclass(frozen=True, kw_only=True)
class SimulatedLevelsOutcome(SimulateOutcome):
    """With bands in time or depth. `each` has one entry for each of `values`."""

    is_stacked = True

    axis: Axis
    values: Array
    each: list[Whole]

    @property
    def band_axis(self) -> tuple[str, Array]:
        return self.axis.kind.name, self.axis.coordinates(self.values)

    def verdict(self) -> Verdict:
        findings, labels = list(super().verdict().findings), self.axis.labels(self.values)
        if len(labels) == 1:
            return Verdict([f"At {labels[0]}: {one[0].lower()}{one[1:]}" for one in findings])
        means = np.array([one.regional_mean.mean for one in self.each])
        low, high = np.nanargmin(means), np.nanargmax(means)
        findings.append(
            f"These are averages over the {counted(len(labels), self.axis.noun)}. The mean is lowest at {labels[low]}, "
            f"about {figure(means[low])}, and highest at {labels[high]}, about {figure(means[high])}."
        )
        return Verdict(findings)

    def figures(self) -> Summary:
        each = zip(self.axis.labels(self.values), self.each, strict=True)
        return super().figures() | {"bands": [{"band": label, **dataclasses.asdict(one)} for label, one in each]}


def outputs(options: SimulateOptions) -> dict[str, str]:
    found = endings.of_map(options.at, ["realizations", "mean", "variance", *decision_keys(options.decisions)])
    return found | ({} if options.points is None or options.adaptive else endings.MODEL) | endings.REPORT


def run(options: SimulateOptions, context: Context) -> SimulateOutcome:
    feedback = context.feedback
    _check_inputs(options)
    dataset = read_dataset(options.request.data, feedback)
    target = target_for(dataset, options.request.map, context, dataset.covariates)
    levels = Levels.of(dataset, target, options.request.map, feedback)
    _check_bands(levels, options)
    sites = dataset.sites(feedback) if dataset.has_samples else None
    variable = None if sites is None else sites.variable()
    simulator, field_model = _simulator_for(dataset, variable, target, options, feedback)
    field = "value" if variable is None else variable.name
    kind = "unconditional" if options.unconditional else "conditional"
    feedback.chose("Simulation", f"{options.realizations:,} {kind} Gaussian realizations, with seed {options.seed}")
    made = _simulated(simulator, field, target, levels, options, feedback)
    use = study = None
    if field_model is not None and sites is not None:
        use = use_of(target, options.request, field_model.training.predictor, levels)
        study = SpaceStudy(field_model.training, sites, dataset.axis, feedback)
        _check_values(
            made, field_model.training.primary.values if sites.edge else dataset.samples.values, use, feedback
        )
    make: Callable[..., SimulateOutcome] = SimulateOutcome
    sums = made.sums
    if levels is not None and levels.values is not None:
        each = [Whole.of({key: sums[key][n] for key in sums}, options.exceed) for n in range(len(levels.values))]
        make = functools.partial(SimulatedLevelsOutcome, axis=levels.axis, values=levels.values, each=each)
        sums = {key: one.mean(axis=0) for key, one in sums.items()}
    return make(
        feedback=feedback,
        frame=FrameLabels.of(dataset.frame),
        backdrop=backdrop_of(dataset, sites),
        map=made,
        field=field,
        samples=0 if variable is None else len(variable.sampled_rows),
        models=simulator.models if isinstance(simulator, Ensemble) else {simulator.model: simulator.count},
        field_model=field_model,
        file=None if field_model is None else modeling.model_file(field_model.training, dataset.frame),
        realizations=options.realizations,
        is_conditional=not options.unconditional,
        is_adaptive=options.adaptive,
        is_area=target.is_area,
        whole=Whole.of(sums, options.exceed),
        use=use,
        study=study,
    )


def _check_inputs(options: SimulateOptions) -> None:
    if options.points is not None:
        options.require_values()
    elif not options.unconditional:
        raise UsageError(f"Give samples to condition on, or {option('unconditional')} with a {option('model')}.")
    elif name := next(filter(options.is_given, _SPACE_OPTIONS), None):
        raise UsageError(
            f"With no samples, a field is simulated only in the plane. Drop {option(name)}, or give samples: with "
            f"{option('unconditional')} the maps do not pass through them."
        )


def _check_bands(levels: Levels | None, options: SimulateOptions) -> None:
    if levels is None or levels.values is None or len(levels.values) == 1:
        return
    count, each, decisions = len(levels.values), options.realizations, options.decisions
    most, noun = MOST_BANDS, "bands"
    if options.at is not None:
        most, noun, each = _MOST_COLUMNS, "columns", each + 2 + len(decisions.quantile) + len(decisions.exceed)
    if count * each > most:
        raise UsageError(
            f"{counted(options.realizations, 'realization')} at each of {counted(count, levels.axis.noun)} would make "
            f"{count * each:,} {noun}, and {most:,} is the most. Ask for fewer {option('realizations')}, or choose "
            f"fewer {option(levels.axis.kind.bands_option)}: with the same seed, separate runs are of the same fields."
        )


def _simulator_for(
    dataset: Dataset, variable: Variable | None, target: Target, options: SimulateOptions, feedback: Feedback
) -> tuple[Simulator | Ensemble, FieldModel | None]:
    # An exact draw finds its places by their very bits, which only the plane is sure to give again.
    places = target.fixed_places() if isinstance(target, FeatureTarget) and dataset.space.is_plane else None
    if variable is None:
        return _from_model(*_typed_model(dataset.frame, options, feedback), places, options, feedback), None
    if options.adaptive:
        return _ensemble(variable, dataset.frame, options, feedback), None
    # A model file from adaptive kriging gives its plain model.
    request = dataclasses.replace(options.request.model, can_adapt=False)
    field_model = modeling.settle_model(request, dataset.frame, [variable], feedback)
    return _from_samples(field_model, places, options, feedback), field_model


def _ensemble(variable: Variable, frame: Frame, options: SimulateOptions, feedback: Feedback) -> Ensemble:
    request = options.request.model
    settings, wanted = modeling.settings_for(request, request.only_model, frame, [variable], feedback)
    if name := next(filter(options.is_given, ("transform", "shift")), None):
        feedback.notice(f"With {option('adaptive')} the histogram is drawn too, so {option(name)} makes no difference.")
    ensemble = ensemble_for(variable, settings, wanted, options.realizations, feedback)
    (commonest, count), *others = ensemble.models.items()
    feedback.chose("Method", "each realization has its own histogram and mean, drawn from what the samples allow")
    how = "as given, scaled to a sill of one" if ensemble.is_model_given else "the only one drawn"
    if others:
        how = f"in {count:,} of {ensemble.count:,} realizations; the rest have {counted(len(others), 'other model')}"
    feedback.chose("Model", f"{commonest} (of the normal scores; {how})")
    return ensemble


def _simulated(
    simulator: Simulator | Ensemble,
    field: str,
    target: Target,
    levels: Levels | None,
    options: SimulateOptions,
    feedback: Feedback,
) -> Map:
    space = simulator.space
    if not space.is_plane:
        places = target.spread_places(ASSESSED_PLACES)
        places = placed_in(space, places if levels is None else levels.typical(places))
        for remark in space.remarks_on_places(places.points):
            feedback.notice(remark)
    cells = GlobeCells(target.grid, target.frame) if isinstance(target, GridTarget) and target.frame.is_globe else None
    evaluator: Evaluator = SimulationEvaluator(simulator, options.decisions, field, cells)
    if levels is not None:
        evaluator = levels.evaluator({"": evaluator}, SimulationEvaluator.SUMS)
    return target.evaluate(evaluator, None if isinstance(simulator, Ensemble) else simulator.model)


def _check_values(made: Map, samples: Array, use: MapUse, feedback: Feedback) -> None:
    found = implausible_predictions(made.span("mean"), samples, use.remedies)
    if made.sums["negatives"].any() and samples.min() >= 0 and not found:
        feedback.notice(f"Some simulated values are negative, though no sample is. {against_negatives(use.remedies)}")
    for concern in found:
        feedback.concern(*concern)


def _from_samples(
    field_model: FieldModel, places: Array | None, options: SimulateOptions, feedback: Feedback
) -> Simulator:
    training = field_model.training
    return Simulator(
        field_model.model,
        options.realizations,
        options.seed,
        feedback,
        origin=training.primary.points.min(axis=0),
        predictor=training.gaussian.kriging,
        conditional=not options.unconditional,
        places=places,
    )


def _typed_model(frame: Frame, options: SimulateOptions, feedback: Feedback) -> tuple[Model, Transform | None]:
    request = dataclasses.replace(options.request.model, can_adapt=False)
    settings, wanted = modeling.settings_for(request, request.only_model, frame, [], feedback)
    model = given_model(wanted)
    if model is None or model.variables > 1:
        raise UsageError(
            f'With no samples to fit it to, give the whole {option("model")}, such as "spherical(1, 500)".'
        )
    if settings.trend or options.covariate or settings.transform not in ("none", "log"):
        raise UsageError("A trend, or any transform but log, is estimated from samples. Give samples, or drop it.")
    feedback.chose("Model", f"{model} (as given)")
    return model, Log(settings.shift or 0.0) if settings.transform == "log" else None


def _from_model(
    model: Model, transform: Transform | None, places: Array | None, options: SimulateOptions, feedback: Feedback
) -> Simulator:
    count, seed, mean = options.realizations, options.seed, options.mean[0] if options.mean else 0.0
    return Simulator(model, count, seed, feedback, origin=np.zeros(2), mean=mean, transform=transform, places=places)
