"""Samples with a CRS, the choice of CRS, grids and tiles."""
