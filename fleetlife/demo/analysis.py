from datetime import date


def add_analysis(today: date) -> None:
    """Called once the records are in."""
