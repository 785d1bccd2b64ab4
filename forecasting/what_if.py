"""Compare twelve months of demand under other assumptions with the plan. Nothing is stored."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from fleet.kits import Kits
from fleet.models import Component, Consumption, JobLine, Vehicle, VehicleModel
from fleet.models.catalogue import KNOWN_SINCE
from fleet.snapshot import ComponentRecords, take_snapshot
from forecasting.adopted import by_index, policies_in_force
from forecasting.catalogue import Catalogue
from forecasting.demand import AddedVehicles, Forecast, Policy, Scenario, forecast_demand
from forecasting.forecasts import DAYS_A_YEAR, component_history, figures, recorded_until
from forecasting.models import PartForecast, StoredForecast
from forecasting.models.forecast import KitGroup
from forecasting.models.part_forecasts import PRICE_OF_USE
from forecasting.parts.groups import kit_groups, kit_numbers
from forecasting.parts.renewals import kits_used
from forecasting.parts.stand_ins import find_stand_ins, in_force, with_stand_ins
from forecasting.totals import Amount, Use, use_of
from reliability.analysis.queries import planning_life
from reliability.stats import InputError

SIDES = ("plan", "scenario")


@dataclass(frozen=True)
class Question:
    """The assumptions that differ from the plan's."""

    component: Component | None = None  # None: all
    usage_percent: float = 100
    added_vehicles: int = 0
    model: VehicleModel | None = None
    arriving: date | None = None  # None: at once
    interval: float | None = None
    interval_days: int | None = None
    run_to_failure: bool = False

    def __post_init__(self) -> None:
        if self.added_vehicles and self.model is None:
            raise ValidationError({"model": _("Say which model the added vehicles are.")})
        if self.run_to_failure and (self.interval or self.interval_days):
            raise ValidationError({"run_to_failure": _("Give an interval or run to failure, not both.")})
        if self.policy and self.component is None:
            raise ValidationError({"component": _("Choose the component that the interval is for.")})

    @property
    def policy(self) -> Policy | None:
        changed = self.interval or self.interval_days or self.run_to_failure
        return Policy(self.interval, self.interval_days) if changed else None


def answer(question: Question, progress: Callable[[list], Iterable] = iter) -> dict[str, Any]:
    """The demand and spend of the plan and of the scenario: by component, for other use, and in total.

    A component's row counts replacements. The totals count the pieces in their kits.
    """
    latest = StoredForecast.objects.order_by("-computed_at").values_list("as_of", flat=True).first()
    latest = latest or PartForecast.objects.order_by("pk").values_list("as_of", flat=True).first()
    if latest is None:
        raise ValidationError(_("There is no forecast to compare with yet. Import records, and recompute."))
    snapshot, catalogue, kits = take_snapshot(latest), Catalogue(only=()), Kits()
    rows: list[dict[str, Any]] = []
    for component in progress([question.component] if question.component else list(Component.objects.all())):
        try:
            plan, scenario, groups = _forecasts(ComponentRecords.of(component, snapshot), question)
        except InputError as error:
            raise ValidationError(f"{component}: {error}") from error
        stand_ins = {part for group in groups for _kit_part, part, _share in group.stand_ins}
        parts = Catalogue(only=stand_ins) if stand_ins else catalogue
        uses = [list(_one_replacement(component, group, kits, parts)) for group in groups]
        rows.append(
            {
                "component": component.name,
                "plan": _year(plan, uses, latest),
                "scenario": _year(scenario, uses, latest),
            }
            | {"explanation": scenario.explanation, "warnings": list(scenario.warnings)}
        )
    other = None if question.component else _other_use(question, latest, catalogue)
    sums = {side: _sum([row[side] for row in [*rows, other] if row and row[side]]) for side in SIDES}
    return {"as_of": latest, "rows": rows, "other_use": other, **sums}


def _forecasts(records: ComponentRecords, question: Question) -> tuple[Forecast, Forecast, list[KitGroup]]:
    """The plan and the scenario, and the group behind each of their depots. Added vehicles are the last."""
    history, depots, models, _vehicles = component_history(records, kit_numbers(records))
    groups = kit_groups(records, history, depots, models)
    life, policies = planning_life(records.component), policies_in_force(records)
    last_day = recorded_until(records, history, policies)
    plan = forecast_demand(history, life, policy=by_index(policies, models), recorded_until=last_day)
    added: list[AddedVehicles] = []
    if question.model and question.added_vehicles:
        model = question.model.pk
        positions = [
            pk for pk, only_on in records.layout.positions.items() if not only_on or model in only_on
        ]
        models = models if model in models else [*models, model]
        index = models.index(model)
        day = (question.arriving or records.as_of).toordinal()
        if positions:
            number = max(len(positions), records.number_fitted(model))
            added.append(AddedVehicles(question.added_vehicles, index, len(groups), day, number))
            groups.append(KitGroup(None, model, positions, [1 / len(positions)] * len(positions)))
            history = replace(history, depots=len(groups))
    scenario = Scenario(question.usage_percent / 100, added)
    policies = {None: question.policy} if question.policy else policies
    policy, last_day = by_index(policies, models), recorded_until(records, history, policies)
    changed = forecast_demand(history, life, policy=policy, scenario=scenario, recorded_until=last_day)
    return plan, changed, with_stand_ins(groups, in_force(records, find_stand_ins(records)))


