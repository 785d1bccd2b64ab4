"""Tell a meter's true 0 from one that an export writes for "not recorded"."""

from collections.abc import Sequence

# A new vehicle or meter may stand unused for this long.
NEW_FOR_DAYS = 31
# A later 0 is believed if the next value follows from it at no more than this many times the usual pace.
FASTEST_FROM_ZERO = 1.5
GRACE_DAYS = 7


class Zeros:
    """Judges the zeros of one meter of one vehicle by its other values."""

    def __init__(
        self, shown: Sequence[tuple[int, float]], new_on: int | None, swapped_on: Sequence[int], daily: float
    ) -> None:
        """`shown` holds each day and value. `new_on` is the day of entry into service, if that is known."""
        self.positive = sorted((day, value) for day, value in shown if value > 0)
        self.new_on, self.swapped_on, self.daily = new_on, swapped_on, daily

    def is_true(self, day: int, *, on_event: bool) -> bool:
        if day in self.swapped_on or (self.new_on is not None and day <= self.new_on):
            return True
        fitted = max((each for each in self.swapped_on if each < day), default=None)
        removed = min((each for each in self.swapped_on if each > day), default=None)
        values = [
            (when, value)
            for when, value in self.positive
            if (fitted is None or when > fitted) and (removed is None or when <= removed)
        ]
        if values and values[0][0] < day:
            return False  # The meter had moved on already.
        start = self.new_on if fitted is None else fitted
        if start is not None and day - start <= NEW_FOR_DAYS:
            return True
        # A meter may have been fitted late, but no part is replaced at the very moment that it shows 0.
        return bool(values) and not on_event and self._leads_to(day, values)

    def _leads_to(self, day: int, values: Sequence[tuple[int, float]]) -> bool:
        (first_day, first), (last_day, last) = values[0], values[-1]
        pace = self.daily
        if last > first and last_day > first_day:
            pace = min(pace, FASTEST_FROM_ZERO * (last - first) / (last_day - first_day))
        return first <= pace * (first_day - day + GRACE_DAYS)
