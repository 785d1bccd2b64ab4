"""Imports that wait for their turn."""


def run_waiting_imports() -> None:
    """Called before every sweep."""
