"""What adding to a network and thinning it share: the network, the area, and the maps before and after."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..core.arrays import Array
from ..core.feedback import SideFeedback
from ..core.kriging.neighborhood import Neighborhood
from ..core.kriging.predictor import Predictor
from ..core.kriging.training import given_model
from ..core.network.changes import Steps
from ..core.transforms import Transform
from ..core.variable import Variable
from ..core.variogram.model import Model
from ..errors import GeoKrigeError, figure
from ..mapping.evaluators import Layer, Places, estimate_at
from ..mapping.grid_target import GridTarget
from ..messages import option
from ..options.commands import NetworkChangeOptions
from ..output.outcome import Context, Outcome
from ..study import modeling
from ..study.study import Study

MOST_STATIONS = 5000
_JUDGED_PLACES = 3000


def outputs(options: NetworkChangeOptions) -> dict[str, str]:
    return {
        "sites": ".gpkg",
        "before": "_variance_before.tif",
        "after": "_variance_after.tif",
        "report": "_report.html",
    }


class _VarianceMaps:
    def __init__(self, before: Predictor, after: Predictor) -> None:
        self.predictors = {"before": before, "after": after}
        self.layers = {key: Layer((f"variance {key}",), (key,)) for key in self.predictors}

    def __call__(self, places: Places) -> dict[str, Array]:
        return {key: estimate_at(predictor, places).variance[None] for key, predictor in self.predictors.items()}


class Network:
    """With a whole model no values are needed. Under a transform, variances are on its scale."""

    def __init__(self, options: NetworkChangeOptions, context: Context, command: str) -> None:
        options.require_values(0, 1)
        feedback = context.feedback
        self.study = study = Study(options, feedback)
        self.outcome, self.target = Outcome(command, feedback), GridTarget(study, context, options.covariate)
        samples = study.samples
        if not options.value:
            samples = dataclasses.replace(samples, names=("value",), values=np.zeros((len(samples), 1)))
        self.sites = sites = samples.merged(options.duplicates, feedback)
        if len(sites) > MOST_STATIONS:
            raise GeoKrigeError(
                f"The network has {len(sites):,} sites, and the limit is {MOST_STATIONS:,}. Work by region."
            )
        method, wanted = modeling.method_for(
            options, options.only_model, study.frame, [sites.variable()] * len(options.value), feedback
        )
        model = given_model(wanted)
        if model is None:
            options.require_values()
            model = modeling.train(options, wanted, study.frame, [sites.variable()], feedback).selection.model
        if not model.spatial_structures:
            raise GeoKrigeError(
                f"The model has no spatial dependence, so one site is as good as any other. Give a {option('model')} "
                "with a range."
            )
        self.method = dataclasses.replace(method, transform="none", shift=None, neighborhood=Neighborhood("all"))
        self.predictor = self.predictor_for(sites.points, sites.covariates, model)
        scale = "" if method.transform == "none" else f", on the {method.transform} scale"
        feedback.chose("Model", f"{self.predictor.model}{scale}")
        places = self.target.spread_places(_JUDGED_PLACES)
        known = np.isfinite(places.covariates).all(axis=1)
        self.area = places.points[known], places.covariates[known]
        feedback.chose(
            "Criterion",
            f"the {'mean' if options.criterion == 'mean' else 'largest'} kriging variance over {known.sum():,} "
            "cells, one site at a time",
        )
        self.outcome.facts |= {
            "samples": len(sites),
            "model": str(self.predictor.model),
            "criterion": options.criterion,
            **study.facts(),
        }

    def predictor_for(self, points: Array, covariates: Array, model: Model) -> Predictor:
        variable = Variable(points, np.zeros(len(points)), "value", covariates, self.sites.covariate_names)
        return Predictor([variable], self.method, model, Transform(), SideFeedback())

    def ranks(self, steps: Steps) -> dict[str, Array]:
        return {
            "rank": np.arange(1, len(steps.sites) + 1),
            "mean_var": np.array(steps.mean_variance[1:]),
            "max_var": np.array(steps.largest_variance[1:]),
        }

    def conclude(self, steps: Steps, changed: Array, points: Array, covariates: Array, what: str) -> Outcome:
        """`changed` are the sites added or dropped, and `points` the whole network afterwards."""
        outcome, frame = self.outcome, self.study.frame
        self.target.fill(
            _VarianceMaps(self.predictor, self.predictor_for(points, covariates, self.predictor.model)),
            outcome,
        )
        before, after = (outcome.rasters[key].statistics() for key in ("before", "after"))
        where = frame.to_output(changed, frame.working)
        outcome.details |= self.study.backdrop(self.sites) | {"changed": where}
        outcome.facts |= {
            "before": {"mean_variance": before["mean"], "largest_variance": before["maximum"]},
            "after": {"mean_variance": after["mean"], "largest_variance": after["maximum"]},
            "steps": [
                {"rank": rank, "x": x, "y": y, "mean_variance": mean, "largest_variance": largest}
                for rank, ((x, y), mean, largest) in enumerate(
                    zip(where, steps.mean_variance[1:], steps.largest_variance[1:], strict=True), 1
                )
            ],
            "verdict": [
                f"{what} takes the mean kriging variance from {figure(before['mean'])} to {figure(after['mean'])} "
                f"({after['mean'] / before['mean'] - 1:+.1%}), and the largest from {figure(before['maximum'])} "
                f"to {figure(after['maximum'])}."
            ],
        }
        return outcome
