"""Forecast one component's demand and store it."""

import numpy as np

from fleet.models import Depot
from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords
from forecasting.catalogue import Catalogue
from forecasting.dates import month_end
from forecasting.demand import Demand, Forecast, History, forecast_demand
from forecasting.histories import Indexed, component_history, policy_in_force
from forecasting.models import ForecastMonth, StoredForecast
from forecasting.silence import silence_warning
from reliability.stats import Fit

DAYS_A_YEAR = 365


def forecast_component(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    indexed = component_history(records)
    part = Catalogue().part_for(records.component.pk)
    forecast = forecast_demand(
        indexed.history,
        life,
        policy=policy_in_force(records.component, records.as_of),
        horizons=[part.days_to_cover] if part else [],
    )
    usable = forecast.status == "ok"
    silence = records.snapshot.shared(silence_warning)
    stored = StoredForecast(
        silence=silence,
        status=forecast.status,
        method=forecast.method,
        explanation=forecast.explanation,
        warnings=[*filter(None, [silence]), *forecast.warnings],
        depots=indexed.depots,
        moving_average=_moving_average(indexed.history),
        packed=pack_arrays(_order_arrays(forecast, records) | {"stale": _stale(forecast, indexed)}),
        **(figures(forecast.year) if usable else {}),
    )
    names: dict[int | None, str] = dict(Depot.objects.values_list("pk", "name"))
    months = [
        ForecastMonth(
            month=month.month,
            partial=month.partial,
            by_depot=[
                {"depot": names.get(depot), "expected": float(expected)}
                for depot, expected in zip(indexed.depots, month.expected_by_depot, strict=False)
            ],
            **figures(month),
        )
        for month in (forecast.months if usable else ())
    ]
    results.replace(StoredForecast, [stored])
    results.replace(ForecastMonth, months)


def figures(period: Demand) -> dict[str, float]:
    return {name: getattr(period, name) for name in ("expected", "failures", "planned", "lower", "upper")}


def _order_arrays(forecast: Forecast, records: ComponentRecords) -> dict[str, np.ndarray]:
    arrays = {f"draws_{days}": draws for days, draws in forecast.draws.items()}
    arrays |= {f"expected_{days}": expected for days, expected in forecast.expected_within.items()}
    totals = np.cumsum([month.expected_by_depot for month in forecast.months], axis=0)
    ends = [(month_end(month.month) - records.as_of).days for month in forecast.months]
    running = {0: 0 * totals[0], **dict(zip(ends, totals, strict=True)), **forecast.expected_within}
    days = sorted(running)
    return arrays | {
        "running_days": np.array(days),
        "running_total": np.transpose([running[n] for n in days]),
    }


def _stale(forecast: Forecast, indexed: Indexed) -> np.ndarray:
    vehicles = [
        (indexed.vehicles[index], indexed.history.vehicles[index]) for index in forecast.stale_vehicles
    ]
    return np.array(
        [(pk, each.days[-1] if len(each.days) else each.in_service) for pk, each in vehicles], int
    )


def _moving_average(history: History) -> float:
    """Replacements a month in the last year, or since the records begin: the simple rival to beat."""
    days = min(max(history.as_of - history.fleet.opened + 1, 30), DAYS_A_YEAR)
    recent = history.lives.replaced & (history.lives.end_day > history.as_of - days)
    return float(recent.sum()) / days * DAYS_A_YEAR / 12
