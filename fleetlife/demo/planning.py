from datetime import date


def add_planning(today: date) -> None:
    """Called once the records are in."""
