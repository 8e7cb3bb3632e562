"""Descriptions and tests of samples and of prediction errors. Results are typed dictionaries, keyed as in a summary."""
