"""Work that may wait until the results are current."""

from datetime import date


def do_chores(as_of: date) -> None:
    """Called after every sweep."""
