"""What adopting an interval would do: the parts that fall overdue, and the first year's cost."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from fleet.models import Position, Vehicle
from fleet.snapshot import ComponentRecords, take_snapshot
from forecasting.adopted import by_index, policies_on
from forecasting.demand import forecast_demand
from forecasting.forecasts import component_history, recorded_until
from forecasting.models import StoredForecast
from reliability.analysis.queries import planning_life
from reliability.planning.compute import parts_in_use
from reliability.planning.due.schedule import PartLimits, PartsInUse, Remark
from reliability.planning.intervals.figures import Figures, Replacements
from reliability.planning.intervals.recommend import figures_of, is_likely_typo
from reliability.planning.models import AdoptedInterval, Recommendation
from reliability.planning.policies import (
    Adoptions,
    adoptions_of,
    as_if_adopted,
    current_recommendation,
    intervals_kept,
    policy_of,
)

SOON_DAYS = 30
SUGGESTED_MONTHS = 6


class OverduePart(NamedTuple):
    vehicle: str
    position: str
    age: float | None
    age_days: int
    age_known: bool


class Way(NamedTuple):
    """The whole fleet's next twelve months under one policy."""

    failures: float
    planned: float
    cost: float | None
    downtime_hours: float | None
    parts_in_30_days: float


@dataclass(frozen=True)
class FirstYear:
    """A decision's first year, if it were followed from `as_of`. A way is None without a forecast."""

    as_of: date
    unit: str
    overdue: int
    overdue_parts: list[OverduePart]  # the oldest first, on the vehicles that were asked for
    today: Way | None
    at_once: Way | None
    phase_in_months: int | None
    phased: Way | None
    caveat: str  # why there is no recommendation, or that the interval looks like a typing error


def first_year(decision: AdoptedInterval, vehicles: QuerySet[Vehicle]) -> FirstYear | None:
    """Compare a decision with today's way, on the day of the component's latest forecast. Nothing is stored.

    Without a phase-in of its own, one is suggested if several parts fall overdue. None before any recompute.
    """
    component = decision.component
    as_of = StoredForecast.objects.filter(component=component).values_list("as_of", flat=True).first()
    if as_of is None:
        return None
    records, adoptions = ComponentRecords.of(component, take_snapshot(as_of)), adoptions_of(component, as_of)
    parts, _paces = parts_in_use(records)
    overdue = _overdue(parts, decision)
    months = decision.phase_in_months or (SUGGESTED_MONTHS if len(overdue) > 1 else None)
    figures = figures_of(records, parts)
    way = _forecaster(records, figures)

    def adopted(months: int | None) -> Adoptions:
        phased = copy(decision)
        phased.phase_in_months = months
        return as_if_adopted(phased, as_of)

    return FirstYear(
        as_of=as_of,
        unit=component.unit,
        overdue=len(overdue),
        overdue_parts=_named(parts, overdue, vehicles),
        today=way(adoptions),
        at_once=way(adopted(None)),
        phase_in_months=months,
        phased=way(adopted(months)) if months else None,
        caveat=_caveat(decision, figures.pace),
    )


def _caveat(decision: AdoptedInterval, pace: float | None) -> str:
    advice = current_recommendation(decision.component, decision.vehicle_model)
    if advice and is_likely_typo(policy_of(decision, decision.unit), advice, pace):
        return _("This interval is under a tenth of the recommended %s. Check its figure.") % advice.in_words
    chosen = Recommendation.objects.filter(component=decision.component, chosen=True)
    return chosen.values_list("problem", flat=True).first() or ""


def _overdue(parts: PartsInUse, decision: AdoptedInterval) -> np.ndarray:
    """The rows of the parts that come under the decision and are past its interval, the oldest first."""
    limits = PartLimits.of(parts, Adoptions().followed_by(decision), decision.unit, None)
    used = limits.used_by(parts)
    rows = np.flatnonzero((used >= 1) & ~np.isin(parts.model, list(intervals_kept(decision))))
    return rows[np.argsort(-used[rows], kind="stable")]


def _named(parts: PartsInUse, rows: np.ndarray, vehicles: QuerySet[Vehicle]) -> list[OverduePart]:
    numbers, positions = (
        dict(vehicles.values_list("pk", "number")),
        dict(Position.objects.values_list("pk", "name")),
    )
    unknown = parts.has(Remark.UNKNOWN_AGE)
    return [
        OverduePart(
            numbers[parts.vehicle[row]],
            positions.get(parts.position[row], ""),
            None if np.isnan(parts.age[row]) else float(parts.age[row]),
            int(parts.starts[row] - parts.fitted[row]),
            not unknown[row],
        )
        for row in rows
        if parts.vehicle[row] in numbers
    ]


def _forecaster(records: ComponentRecords, figures: Figures) -> Callable[[Adoptions], Way | None]:
    """Return a function that forecasts and prices the next year under any adopted intervals."""
    indexed, life = component_history(records), planning_life(records.component)

    def way(adoptions: Adoptions) -> Way | None:
        policies = policies_on(records.component, records.as_of, records.answers, adoptions)
        forecast = forecast_demand(
            indexed.history,
            life,
            policy=by_index(policies, indexed.models),
            horizons=[SOON_DAYS],
            recorded_until=recorded_until(records, indexed.history, policies),
        )
        if forecast.status != "ok":
            return None
        demand = forecast.coming_year(records.as_of)
        year = Replacements(demand.failures, demand.planned)
        priced, soon = year.priced(figures.by_name), float(forecast.expected_within[SOON_DAYS].sum())
        return Way(*year, priced["cost"], priced["downtime_hours"], soon)

    return way
