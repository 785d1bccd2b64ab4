"""Keep one draft order for each store in step with the forecasts and the stock."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from forecasting.dates import month_start
from forecasting.models import Adjustment, Order, OrderLine, StockLevel
from forecasting.orders.lines import blank_line, compute_line
from forecasting.orders.positions import Need, Position, positions_on
from forecasting.orders.shortages import stock_levels

LinesByDepot = dict[int | None, list[OrderLine]]


@transaction.atomic
def refresh_drafts(as_of: date) -> None:
    """A store whose order for this month is published gets the draft of next month's."""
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
