"""Every option, declared once. Imports nothing heavy, so that each front can list them at once."""
