"""From inputs to a fitted model: reading samples, settling the CRS, modeling, the model file and diagnosis."""
