"""Made-up fleets with a known truth, simulated part by part without any of the forecast's code."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from forecasting.demand import Vehicle

from .forecast_records import FAILURE, PREVENTIVE, Change, Records, Slot

START = date(2010, 1, 1).toordinal()
YEAR = 365.25
DAILY_USAGE = 100.0
STRONG = 15.0


@dataclass(frozen=True)
class Design:
    """Times are in years from START, and lives in years of average usage."""

    waves: tuple[tuple[float, int], ...]  # when vehicles are bought, and how many
    shape: float
    scales: tuple[float, ...]  # one for each model
    years: int = 8
    first_origin: float = 3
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
    delivery_days: int = 45  # over which the vehicles of one wave arrive
    # The rest breaks the forecast's assumptions.
    onset: float = 0.0  # no part fails of itself before this age
    weak_share: float = 1.0  # the other parts last `STRONG` times as long
    lemons: float = 0.0  # the variance of the vehicles' own failure rates, whose mean is 1
    botched: float = 0.0  # the share of replacements that fail within days
    bursts: tuple[float, float] | None = None  # how many come a year, and the mean share of parts that fail
    campaigns: tuple[tuple[float, float, int], ...] = ()  # each one's year, share of the parts, and days
    leaving: tuple[float, float] | None = None  # between these ages, vehicles leave the records unannounced
    horizon: int = 12  # the months that are forecast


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

_ENGINES = Design(
    ((0, 30), (0.15, 30), (0.3, 30)), 1.1, (14.0,), 5, 2, 16, by_calendar=True, onset=2.2, horizon=6
)
_SMALL = Design(((0, 40),), 1.2, (3.0,), 3, 1, 2, by_calendar=True, horizon=6)
_BRIEF = replace(_SMALL, years=2, first_origin=0.5, positions=1)
_PROCESSORS = Design(((0, 3000),), 4.0, (4.0,), 7, 2, by_calendar=True, later_scale=3.0, weak_share=0.5)
_MACHINES = Design(((0, 2), (2, 2), (4, 1)), 0.9, (1.5,), 10, 3, by_calendar=True, lemons=2.0)

# Fleets that no single life describes, as real ones seldom are.
UNTIDY_FLEETS = {
    "onset, then a plateau": replace(_ENGINES, horizon=12),
    "onset, staggered": replace(_ENGINES, waves=_yearly(0, 1, 40), shape=1.4, scales=(8.0,), lemons=0.5),
    "weak few": replace(_ENGINES, onset=0.0, shape=7.0, scales=(3.0,), weak_share=0.12, horizon=12),
    "true steep wear": replace(_ENGINES, onset=0.0, shape=7.0, scales=(4.5,), positions=4, horizon=12),
    "small, staggered ends": replace(_SMALL, leaving=(1.5, 3.2), lemons=0.4, botched=0.06),
    "small, repeat repairs": replace(_SMALL, shape=1.0, scales=(2.0,), positions=1, lemons=0.5, botched=0.15),
    "small, mild onset": replace(_BRIEF, shape=1.0, scales=(1.6,), onset=0.15),
    "small, brief": replace(_BRIEF, shape=1.3, scales=(1.8,), lemons=0.3, leaving=(1.3, 2.3)),
    "small, few failures": replace(_SMALL, waves=((0, 12),), shape=1.6, years=4, horizon=12),
    "machines with lemons": _MACHINES,
    "machines with bursts": replace(_MACHINES, lemons=0.3, botched=0.3, positions=4, bursts=(1.0, 0.2)),
    "processors, bad batch": replace(_PROCESSORS, campaigns=((3.8, 0.5, 120),), bursts=(1.0, 0.004)),
    "processors, bursts": replace(_PROCESSORS, shape=1.0, scales=(12.0,), bursts=(1.5, 0.015)),
}


def simulate(design: Design, seed: int) -> Records:
    rng, end = np.random.default_rng(seed), START + round(design.years * YEAR)
    bought = [
        START + round(year * YEAR + rng.uniform(0, design.delivery_days))
        for year, count in design.waves
        for _ in range(count)
    ]
    fleet_pace = np.exp(rng.normal(0, 0.04, 100))  # each year is busier or quieter for all
    vehicles, slots, shocks = [], [], _shocks(design, rng)
    for index, day in enumerate(bought):
        retired = day + round(design.service_years * YEAR) if design.service_years else None
        if design.leaving:
            retired = day + round(rng.uniform(*design.leaving) * YEAR)
        days, usage = _meter(design, day, min(retired or end, end), fleet_pace, rng)
        model, watched_from = index % len(design.scales), max(day, START)
        read = days >= watched_from
        depot = int(rng.integers(design.depots))
        vehicles.append(Vehicle(model, depot, day, watched_from, retired, days[read], usage[read].round()))
        proneness = rng.gamma(1 / design.lemons, design.lemons) + 1e-6 if design.lemons else 1.0
        scale = design.scales[model] / proneness ** (1 / design.shape)
        for _ in range(design.positions):
            changes = _changes(design, scale, days, usage, shocks, rng)
            slots.append(
                Slot(index, day >= START, [change for change in changes if change[0] > watched_from])
            )
    return Records(vehicles, slots, end, design.by_calendar, plans_known=not design.leaving)


class Shock(NamedTuple):
    """An event that takes a share of the fleet's parts off within some days, whatever their age."""

    day: float
    days: float
    share: float
    ending: int


def _shocks(design: Design, rng: np.random.Generator) -> list[Shock]:
    shocks = []
    if design.bursts:
        a_year, share = design.bursts
        for year in rng.uniform(0, design.years, rng.poisson(a_year * design.years)):
            shocks.append(Shock(START + year * YEAR, 30, rng.exponential(share), FAILURE))
    for year, share, days in design.campaigns:
        shocks.append(Shock(START + year * YEAR, days, share, PREVENTIVE))
    return shocks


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
    design: Design,
    scale: float,
    days: np.ndarray,
    usage: np.ndarray,
    shocks: list[Shock],
    rng: np.random.Generator,
) -> Iterator[Change]:
    year_of_usage = YEAR * (1.0 if design.by_calendar else DAILY_USAGE)
    now, planned, factor = float(days[0]), -np.inf, 1.0

    def after(years_of_usage: float) -> float:
        reached = np.interp(now, days, usage) + years_of_usage * year_of_usage
        return float(np.interp(reached, usage, days, right=np.inf))

    hits = [(one.day + rng.uniform(0, one.days), one.ending) for one in shocks if rng.random() < one.share]
    while True:
        life = factor * scale * np.exp(design.drift * (now - START) / YEAR) * rng.weibull(design.shape)
        if design.weak_share < 1 and rng.random() > design.weak_share:
            life *= STRONG
        botched = design.botched and now > days[0] and rng.random() < design.botched
        fails = after(rng.exponential(5 / YEAR) if botched else design.onset + life)
        if design.habit_days:
            if planned <= now or not design.fixed_dates:
                planned = now + design.habit_days * rng.lognormal(0, 0.1)
        else:
            planned = after(design.habit_usage * rng.lognormal(0, 0.1)) if design.habit_usage else np.inf
        own = (fails, FAILURE) if fails < planned else (planned, PREVENTIVE)
        (now, ending), factor = min([own, *(hit for hit in hits if hit[0] > now)]), design.later_scale
        if now >= days[-1]:
            return
        yield int(np.ceil(now)), round(float(np.interp(now, days, usage))), ending
