"""Which interval is in force. Only these drive the due list and planned demand."""

from dataclasses import dataclass
from datetime import date

from fleet.models import Component
from fleet.units import BASE_UNITS_PER, METER_OF
from reliability.planning.models import AdoptedInterval


@dataclass(frozen=True)
class Policy:
    """Replace at this age or after these days, whichever comes first. With neither, run to failure."""

    usage: float | None  # in the component's unit
    days: int | None


def adopted_policy(component: Component, day: date) -> Policy | None:
    """None where nothing was adopted by that day."""
    adopted = AdoptedInterval.objects.filter(component=component, effective_from__lte=day).first()
    return policy_of(adopted, component.unit) if adopted else None


def policy_of(adopted: AdoptedInterval, unit: str) -> Policy:
    """An age that was adopted on another meter than the component now uses no longer applies."""
    return Policy(convert(adopted.usage, adopted.unit, unit), adopted.days)


def convert(usage: float | None, unit: str, wanted: str) -> float | None:
    if usage is None or METER_OF[unit] is not METER_OF[wanted]:
        return None
    return usage * (BASE_UNITS_PER[unit] / BASE_UNITS_PER[wanted])
