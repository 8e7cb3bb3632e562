"""Staging outputs, and delivering them the same way for every front."""
