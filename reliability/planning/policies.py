"""Replacement policies: adopting an interval, and finding the one in force.

Only adopted intervals drive the due list and planned demand.
"""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.models import Component
from fleet.services import save_record
from fleet.today import planning_date
from fleet.units import BASE_UNITS_PER, METER_OF, Unit
from reliability.planning.models import AdoptedInterval, Recommendation
from reliability.planning.models.intervals import MAX_INTERVAL_DAYS

MAX_NOTICE = timedelta(days=5 * 365)


@dataclass(frozen=True)
class Policy:
    """Replace at this age or after these days, whichever comes first. With neither, run to failure."""

    usage: float | None  # in the component's unit
    days: int | None

    @property
    def replaces(self) -> bool:
        return self.usage is not None or self.days is not None

    def limits(self) -> tuple[float, float]:
        """Return the limits in usage and in days, each infinite if it is not set."""
        return self.usage or math.inf, self.days or math.inf


RUN_TO_FAILURE = Policy(None, None)


def adopted_policy(component: Component, day: date) -> Policy | None:
    """Return the policy in force on that day, or None if nothing was adopted by then."""
    adopted = adoption_on(component, day)
    return policy_of(adopted, component.unit) if adopted else None


def adoption_on(component: Component, day: date) -> AdoptedInterval | None:
    return AdoptedInterval.objects.filter(component=component, effective_from__lte=day).first()


def adoptions_on(day: date) -> dict[int, AdoptedInterval]:
    """Return the adopted intervals in force on that day, by component id."""
    return {
        each.component_id: each for each in AdoptedInterval.objects.filter(effective_from__lte=day).reverse()
    }


def policy_of(adopted: AdoptedInterval | None, unit: str) -> Policy:
    """Return the policy in `unit`. An age that was adopted on another kind of meter no longer applies."""
    if adopted is None:
        return RUN_TO_FAILURE
    return Policy(convert_usage(adopted.usage, adopted.unit, unit), adopted.days)


def convert_usage(usage: float | None, unit: str, wanted: str) -> float | None:
    """Convert usage to the wanted unit. Returns None between different meters, such as km and hours."""
    if usage is None or METER_OF[unit] is not METER_OF[wanted]:
        return None
    return usage * (BASE_UNITS_PER[unit] / BASE_UNITS_PER[wanted])


@transaction.atomic
def adopt_interval(
    component: Component,
    *,
    usage: float | None = None,
    days: int | None = None,
    run_to_failure: bool = False,
    effective_from: date | None = None,
    note: str = "",
    by: str = "",
) -> AdoptedInterval:
    """Record a planner's decision, with `usage` in the component's unit. A repeat is recorded once."""
    if run_to_failure == (usage is not None or days is not None):
        raise ValidationError(_("Give an age, a number of days or both, or else choose to run to failure."))
    if effective_from and not date(1900, 1, 1) <= effective_from <= planning_date() + MAX_NOTICE:
        raise ValidationError(
            {"effective_from": _("%s is not a likely date. Check its year.") % effective_from}
        )
    lock_records()
    seen = current_recommendation(component)
    decision = {
        "effective_from": effective_from or planning_date(),
        "usage": usage,
        "unit": component.unit,
        "days": days,
        "note": note,
        "criterion": seen.criterion if seen else "",
        "recommended": seen.interval if seen else None,
    }
    latest = component.adopted_intervals.order_by("pk").last()
    if latest and all(getattr(latest, name) == value for name, value in decision.items()):
        return latest
    return save_record(AdoptedInterval(component=component, adopted_by=by, **decision))


def current_recommendation(component: Component) -> Recommendation | None:
    return Recommendation.objects.filter(component=component, chosen=True, problem="").first()


def as_decision(recommendation: Recommendation) -> dict[str, Any]:
    """Return the arguments that adopt a recommendation.

    The interval is rounded to three significant digits, and always downward for a required reliability.
    """
    if recommendation.interval is None:
        return {"run_to_failure": True}
    rounding = ROUND_DOWN if recommendation.criterion == "reliability" else ROUND_HALF_EVEN
    rounded = float(Context(prec=3, rounding=rounding).create_decimal(f"{recommendation.interval:.10g}"))
    if recommendation.component.unit == Unit.DAYS and 1 <= rounded <= MAX_INTERVAL_DAYS:
        return {"days": int(rounded)}
    return {"usage": rounded}
