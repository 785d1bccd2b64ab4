from datetime import date


def add_logistics(today: date) -> None:
    """Called once the records are in."""
