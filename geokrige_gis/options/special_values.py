"""What directions and a value along the boundary cannot be combined with."""

from __future__ import annotations

from ..errors import UsageError
from ..messages import option
from .declaration import Options

NOT_WITH_EDGE = ("time", "z", "sphere", "covariate", "classes", "secondary", "threshold", "circular", "unconditional")
_NEED_AN_ORDER = ("limits", "exceed", "quantile", "contours", "threshold")
_NEED_AMOUNTS = ("adaptive", "shift", "mean", "secondary", "pooled")
NOT_WITH_CIRCULAR = (*_NEED_AN_ORDER, *_NEED_AMOUNTS, "transform")


def check_circular(options: Options) -> None:
    options.forbid_with("circular", _NEED_AN_ORDER, "no direction is higher than another")
    options.forbid_with("circular", _NEED_AMOUNTS, "directions are kriged as unit vectors, with one model")
    given = vars(options)
    for name, refused in (
        ("transform", given["transform"] not in (None, "none")),
        ("censored", given["censored"] == "model"),
    ):
        if given["circular"] and refused:
            raise UsageError(
                f"{option(name, given[name])} has no meaning for directions. Drop it, or {option('circular')}."
            )


def check_edge(options: Options) -> None:
    options.forbid_with("edge_value", NOT_WITH_EDGE, "the edge is one plain value in the plane, beside the samples")
    if options.is_given("edge_value") and not options.is_given("boundary"):
        raise UsageError(f"{option('edge_value')} is the value along {option('boundary')}. Add that.")
