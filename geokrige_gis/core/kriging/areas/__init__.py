"""Means over polygons, blocks and groups of points."""
