"""Forecast one component's demand from its records, and store the result."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.findings import FindingKind
from fleet.models import Depot
from fleet.models import Vehicle as StoredVehicle
from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords, Snapshot
from fleet.units import BASE_UNITS_PER, METER_OF, OLD_READING_DAYS, Meter
from forecasting.adopted import ModelPolicies, by_index, ignored_findings, policies_in_force
from forecasting.catalogue import Catalogue
from forecasting.demand import Demand, Fleet, Forecast, History, Lives, Vehicle, forecast_demand
from forecasting.demand.months import month_end
from forecasting.demand.unrecorded import recorded_days_before, unrecorded_days
from forecasting.extrapolated import extrapolation_findings
from forecasting.life_changes import answered_changes, change_findings, part_codes, suspected_change
from forecasting.models import ForecastMonth, StoredForecast
from forecasting.parts.groups import kit_groups, kit_numbers
from forecasting.parts.stand_ins import find_stand_ins, in_force, stand_in_finding, with_stand_ins
from reliability.stats import Fit

DAYS_A_YEAR = 365


class IndexedHistory(NamedTuple):
    """A history, with the database ids of its depots, models and vehicles in the order of their indexes."""

    history: History
    depots: list[int | None]
    models: list[int]
    vehicles: list[int]


def forecast_component(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    """Forecast the component, and add its summary and its months to `results`."""
    indexed = component_history(records, kit_numbers(records))
    found = find_stand_ins(records)
    stand_ins = in_force(records, found)
    parts = Catalogue(only=()).kit_parts.get(records.component.pk, set())
    parts = parts.union(*(each.others for each in stand_ins))
    policies = policies_in_force(records)
    last_day = recorded_until(records, indexed.history, policies)
    forecast = forecast_demand(
        indexed.history,
        life,
        policy=by_index(policies, indexed.models),
        horizons=sorted({part.days_to_cover for part in parts}),
        recorded_until=last_day,
    )
    results.findings += ignored_findings(records, policies, forecast)
    results.findings += change_findings(records, forecast.life_changes) or suspected_change(records, results)
    usable = forecast.status == "ok"
    if usable:  # Otherwise each part is ordered from its own past use.
        results.findings += [stand_in_finding(records.component.name, each) for each in found]
    groups = kit_groups(records, indexed.history, indexed.depots, indexed.models)
    silence = silence_warning(records.snapshot)
    stored = StoredForecast(
        silence=silence,
        status=forecast.status,
        method=forecast.method,
        explanation=forecast.explanation,
        warnings=[*filter(None, [silence]), *forecast.warnings],
        depots=list(dict.fromkeys(indexed.depots)),
        groups=with_stand_ins(groups, stand_ins if usable else ()),
        moving_average=_moving_average(indexed.history),
        packed=pack_arrays(_order_arrays(forecast, records) | {"stale": _stale(forecast, indexed)}),
        **(figures(forecast.coming_year(records.as_of)) if usable else {}),
    )
    names: dict[int | None, str] = dict(Depot.objects.values_list("pk", "name"))
    months = [
        ForecastMonth(
            month=month.month,
            partial=month.partial,
            by_depot=[
                {"depot": names.get(depot), "expected": expected}
                for depot, expected in _by_depot(month, indexed).items()
            ],
            **figures(month),
        )
        for month in (forecast.months if usable else ())
    ]
    results.replace(StoredForecast, [stored])
    results.replace(ForecastMonth, months)
    results.findings.extend(extrapolation_findings(records.component, forecast))


def _by_depot(month: Demand, indexed: IndexedHistory) -> dict[int | None, float]:
    totals = dict.fromkeys(indexed.depots, 0.0)
    for depot, expected in zip(indexed.depots, month.expected_by_depot, strict=False):
        totals[depot] += float(expected)
    return totals


def figures(period: Demand) -> dict[str, float]:
    return {name: getattr(period, name) for name in ("expected", "failures", "planned", "lower", "upper")}


def _order_arrays(forecast: Forecast, records: ComponentRecords) -> dict[str, np.ndarray]:
    """What orders are sized from: draws over each part's cover period, and cumulative expected demand."""
    arrays = {f"draws_{days}": draws for days, draws in forecast.draws.items()}
    totals = np.cumsum([month.expected_by_depot for month in forecast.months], axis=0)
    ends = [(month_end(month.month) - records.as_of).days for month in forecast.months]
    running = {0: 0 * totals[0], **dict(zip(ends, totals, strict=True)), **forecast.expected_within}
    if forecast.unobserved is not None and (until := records.snapshot.coverage.recorded_until):
        # Counted back from today, so that the stock can be brought up to date from any day since.
        running[until - records.as_of.toordinal()] = -forecast.unobserved
    days = sorted(running)
    dispersion = [
        month.variance / month.expected if month.variance is not None and month.expected else 1.0
        for month in forecast.months
    ]
    return arrays | {
        "dispersion": np.array([ends, dispersion]),
        "running_days": np.array(days),
        "running_total": np.transpose([running[n] for n in days]),
    }


def _stale(forecast: Forecast, indexed: IndexedHistory) -> np.ndarray:
    """The id and the last reading's day of each vehicle whose usage had to be estimated."""
    vehicles = [
        (indexed.vehicles[index], indexed.history.vehicles[index]) for index in forecast.stale_vehicles
    ]
    return np.array(
        [(pk, each.days[-1] if len(each.days) else each.in_service) for pk, each in vehicles], int
    )


