"""Keep one draft order for each store in step with the forecasts and the stock."""

from collections import defaultdict
from datetime import date, timedelta

from django.db import transaction

from fleet.changes import lock_records
from fleet.models import Component
from forecasting.models import ComponentPart, Order, OrderLine, StoredForecast
from forecasting.orders.lines import Need, compute_line
from forecasting.orders.stock import Store, stock_on


@transaction.atomic
def refresh_drafts(as_of: date) -> None:
    """A store whose order for this month is published gets the draft of next month's."""
    # Under the writers' lock, no publication can fall between reading the stock and storing the draft.
    revision = lock_records().number
    lines = _lines_by_depot(as_of)
    drafts = {order.depot_id: order for order in Order.objects.filter(status=Order.Status.DRAFT)}
    OrderLine.objects.filter(order__status=Order.Status.DRAFT).delete()
    Order.objects.filter(pk__in=[order.pk for depot, order in drafts.items() if depot not in lines]).delete()

    month = as_of.replace(day=1)
    published = set(
        Order.objects.filter(status=Order.Status.PUBLISHED, month=month).values_list("depot", flat=True)
    )
    for depot, depot_lines in lines.items():
        order = drafts.get(depot) or Order(depot_id=depot, first_drafted=as_of)
        order.month = (month + timedelta(days=31)).replace(day=1) if depot in published else month
        order.as_of, order.revision = as_of, revision
        order.save()
        for line in depot_lines:
            line.order = order
        OrderLine.objects.bulk_create(
            sorted(depot_lines, key=lambda line: (bool(line.problem), line.part_number))
        )


def _lines_by_depot(as_of: date) -> dict[int | None, list[OrderLine]]:
    stock = stock_on(as_of)
    forecasts = {forecast.component_id: forecast for forecast in StoredForecast.objects.all()}
    part_of = {use.component_id: use.part for use in ComponentPart.objects.select_related("part__supplier")}
    lines: dict[int | None, list[OrderLine]] = defaultdict(list)
    needs: dict[Store, list[Need]] = defaultdict(list)
    without_part: list[tuple[Component, list[int | None]]] = []
    for component in Component.objects.all():
        forecast = forecasts.get(component.pk)
        depots = forecast.depots if forecast else [None]
        if part := part_of.get(component.pk):
            for depot in depots:
                needs[stock.store_for(part.pk, depot)].append(Need(component, forecast, depot))
        else:
            without_part.append((component, depots))

    parts = {part.pk: part for part in part_of.values()}
    for (part_id, depot), store_needs in needs.items():
        lines[depot].append(compute_line(parts[part_id], store_needs, stock.balances.get((part_id, depot))))
    ordering = set(lines)
    for component, depots in without_part:
        # Where all else is bought centrally, a depot gets no order just for this remark.
        for depot in {depot if depot in ordering or None not in ordering else None for depot in depots}:
            lines[depot].append(
                OrderLine(components=[component.name], problem=f"{component} has no part number.")
            )
    return lines
