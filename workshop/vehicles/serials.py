"""Follow a numbered part from vehicle to vehicle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from fleet.derive.rows import ANY_POSITION, REPLACEMENTS, UNCOUNTED, EventKind, EventRow, Flag
from fleet.derive.vehicle import VehicleHistory
from fleet.models import Event, Vehicle
from fleet.units import BASE_UNITS_PER, METER_OF
from workshop.meters.logbook import Logbook, load_logbooks


@dataclass(frozen=True)
class Stay:
    """The time that a numbered part spent in one slot."""

    fitting: Event
    ended: date | None
    ending: str  # an event's kind, "retired", "unknown" if its position is, or empty while the part is fitted
    usage: float | None  # in the component's unit, up to the vehicle's last known value

    @property
    def failed(self) -> bool:
        return self.ending == EventKind.FAILURE


def fittings_of(serial: str, vehicles: QuerySet[Vehicle]) -> QuerySet[Event]:
    """The events at which a part with this serial was fitted, oldest first."""
    events = Event.objects.filter(
        serial__iexact=serial, kind__in=REPLACEMENTS, vehicle__in=vehicles, voided=False
    )
    counted = events.exclude(serial="").exclude(flag__in=[*UNCOUNTED, Flag.FUTURE]).order_by("date", "pk")
    return counted.select_related("vehicle", "component", "position__component")


def stays_after(fittings: Sequence[Event]) -> list[Stay]:
    logbooks = load_logbooks({fitting.vehicle_id for fitting in fittings})
    return [stay for fitting in fittings if (stay := _stay(fitting, logbooks[fitting.vehicle_id]))]


def in_two_places(stays: Sequence[Stay]) -> bool:
    """Whether the part was fitted somewhere before it had been taken off somewhere else."""
    return any(
        first.fitting.component_id == second.fitting.component_id
        and first.ending != "unknown"
        and (first.ended is None or first.ended > second.fitting.date)
        for index, first in enumerate(stays)
        for second in stays[index + 1 :]
    )


def fitted_serials(logbook: Logbook) -> dict[int | None, str]:
    """The serial of the part now in each position, where one was recorded."""
    history = logbook.history
    slots = {(event.component, event.position) for event in logbook.events if event.position}
    latest = [in_slot[-1].id for slot in slots if (in_slot := _replacements(history, *slot))]
    return dict(Event.objects.filter(pk__in=latest).exclude(serial="").values_list("position", "serial"))


def _replacements(history: VehicleHistory, component: int, position: int | None) -> list[EventRow]:
    """A slot's replacements in the order of its lives: by usage where there is any, else by date."""
    events = history.events.get(component, [])
    in_slot = [event for event in events if event.position == position and event.kind in REPLACEMENTS]
    if in_slot and len(history.timeline(meter := METER_OF[in_slot[0].component_unit])):
        in_slot.sort(key=lambda event: history.usage_at(event, meter))
    return in_slot


def _stay(fitting: Event, logbook: Logbook) -> Stay | None:
    history, unit, today = logbook.history, fitting.component.unit, logbook.today
    if fitting.position_id is None or _replacements(history, fitting.component_id, ANY_POSITION):
        return Stay(fitting, None, "unknown", None)
    in_slot, meter = _replacements(history, fitting.component_id, fitting.position_id), METER_OF[unit]
    place = next((place for place, event in enumerate(in_slot) if event.id == fitting.pk), None)
    if place is None:
        return None  # It is a further equal event, and the first one tells of the stay.
    start, retired = history.usage_at(in_slot[place], meter), fitting.vehicle.retired
    ended: date | None
    if removal := next(iter(in_slot[place + 1 :]), None):
        ended, ending, end = date.fromordinal(removal.day), removal.kind, history.usage_at(removal, meter)
    else:
        ended, ending = (retired, "retired") if retired and retired <= today else (None, "")
        end = max(history.timeline(meter).known_at((ended or today).toordinal()), start)
    return Stay(fitting, ended, ending, None if math.isnan(end) else (end - start) / BASE_UNITS_PER[unit])
