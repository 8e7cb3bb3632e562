"""The reports of `variogram` and `validate`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..jobs.validate import ValidateOutcome
from ..jobs.variogram import JointVariogramOutcome, VariogramOutcome
from ..messages import option
from . import covariates, errors, spaces
from .page import COLORS, GRAY, Page, Picture, listing, records
from .variograms import cloud_panel, variogram_map_panel, variogram_panel


def variogram(outcome: VariogramOutcome) -> Page:
    summary, dependence = outcome.summary(), outcome.dependence
    unit, name, model = outcome.frame.unit, outcome.field_model.scale_name, outcome.model
    pictures = [
        Picture(
            f"Dots are lag classes, with their numbers of pairs; open ones have under 30. The line is {model}.",
            [variogram_panel(outcome.seen, model, unit, "Variogram and model", name, with_counts=True)],
            1,
            4.0,
        ),
        Picture(
            "Dependence by direction. If it reaches further one way, that curve rises more slowly, and the dark "
            "middle of the map is stretched that way.",
            [
                variogram_panel(dependence.directional, model, unit, "By direction", name),
                variogram_map_panel(dependence.variogram_map, outcome.seen.max_distance, unit),
            ],
        ),
        Picture(
            "Single pairs, where high ones at short distances point to outliers; and likeness instead of difference.",
            [
                cloud_panel(dependence.cloud, unit, name),
                variogram_panel(dependence.covariogram, model, unit, "Covariogram", name),
                variogram_panel(dependence.correlogram, model, unit, "Correlogram"),
            ],
            3,
            3.2,
        ),
    ]
    if not dependence.variogram_map.size:
        del pictures[1]
    families = {
        "Family": "family",
        "Anisotropic": "anisotropic",
        "Nugget": "nugget",
        "Partial sill": "partial_sill",
        "Range": "range",
        "Structured": "structured_share%",
        "r²": "r_squared",
        "RSS": "rss",
        "BIC": "bic",
        "RMSE": "rmse",
        "Within 95%": "coverage_95%",
    }
    tests = {
        "Independence: Geary's ratio among near neighbors (1 if independent)": "independence.geary_ratio",
        "… p, by permutation": "independence.p",
        "Isotropy: likelihood ratio": "isotropy.likelihood_ratio",
        "… p": "isotropy.p",
        "… azimuth of the longest range, degrees": "isotropy.azimuth",
        "… shortest range over longest": "isotropy.ratio",
    }
    lags = {
        "Azimuth": "azimuth",
        f"Distance ({unit})": "distance",
        "Pairs": "pairs",
        "Value": "gamma",
        "Few pairs": "few_pairs",
    }
    sheets = [
        records(
            "Families compared",
            summary["families"],
            families,
            "The first row is the model saved. Lower BIC and RMSE (leave-one-out) are better; r² and RSS measure "
            "how near the line is to the dots. Likelihood fits follow the near dots, which decide the map, more "
            "than the far ones. The automatic choice is among exponential, spherical, Matérn and "
            f"Gaussian; name any other with {option('model')}.",
        ),
        listing("Tests", summary, tests),
        *spaces.comparison_sheets(outcome.space),
        errors.accuracy_sheet(errors.scheme_title(summary), [("Kriging", summary["cross_validation"])]),
        records(f"Lag classes ({summary['estimator']})", summary["lags"], lags),
    ]
    return Page(f"Variogram of {outcome.field_model.field}", pictures, sheets)


def joint_variogram(outcome: JointVariogramOutcome) -> Page:
    summary, unit, axis = outcome.summary(), outcome.frame.unit, outcome.axis
    lags = {
        f"Distance ({unit})": "distance",
        f"Lag ({axis.unit})": "lag",
        "Pairs": "pairs",
        "Value": "gamma",
        "Model": "expected",
    }
    sheets = [
        records(
            "Models compared", summary["families"], {"Model": "model", "BIC": "bic"}, "The first is the one saved."
        ),
        *spaces.comparison_sheets(outcome.space),
        errors.accuracy_sheet(errors.scheme_title(summary), [("Kriging", summary["cross_validation"])]),
        records("Lag classes", summary["lags"], lags),
    ]
    picture = spaces.variogram_picture(outcome.space, axis, unit, outcome.field_model.scale_name)
    return Page(f"Variogram of {outcome.field_model.field}", [picture], sheets)


def validate(outcome: ValidateOutcome) -> Page:
    summary, holdout = outcome.summary(), outcome.best.cross_validation.holdout
    name, models = outcome.field, summary["models"]
    labels = [one.name if len(one.name) <= 24 else f"Model {rank}" for rank, one in enumerate(outcome.ranked, 1)]

    def ranking(axes: Any) -> None:
        best = outcome.best.cross_validation
        sizes = [one.cross_validation.rmse for one in outcome.ranked]
        sizes += [best.inverse_distance["rmse"], best.plain_mean["rmse"]]
        bars = axes.barh(np.arange(len(sizes)), sizes, color=[COLORS[0]] * len(models) + [GRAY] * 2, height=0.6)
        axes.set_yticks(np.arange(len(sizes)), [*labels, "Inverse distance", "Plain mean"])
        axes.bar_label(bars, fmt="%.4g", padding=3, fontsize=9)
        axes.invert_yaxis()
        axes.margins(x=0.15)
        axes.set(title="Typical error (shorter is better)", xlabel=f"RMSE of {name}")

    pictures = [
        errors.held_back_picture(holdout, name),
        Picture(
            "Left: errors should be mixed, with no region all too high or too low. Right: kriging beside two "
            "plain methods.",
            [errors.error_map_panel(holdout, outcome.backdrop, name), ranking],
            row_height=4.2,
        ),
        *covariates.pictures(outcome.covariate_study, outcome.backdrop),
        errors.coverage_picture(outcome.best.cross_validation.outcomes),
    ]
    named = [{"label": label, **model} for label, model in zip(labels, models, strict=True)]
    sheets = [
        errors.accuracy_sheet(f"Accuracy, by {summary['scheme']}", list(zip(labels, models, strict=True))),
        *spaces.comparison_sheets(outcome.space),
        *errors.distance_sheets(summary),
        records("Models, best first", named, {"": "label", "Model": "model"}),
        errors.tests_sheet(summary["cross_validation"]),
    ]
    return Page(f"Validation of {name}", pictures, sheets)
