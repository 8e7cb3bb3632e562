"""Cells as people type them: tables, numbers, dates, coordinates, row filters and groups."""
