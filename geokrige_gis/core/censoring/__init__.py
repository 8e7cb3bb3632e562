"""Values that are known only to be under or over a limit."""
