"""The arithmetic of one order line."""

import math
from datetime import date, timedelta

from django.utils.translation import gettext as _

from fleet.models import Part
from forecasting.models import OrderLine
from forecasting.orders.positions import Position


def order_quantity(shortfall: int, min_order: int, pack_size: int) -> int:
    if shortfall <= 0:
        return 0
    return math.ceil(max(shortfall, min_order) / pack_size) * pack_size


def blank_line(part: Part, ordered_on: date) -> OrderLine:
    return OrderLine(
        part=part,
        part_number=part.number,
        supplier=part.supplier.name if part.supplier else "",
        unit_cost=part.unit_cost,
        due=ordered_on + timedelta(days=part.lead_time_days),
    )


def compute_line(position: Position) -> OrderLine:
    line = blank_line(position.part, position.as_of)
    line.components = list(dict.fromkeys(need.component.name for need in position.needs))
    line.on_order = position.on_order
    problems = list(position.forecast_problems)
    if not problems:
        _add_demand(line, position)
    if position.balances:
        _add_stock(line, position)
    else:
        problems.append(_("%s has no stock count here. Enter one, even if it is 0.") % position.part)
    line.problem = " ".join(problems)
    if not problems:
        _add_quantity(line, position.part)
    return line


def _add_demand(line: OrderLine, position: Position) -> None:
    part = position.part
    line.expected, line.order_up_to = position.expected, position.order_up_to
    forecasts = {need.component.name: need.forecast for need in position.needs if need.forecast}
    for name, forecast in forecasts.items():
        line.workings.append(f"{name}: {forecast.explanation}")
        if forecast.silence and forecast.silence not in line.warnings:
            line.warnings.append(forecast.silence)
        if forecast.as_of != position.as_of:
            message = _("The forecast of %(component)s is that of %(date)s.")
            line.warnings.append(message % {"component": name, "date": forecast.as_of})
    message = _(
        "Expected demand in %(days)s days, the lead time of %(lead)s plus a month: %(expected).1f. "
        "It is %(level)s or less with a chance of %(chance).4g%%."
    )
    span = {"days": part.days_to_cover, "lead": part.lead_time_days, "expected": line.expected}
    line.workings.append(message % (span | {"level": line.order_up_to, "chance": 100 * part.service_level}))


def _add_stock(line: OrderLine, position: Position) -> None:
    # Parts fitted beyond the stock came from somewhere, and are not owed to anyone.
    line.on_hand = max(position.on_hand, 0)
    line.workings += position.stock_workings
    if position.on_hand < 0:
        line.workings.append(_("Stock cannot be below 0, so on hand is taken as 0."))


def _add_quantity(line: OrderLine, part: Part) -> None:
    assert line.order_up_to is not None and line.on_hand is not None and line.on_order is not None
    shortfall = line.order_up_to - line.on_hand - line.on_order
    line.quantity = line.suggested = order_quantity(shortfall, part.min_order, part.pack_size)
    message = _("%(order_up_to)s − %(on_hand)s on hand − %(on_order)s on order = %(shortfall)s.")
    terms = {"order_up_to": line.order_up_to, "on_hand": line.on_hand, "on_order": line.on_order}
    line.workings.append(message % (terms | {"shortfall": shortfall}))
    if line.quantity > max(shortfall, 0):
        message = _("Rounded up to %(quantity)s, for a minimum of %(min_order)s and packs of %(pack_size)s.")
        facts = {"quantity": line.quantity, "min_order": part.min_order, "pack_size": part.pack_size}
        line.workings.append(message % facts)
