"""Which interval is in force. Only these drive the due list and planned demand."""

import math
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

    @property
    def replaces(self) -> bool:
        return self.usage is not None or self.days is not None

    def limits(self) -> tuple[float, float]:
        """Usage and days, infinite where there is no limit."""
        return self.usage or math.inf, self.days or math.inf


RUN_TO_FAILURE = Policy(None, None)


def adopted_policy(component: Component, day: date) -> Policy | None:
    """None where nothing was adopted by that day."""
    adopted = adoption_on(component, day)
    return policy_of(adopted, component.unit) if adopted else None


def adoption_on(component: Component, day: date) -> AdoptedInterval | None:
    return AdoptedInterval.objects.filter(component=component, effective_from__lte=day).first()


def adoptions_on(day: date) -> dict[int, AdoptedInterval]:
    """By component id."""
    return {
        each.component_id: each for each in AdoptedInterval.objects.filter(effective_from__lte=day).reverse()
    }


def policy_of(adopted: AdoptedInterval | None, unit: str) -> Policy:
    """An age that was adopted on another meter than the component now uses no longer applies."""
    if adopted is None:
        return RUN_TO_FAILURE
    return Policy(convert(adopted.usage, adopted.unit, unit), adopted.days)


def convert(usage: float | None, unit: str, wanted: str) -> float | None:
    if usage is None or METER_OF[unit] is not METER_OF[wanted]:
        return None
    return usage * (BASE_UNITS_PER[unit] / BASE_UNITS_PER[wanted])
