"""The mathematics: arrays in, arrays out, in one to three dimensions."""

from .estimators import IndicatorKriging, Kriging
from .kriging.estimate import Estimate
from .variogram.empirical import EmpiricalVariogram, empirical_variogram
from .variogram.model import Model

__all__ = ["EmpiricalVariogram", "Estimate", "IndicatorKriging", "Kriging", "Model", "empirical_variogram"]
