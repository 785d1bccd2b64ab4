from datetime import date


def add_workshop(today: date) -> None:
    """Called once the records are in."""
