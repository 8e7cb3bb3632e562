"""Variogram models, their text, and empirical variograms."""
