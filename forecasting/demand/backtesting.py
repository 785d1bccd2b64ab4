"""Rolling-origin back-test: each method's errors, and the stock that its orders would have given."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Integral

import numpy as np

from reliability.stats import Fit, InputError

from .inputs import History, Policies
from .months import month_ends, month_number
from .origins import FORECAST, METHODS, Estimate, OriginForecast, forecast_origin
from .unrecorded import unrecorded_days

MAX_MONTHS = 24


@dataclass(frozen=True)
class Score:
    """One method's errors over all origins, and the results of ordering by it."""

    origins: int
    mae: float
    rmse: float
    bias: float  # forecast less actual
    coverage: float  # of the 90% range
    # The rest is None if no order would have arrived before the records end.
    service_level: float | None  # months that ended with no part owed
    fill_rate: float | None  # parts that came straight from stock
    average_stock: float | None  # at the month's end


@dataclass(frozen=True)
class StockOutcome:
    service_level: float
    fill_rate: float
    average_stock: float


def score(estimates: Sequence[Estimate], actual: np.ndarray, stock: StockOutcome | None) -> Score:
    errors = np.array([estimate.mean for estimate in estimates]) - actual
    lower, upper = np.array([estimate.range() for estimate in estimates]).T
    return Score(
        origins=len(errors),
        mae=float(np.abs(errors).mean()),
        rmse=float(np.sqrt(np.mean(errors**2))),
        bias=float(errors.mean()),
        coverage=float(np.mean((lower <= actual) & (actual <= upper))),
        service_level=stock.service_level if stock else None,
        fill_rate=stock.fill_rate if stock else None,
        average_stock=stock.average_stock if stock else None,
    )


def replay_orders(
    estimates: Sequence[Estimate],
    months: np.ndarray,
    demand: np.ndarray,
    lead_months: int,
    service_level: float,
    unseen: np.ndarray | None = None,
) -> StockOutcome | None:
    """Simulate monthly orders up to the service level's quantile. `months` are indexes into `demand`.

    Unmet demand is backordered, and a surplus cannot be sent back. Each order is judged in the month that
    it arrives, the last in which no later order can help. That needs no month on the way to be `unseen`.
    """
    position, previous = 0, months[0]
    opening, needed = [], []
    for estimate, month in zip(estimates, months, strict=True):
        if month + lead_months >= len(demand):
            break
        target = estimate.cover(np.array(service_level))
        position, previous = max(position - int(demand[previous:month].sum()), int(target)), month
        if unseen is not None and unseen[month : month + lead_months + 1].any():
            continue
        opening.append(position - demand[month : month + lead_months].sum())
        needed.append(demand[month + lead_months])
    if not needed:
        return None
    closing = np.subtract(opening, needed)
    served = np.clip(opening, 0, needed).sum()
    return StockOutcome(
        service_level=float(np.mean(closing >= 0)),
        fill_rate=float(served / sum(needed)) if any(needed) else 1.0,
        average_stock=float(np.maximum(closing, 0).mean()),
    )


@dataclass(frozen=True)
class BacktestRow:
    """The forecast and the real demand over the horizon that follows the end of the month `origin`."""

    origin: date  # the month's first day
    actual: int
    expected: float
    lower: int
    upper: int
    method: str
    baselines: Mapping[str, float]


@dataclass(frozen=True)
class Backtest:
    """The result of `backtest`."""

    rows: tuple[BacktestRow, ...]
    scores: Mapping[str, Score]  # fleetlife, moving_average, croston_sba, tsb, hazard
    forecasts: tuple[OriginForecast, ...]  # to store, and to pass back as `known`
    unscored: tuple[date, ...]  # origins before the records, or whose horizon is not wholly on record


