"""What the outcomes of kriging and cokriging share."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from ..checks.assessment import Assessment, MapUse, assess
from ..checks.covariate_study import CovariateStudy
from ..checks.diagnosis import CrossValidation, cross_validate, variogram_to_show
from ..checks.gain import Gain
from ..checks.space_study import SpaceStudy
from ..checks.verdict import Verdict
from ..core.predictor import Predictor
from ..core.variogram.empirical import EmpiricalVariogram
from ..core.variogram.model import Model
from ..dataset.summary import Summary
from ..modeling.model_file import ModelFile
from ..modeling.modeling import FieldModel
from .outcome import MapOutcome


@dataclass(frozen=True, kw_only=True)
class KrigingOutcome(MapOutcome):
    """One field mapped with one model. `predictor` is the one that made the map."""

    verdict_needs_checks = True

    field_model: FieldModel
    predictor: Predictor
    file: ModelFile
    use: MapUse
    space: SpaceStudy | None = None
    # As `use`, but with places inside any polygons too.
    inside: MapUse | None = None

    @property
    def model(self) -> Model:
        return self.field_model.model

    @property
    def model_file(self) -> ModelFile:
        return self.file

    @functools.cached_property
    def cross_validation(self) -> CrossValidation:
        return cross_validate(self.predictor, self.feedback)

    @functools.cached_property
    def covariate_study(self) -> CovariateStudy | None:
        use = self.inside or self.use
        return CovariateStudy.of(self.predictor, self.cross_validation, self.feedback, use.covariates, use.positions)

    @functools.cached_property
    def gain(self) -> Gain | None:
        """Over the predictor's baseline, if it has one."""
        if self.covariate_study is not None:
            return self.covariate_study.gain
        if (baseline := self.predictor.baseline) is None:
            return None
        return Gain(self.predictor.describe(), self.cross_validation, cross_validate(baseline, self.feedback))

    @functools.cached_property
    def variogram(self) -> EmpiricalVariogram:
        """On the map alone."""
        return variogram_to_show(self.field_model.training)

    @functools.cached_property
    def assessment(self) -> Assessment:
        return assess([(self.predictor, self.cross_validation)], self.use, self.feedback)

    def verdict(self) -> Verdict:
        remarks = self.gain.sentences() if self.gain else self.field_model.cautions
        if self.covariate_study is not None:
            remarks = [*self.covariate_study.sentences(), *self.field_model.cautions]
        return Verdict((), self.cross_validation, [*(self.space.sentences() if self.space else ()), *remarks])

    def figures(self) -> Summary:
        return {
            "field": self.field_model.field,
            **self.field_model.summary(),
            **self.frame.summary(),
            **self.map.summary(),
            "prediction_range": self.map.span("prediction"),
        }

    def checked_figures(self) -> Summary:
        study = self.covariate_study
        # A map whose covariates were not used is its own baseline.
        plain = self.gain.plain if self.gain else self.cross_validation if study else None
        return {
            "cross_validation": self.cross_validation.summary(),
            **({"plain_cross_validation": plain.summary()} if plain else {}),
            **(study.summary() if study else {}),
            **(self.space.summary() if self.space else {}),
            "variogram": (self.space.variogram if self.space and self.space.axis else self.variogram).rows(),
        }
