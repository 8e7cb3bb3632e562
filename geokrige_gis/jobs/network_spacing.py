"""Planning a regular survey: spacing against error, sites and cost."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..core.arrays import significant
from ..core.kriging.neighborhood import USUAL_NEIGHBORS
from ..core.kriging.training import given_model
from ..core.network.spacing import Survey
from ..core.variogram.model import Model
from ..errors import GeoKrigeError, UsageError, counted, figure
from ..mapping.sites_layer import sites_layer
from ..messages import option
from ..options.choices import LATTICES
from ..options.commands import SpacingOptions
from ..output.outcome import Context, Outcome
from ..spatial.survey_area import MOST_SITES, SurveyArea
from ..study import modeling
from ..study.model_file import ModelFile
from ..study.study import Study
from ..tables.features import Features


def outputs(options: SpacingOptions) -> dict[str, str]:
    return {"sites": ".gpkg", "report": "_report.html"}


def run(options: SpacingOptions, context: Context) -> Outcome:
    feedback = context.feedback
    study = Study(options, feedback)
    assert study.boundary is not None
    area, models = SurveyArea(study.frame.polygons_in(study.boundary, output=False)), _models(options, study)
    if not area.size > 0:
        raise GeoKrigeError(f"{study.boundary.name} encloses no area. Check the polygons.")
    neighbors = modeling.neighborhood_of(options).count or USUAL_NEIGHBORS
    surveys = {
        (name, lattice): Survey(model, lattice, neighbors, options.block)
        for name, model in models.items()
        for lattice in LATTICES
    }
    reach = min(area.width, *(model.range or area.width for model in models.values()))
    spacings = sorted(
        set(
            options.spacings
            or (significant(reach * share, 2) for share in (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1))
        )
    )

    def row(name: str, lattice: str, spacing: float) -> dict[str, Any]:
        feedback.check()
        survey, sites = surveys[name, lattice], area.count(lattice, spacing)
        error = survey.largest_error(spacing)
        return {
            "variable": name,
            "lattice": lattice,
            "spacing": spacing,
            "standard_error": error,
            "gain": 100 * (1 - error / survey.largest_error(spacings[-1])),
            "sites": sites,
            "cost": options.cost_per_site and sites * options.cost_per_site,
        }

    choices = {
        lattice: _chosen_spacing(options, area, [surveys[name, lattice] for name in models], reach)
        for lattice in LATTICES
    }
    spacing, why = choices[options.lattice]
    if not area.is_countable(spacing) or not 0 < area.count(options.lattice, spacing) <= MOST_SITES:
        raise GeoKrigeError(
            f"A spacing of {spacing:g} {study.frame.unit} gives {area.count(options.lattice, spacing):,} sites in the "
            f"boundary; the layer can hold 1 to {MOST_SITES:,}. Check the unit, or try {option('spacings')} "
            f"{area.width / 20:.2g}."
        )
    sites = area.sites(options.lattice, spacing)
    feedback.chose("Sites", f"a {options.lattice} lattice of {spacing:g} {study.frame.unit}, {why}")
    feedback.chose(
        "Error",
        f"at the worst place in a lattice cell, from {neighbors} neighbors, for "
        f"{f'blocks of {options.block:g}' if options.block else 'points'}",
    )
    proposed = [
        row(name, lattice, choices[lattice][0])
        for lattice in sorted(LATTICES, key=options.lattice.__ne__)
        for name in models
    ]
    errors = " and ".join(
        f"{figure(entry['standard_error'])} for {entry['variable']}" for entry in proposed[: len(models)]
    )
    cost = f", at a cost of {proposed[0]['cost']:,.10g}" if options.cost_per_site else ""
    outcome = Outcome("network spacing", feedback)
    outcome.features["sites"] = layer = sites_layer(sites, study.frame, {})
    outcome.facts |= {
        "models": {name: str(model) for name, model in models.items()},
        "table": [row(name, lattice, one) for name, lattice in surveys for one in spacings],
        "proposed": proposed,
        "spacing": spacing,
        "sites": len(sites),
        "verdict": [
            f"A {options.lattice} lattice of {spacing:g} {study.frame.unit} ({why}) takes "
            f"{counted(len(sites), 'site')}{cost}. "
            f"Away from the edge, the standard error is then at most {errors}."
        ],
        **study.facts(),
    }
    table = outcome.facts["table"]
    columns = {key: np.array([entry[key] for entry in table]) for key, first in table[0].items() if first is not None}
    outcome.features["table"] = Features(columns)
    outcome.details |= study.backdrop(None) | {"sites": layer.points}
    return outcome


def _models(options: SpacingOptions, study: Study) -> dict[str, Model]:
    """By the name that each goes under, which says if its errors are on a transformed scale."""
    models, feedback = {}, study.feedback
    if not study.has_samples:
        for number, choice in enumerate(options.models, 1):
            method, wanted = modeling.method_for(options, choice, study.frame, [], feedback)
            if (model := given_model(wanted)) is None:
                raise UsageError(f"Give the whole {option('model')}, or samples and {option('value')} to fit one to.")
            names = choice.variables if isinstance(choice, ModelFile) else ()
            name = names[0] if names and names[0] not in models else f"model {number}"
            models[name if method.transform == "none" else f"{name} ({method.transform})"] = model.part(0)
    else:
        options.require_values(most=None)
        if len(options.model) > 1 and len(options.model) != len(options.value):
            raise UsageError(f"Give {option('model')} once, or once for each {option('value')}.")
        for index, choice in enumerate((options.models * len(options.value))[: len(options.value)]):
            training = modeling.train(options, choice, study.frame, [study.sites(index).variable()], feedback)
            name, transform = training.primary.name, training.transform.name
            models[name if transform == "none" else f"{name} ({transform})"] = training.selection.model
    feedback.chose("Model", "; ".join(f"{name}: {model}" for name, model in models.items()))
    return models


def _chosen_spacing(
    options: SpacingOptions, area: SurveyArea, surveys: list[Survey], reach: float
) -> tuple[float, str]:
    if options.target_error:
        if len(options.target_error) not in (1, len(surveys)):
            raise UsageError(f"Give {option('target_error')} once, or once for each variable.")
        targets = options.target_error * len(surveys)
        widest = min(survey.spacing_for(error, area.width / 2) for survey, error in zip(surveys, targets, strict=False))
        unit = 10.0 ** (math.floor(math.log10(widest)) - 3)
        return significant(math.floor(widest / unit) * unit), "the widest that meets the target error"
    if options.budget or options.count:
        most = options.count or int((options.budget or 0) / (options.cost_per_site or 1) + 1e-9)
        return area.spacing_for(surveys[0].lattice, most), f"the closest that {counted(most, 'site')} allow"
    if options.spacings:
        return min(
            options.spacings, key=lambda spacing: abs(spacing - reach / 2)
        ), "of those given, the nearest to half the range"
    return significant(min(reach / 2, area.width / 10), 2), "within half the range, as a rule of thumb"
