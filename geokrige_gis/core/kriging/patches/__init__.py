"""The default for large data: patches of the area, each with one set of samples that is factored once."""
