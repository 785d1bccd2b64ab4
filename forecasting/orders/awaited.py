"""What is on order: published, and neither delivered nor closed."""

from collections import Counter, defaultdict
from datetime import date
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet, Sum

from forecasting.models import Cancellation, Order, OrderLine, Receipt
from forecasting.orders.ledger import Ledger, Store


class Awaited(NamedTuple):
    due: date
    quantity: int


def awaited_on(day: date, ledger: Ledger) -> dict[Store, list[Awaited]]:
    lines = _lines_short_of_receipts(day)
    settled: Counter = Counter()
    for model in (Receipt, Cancellation):
        # By key, since an earlier version of the order may hold them.
        records = model.objects.filter(voided=False, date__lte=day, line__key__in=lines.values("key"))
        for key, quantity in records.values_list("line__key", "quantity"):
            settled[key] += quantity
    awaited = defaultdict(list)
    for key, part, depot, due, quantity in lines.values_list(
        "key", "part", "order__depot", "due", "quantity"
    ):
        if due and quantity > settled[key]:
            awaited[ledger.store_for(part, depot)].append(Awaited(due, quantity - settled[key]))
    return dict(awaited)


def _lines_short_of_receipts(day: date) -> QuerySet[Any]:
    """Leaves out most of the years' lines in one pass, where a subquery for each would be slow."""
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED, order__as_of__lte=day, quantity__gt=0
    )
    in_force = Q(receipts__voided=False, receipts__date__lte=day)
    arrived = lines.values("pk").annotate(arrived=Sum("receipts__quantity", filter=in_force, default=0))
    return OrderLine.objects.filter(pk__in=arrived.filter(arrived__lt=F("quantity")).values("pk"))
