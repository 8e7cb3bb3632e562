"""The Python front. Only `functions` is light to import."""
