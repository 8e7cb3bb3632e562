"""The scikit-learn front: kriging as a regressor, for pipelines, cross-validation and searches."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .core.arrays import Array
from .core.estimators import Kriging
from .core.variogram.model import Model
from .errors import GeoKrigeError
from .messages import KeywordSpelling

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils import check_array, check_consistent_length, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'KrigingRegressor needs scikit-learn 1.6 or later. Install it with: pip install "geokrige-gis[sklearn]"'
    ) from error

__all__ = ["KrigingRegressor"]

# scikit-learn takes any estimator with an attribute `transform` for a transformer, so that option has another name.
_SPELLING = KeywordSpelling(transform="transformation", seed="random_state")
_AXES = 2
_NUMBERS = {"dtype": np.float64, "ensure_all_finite": "allow-nan", "ensure_min_features": _AXES}


class _BadValue(GeoKrigeError, ValueError):
    """Bad input, as both this library and scikit-learn know it."""

    spelling = _SPELLING


@contextlib.contextmanager
def _as_value_errors() -> Iterator[None]:
    try:
        yield
    except GeoKrigeError as error:
        raise _BadValue(error.sentence) from None


class KrigingRegressor(RegressorMixin, BaseEstimator):
    """Kriging, where the first two columns of X are the coordinates and any others are covariates.

    The effect of the covariates is learned, and they may be NaN in places. In a DataFrame, those of text or of a
    categorical type are classes. The coordinates need one unit on both axes, so a pipeline must not scale them.
    They allow no NaN, so the tag `allow_nan`, which speaks for every column, is false.

    Parameters
    ----------
    model : str or Model, default "auto"
        "auto", a family, or model text. With numbers in it, the covariates are a linear drift.
    adaptive : bool, default True
        If False, this is textbook kriging, and the covariates are a linear drift that allows no NaN.
    learner : regressor, optional
        One more candidate for the learned trend. It is copied, and is never fitted itself.
    sphere : bool, default False
        The coordinates are longitude and latitude.
    trend : {0, 1, 2}, default 0
        The degree of a trend in the coordinates.
    transformation : {"none", "log", "boxcox", "normal-score"}, optional
        The option `transform`. If it is not given, adaptive kriging chooses.
    neighbors : int or "all", optional
        How many of the nearest samples to use.
    limits : (low, high), optional
        The possible values, for adaptive kriging. Either may be None.
    random_state : int, RandomState or None, default 0
        The option `seed`.
    threads : int, optional
        If it is not given, one for each core.

    Attributes
    ----------
    kriging_ : geokrige_gis.core.Kriging
        The fitted estimator.
    model_ : Model
        Its variogram model.

    Examples
    --------
    >>> X = np.indices((6, 6)).reshape(2, -1).T
    >>> regressor = KrigingRegressor().fit(X, X[:, 0] + np.sin(X[:, 1]))
    >>> prediction, std = regressor.predict([[2.5, 3.0]], return_std=True)
    >>> prediction.round(1).tolist()
    [2.6]
    """

    def __init__(
        self,
        model: str | Model = "auto",
        *,
        adaptive: bool = True,
        learner: Any = None,
        sphere: bool = False,
        trend: int = 0,
        transformation: str | None = None,
        neighbors: int | str | None = None,
        limits: Sequence[float | None] | None = None,
        random_state: Any = 0,
        threads: int | None = None,
    ) -> None:
        self.model = model
        self.adaptive = adaptive
        self.learner = learner
        self.sphere = sphere
        self.trend = trend
        self.transformation = transformation
        self.neighbors = neighbors
        self.limits = limits
        self.random_state = random_state
        self.threads = threads

    def fit(self, X: ArrayLike, y: ArrayLike) -> KrigingRegressor:
        """Rows at one site are averaged."""
        # A fit that fails must not leave the last one in place, beside the new columns.
        if hasattr(self, "kriging_"):
            delattr(self, "kriging_")
        # `y` goes first, since checking it alone forgets the names of the columns.
        values = validate_data(self, y=y, y_numeric=True)
        self._is_class = _class_columns(X)
        coordinates, others = self._split(X, is_fitting=True)
        check_consistent_length(coordinates, values)
        with _as_value_errors():
            self.kriging_ = self._unfitted().fit(coordinates, values, **others)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Array | tuple[Array, Array]:
        """The prediction for each row; with `return_std`, also the standard deviation of its error."""
        check_is_fitted(self, "kriging_")
        coordinates, others = self._split(X, is_fitting=False)
        with _as_value_errors():
            estimate = self.kriging_.predict(coordinates, **others)
        return (estimate.prediction, np.sqrt(estimate.variance)) if return_std else estimate.prediction

    @property
    def model_(self) -> Model:
        return self.kriging_.model

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "kriging_")

    def _unfitted(self) -> Kriging:
        state = self.random_state
        generator = check_random_state(state)
        given: dict[str, Any] = {} if self.transformation is None else {"transform": self.transformation}
        return Kriging(
            self.model,
            adaptive=self.adaptive,
            learner=self.learner,
            sphere=self.sphere,
            trend=self.trend,
            neighbors=self.neighbors,
            limits=self.limits,
            seed=int(state if isinstance(state, Integral) else generator.randint(2**31 - 1)),
            threads=self.threads,
            **given,
        )

    def _split(self, X: Any, is_fitting: bool) -> tuple[Array, dict[str, Any]]:
        """The coordinates, and the keywords for the covariates and the classes."""
        # One sample is refused in scikit-learn's words, and two in those of kriging.
        checks = _NUMBERS | {"ensure_min_samples": 2 if is_fitting else 1}
        others, quantities = {}, slice(None)
        if self._is_class.any():
            validate_data(self, X, reset=is_fitting, skip_check_array=True)
            table, quantities = pd.DataFrame(X), ~self._is_class
            others["classes"] = table.iloc[:, self._is_class]
            numbers = check_array(table.iloc[:, quantities], estimator=self, input_name="X", **checks)
        else:
            # With too few columns to predict from, it is more help to hear how many were fitted.
            checks["ensure_min_features"] = _AXES if is_fitting else 1
            numbers = validate_data(self, X, reset=is_fitting, **checks)
        if np.isnan(numbers[:, :_AXES]).any():
            raise _BadValue("The first two columns of X are the coordinates, and some are NaN. Drop those rows first.")
        if numbers.shape[1] > _AXES:
            names = self.feature_names_in_[quantities][_AXES:] if hasattr(self, "feature_names_in_") else None
            others["covariates"] = pd.DataFrame(numbers[:, _AXES:], columns=names)
        return numbers[:, :_AXES], others


def _class_columns(X: Any) -> Array:
    """Marks the columns of a DataFrame that are categorical or hold text. It is empty for anything else."""
    if not isinstance(X, pd.DataFrame):
        return np.zeros(0, dtype=bool)

    def is_class(column: pd.Series) -> bool:
        is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
        return is_categorical or (column.dtype.kind in "OU" and any(isinstance(cell, str) for cell in column))

    marks = np.array([is_class(column) for _, column in X.items()], dtype=bool)
    if marks[:_AXES].any():
        name = X.columns[marks.argmax()]
        raise _BadValue(f'The first two columns of X must be the coordinates, but "{name}" holds classes. Move it.')
    return marks