def backtest(
    history_at: Callable[[int], History],
    *,
    first: date,
    last: date,
    horizon: int,
    records_end: int,
    life_of: Callable[[History], Fit | None] | None = None,
    policy_at: Callable[[int], Policies] | None = None,
    lead_months: int = 1,
    service_level: float = 0.95,
    known: Iterable[OriginForecast] = (),
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Forecast `horizon` months from the end of each month from `first`'s to `last`'s.

    `records_end` is the last day that the records cover. Origins in `known` are not computed again.
    `progress` hears (done, total) after each origin.
    """
    count = int(month_number(last.toordinal()) - month_number(first.toordinal())) + 1
    _check(count, horizon, lead_months, service_level)
    final = history_at(records_end)
    opened = final.fleet.opened
    ends = month_ends(first.toordinal(), np.arange(count + horizon))
    scorable = (ends[horizon:] <= records_end) & (ends[:count] >= opened)
    scorable &= unrecorded_days(final.unrecorded, ends[:count], ends[horizon:]) == 0
    stored = {
        made.origin: made for made in known if (made.horizon, made.lead_months) == (horizon, lead_months)
    }
    origins, forecasts = ends[:count][scorable].tolist(), []
    for done, origin in enumerate(origins, start=1):
        if origin not in stored:
            history = history_at(origin)
            life, policy = life_of(history) if life_of else None, policy_at(origin) if policy_at else None
            stored[origin] = forecast_origin(history, life, policy, horizon, lead_months)
        forecasts.append(stored[origin])
        if progress:
            progress(done, len(origins))
    rows, scores = _judge(forecasts, final, service_level) if forecasts else ((), {})
    return Backtest(rows, scores, tuple(forecasts), tuple(_month_of(day) for day in ends[:count][~scorable]))


def _check(origins: int, horizon: int, lead_months: int, service_level: float) -> None:
    if origins < 1:
        raise InputError("The first origin lies after the last.")
    if not isinstance(horizon, Integral) or not 1 <= horizon <= MAX_MONTHS:
        raise InputError(
            f"The horizon must be a whole number of months from 1 to {MAX_MONTHS}, not {horizon}."
        )
    if not isinstance(lead_months, Integral) or not 0 <= lead_months <= MAX_MONTHS:
        raise InputError(f"The lead time must be whole months from 0 to {MAX_MONTHS}, not {lead_months}.")
    if not 0 < service_level < 1:
        raise InputError(f"The service level must lie between 0 and 1, not {service_level}.")


def _judge(
    forecasts: list[OriginForecast], final: History, service_level: float
) -> tuple[tuple[BacktestRow, ...], dict[str, Score]]:
    """Score the forecasts against the demand in `final`. Their origins are month ends, in order."""
    horizon, lead_months = forecasts[0].horizon, forecasts[0].lead_months
    start = int(month_number(forecasts[0].origin)) + 1
    whole_months = int(month_number(final.as_of + 1)) - start
    months = month_number(final.lives.end_day[final.lives.replaced]) - start
    demand = np.bincount(months[months >= 0], minlength=whole_months)[:whole_months]
    places = month_number(np.array([forecast.origin for forecast in forecasts])) + 1 - start
    actual = np.array([demand[place : place + horizon].sum() for place in places])
    ends = month_ends(forecasts[0].origin, np.arange(whole_months + 1))
    unseen = unrecorded_days(final.unrecorded, ends[:-1] + 1, ends[1:]) > 0
    scores = {}
    for method in METHODS:
        made = np.flatnonzero([method in forecast.estimates for forecast in forecasts])
        if len(made):
            estimates = [forecasts[index].estimates[method] for index in made]
            stock = replay_orders(estimates, places[made], demand, lead_months, service_level, unseen)
            scores[method] = score(estimates, actual[made], stock)
    return tuple(map(_row, forecasts, actual.tolist())), scores


def _row(forecast: OriginForecast, actual: int) -> BacktestRow:
    ours = forecast.estimates[FORECAST]
    others = {name: estimate.mean for name, estimate in forecast.estimates.items() if name != FORECAST}
    return BacktestRow(_month_of(forecast.origin), actual, ours.mean, *ours.range(), forecast.method, others)


def _month_of(day: int) -> date:
    return date.fromordinal(int(day)).replace(day=1)
