"""From a predictor to rasters or rows: evaluators, grid and feature targets, and contours."""