def _moving_average(history: History) -> float:
    """Mean replacements a month in the last year on record, or since the records begin if that is later."""
    since = max(
        recorded_days_before(history.unrecorded, history.as_of, DAYS_A_YEAR), history.fleet.opened - 1
    )
    days = max(history.as_of - since - int(unrecorded_days(history.unrecorded, since + 1, history.as_of)), 30)
    recent = history.lives.replaced & (history.lives.end_day > since)
    return float(recent.sum()) / days * DAYS_A_YEAR / 12


def component_history(records: ComponentRecords, kits: tuple[tuple[int, int], ...] = ()) -> IndexedHistory:
    """Convert a component's records to the input of `forecasting.demand`.

    With `kits` from `kit_numbers`, a depot's models that use different kits count as depots of their own.
    """
    lives, unit = records.lives, records.component.unit
    # Rows come slot by slot, and in the order of the snapshot's vehicles.
    new_vehicle = np.diff(lives.vehicle, prepend=-1) != 0
    new_slot = new_vehicle | (np.diff([lives.position, lives.place], prepend=-1) != 0).any(axis=0)
    vehicle_ids = lives.vehicle[new_vehicle].tolist()
    vehicles, depots, models = records.snapshot.shared(_vehicles, unit, tuple(vehicle_ids), kits)
    places = _numbered([depot for depot, _kit in depots])
    coverage, today = records.snapshot.coverage, records.as_of.toordinal()
    gap_ends = [gap.last for gap in coverage.breaks(today)]
    history = History(
        as_of=today,
        vehicles=vehicles,
        lives=Lives(
            vehicle=np.cumsum(new_vehicle) - 1,
            slot=np.cumsum(new_slot) - 1,
            start_day=lives.start_day,
            end_day=lives.end_day,
            start_usage=lives.start_usage,
            entry_usage=lives.entry_usage,
            end_usage=lives.end_usage,
            ending=lives.ending,
            first=lives.first,
            earlier_usage=np.nan_to_num(records.estimated.completed.entry) * np.isnan(lives.start_usage),
            resumed=np.isin(lives.start_day, gap_ends) & (lives.fitted_by == 0),
            **part_codes(records),
        ),
        depots=max(len(depots), 1),
        by_calendar=METER_OF[unit] is Meter.CALENDAR,
        component=records.component.name,
        places=[places[depot] for depot, _kit in depots],
        life_changes=answered_changes(records),
        trust_tail=records.answers.overrule(FindingKind.EXTRAPOLATED),
        trust_habit=any(not each.agrees for each in records.answers.of_kind(FindingKind.CAMPAIGN)),
        unrecorded=coverage.unrecorded(today),
    )
    return IndexedHistory(history, [depot for depot, _kit in depots], list(models), vehicle_ids)


def _vehicles(
    snapshot: Snapshot, unit: str, ids: tuple[int, ...], kits: tuple[tuple[int, int], ...]
) -> tuple[Fleet, dict, dict]:
    """The `Fleet` of these vehicles with usage in `unit`, and the index of each depot and model."""
    carrying, meter, size = set(ids), METER_OF[unit], BASE_UNITS_PER[unit]
    chosen = [each for each in snapshot.vehicles if each.row.id in carrying]
    # Numbered as they first appear among the vehicles, whose order does not depend on database ids.
    kit_of = dict(kits)
    depots = _numbered([(each.row.depot, kit_of.get(each.row.model)) for each in chosen])
    models = _numbered([each.row.model for each in chosen])
    vehicles = [
        Vehicle(
            model=models[each.row.model],
            depot=depots[each.row.depot, kit_of.get(each.row.model)],
            in_service=each.row.in_service,
            history_from=each.row.history_from,
            retired=each.row.retired,
            days=each.timeline(meter).days,
            usage=each.timeline(meter).usage if size == 1 else each.timeline(meter).usage / size,
        )
        for each in chosen
    ]
    return Fleet(vehicles, snapshot.as_of.toordinal()), depots, models


def _numbered(keys: list) -> dict:
    return {key: index for index, key in enumerate(dict.fromkeys(keys))}


def recorded_until(records: ComponentRecords, history: History, policies: ModelPolicies) -> int | None:
    """The day on which the site's jobs stop, if the forecast must run through the time since as unobserved.

    An interval that was adopted after that day was not in force then. What is overdue is changed at once.
    """
    until = records.snapshot.coverage.unobserved_after(history.as_of)
    if until is None or np.any(history.lives.end_day[history.lives.replaced] > until):
        return None
    in_force_then = all(
        (each.judged_from or each.since or history.as_of) <= until for each in policies.values()
    )
    return until if in_force_then else None


def silence_warning(snapshot: Snapshot) -> str:
    """A warning if the last record is old, but the records are too few to show that they have stopped."""
    today, last = snapshot.as_of.toordinal(), snapshot.inference.last_record
    if not last or today - last <= OLD_READING_DAYS:
        return ""
    if any(each.kind == FindingKind.JOBS_STOPPED for each in snapshot.findings):
        return ""
    message = _(
        "The records stop on %(date)s, and the %(days)s days since then count as days without a "
        "replacement. If work is missing, demand is understated: enter it before you order."
    )
    return message % {"date": date.fromordinal(last), "days": today - last}


def stale_vehicles(forecast: StoredForecast, user: Any) -> list[dict[str, Any]]:
    """The user's vehicles whose usage the forecast had to estimate, the oldest reading first."""
    last_read = forecast.stale_vehicles
    # Chosen here, since the whole fleet may be stale and a query cannot hold that many ids.
    vehicles = visible(StoredVehicle.objects.all(), user).values_list("pk", "number") if last_read else []
    rows = [
        {"id": pk, "vehicle": number, "last_reading": last_read[pk]}
        for pk, number in vehicles
        if pk in last_read
    ]
    return sorted(rows, key=lambda row: row["last_reading"])
