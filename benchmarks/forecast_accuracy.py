"""Errors, ranges and orders on made-up fleets whose truth is known.

python -m benchmarks.forecast_accuracy [FORECASTS [FLEET ...]], with about FORECASTS forecasts for each fleet.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from forecasting.demand import History
from forecasting.demand.backtesting import score
from forecasting.demand.months import month_ends
from forecasting.demand.origins import FORECAST, OriginForecast, forecast_origin
from reliability.stats import Fit

from .forecast_fleets import FLEETS, START, UNTIDY_FLEETS, Design, simulate
from .forecast_records import selected_life, weibull_life

SERVICE_LEVEL = 0.95
HISTORY_METHODS = ("moving_average", "croston_sba", "tsb")
LEVELS = np.concatenate([[SERVICE_LEVEL], np.linspace(0.3, 0.98, 69), 1 - np.geomspace(0.02, 1e-7, 40)])


@dataclass(frozen=True)
class Case:
    forecast: OriginForecast
    lead_month: int  # the demand in the month before the order arrives
    next_month: int
    total: int  # over the horizon


def cases(design: Design, wanted: int, life_of: Callable[[History], Fit | None] = weibull_life) -> list[Case]:
    """Origins lie a horizon apart, so that their errors are nearly independent. Seeds vary the month."""
    found: list[Case] = []
    for seed in count():
        if len(found) >= wanted:
            break
        records = simulate(design, seed)
        days = np.array([change[0] for slot in records.slots for change in slot.changes])
        horizon = design.horizon
        months = np.arange(
            round(12 * design.first_origin) + 5 * seed % horizon, 12 * design.years - horizon, horizon
        )
        for origin in month_ends(START, months - 1).tolist():
            history = records.history_at(origin)
            forecast = forecast_origin(history, life_of(history), None, horizon, lead_months=1)
            one, two, total = (
                np.sum((days > origin) & (days <= end))
                for end in month_ends(origin, np.array([1, 2, horizon]))
            )
            found.append(Case(forecast, int(one), int(two - one), int(total)))
    return found


def orders(found: list[Case], method: str) -> tuple[np.ndarray, ...]:
    """The service reached, fill rate and month-end stock of ordering up to each of LEVELS."""
    estimates = [case.forecast.estimates[method] for case in found]
    targets = np.array([one.cover(LEVELS) for one in estimates])
    opening = targets - np.array([[case.lead_month] for case in found])
    needed = np.array([[case.next_month] for case in found])
    fill_rate = np.clip(opening, 0, needed).sum(axis=0) / needed.sum()
    return np.mean(opening >= needed, axis=0), fill_rate, np.maximum(opening - needed, 0).mean(axis=0)


def table_row(name: str, found: list[Case]) -> str:
    actual = np.array([case.total for case in found])
    ours, *others = (
        score([case.forecast.estimates[method] for case in found], actual, None)
        for method in (FORECAST, *HISTORY_METHODS)
    )
    service, fill_rate, stock = (figure[0] for figure in orders(found, FORECAST))
    _, their_fill, their_stock = (figure[1:] for figure in orders(found, "moving_average"))
    as_good = their_stock[their_fill >= fill_rate]
    theirs = f"{as_good.min():.1f}" if len(as_good) else "out of reach"
    return (
        f"| {name} | {len(found)} | {actual.mean():.0f} | {ours.mae:.2f} "
        f"| {ours.mae / min(other.mae for other in others):.2f} | {ours.bias:+.1f} | {ours.coverage:.0%} "
        f"| {service:.1%} | {fill_rate:.1%} | {stock:.1f} | {theirs} |"
    )


def main() -> None:
    wanted = int(sys.argv[1]) if len(sys.argv) > 1 else 150
    print(
        "| Fleet | Forecasts | Parts used | Error | Over best history method | Bias | Range covers "
        "| Service reached | Fill rate | Stock | Moving average's stock |\n" + "| --- " * 11 + "|"
    )
    designs = FLEETS | UNTIDY_FLEETS
    for name in sys.argv[2:] or designs:
        life_of = selected_life if name in UNTIDY_FLEETS else weibull_life
        print(table_row(name, cases(designs[name], wanted, life_of)), flush=True)


if __name__ == "__main__":
    main()
