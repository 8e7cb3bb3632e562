"""One module for each thing that a user asks for, and the steps that they share.

A job module has a frozen `Options`, `outputs(options)` and `run(options, context)`.
"""
