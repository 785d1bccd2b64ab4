"""What pages say of whole orders, counted and added up by the database: an order may have 20,000 lines."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import BigIntegerField, BooleanField, Count, ExpressionWrapper, F, Q, QuerySet, Sum
from django.db.models.functions import Round
from django.utils.translation import gettext_lazy as _

from fleet.loading import fetch_rows
from fleet.part_search import serves_component
from fleet.today import planning_date
from fleet.web.data_tables import Choice
from forecasting.catalogue import among
from forecasting.models import Cancellation, Notice, Order, OrderLine, Receipt
from forecasting.models.orders import CENT
from forecasting.orders.documents import sent_lines
from forecasting.orders.sending import sendings

# `OrderLine.cost` in cents. By way of whole millionths, since SQLite keeps prices as binary fractions.
LINE_CENTS = Round(Round(F("unit_cost") * 1_000_000) * F("quantity") / 10_000, output_field=BigIntegerField())

TO_BUY = Q(quantity__gt=0)
NOT_COMPUTED = ~Q(problem="")
NOTHING_TO_BUY = Q(quantity=0, problem="", put_off=0)
PUT_OFF = Q(put_off__gt=0)
# A quantity that was set by hand is a decision.
WARNED = ~Q(warnings=[]) & Q(reason="")

STATE_TITLES = {
    "decide": _("Needs a decision"),
    "buy": _("To buy"),
    "outstanding": _("Outstanding"),
    "put_off": _("Put off"),
    "not_computed": _("Not computed"),
    "nothing": _("Nothing to buy"),
}


def _outstanding_ids(order: Order) -> dict[int, bool]:
    """The ids of the order's lines that are outstanding, each with whether it is overdue.

    Adding up the order's deliveries at once is far quicker than the lines' own subqueries.
    """
    if not order.is_published:
        return {}
    settled: Counter[int] = Counter()
    for model in (Receipt, Cancellation):
        records = model.objects.filter(
            voided=False, line__order__month=order.month, line__order__depot=order.depot_id
        )
        settled.update(
            dict(fetch_rows(records.order_by().values_list("line__part").annotate(Sum("quantity"))))
        )
    overdue = ExpressionWrapper(Q(due__lt=planning_date()), BooleanField())
    rows = order.lines.filter(TO_BUY).order_by().values_list("pk", "part", "quantity", overdue)
    return {pk: late for pk, part, quantity, late in fetch_rows(rows) if quantity > settled[part]}


def outstanding_lines(order: Order) -> QuerySet[OrderLine]:
    return order.lines.filter(among("pk", _outstanding_ids(order)))


def line_states(order: Order) -> dict[str, Q]:
    """The condition for each state that the order's lines can be in. A line can be in several.

    In a draft, a line needs a decision if it has a warning or no quantity; later, if it is overdue.
    """
    if order.is_draft:
        states = {"decide": WARNED | NOT_COMPUTED, "buy": TO_BUY}
    else:
        ids = _outstanding_ids(order)
        overdue = [pk for pk, late in ids.items() if late]
        states = {"decide": among("pk", overdue), "buy": TO_BUY, "outstanding": among("pk", ids)}
    if order.lines.filter(PUT_OFF).exists():
        states["put_off"] = PUT_OFF
    return states | {"not_computed": NOT_COMPUTED, "nothing": NOTHING_TO_BUY}


def state_tabs(states: dict[str, Q]) -> list[Choice]:
    return [
        Choice("all", _("All"), Q()),
        *(Choice(name, STATE_TITLES[name], states[name]) for name in states),
    ]


def line_matches(word: str) -> Q:
    """The lines with this word in their part's number or name, or in a component's name."""
    named = Q(part_number__icontains=word) | Q(part_name__icontains=word)
    return named | serves_component(word, "part") | Q(part=None, problem__icontains=word)


class SupplierTotal(NamedTuple):
    supplier: str
    lines: int
    unpriced: int
    cost: Decimal
    sending: Notice | None  # the last e-mail of any version


def supplier_totals(order: Order) -> list[SupplierTotal]:
    """The total of each supplier's document."""
    totals = (
        sent_lines(order)
        .order_by()
        .values("supplier")
        .annotate(
            lines=Count("pk", filter=TO_BUY),
            unpriced=Count("pk", filter=TO_BUY & Q(unit_cost=None)),
            cents=Sum(LINE_CENTS),
        )
    )
    last = {} if order.is_draft else {each.supplier: each for each in sendings(order)}
    return sorted(
        SupplierTotal(
            each["supplier"],
            each["lines"],
            each["unpriced"],
            _money(each["cents"]),
            last.get(each["supplier"]),
        )
        for each in totals
    )


def _money(cents: int | None) -> Decimal:
    return (cents or 0) * CENT


@dataclass
class OrderTotal:
    order: Order
    to_buy: int = 0
    not_computed: int = 0
    cost: Decimal = Decimal(0)
    has_outstanding: bool = False

    @property
    def is_complete(self) -> bool:
        return self.order.is_published and bool(self.to_buy) and not self.has_outstanding


def order_totals(orders: Iterable[Order]) -> list[OrderTotal]:
    """The totals of these orders, in a few queries."""
    totals = {order.pk: OrderTotal(order) for order in orders}
    lines = OrderLine.objects.filter(order__in=list(totals)).order_by().values_list("order")
    settled = _settled([total.order for total in totals.values() if total.order.is_published])
    for pk, count, ordered, cents in lines.filter(TO_BUY).annotate(
        Count("order"), Sum("quantity"), cents=Sum(LINE_CENTS)
    ):
        total, order = totals[pk], totals[pk].order
        total.to_buy, total.cost = count, _money(cents)
        # No line can be settled beyond its quantity, so the sums tell.
        total.has_outstanding = order.is_published and ordered > settled[order.month, order.depot_id]
    for pk, count in lines.filter(NOT_COMPUTED).annotate(Count("order")):
        totals[pk].not_computed = count
    return list(totals.values())


def _settled(orders: list[Order]) -> Counter[tuple[date, int | None]]:
    """The quantity received or cancelled, by month and depot, which all versions of an order share."""
    settled: Counter[tuple[date, int | None]] = Counter()
    for model in (Receipt, Cancellation):
        records = model.objects.filter(voided=False, line__order__month__in={each.month for each in orders})
        by_order = records.order_by().values_list("line__order__month", "line__order__depot")
        for month, depot, quantity in by_order.annotate(Sum("quantity")):
            settled[month, depot] += quantity
    return settled
