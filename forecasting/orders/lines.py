"""The arithmetic of one order line."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleet.models import Component
from forecasting.models import OrderLine, Part, StoredForecast
from forecasting.orders.stock import Balance


class Need(NamedTuple):
    """One component's demand at one depot."""

    component: Component
    forecast: StoredForecast | None
    depot_id: int | None


def order_quantity(shortfall: int, min_order: int, pack_size: int) -> int:
    if shortfall <= 0:
        return 0
    return math.ceil(max(shortfall, min_order) / pack_size) * pack_size


def compute_line(part: Part, needs: Sequence[Need], balance: Balance | None) -> OrderLine:
    line = OrderLine(
        part=part,
        part_number=part.number,
        supplier=part.supplier.name if part.supplier else "",
        components=list(dict.fromkeys(need.component.name for need in needs)),
        unit_cost=part.unit_cost,
    )
    demands = [_demand(need, part.days_to_cover) for need in needs]
    problems = list(dict.fromkeys(demand for demand in demands if isinstance(demand, str)))
    if not problems:
        _add_demand(line, part, needs, [demand for demand in demands if not isinstance(demand, str)])
    if balance:
        _add_stock(line, balance)
    else:
        problems.append(f"{part} has no stock count here. Enter one, even if it is 0.")
    line.problem = " ".join(problems)
    if not problems:
        _add_quantity(line, part)
    return line


def _demand(need: Need, days: int) -> tuple[float, np.ndarray] | str:
    """The expected and the simulated demand, or why there is none."""
    if need.forecast and need.forecast.status != "ok":
        return f"{need.component} has no forecast. {need.forecast.explanation}"
    demand = need.forecast and need.forecast.demand_within(days, need.depot_id)
    return demand or f"The forecast of {need.component} is not up to date yet."


def _add_demand(
    line: OrderLine, part: Part, needs: Sequence[Need], demands: list[tuple[float, np.ndarray]]
) -> None:
    line.expected = sum(expected for expected, _ in demands)
    # The quantile of the total, which is less than the total of the quantiles.
    total = np.sum([draws for _, draws in demands], axis=0)
    line.order_up_to = int(np.quantile(total, part.service_level, method="inverted_cdf"))
    forecasts = {need.component.name: need.forecast.explanation for need in needs if need.forecast}
    line.workings += [
        *(f"{name}: {explanation}" for name, explanation in forecasts.items()),
        f"Expected demand in {part.days_to_cover} days, the lead time of {part.lead_time_days} plus a month: "
        f"{line.expected:.1f}. It is {line.order_up_to} or less with a chance of {part.service_level:.1%}.",
    ]


def _add_stock(line: OrderLine, balance: Balance) -> None:
    line.on_hand, line.on_order = balance.on_hand, balance.on_order
    line.workings.append(
        f"On hand: {balance.count.on_hand} counted on {balance.count.date} + {balance.received} received "
        f"− {balance.used} fitted = {balance.on_hand}."
    )
    if balance.on_hand < 0:
        line.workings.append(
            "Stock cannot be negative, so a delivery is missing. It is taken as 0: count it."
        )


def _add_quantity(line: OrderLine, part: Part) -> None:
    assert line.order_up_to is not None and line.on_hand is not None and line.on_order is not None
    on_hand = max(line.on_hand, 0)
    shortfall = line.order_up_to - on_hand - line.on_order
    line.quantity = order_quantity(shortfall, part.min_order, part.pack_size)
    line.workings.append(f"{line.order_up_to} − {on_hand} on hand − {line.on_order} on order = {shortfall}.")
    if line.quantity > max(shortfall, 0):
        line.workings.append(
            f"Rounded up to {line.quantity}: at least {part.min_order}, in packs of {part.pack_size}."
        )
