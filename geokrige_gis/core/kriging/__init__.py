"""The one kriging system, and the estimators that wrap it."""
