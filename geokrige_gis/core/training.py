"""From samples and settings to a predictor: fit the transform, then the model."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import GeoKrigeError, UsageError, figure
from ..messages import option
from .arrays import Array
from .feedback import Feedback, SideFeedback
from .fitting.box_cox import unbiased_box_cox
from .fitting.coregionalization import fit_coregionalization
from .fitting.fitter import Fitter
from .fitting.secondaries import check_secondaries
from .fitting.selection import FEW_SAMPLES, Selection, select_model
from .kriging.drift import Drift
from .kriging.plain import PlainPredictor, error_variances, known_means
from .kriging.pointwise import PointwisePredictor
from .kriging.settings import Settings
from .predictor import Predictor
from .space.anisotropy import Anisotropy
from .transforms import BoxCox, Constant, Transform, fit_transform
from .variable import FEWEST_SAMPLES, Variable
from .variogram.model import Model
from .variogram.template import Template

# The share of samples with an error over half their value, from which a logarithm gets a notice.
_MANY_VAGUE = 0.1


def given_model(wanted: str | Model) -> Model | None:
    """The model, if nothing in it is left to fit."""
    if isinstance(wanted, Model):
        return wanted
    if wanted.strip().lower() == "auto":
        return None
    template = Template.parse(wanted)
    return None if template.free else template.complete()


def _as_given(points: Array, covariates: Array) -> Array:
    return covariates


class Training:
    """Each step is taken when it is first asked for, so a typed model costs no fitting.

    `selection` is a model that was chosen elsewhere, such as one pooled over groups. `build` makes the predictor,
    if that is not plain kriging. `methods.train` chooses it, and the class.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        settings: Settings,
        wanted: str | Model,
        feedback: Feedback,
        selection: Selection | None = None,
        build: Callable[[Training], Predictor] | None = None,
    ) -> None:
        self._given_selection, self._build = selection, build
        self.variables, self.settings, self.wanted, self.feedback = variables, settings, wanted, feedback
        self.primary = primary = variables[0]
        # From some points and their covariates, the covariates of `gaussian`. They differ where the trend is learned.
        self.drift_covariates: Callable[[Array, Array], Array] = _as_given
        # A model that was selected for much the same scores, if one is known before this one is fitted.
        self.starts_from: Selection | None = None
        self._check_samples()
        values = self._primary_values()
        self.transform = fit_transform(
            settings.transform, values, feedback, settings.shift, settings.exponent, self._unbiased
        )
        if self.transform.name != settings.transform:
            self.settings = dataclasses.replace(settings, transform="none", shift=None, means=())
            if selection is not None or given_model(wanted) is not None:
                value = float(primary.values[0])
                self.transform = Constant(value, settings.transform, settings.shift, settings.exponent)
                feedback.notice(f"The model is for transformed values, so the map is {value:g} with no variance.")
        self._check_cap()
        self._check_errors()
        self.secondary_transforms = [self._secondary_transform(number) for number in range(1, len(variables))]
        self.variables = [
            primary,
            *(
                dataclasses.replace(v, values=t.at_samples(v.search_points, v.values))
                for v, t in zip(variables[1:], self.secondary_transforms, strict=True)
            ),
        ]
        self.scores = [
            self.transform.at_samples(primary.search_points, values),
            *(v.values for v in self.variables[1:]),
        ]
        self._check_mean()

    def _check_samples(self) -> None:
        variables, settings, wanted, feedback = self.variables, self.settings, self.wanted, self.feedback
        primary = self.primary
        settings.check_mean(len(primary.covariate_names))
        for name, is_given in (("trend", settings.trend), ("sectors", settings.neighborhood.sectors)):
            if is_given and name in primary.space.refused:
                kind = primary.space.kinds[0].name
                raise UsageError(
                    f"{option(name)} needs straight axes, so it has no meaning with {option(kind)}. Drop it."
                )
        if len(primary) < FEWEST_SAMPLES:
            raise GeoKrigeError(
                f'Kriging needs at least {FEWEST_SAMPLES} samples at different places, and "{primary.name}" '
                f"has {len(primary)}. Add samples, or check the field and any filter."
            )
        if len(primary) <= FEW_SAMPLES and given_model(wanted) is None:
            feedback.notice(
                f"{len(primary)} samples are too few to estimate a variogram, so the map and above all its "
                "variance are rough guides. 30 samples are a minimum, and 100 are better."
            )
        if len(variables) > 1 and settings.adaptive:
            raise UsageError(f"{option('adaptive')} kriges one variable. Drop it, or {option('secondary')}.")
        if len(variables) > 1 and primary.errors is not None:
            raise UsageError(f"{option('error')} is for one variable. Drop it, or {option('secondary')}.")
        if len(variables) > 1:
            check_secondaries(variables)

    def _primary_values(self) -> Array:
        return self.primary.values

    def _unbiased(self, fitted: BoxCox) -> BoxCox:
        """Checks the transform on held-back samples, unless something else rests on its scale."""
        settings = self.settings
        # A censored sample has no value to set a prediction against.
        if not self.is_model_free or settings.means or self.primary.is_censored:
            return fitted
        is_shift_free = settings.shift is None
        return unbiased_box_cox(fitted, self.primary, self._drift(0), is_shift_free, settings.seed, self.feedback)

    def _secondary_transform(self, number: int) -> Transform:
        """The primary's kind, since a skewed secondary is a poor linear guide to a transformed primary.

        One with negative values is not a skewed amount, and takes no logarithm.
        """
        variable, name, shifts = self.variables[number], self.transform.name, self.settings.secondary_shifts
        shift = shifts[number - 1] if number <= len(shifts) else None
        if name in ("log", "boxcox") and (shift is None if shifts else variable.values.min() < 0):
            return Transform()
        return fit_transform(
            name, variable.values, SideFeedback(self.feedback, variable.name), shift, self.transform.exponent
        )

    def _check_errors(self) -> None:
        """A reading that came out low then seems less exact than one that came out high."""
        errors, transform = self.primary.errors, self.transform
        if errors is None or transform.name not in ("log", "boxcox") or self.settings.adaptive:
            return
        if (share := float(np.mean(errors > (self.primary.values + transform.shift) / 2))) > _MANY_VAGUE:
            self.feedback.notice(
                f"{share:.0%} of the errors are over half their values. Under {option('transform', transform.name)} "
                "that makes the map too high where values are low, with too narrow intervals. Krige with no transform."
            )

    def _check_cap(self) -> None:
        """Only an exponent that was fitted elsewhere, as in a model file, can fail this."""
        transform = self.transform
        if isinstance(transform, BoxCox) and transform.reaches_cap(self.primary.values):
            self.feedback.notice(
                f"The Box–Cox exponent of {transform.exponent:g} sends high scores to infinity, so means and upper "
                f"bounds rest on a cap of {figure(transform.cap)}, and may be far too high. Fit a new model to "
                "these samples."
            )

    @property
    def invites_logarithm(self) -> bool:
        """Whether it is worth suggesting: for skewed amounts, with no transform yet."""
        values = self.primary.values
        if self.settings.adaptive or self.transform.name != "none" or values.min() < 0 or len(np.unique(values)) <= 2:
            return False
        return bool(np.mean((values - values.mean()) ** 3) > values.std() ** 3)

    def _check_mean(self) -> None:
        scores = self.scores[0]
        if self.settings.means and self.transform.name != "none":
            mean = self.settings.means[0]
            if not scores.min() - np.ptp(scores) <= mean <= scores.max() + np.ptp(scores):
                raise GeoKrigeError(
                    f"With a transform, {option('mean')} is the mean of the transformed values, which run from "
                    f"{scores.min():.3g} to {scores.max():.3g}; {mean:g} is far outside. Give it on that scale."
                )

    def _check_scales(self, model: Model) -> None:
        """A typed model may be for other values, or in another unit."""
        extent, variance = self.primary.extent, float(self.scores[0].var())
        if model.range is not None and model.range < extent / np.sqrt(len(self.primary)) / 20:
            self.feedback.notice(
                f"The model's range, {figure(model.range)}, is tiny beside the data's width of "
                f"{figure(extent)}, so the "
                "map is nearly flat. Distances are in the working CRS's unit, never in degrees."
            )
        for remark in self.primary.space.remarks_on_model(model):
            self.feedback.notice(remark)
        level = float(model.semivariance(extent))
        if self.settings.transform == "none" or level <= 10 * variance:
            return
        text = (
            f"With a transform, the model describes the transformed values. Their variance is {figure(variance)}, "
            f"but this model reaches {figure(level)}. Give one on their scale, or leave out {option('model')}."
        )
        if level > 1000 * variance:
            raise GeoKrigeError(text)
        self.feedback.notice(text)

    def _drift(self, index: int) -> Array:
        variable = self.variables[index]
        drift = Drift(
            variable.points, variable.covariates, variable.covariate_names, self.settings.trend, variable.space
        )
        return drift(variable.points, variable.covariates).T

    @functools.cached_property
    def fitter(self) -> Fitter:
        return self._fitter_of_scores

    def _select(self, fitter: Fitter) -> Selection:
        wanted, threads = str(self.wanted), self.settings.threads
        return select_model(fitter, wanted, self.feedback, threads, self.invites_logarithm, self.starts_from)

    @functools.cached_property
    def _fitter_of_scores(self) -> Fitter:
        settings, scores, drift = self.settings, self.scores[0], self._drift(0)
        means = known_means(settings, self.scores, bool(self.primary.covariate_names))
        if means:
            scores, drift = scores - means[0], drift[:, :0]
        # Any other sill would back-transform to a distribution unlike the samples'.
        errors = error_variances(self.primary, self.transform)
        sill = 1.0 if means and self.transform.name == "normal-score" and errors is None else None
        points, space = self.primary.points, self.primary.space
        return Fitter(
            points, scores, drift, settings.fit, settings.lags, settings.seed, self.feedback, space, sill, errors
        )

    @functools.cached_property
    def residuals(self) -> list[tuple[Array, Array]]:
        """Each variable's points, and its values less their least-squares trend."""
        found = []
        for index, (variable, scores) in enumerate(zip(self.variables, self.scores, strict=True)):
            drift, centered = self._drift(index), scores - scores.mean()
            found.append((variable.points, centered - drift @ np.linalg.lstsq(drift, centered, rcond=None)[0]))
        return found

    @functools.cached_property
    def selection(self) -> Selection:
        if self._given_selection is not None:
            return self._given_selection
        if model := given_model(self.wanted):
            self._check_scales(model)
            return Selection(model, "as given")
        if len(self.variables) == 1:
            found = self._fit_primary()
            if self.fitter.has_variation and not found.model.varies:
                # The samples' own errors explain it all.
                return dataclasses.replace(
                    found, model=Model.parse(f"nugget({1e-6 * self.fitter.scales.variance:.3g})")
                )
            return found
        if self.settings.fit not in ("reml", "wls"):
            self.feedback.notice(
                f"Several variables are always fitted by weighted least squares, whatever {option('fit')} says."
            )
        wanted, anisotropy = str(self.wanted), Anisotropy()
        if wanted.strip().lower() == "auto" and self.primary.space.is_plane:
            # Directions are found far more surely by likelihood than from lag classes.
            alone = select_model(self.fitter, "auto", SideFeedback(self.feedback), self.settings.threads).model
            anisotropy = next((s.anisotropy for s in reversed(alone.spatial_structures)), anisotropy)
        names = [variable.name for variable in self.variables]
        model = fit_coregionalization(
            self.residuals, names, wanted, self.settings.lags, self.feedback, anisotropy, self.primary.space
        )
        return Selection(model, "a linear model of coregionalization, fitted by the Goulard–Voltz method")

    def _fit_primary(self) -> Selection:
        return self._select(self.fitter)

    @functools.cached_property
    def gaussian(self) -> PointwisePredictor:
        """Kriging with the one model on the one scale, as the textbook has it."""
        return PlainPredictor(self.variables, self.settings, self.selection.model, self.transform, self.feedback)

    @functools.cached_property
    def predictor(self) -> Predictor:
        """The one that the settings ask for."""
        return self.gaussian if self._build is None else self._build(self)

    @property
    def is_model_free(self) -> bool:
        """Whether no number of the model was given."""
        return self._given_selection is None and isinstance(self.wanted, str) and not re.search(r"\d", self.wanted)

    def alike(self, settings: Settings, wanted: str | Model) -> Training:
        """For the same samples with other settings, such as another transform. It gives no notices."""
        return type(self)(self.variables, settings, wanted, SideFeedback(self.feedback, shows_progress=True))
