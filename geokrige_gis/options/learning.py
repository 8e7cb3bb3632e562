"""When a trend is learned, and what may be given to learn it. It is the same for commands and for plain arrays."""

from __future__ import annotations

import contextlib
from typing import Any

from ..errors import UsageError
from ..messages import option

_EXAMPLE = "a scikit-learn regressor, such as RandomForestRegressor()"


def leaves_trend_to_learn(model: object) -> bool:
    """Whether the model is text with no number in it. One with numbers describes what a linear trend leaves."""
    return isinstance(model, str) and not any(letter.isdigit() for letter in model)


def check_learner(learner: Any) -> None:
    name = option("learner")
    if not all(callable(getattr(learner, method, None)) for method in ("fit", "predict")):
        given = learner.__name__ if isinstance(learner, type) else type(learner).__name__
        raise UsageError(f"{name} needs the methods fit and predict, and this {given} lacks one. Give {_EXAMPLE}.")
    if isinstance(learner, type):
        raise UsageError(f"{name} is a class. Give an instance of it, as in {learner.__name__}().")
    if (kind := _estimator_type(learner)) not in (None, "regressor"):
        raise UsageError(
            f"{name} must predict a quantity, and this {type(learner).__name__} is of the kind "
            f'"{kind}". Give {_EXAMPLE}.'
        )


def check_learner_is_used(learner: Any, learns_trend: bool) -> None:
    if learner is not None and not learns_trend:
        raise UsageError(
            f"{option('learner')} is for a learned trend, which needs {option('adaptive')}, {option('covariate')} or "
            f"{option('classes')}, and no numbers in {option('model')}. Give those, or drop {option('learner')}."
        )


def _estimator_type(learner: Any) -> str | None:
    """What it says it is, by the tags of scikit-learn 1.6 and later or by the attribute that they replaced."""
    with contextlib.suppress(AttributeError):
        return learner.__sklearn_tags__().estimator_type
    return getattr(learner, "_estimator_type", None)
