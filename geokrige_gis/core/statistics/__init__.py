"""Descriptions and tests of samples and of prediction errors. Results are plain dictionaries."""
