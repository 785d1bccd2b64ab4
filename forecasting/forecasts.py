"""Forecast one component's demand and store it."""

from fleet.models import Depot
from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords
from forecasting.demand import Demand, forecast_demand
from forecasting.histories import component_history
from forecasting.models import ForecastMonth, Part, StoredForecast
from reliability.stats import Fit


def forecast_component(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    history, depots = component_history(records)
    spans = [part.days_to_cover for part in Part.objects.filter(uses__component=records.component)]
    forecast = forecast_demand(history, life, horizons=spans)
    usable = forecast.status == "ok"
    arrays = {f"draws_{days}": draws for days, draws in forecast.draws.items()}
    arrays |= {f"expected_{days}": expected for days, expected in forecast.expected_within.items()}
    stored = StoredForecast(
        status=forecast.status,
        method=forecast.method,
        explanation=forecast.explanation,
        warnings=list(forecast.warnings),
        depots=depots,
        packed=pack_arrays(arrays),
        **(_figures(forecast.year) if usable else {}),
    )
    names: dict[int | None, str] = dict(Depot.objects.values_list("pk", "name"))
    months = [
        ForecastMonth(
            month=month.month,
            partial=month.partial,
            by_depot=[
                {"depot": names.get(depot), "expected": float(expected)}
                for depot, expected in zip(depots, month.expected_by_depot, strict=False)
            ],
            **_figures(month),
        )
        for month in (forecast.months if usable else ())
    ]
    results.replace(StoredForecast, [stored])
    results.replace(ForecastMonth, months)


def _figures(period: Demand) -> dict[str, float]:
    return {name: getattr(period, name) for name in ("expected", "failures", "planned", "lower", "upper")}
