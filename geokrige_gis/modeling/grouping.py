"""A model for each date, hour or category of a long table, or for each field of a wide one."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ..core import methods
from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.fitting.fitter import Fitter
from ..core.fitting.selection import Selection, select_model
from ..core.training import Training, given_model
from ..core.transforms import fit_transform
from ..dataset.dataset import Dataset
from ..dataset.samples import Samples
from ..dataset.sources import OwnClasses, columns_for
from ..dataset.summary import Summary
from ..errors import GeoKrigeError, UsageError, listed
from ..messages import option
from ..options.request import ModelRequest
from ..tables.groups import group_rows
from . import modeling
from .modeling import FieldModel

MOST_GROUPS = 10_000

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Skipped:
    """A group that cannot be mapped. It keeps its bands, which are empty."""

    reason: str

    def summary(self) -> Summary:
        return {"skipped": self.reason}


def split_samples(dataset: Dataset, feedback: Feedback) -> dict[str, Samples]:
    """By label: those of each field, of each value of `by`, or of each pair of them."""
    by = dataset.request.by
    samples, groups = dataset.samples, {"": np.arange(len(dataset.samples))}
    if by is not None:
        table = samples.placed.table
        # Rows that were dropped still name their group, so that it keeps its band.
        rows = np.r_[samples.placed.rows, np.setdiff1d(dataset.chosen_rows, samples.placed.rows)]
        found = group_rows(table.column(table.find(by))[rows], by, feedback)
        groups = {label: positions[positions < len(samples)] for label, positions in found.items()}
        if not 0 < len(groups) <= min(MOST_GROUPS, len(samples) / 1.5):
            raise GeoKrigeError(
                f'"{by}" splits {len(samples):,} samples into {len(groups):,} groups. Give {option("by")} a field '
                "whose "
                f"values repeat, such as a date, with up to {MOST_GROUPS:,} different ones."
            )
    if len(samples.names) == 1:
        return {label: samples.take(rows) for label, rows in groups.items()}
    return {
        f"{name} {label}".strip(): samples.take(rows).of_field(index)
        for index, name in enumerate(samples.names)
        for label, rows in groups.items()
    }


def covariate_columns(dataset: Dataset) -> dict[str, list[int]]:
    """By label: which of the covariates at a place are that group's."""
    groups = split_samples(dataset, SideFeedback())
    return {label: columns_for(dataset.sources, one.placed.rows[0]) for label, one in groups.items() if len(one)}


def own_classes(dataset: Dataset) -> dict[str, OwnClasses]:
    """By label, for the groups that lack a class which others have."""
    if not dataset.request.classes:
        return {}
    found = {
        label: OwnClasses.of(dataset.sources, samples.covariate_names, samples.covariates, dataset.request.learns_trend)
        for label, samples in split_samples(dataset, SideFeedback()).items()
    }
    return {label: own for label, own in found.items() if own is not None}


def own_covariates(columns: list[int] | None, classes: OwnClasses | None, covariates: Array) -> Array:
    """One group's, from those of the whole data set. With no `columns`, it has them all."""
    covariates = covariates if columns is None else covariates[:, columns]
    return covariates if classes is None else classes(covariates)


def with_own_classes(sites: Samples, own: OwnClasses | None, feedback: Feedback) -> Samples:
    """A group's sites with the covariates that they would have alone."""
    if own is None:
        return sites
    outcome = "a wider interval" if own.is_learned else "no prediction"
    feedback.notice(f"There are no samples where {listed(own.lacking)}, so such places get {outcome}.")
    return dataclasses.replace(
        sites, covariate_names=own.names, covariates=own(sites.covariates), class_layers=own.class_layers
    )


def each_group(
    dataset: Dataset, feedback: Feedback, make: Callable[[str, Samples], _Made]
) -> Iterator[tuple[str, _Made | Skipped]]:
    """Each group's label, and what `make` gives for that label and its sites, or why it gives nothing."""
    groups, units = split_samples(dataset, feedback), dict[str, dict[str, str]]()
    for number, (label, samples) in enumerate(groups.items()):
        feedback.progress("Fitting each group", number / len(groups))
        side = SideFeedback(feedback, label)
        sites = dataset.sites_of(samples, side)
        for subject, unit in side.choices.items():
            units.setdefault(subject, {})[label] = unit
            each = units[subject]
            feedback.chose(
                subject, unit if len(set(each.values())) == 1 else listed(f"{u} for {g}" for g, u in each.items())
            )
        made: _Made | Skipped
        try:
            made = make(label, sites)
        except UsageError:
            raise
        except GeoKrigeError as error:
            made = Skipped(error.sentence)
        yield label, made