def _one_replacement(
    component: Component, group: KitGroup, kits: Kits, catalogue: Catalogue
) -> Iterable[Use]:
    """What one replacement in the group uses on average. Without a kit, that is one piece with no price."""
    for kit, share in kits_used(component.pk, group, kits, catalogue):
        for part, quantity in kit.items():
            yield use_of(catalogue.parts[part], share * quantity)
        if not kit:
            yield Use(share, "", None)


def _year(forecast: Forecast, uses: Sequence[Sequence[Use]], as_of: date) -> dict[str, Any] | None:
    if forecast.status != "ok":
        return None
    year, amount = forecast.coming_year(as_of), Amount()
    for renewals, of_one in zip(year.expected_by_depot, uses, strict=False):
        for use in of_one:
            amount.add(use._replace(quantity=renewals * use.quantity))
    total = amount.total(None)
    return figures(year) | {"pieces": total.expected, "spend": total.spend}


def _other_use(question: Question, as_of: date, catalogue: Catalogue) -> dict[str, Any] | None:
    """The stored forecast of the parts' remaining history, in proportion to usage and to the vehicles."""
    stored = PartForecast.objects.filter(from_history__gt=0).order_by("part_id")
    rows = list(stored.values_list("part", "from_history", "part__unit", PRICE_OF_USE))
    if not rows:
        return None
    growth, warnings = _growth(question, as_of, catalogue)
    plan, scenario = Amount(), Amount()
    for part, expected, unit, price in rows:
        plan.add(Use(expected, unit, price))
        scenario.add(Use(expected * question.usage_percent / 100 * (1 + growth.get(part, 0)), unit, price))
    totals = {"plan": plan.total(None), "scenario": scenario.total(None)}
    sums = {side: {"expected": total.expected, "spend": total.spend} for side, total in totals.items()}
    return sums | {"warnings": warnings}


def _growth(question: Question, as_of: date, catalogue: Catalogue) -> tuple[dict[int, float], list[str]]:
    """The fraction that the added vehicles add to each part's use, and a warning if that is unknown.

    Each uses what a vehicle of its model used in the job lines of the last year.
    """
    if not (question.model and question.added_vehicles):
        return {}, []
    last_year = Q(voided=False, part__isnull=False, date__gt=as_of - timedelta(DAYS_A_YEAR), date__lte=as_of)
    lines = JobLine.objects.filter(last_year)
    of_model = _used(lines.filter(vehicle__model=question.model), catalogue)
    vehicle_years = _vehicle_years(question.model, as_of)
    if not (of_model and vehicle_years):
        message = _(
            "No job line of the last year shows what a %s uses, "
            "so the added vehicles add nothing to other use."
        )
        return {}, [message % question.model]
    of_all = _used(lines, catalogue) + _used(Consumption.objects.filter(last_year), catalogue)
    days_until_arrival = max(((question.arriving or as_of) - as_of).days - 1, 0)
    share_of_year = max(1 - days_until_arrival / DAYS_A_YEAR, 0)
    factor = question.added_vehicles * share_of_year / vehicle_years
    return {part: factor * used / max(of_all[part], used) for part, used in of_model.items() if used > 0}, []


def _used(records: QuerySet, catalogue: Catalogue) -> Counter[int]:
    used: Counter[int] = Counter()
    for part, quantity in records.order_by().values_list("part").annotate(used=Sum("quantity", default=0.0)):
        used[catalogue.current_id(part)] += quantity
    return used


def _vehicle_years(model: VehicleModel, as_of: date) -> float:
    """The mean number of the model's vehicles in service during the last year."""
    start = as_of - timedelta(DAYS_A_YEAR)
    days = (
        (min(retired or as_of, as_of) - max(since, start)).days
        for since, retired in Vehicle.objects.filter(model=model).values_list(KNOWN_SINCE, "retired")
    )
    return sum(max(each, 0) for each in days) / DAYS_A_YEAR


def _sum(years: list[dict[str, Any]]) -> dict[str, float | None]:
    costs = [year["spend"] for year in years if year["spend"] is not None]
    pieces = sum(year.get("pieces", year["expected"]) for year in years)
    return {"expected": pieces, "spend": sum(costs) if costs else None}
