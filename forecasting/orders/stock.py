"""Stock on hand and on order, derived by date from counts, deliveries and the workshop's replacements."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Count

from fleet.derive.rows import REPLACEMENTS, UNCOUNTED
from fleet.models import Event
from forecasting.models import Order, OrderLine, Receipt, StockCount

# A part's id and a depot's; no depot is the central store.
Store = tuple[int, int | None]


@dataclass
class Balance:
    count: StockCount
    received: int = 0
    used: int = 0
    on_order: int = 0

    @property
    def on_hand(self) -> int:
        return self.count.on_hand + self.received - self.used

    def applies(self, day: date) -> bool:
        """Whether a movement on that day came after the count."""
        return day > self.count.date or (day == self.count.date and not self.count.end_of_day)


@dataclass(frozen=True)
class Stock:
    balances: dict[Store, Balance]

    def store_for(self, part_id: int, depot_id: int | None) -> Store:
        """A depot draws on the central store until it has a count of its own."""
        own, central = (part_id, depot_id), (part_id, None)
        return central if own not in self.balances and central in self.balances else own


def stock_on(day: date) -> Stock:
    # Of two counts at one time the lower one stands, whichever was entered first.
    counts = StockCount.objects.filter(voided=False, date__lte=day).order_by("date", "end_of_day", "-on_hand")
    stock = Stock({(count.part_id, count.depot_id): Balance(count) for count in counts})
    if stock.balances:
        _apply_replacements(stock, day)
        _apply_orders(stock, day)
    return stock


def _apply_replacements(stock: Stock, day: date) -> None:
    oldest = min(balance.count.date for balance in stock.balances.values())
    replacements = (
        Event.objects.filter(voided=False, kind__in=REPLACEMENTS, date__range=(oldest, day))
        .exclude(flag__in=UNCOUNTED)
        .values_list("component__spare__part", "vehicle__depot", "date")
        .annotate(Count("id"))
        .order_by()
    )
    for part, depot, when, used in replacements:
        balance = stock.balances.get(stock.store_for(part, depot))
        if balance and balance.applies(when):
            balance.used += used


def _apply_orders(stock: Stock, day: date) -> None:
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED, order__as_of__lte=day, quantity__gt=0
    )
    for part, depot, quantity in lines.values_list("part", "order__depot", "quantity"):
        if balance := stock.balances.get((part, depot)):
            balance.on_order += quantity or 0
    receipts = Receipt.objects.filter(voided=False, date__lte=day)
    for part, depot, when, quantity in receipts.values_list(
        "line__part", "line__order__depot", "date", "quantity"
    ):
        if balance := stock.balances.get((part, depot)):
            balance.on_order -= quantity
            balance.received += quantity if balance.applies(when) else 0