def mapped_groups(groups: Mapping[str, _Made | Skipped]) -> dict[str, _Made]:
    """Those that were not skipped. It is an error if there are none."""
    mapped = {label: group for label, group in groups.items() if not isinstance(group, Skipped)}
    if not mapped:
        first = next(group for group in groups.values() if isinstance(group, Skipped))
        raise GeoKrigeError(f"No group could be mapped. {first.reason}")
    return mapped


class _PoolMember(NamedTuple):
    sites: Samples
    training: Training
    fitter: Fitter


def train_groups(dataset: Dataset, request: ModelRequest, feedback: Feedback) -> dict[str, FieldModel | Skipped]:
    choice = request.only_model
    shared, _ = modeling.settings_for(request, "auto", dataset.frame, [], feedback)
    # One shift for all groups, and for a pooled model one exponent, so that their models are comparable.
    values, is_one_quantity = dataset.samples.values, len(dataset.samples.names) == 1 or request.pooled
    if dataset.samples.sides is not None:
        values = dataset.samples.filled_values()
    heard = feedback if is_one_quantity else SideFeedback()
    transform = fit_transform(
        shared.transform, values[np.isfinite(values)], heard, shared.shift if is_one_quantity else None
    )

    classes = own_classes(dataset)

    def training_of(label: str, sites: Samples, selection: Selection | None = None) -> Training:
        variables = [sites.variable()]
        for remark in sites.space.remarks_on_subset(sites.points):
            SideFeedback(feedback, label).notice(remark)
        settings, wanted = modeling.settings_for(request, choice, dataset.frame, variables, feedback, group=label)
        if is_one_quantity and isinstance(choice, str) and transform.name in ("log", "boxcox"):
            exponent = transform.exponent if request.pooled or given_model(wanted) else None
            settings = dataclasses.replace(settings, shift=transform.shift, exponent=exponent)
        side = SideFeedback(feedback, label)
        # A model file lists the covariates of the whole data set, so it was checked against those.
        variables = [with_own_classes(sites, classes.get(label), side).variable()]
        return methods.train(variables, settings, wanted, side, selection)

    def alone(label: str, sites: Samples) -> FieldModel:
        return FieldModel.of(training_of(label, sites))

    def for_pool(label: str, sites: Samples) -> _PoolMember:
        training = training_of(label, sites)
        return _PoolMember(sites, training, training.fitter)

    def attempt(make: Callable[[str, Samples], _Made]) -> dict[str, _Made | Skipped]:
        found = dict(each_group(dataset, feedback, make))
        skipped = {label: group for label, group in found.items() if isinstance(group, Skipped)}
        # If all were skipped, one error says so.
        if len(skipped) < len(found):
            for label, group in skipped.items():
                feedback.notice(f"{label} was not mapped, and its band is empty. {group.reason}")
        return found

    if request.pooled:
        members = attempt(for_pool)
        selection = _pooled_selection(list(mapped_groups(members).values()), request.threads, feedback)
        groups = {
            label: one if isinstance(one, Skipped) else FieldModel.of(training_of(label, one.sites, selection))
            for label, one in members.items()
        }
    else:
        groups = attempt(alone)
    _state_choices([one.training for one in mapped_groups(groups).values()], transform.name, feedback)
    return groups


def _pooled_selection(members: list[_PoolMember], threads: int | None, feedback: Feedback) -> Selection | None:
    """None for a typed model, which leaves nothing to choose."""
    wanted = members[0].training.wanted
    if given_model(wanted) is not None:
        return None
    suggest_log = all(member.training.invites_logarithm for member in members)
    fitter = Fitter.pooled([member.fitter for member in members])
    selection = select_model(fitter, str(wanted), feedback, threads, suggest_log)
    return dataclasses.replace(selection, reason=f"one for all groups; {selection.reason}")


def _state_choices(trainings: list[Training], transform: str, feedback: Feedback) -> None:
    modeling.state_choices(max(trainings, key=lambda training: len(training.primary)), feedback)
    if len({training.selection.model for training in trainings}) > 1:
        feedback.chose("Model", "one for each group, listed in the report and the model file")
        if transform != "none":
            feedback.chose("Transform", f"{transform}, for each group")
    descriptions = [training.predictor.describe() for training in trainings]
    for subject in (subject for one in descriptions for subject in one.learned):
        feedback.chose(subject, "chosen for each group")
    if all(one.uses_all_samples for one in descriptions):
        feedback.chose("Neighborhood", "all samples of the group")
