"""How each method's forecasts, and the orders built on them, would have fared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .counts import count_quantiles
from .origins import Estimate


@dataclass(frozen=True)
class Score:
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


def range_of(estimate: Estimate) -> tuple[int, int]:
    lower, upper = count_quantiles(estimate.mean, estimate.variance, np.array([0.05, 0.95]))
    return int(lower), int(upper)


def score(estimates: Sequence[Estimate], actual: np.ndarray, stock: StockOutcome | None) -> Score:
    errors = np.array([estimate.mean for estimate in estimates]) - actual
    lower, upper = np.array([range_of(estimate) for estimate in estimates]).T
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
) -> StockOutcome | None:
    """Order up to the service level's quantile at the start of each of `months`, which index `demand`.

    A shortage is owed until parts arrive, and a surplus cannot be sent back. Each order is judged in the
    month that it arrives, the last in which no later order can help.
    """
    position, previous = 0, months[0]
    opening, needed = [], []
    for estimate, month in zip(estimates, months, strict=True):
        if month + lead_months >= len(demand):
            break
        target = count_quantiles(estimate.cover_mean, estimate.cover_variance, np.array(service_level))
        position, previous = max(position - int(demand[previous:month].sum()), int(target)), month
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
