"""Gaussian random fields, unconditional and conditioned on samples."""
