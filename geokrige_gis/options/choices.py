"""The values of each option that is a choice, with their labels. Saved QGIS models hold their order: only append."""

from __future__ import annotations

DUPLICATES = {"mean": "Average them", "error": "Stop with an error"}
CENSORED_RULES = {
    "half": "Take half the limit",
    "limit": "Take the limit",
    "drop": "Leave them out",
    "model": "Model them as limits",
}
DECIMAL_MARKS = {".": "Point", ",": "Comma"}
FIT_METHODS = {
    "reml": "Restricted likelihood (REML)",
    "ml": "Maximum likelihood",
    "wls": "Weighted least squares",
    "cressie": "Cressie's weights",
    "ols": "Ordinary least squares",
}
TRANSFORMS = {"none": "None", "log": "Logarithm", "boxcox": "Box–Cox", "normal-score": "Normal scores"}
TRENDS = {0: "None", 1: "Linear", 2: "Quadratic"}
SECTORS = {4: "4", 8: "8"}
THRESHOLD_METHODS = {
    "indicator": "Indicator kriging",
    "probability": "Probability kriging",
    "disjunctive": "Disjunctive kriging",
}
CONDENSERS = {"igc": "IGC indicator", "pca": "First principal component"}
ESTIMATORS = {
    "matheron": "Semivariance (Matheron)",
    "cressie": "Robust (Cressie–Hawkins)",
    "covariogram": "Covariogram",
    "correlogram": "Correlogram",
}
LATTICES = {"square": "Square", "triangular": "Triangular"}
CRITERIA = {"mean": "Mean", "max": "Largest"}
