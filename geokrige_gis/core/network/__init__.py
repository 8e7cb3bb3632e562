"""Where to sample: kriging variance depends on positions and the model, never on values."""
