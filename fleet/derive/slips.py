"""Tell a mistyped odometer from a mistaken date, where an event's two disagree."""

from collections.abc import Sequence

import numpy as np

from fleet.derive.meter import MeterHistory
from fleet.derive.rows import REPLACEMENTS, EventRow, Flag

# Paperwork can be months late. Within this span the odometer is always believed.
LATE_PAPERWORK_DAYS = 200


def estimate_slips(history: MeterHistory, events: Sequence[EventRow]) -> None:
    """Stop believing an odometer that is far from its date, and that something else speaks against too."""
    doubted = {pk for pk, flag in history.event_flags.items() if flag == Flag.DATE_MISMATCH}
    if not doubted:
        return
    believed = [each for each in events if each.id in history.event_usage and each.id not in doubted]
    timeline = history.timeline
    for event in (each for each in events if each.id in doubted):
        usage = history.event_usage[event.id]
        far = abs(np.interp(usage, timeline.usage, timeline.days) - event.day) > LATE_PAPERWORK_DAYS
        if far and (_reorders_slot(event, believed, history) or _fits_but_for_a_digit(event, history)):
            history.event_flags[event.id] = Flag.UNREACHABLE.value
            del history.event_usage[event.id]


def _reorders_slot(event: EventRow, believed: Sequence[EventRow], history: MeterHistory) -> bool:
    usage = history.event_usage
    return event.kind in REPLACEMENTS and any(
        (other.day - event.day) * (usage[other.id] - usage[event.id]) < 0
        for other in believed
        if other.position == event.position and other.kind in REPLACEMENTS
    )


def _fits_but_for_a_digit(event: EventRow, history: MeterHistory) -> bool:
    """Whether ten times the value, or a tenth of it, is within a tenth of what its date suggests."""
    usage, expected = history.event_usage[event.id], history.timeline.estimate_at(event.day)
    return any(abs(usage * factor - expected) <= expected / 10 for factor in (0.1, 10))
