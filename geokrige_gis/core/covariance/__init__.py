"""How alike two places are: all that solvers, likelihood, simulation and network design know of a model."""
