"""Compare twelve months of demand under other assumptions with the plan. Nothing is stored."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.models import Component, VehicleModel
from fleet.snapshot import ComponentRecords, take_snapshot
from forecasting.catalogue import Catalogue
from forecasting.demand import AddedVehicles, Forecast, Policy, Scenario, forecast_demand
from forecasting.forecasts import component_history, figures, policy_in_force
from forecasting.models import StoredForecast
from reliability.analysis.queries import planning_life
from reliability.stats import InputError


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
    """The demand and spend of the plan and of the scenario, for each component and in total."""
    latest = StoredForecast.objects.order_by("-computed_at").values_list("as_of", flat=True).first()
    if latest is None:
        raise ValidationError(_("There is no forecast to compare with yet. Import records, and recompute."))
    snapshot, catalogue = take_snapshot(latest), Catalogue()
    rows = []
    for component in progress([question.component] if question.component else list(Component.objects.all())):
        try:
            plan, scenario = _forecasts(ComponentRecords.of(component, snapshot), question)
        except InputError as error:
            raise ValidationError(f"{component}: {error}") from error
        price = catalogue.price_for(component.pk)
        rows.append(
            {"component": component.name, "plan": _year(plan, price), "scenario": _year(scenario, price)}
            | {"explanation": scenario.explanation, "warnings": list(scenario.warnings)}
        )
    return {"as_of": latest, "rows": rows, **{side: _sum(rows, side) for side in ("plan", "scenario")}}


def _forecasts(records: ComponentRecords, question: Question) -> tuple[Forecast, Forecast]:
    history, _depots, models, _vehicles = component_history(records)
    life, policy = planning_life(records.component), policy_in_force(records.component, records.as_of)
    plan = forecast_demand(history, life, policy=policy)
    added: list[AddedVehicles] = []
    if question.model and question.added_vehicles:
        model = question.model.pk
        positions = sum(
            not fitted_to or model in fitted_to for fitted_to in records.layout.positions.values()
        )
        index = models.index(model) if model in models else len(models)
        day = (question.arriving or records.as_of).toordinal()
        if positions:
            added.append(AddedVehicles(question.added_vehicles, index, 0, day, positions))
    scenario = Scenario(question.usage_percent / 100, added)
    return plan, forecast_demand(history, life, policy=question.policy or policy, scenario=scenario)


def _year(forecast: Forecast, price: float | None) -> dict[str, Any] | None:
    if forecast.status != "ok":
        return None
    return figures(forecast.year) | {"spend": None if price is None else price * forecast.year.expected}


def _sum(rows: list[dict[str, Any]], side: str) -> dict[str, float | None]:
    years = [row[side] for row in rows if row[side]]
    costs = [year["spend"] for year in years if year["spend"] is not None]
    return {"expected": sum(year["expected"] for year in years), "spend": sum(costs) if costs else None}
