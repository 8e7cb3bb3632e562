"""A module for each command, and their registry. No command imports another.

Each has `outputs(options)`, `run(options, context)`, and the frozen `Outcome` that `run` gives back.
"""
