"""Draft orders: one for each store, computed from the forecasts and the stock, and adjusted by the buyer."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.models import Part
from fleet.services import delete_record, save_record
from forecasting.demand.months import month_start
from forecasting.models import Adjustment, Order, OrderLine, StockLevel
from forecasting.stock.positions import Need, Position, positions_on
from forecasting.stock.shortages import stock_levels

LinesByDepot = dict[int | None, list[OrderLine]]


@transaction.atomic
def refresh_drafts(as_of: date) -> None:
    """Recompute the stock levels and each store's draft order.

    A store whose order for this month is published gets a draft for next month.
    """
    # Under the writers' lock, no publication can fall between reading the stock and storing the draft.
    revision = lock_records().number
    published = Order.objects.filter(status=Order.Status.PUBLISHED, month=month_start(as_of))
    ordered = set(published.values_list("depot", flat=True))
    # The sentences are stored for everyone, so not in the language of whoever prompted them.
    with translation.override(settings.LANGUAGE_CODE):
        positions, without_part = positions_on(as_of)
        levels = stock_levels(positions, ordered)
        lines = _lines_by_depot(positions, without_part, levels)
        _apply_adjustments(lines, as_of)
    for level in levels:
        level.revision = revision
    StockLevel.objects.all().delete()
    StockLevel.objects.bulk_create(levels)

    drafts = {order.depot_id: order for order in Order.objects.filter(status=Order.Status.DRAFT)}
    OrderLine.objects.filter(order__status=Order.Status.DRAFT).only("pk").delete()
    Order.objects.filter(pk__in=[order.pk for depot, order in drafts.items() if depot not in lines]).delete()
    for depot, depot_lines in lines.items():
        order = drafts.get(depot) or Order(depot_id=depot)
        order.month, order.as_of, order.revision = month_start(as_of, int(depot in ordered)), as_of, revision
        if any(line.quantity is not None for line in depot_lines):
            order.ready_since = order.ready_since or as_of
        store_order(order, depot_lines)


def store_order(order: Order, lines: Sequence[OrderLine]) -> None:
    """Save the order with these lines as new rows. Lines that could not be computed come last."""
    order.save()
    for line in lines:
        line.pk, line.order = None, order
    OrderLine.objects.bulk_create(sorted(lines, key=lambda line: (bool(line.problem), line.part_number)))


def _lines_by_depot(
    positions: Sequence[Position], without_part: Sequence[Need], levels: Sequence[StockLevel]
) -> LinesByDepot:
    warnings = {(level.part_id, level.depot_id): level.warnings for level in levels}
    lines: LinesByDepot = defaultdict(list)
    for position in positions:
        if position.needs:
            line = compute_line(position)
            line.warnings += warnings.get((position.part.pk, position.depot_id), [])
            lines[position.depot_id].append(line)
    # Where all else is bought centrally, a depot gets no order just for this remark.
    unnumbered = dict.fromkeys(
        (need.depot_id if need.depot_id in lines or None not in lines else None, need.component.name)
        for need in without_part
    )
    for depot, name in unnumbered:
        lines[depot].append(OrderLine(components=[name], problem=_("%s has no part number.") % name))
    return lines


def _apply_adjustments(lines: LinesByDepot, as_of: date) -> None:
    adjustments = Adjustment.objects.filter(order__status=Order.Status.DRAFT)
    for adjustment in adjustments.select_related("order", "part__supplier"):
        depot_lines = lines[adjustment.order.depot_id]
        if line := next((line for line in depot_lines if line.part_id == adjustment.part_id), None):
            line.quantity = adjustment.quantity
        else:
            line = blank_line(adjustment.part, as_of)
            depot_lines.append(line)
            message = _(
                "This store no longer orders %(part)s, so the adjustment to %(count)s is not applied."
            )
            line.problem = message % {"part": adjustment.part, "count": adjustment.quantity}
        line.reason = adjustment.reason


def order_quantity(shortfall: int, min_order: int, pack_size: int) -> int:
    """Round a shortfall up to the minimum order and to whole packs."""
    if shortfall <= 0:
        return 0
    return math.ceil(max(shortfall, min_order) / pack_size) * pack_size


def blank_line(part: Part, ordered_on: date) -> OrderLine:
    """A line with the part's supplier, price and due date, and no quantity yet."""
    return OrderLine(
        part=part,
        part_number=part.number,
        supplier=part.supplier.name if part.supplier else "",
        unit_cost=part.unit_cost,
        due=ordered_on + timedelta(days=part.lead_time_days),
    )


def compute_line(position: Position) -> OrderLine:
    """The order line for a position, with its arithmetic in sentences, or with the reason it has none."""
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
        "A stock of %(level)s is enough for that time in %(chance).4g%% of cases."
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


@transaction.atomic
def adjust(order: Order, part: Part, quantity: int | None, reason: str) -> None:
    """Set a draft line's quantity by hand. None goes back to the computed one."""
    lock_and_reread(order)
    if not order.is_draft:
        raise ValidationError(_("The order has been published. Revise it instead."))
    adjustment = order.adjustments.filter(part=part).first() or Adjustment(order=order, part=part)
    if quantity is None:
        if adjustment.pk:
            delete_record(adjustment)
    elif not any(line.components for line in order.lines.filter(part=part)):
        raise ValidationError(_("This store does not order %s.") % part)
    else:
        adjustment.quantity, adjustment.reason = quantity, required_reason(reason)
        save_record(adjustment)
    refresh_drafts(order.as_of)


def lock_and_reread(order: Order) -> None:
    """Take the writers' lock and read the order again. Call it inside a transaction."""
    lock_records()
    try:
        order.refresh_from_db()
    except Order.DoesNotExist:
        raise ValidationError(_("That draft is gone: its store no longer needs any part.")) from None


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise ValidationError({"reason": _("Give a reason.")})
    return reason.strip()
