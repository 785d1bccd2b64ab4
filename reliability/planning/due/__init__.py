"""The work that adopted intervals call for."""
