"""A model for each date, hour or category of a long table."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from ..core.feedback import SideFeedback
from ..core.fitting.fitter import Fitter
from ..core.fitting.selection import select_model
from ..core.kriging.training import Training, given_model
from ..core.transforms import fit_transform
from ..errors import GeoKrigeError, UsageError
from ..messages import option
from ..options.commands import KrigeOptions
from ..tables.groups import group_rows
from . import modeling
from .samples import Samples
from .study import Study

MOST_GROUPS = 10_000


def groups_of(study: Study, by: str) -> Iterator[tuple[str, Samples]]:
    """Each group's label, and its samples with one for each site."""
    samples = study.samples
    table = samples.placed.table
    # Rows that were dropped still name their group, so that it keeps its band.
    rows = np.r_[samples.placed.rows, np.setdiff1d(study.chosen_rows, samples.placed.rows)]
    found = group_rows(table.column(table.find(by))[rows], by, study.feedback)
    groups = {label: positions[positions < len(samples)] for label, positions in found.items()}
    if not 0 < len(groups) <= min(MOST_GROUPS, len(samples) / 1.5):
        raise GeoKrigeError(
            f'"{by}" splits {len(samples):,} samples into {len(groups):,} groups. Give {option("by")} a field whose '
            "values "
            f"repeat, such as a date, with up to {MOST_GROUPS:,} different ones."
        )
    for number, (label, rows) in enumerate(groups.items()):
        study.feedback.progress("Fitting each group", number / len(groups))
        yield label, samples.take(rows).merged(study.options.duplicates, SideFeedback(study.feedback, label))


def train_groups(options: KrigeOptions, study: Study) -> tuple[dict[str, Training | None], dict[str, str]]:
    """A group that cannot be mapped is None, with the reason in the second mapping."""
    feedback, choice = study.feedback, options.only_model
    trainings: dict[str, Training | None] = {}
    skipped: dict[str, str] = {}
    shared, _ = modeling.method_for(options, "auto", study.frame, [], feedback)
    # One shift for all groups, and for a pooled model one exponent, so that their models are comparable.
    transform = fit_transform(shared.transform, study.samples.values[:, 0], feedback, shared.shift)
    for label, sites in groups_of(study, options.by or ""):
        variables = [sites.variable()]
        try:
            method, wanted = modeling.method_for(options, choice, study.frame, variables, feedback, group=label)
            if isinstance(choice, str) and transform.name in ("log", "boxcox"):
                exponent = transform.exponent if options.pooled or given_model(wanted) else None
                method = dataclasses.replace(method, shift=transform.shift, exponent=exponent)
            trainings[label] = training = Training(variables, method, wanted, SideFeedback(feedback, label))
            _ = training.fitter if options.pooled else training.predictor
        except UsageError:
            raise
        except GeoKrigeError as error:
            trainings[label], skipped[label] = None, error.sentence
    mapped = [training for training in trainings.values() if training is not None]
    if not mapped:
        raise GeoKrigeError(f"No group could be mapped. {next(iter(skipped.values()))}")
    for label, reason in skipped.items():
        feedback.notice(f"{label} was not mapped, and its band is empty. {reason}")
    is_typed = given_model(mapped[0].wanted) is not None
    if options.pooled and not is_typed:
        pooled = Fitter.pooled([training.fitter for training in mapped])
        selection = select_model(pooled, str(mapped[0].wanted), feedback, options.threads)
        for training in mapped:
            training.selection = dataclasses.replace(selection, reason=f"one for all groups; {selection.reason}")
    modeling.state_choices(max(mapped, key=lambda training: len(training.primary)), feedback)
    if len({training.selection.model for training in mapped}) > 1:
        feedback.chose("Model", "one for each group, listed in the report and the model file")
        if transform.name != "none":
            feedback.chose("Transform", f"{transform.name}, for each group")
    if all(training.predictor.system.is_global for training in mapped):
        feedback.chose("Neighborhood", "all samples of the group")
    return trainings, skipped
