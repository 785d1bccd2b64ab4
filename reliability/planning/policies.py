"""Replacement policies: adopting an interval, and finding the one in force.

Only adopted intervals drive the due list and planned demand.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context
from functools import reduce
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.loading import load_layout
from fleet.models import Component, VehicleModel
from fleet.services import save_record
from fleet.today import planning_date
from fleet.units import BASE_UNITS_PER, METER_OF, Unit
from reliability.planning.models import AdoptedInterval, ModelRecommendation, Recommendation
from reliability.planning.models.intervals import MAX_INTERVAL_DAYS, Advice

MAX_NOTICE = timedelta(days=5 * 365)
_DECIDED = (
    "vehicle_model_id",
    "effective_from",
    "usage",
    "unit",
    "days",
    "phase_in_months",
    "note",
    "criterion",
    "recommended",
)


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


@dataclass(frozen=True)
class Adoptions:
    """A component's decisions in force: the one for all models, and those of single models by their id."""

    common: AdoptedInterval | None = None
    own: Mapping[int, AdoptedInterval] = field(default_factory=dict)
    repeated: Mapping[int | None, date] = field(default_factory=dict)  # since when, by model

    @property
    def all(self) -> list[AdoptedInterval]:
        return [*filter(None, [self.common]), *self.own.values()]

    def of_model(self, model: int | None) -> AdoptedInterval | None:
        return self.own.get(model or 0, self.common)

    def since(self, adopted: AdoptedInterval) -> date:
        """Return the day from which the interval has held. Adopting it again unchanged does not move that."""
        return self.repeated.get(adopted.vehicle_model_id, adopted.effective_from)

    def followed_by(self, new: AdoptedInterval) -> "Adoptions":
        """Return what is in force after a further decision. One for all models ends the models' own."""
        model = new.vehicle_model_id
        old = self.of_model(model)
        repeated = {key: day for key, day in self.repeated.items() if model and key != model}
        if old and _same_rule(old, new) and (model or not self.own):
            repeated[model] = self.since(old)
        if model:
            return Adoptions(self.common, {**self.own, model: new}, repeated)
        return Adoptions(new, {}, repeated)


def _same_rule(old: AdoptedInterval, new: AdoptedInterval) -> bool:
    return old.rule == new.rule and not (old.phase_in_months or new.phase_in_months)


def adopted_policy(component: Component, day: date, model: int | None = None) -> Policy | None:
    """Return the policy in force on that day, or None if nothing was adopted by then."""
    adopted = adoptions_of(component, day).of_model(model)
    return policy_of(adopted, component.unit) if adopted else None


def adoptions_of(component: Component, day: date) -> Adoptions:
    return in_force(decisions_until(day).filter(component=component))


def adoptions_on(day: date) -> dict[int, Adoptions]:
    """Return the adopted intervals in force on that day, by component id."""
    by_component = defaultdict(list)
    for each in decisions_until(day):
        by_component[each.component_id].append(each)
    return defaultdict(Adoptions, {pk: in_force(decisions) for pk, decisions in by_component.items()})


def decisions_until(day: date) -> QuerySet[AdoptedInterval]:
    return AdoptedInterval.objects.filter(effective_from__lte=day).select_related("vehicle_model").reverse()


def in_force(decisions: Iterable[AdoptedInterval]) -> Adoptions:
    """Return the outcome of a component's decisions, given in order. On one day, a model's own prevails."""
    in_order = sorted(decisions, key=lambda each: (each.effective_from, each.vehicle_model_id is not None))
    return reduce(Adoptions.followed_by, in_order, Adoptions())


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


def draft_decision(
    component: Component,
    *,
    vehicle_model: VehicleModel | None = None,
    usage: float | None = None,
    days: int | None = None,
    run_to_failure: bool = False,
    phase_in_months: int | None = None,
    effective_from: date | None = None,
    note: str = "",
) -> AdoptedInterval:
    """Return a planner's decision, checked but not stored. `usage` is in the component's unit."""
    if run_to_failure == (usage is not None or days is not None):
        raise ValidationError(_("Give an age, a number of days or both, or else choose to run to failure."))
    if effective_from and not date(1900, 1, 1) <= effective_from <= planning_date() + MAX_NOTICE:
        raise ValidationError(
            {"effective_from": _("%s is not a likely date. Check its year.") % effective_from}
        )
    fitted_to = load_layout(component).positions.values()
    if vehicle_model and all(models and vehicle_model.pk not in models for models in fitted_to):
        names = {"component": component, "model": vehicle_model}
        raise ValidationError(_("%(component)s has no position on the model %(model)s.") % names)
    seen = current_recommendation(component, vehicle_model)
    decision = AdoptedInterval(
        component=component,
        vehicle_model=vehicle_model,
        effective_from=effective_from or planning_date(),
        usage=usage,
        unit=component.unit,
        days=days,
        phase_in_months=phase_in_months,
        note=note,
        criterion=seen.criterion if seen else "",
        recommended=seen.interval if seen else None,
    )
    decision.full_clean()
    return decision


@transaction.atomic
def adopt(decision: AdoptedInterval, by: str = "") -> AdoptedInterval:
    """Store a decision from `draft_decision`. A repeat is recorded once."""
    lock_records()
    latest = decision.component.adopted_intervals.order_by("pk").last()
    if latest and all(getattr(latest, name) == getattr(decision, name) for name in _DECIDED):
        return latest
    decision.adopted_by = by
    return save_record(decision)


def adopt_interval(component: Component, *, by: str = "", **decision: Any) -> AdoptedInterval:
    """Check and store a decision in one step. `decision` holds the arguments of `draft_decision`."""
    return adopt(draft_decision(component, **decision), by)


def _decisions_beside(decision: AdoptedInterval) -> list[AdoptedInterval]:
    """Return the component's stored decisions up to today, or up to this one's date if that is later."""
    day = max(decision.effective_from, planning_date())
    return list(decisions_until(day).filter(component=decision.component))


def intervals_kept(decision: AdoptedInterval) -> Mapping[int, AdoptedInterval]:
    """Return the models' own intervals that prevail over a decision for all models, by the model's id."""
    return {} if decision.vehicle_model_id else in_force([*_decisions_beside(decision), decision]).own


def as_if_adopted(decision: AdoptedInterval, day: date) -> Adoptions:
    """Return what would be in force if the decision were followed from that day. Nothing is stored."""

    def starting(adopted: AdoptedInterval, first_day: date) -> AdoptedInterval:
        moved = copy(adopted)
        moved.effective_from = first_day
        return moved

    kept = list(intervals_kept(decision).values())
    earlier = [each for each in decisions_until(day).filter(component=decision.component) if each not in kept]
    later = [starting(decision, day), *(starting(each, min(each.effective_from, day)) for each in kept)]
    return reduce(Adoptions.followed_by, later, in_force(earlier))


def effect_on_other_models(decision: AdoptedInterval) -> str:
    """Say which models lose or keep their own interval through a decision for all models, if any do."""
    if decision.vehicle_model_id:
        return ""
    own, kept = in_force(_decisions_beside(decision)).own, intervals_kept(decision)
    ends = _("It ends the own interval of %s.")
    stays = _("%s keeps its own interval, which was adopted for the same day or a later one.")
    return " ".join((stays if model in kept else ends) % each.vehicle_model for model, each in own.items())


def current_recommendation(component: Component, model: VehicleModel | None = None) -> Advice | None:
    rows = ModelRecommendation.objects.filter(vehicle_model=model) if model else Recommendation.objects
    return rows.filter(component=component, chosen=True, problem="").first()


def as_decision(recommendation: Advice) -> dict[str, Any]:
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
