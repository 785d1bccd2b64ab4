"""Made-up fleets with a known truth, simulated part by part without any of the forecast's code."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from forecasting.demand import Vehicle

from .forecast_records import FAILURE, PREVENTIVE, Change, Records, Slot

START = date(2010, 1, 1).toordinal()
YEAR = 365.25
DAILY_USAGE = 100.0


@dataclass(frozen=True)
class Design:
    """Times are in years from START, and lives in years of average usage."""

    waves: tuple[tuple[float, int], ...]  # when vehicles are bought, and how many
    shape: float
    scales: tuple[float, ...]  # one for each model
    years: int = 8
    first_origin: int = 3
    positions: int = 1
    depots: int = 1
    later_scale: float = 1.0
    service_years: float | None = None
    habit_days: float | None = None
    habit_usage: float | None = None
    fixed_dates: bool = False  # the habit's dates are the vehicle's own, and a failure does not move them
    season: float = 0.0
    drift: float = 0.0  # the yearly change in the log life of new parts
    by_calendar: bool = False


def _yearly(first: int, last: int, count: int) -> tuple[tuple[float, int], ...]:
    return tuple((year, count) for year in range(first, last + 1))


FLEETS = {
    "young": Design(((0, 80), (0.5, 40)), 2.0, (5.0,), years=4, first_origin=1, positions=2),
    "ageing in waves": Design(((0, 150), (4, 150)), 5.0, (5.0,), years=11, first_origin=4, positions=2),
    "growing": Design(tuple((k / 2, 6 + 2 * k) for k in range(16)), 1.8, (2.5,)),
    "mixed models": Design(
        _yearly(0, 7, 24), 2.5, (2.0, 3.5, 6.0), later_scale=0.7, service_years=7, depots=3
    ),
    "mostly preventive": Design(_yearly(0, 2, 20), 2.5, (1.6,), habit_usage=0.9),
    "tiny": Design(((0, 5),), 1.5, (1.0,)),
    "tiny, calendar habit": Design(((0, 3), (0.4, 2)), 2.0, (0.8,), habit_days=150, fixed_dates=True),
    "steady, unknown ages": Design(_yearly(-10, -3, 10), 1.0, (2.5,), years=6, first_origin=2),
    "early failures": Design(((0, 30), (1, 20)), 0.7, (1.5,), by_calendar=True),
    "seasonal, drifting": Design(_yearly(-4, 0, 16), 2.0, (2.0,), season=0.6, drift=-0.08),
}


def simulate(design: Design, seed: int) -> Records:
    rng, end = np.random.default_rng(seed), START + round(design.years * YEAR)
    bought = [
        START + round(year * YEAR + rng.uniform(0, 45)) for year, count in design.waves for _ in range(count)
    ]
    fleet_pace = np.exp(rng.normal(0, 0.04, 100))  # each year is busier or quieter for all
    vehicles, slots = [], []
    for index, day in enumerate(bought):
        retired = day + round(design.service_years * YEAR) if design.service_years else None
        days, usage = _meter(design, day, min(retired or end, end), fleet_pace, rng)
        model, watched_from = index % len(design.scales), max(day, START)
        read = days >= watched_from
        depot = int(rng.integers(design.depots))
        vehicles.append(Vehicle(model, depot, day, watched_from, retired, days[read], usage[read].round()))
        for _ in range(design.positions):
            changes = _changes(design, design.scales[model], days, usage, rng)
            slots.append(
                Slot(index, day >= START, [change for change in changes if change[0] > watched_from])
            )
    return Records(vehicles, slots, end, design.by_calendar)


def _meter(
    design: Design, first: int, last: int, fleet_pace: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Readings 30 days apart. A vehicle has its own pace, which wanders, and a noisy month."""
    days = np.unique([*range(first, last, 30), max(last, first), max(first, START)])
    if design.by_calendar:
        return days, days - float(first)
    years = ((days[1:] + days[:-1]) / 2 - START) / YEAR
    wander = np.convolve(rng.normal(0, 0.03, len(days) + 22), np.ones(24))[23 : 23 + len(years)]
    pace = np.exp(rng.normal(0, 0.2) + wander + rng.normal(0, 0.15, len(years)))
    pace *= fleet_pace[np.floor(years).astype(int)] * (1 + design.season * np.cos(2 * np.pi * years))
    return days, np.concatenate([[0.0], np.cumsum(DAILY_USAGE * pace * np.diff(days))])


def _changes(
    design: Design, scale: float, days: np.ndarray, usage: np.ndarray, rng: np.random.Generator
) -> Iterator[Change]:
    year_of_usage = YEAR * (1.0 if design.by_calendar else DAILY_USAGE)
    now, planned, factor = float(days[0]), -np.inf, 1.0

    def after(years_of_usage: float) -> float:
        reached = np.interp(now, days, usage) + years_of_usage * year_of_usage
        return float(np.interp(reached, usage, days, right=np.inf))

    while True:
        fails = after(
            factor * scale * np.exp(design.drift * (now - START) / YEAR) * rng.weibull(design.shape)
        )
        if design.habit_days:
            if planned <= now or not design.fixed_dates:
                planned = now + design.habit_days * rng.lognormal(0, 0.1)
        else:
            planned = after(design.habit_usage * rng.lognormal(0, 0.1)) if design.habit_usage else np.inf
        now, factor = min(fails, planned), design.later_scale
        if now >= days[-1]:
            return
        yield (
            int(np.ceil(now)),
            round(float(np.interp(now, days, usage))),
            FAILURE if fails < planned else PREVENTIVE,
        )
