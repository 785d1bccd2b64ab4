"""Each supplier's real lead time: the records that it is learnt from, and the words for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import Count, F, FloatField, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Cast

from fleet.models import Part, Supplier
from fleet.names import name_key
from forecasting.demand.lead_times import LeadTime, Waits, learn_lead_time
from forecasting.models import Delivery, DraftBasis, Order, OrderLine, Receipt
from forecasting.wording import gettext as _

MAX_AGE_DAYS = 5 * 365
# What is overdue for longer was probably forgotten, and says nothing about the lead time.
MAX_OVERDUE_DAYS = 120
AS_STATED = LeadTime()


class LeadTimes(dict[int, LeadTime]):
    """By the supplier's id. The parts without a supplier are learnt together, under 0."""

    def of(self, supplier_id: int | None) -> LeadTime:
        """What the supplier's orders are sized with."""
        learnt = self.get(supplier_id or 0, AS_STATED)
        return AS_STATED if learnt.is_as_stated else learnt

    def differing_from(self, other: "LeadTimes") -> set[int]:
        return {pk for pk in self.keys() | other.keys() if self.of(pk) != other.of(pk)}

    def to_json(self) -> dict[str, list]:
        return {str(pk): list(each) for pk, each in self.items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, list]) -> "LeadTimes":
        return cls(
            (int(pk), LeadTime(tuple(stretches), tuple(chances), *rest))
            for pk, (stretches, chances, *rest) in stored.items()
        )


def with_lead_times(suppliers: QuerySet[Supplier]) -> QuerySet[Supplier]:
    """The suppliers, prepared so that `stored_for` needs no query."""
    return suppliers.annotate(all_lead_times=Subquery(DraftBasis.objects.values("lead_times")[:1]))


def stored_for(supplier: Supplier) -> LeadTime:
    """What the present drafts have learnt about a supplier from `with_lead_times`."""
    return LeadTimes.from_json(getattr(supplier, "all_lead_times", None) or {}).get(supplier.pk, AS_STATED)


class _Ordered(NamedTuple):
    """Some lines of an order, or a share of one, that arrived together or are outstanding."""

    supplier: str | None  # as the order names it
    usual_supplier: int | None  # the part's, today
    lead_time_days: int  # the part's, today
    ordered_on: date
    due: date | None
    arrived_on: date | None
    lines: float


def learn_lead_times(day: date) -> LeadTimes:
    """What the orders up to that day teach about each supplier that has delivered."""
    period = (_before(day, MAX_AGE_DAYS), day)
    ordered = [*_receipts(period), *_outside_orders(period)]
    if not ordered:
        return LeadTimes()
    ids = dict(Supplier.objects.values_list("name_key", "pk"))
    rows = defaultdict(list)
    for each in [*ordered, *_outstanding(day)]:
        then = (each.due - each.ordered_on).days if each.due else each.lead_time_days
        # A name that is not known any more was changed.
        supplier = ids.get(name_key(each.supplier or ""), each.usual_supplier)
        now = each.lead_time_days if supplier == each.usual_supplier else then
        until = min(each.arrived_on or day, day)
        age, waited = (day - each.ordered_on).days, (until - each.ordered_on).days
        rows[supplier or 0].append((age, each.lines, waited, until == each.arrived_on, then, now))
    learnt = {
        pk: learn_lead_time(Waits(*map(np.array, zip(*sorted(own), strict=True)))) for pk, own in rows.items()
    }
    return LeadTimes((pk, each) for pk, each in learnt.items() if each.orders)


_OF_A_LINE = ("supplier", "part__supplier", "part__lead_time_days", "order__as_of", "due")


def _receipts(period: tuple[date, date]) -> Iterator[_Ordered]:
    receipts = Receipt.objects.filter(voided=False, line__order__as_of__range=period, line__quantity__gt=0)
    together = receipts.order_by().values_list(*(f"line__{name}" for name in _OF_A_LINE), "date")
    share = Sum(Cast("quantity", FloatField()) / F("line__quantity"), output_field=FloatField())
    yield from map(_Ordered._make, together.annotate(lines=share))


def _outside_orders(period: tuple[date, date]) -> Iterator[_Ordered]:
    not_forgotten = Q(date__isnull=False) | Q(due__gte=_before(period[1], MAX_OVERDUE_DAYS))
    orders = Delivery.objects.filter(not_forgotten, voided=False, ordered_on__range=period, quantity__gt=0)
    facts = ("supplier__name", "part__supplier", "part__lead_time_days", "ordered_on", "due", "date")
    yield from map(_Ordered._make, orders.order_by().values_list(*facts).annotate(lines=Count("pk")))


def _before(day: date, days: int) -> date:
    return date.fromordinal(max(day.toordinal() - days, 1))


def _outstanding(day: date) -> Iterator[_Ordered]:
    earliest = _before(day, MAX_OVERDUE_DAYS)
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED, order__as_of__lte=day, due__gte=earliest, quantity__gt=0
    ).order_by()
    left = lines.annotate(left=F("quantity") - F("received") - F("cancelled")).filter(left__gt=0)
    for *facts, quantity, outstanding in left.values_list(*_OF_A_LINE, "quantity", "left"):
        yield _Ordered._make([*facts, None, outstanding / quantity])


def record_words(learnt: LeadTime) -> str:
    """How a supplier has delivered, in a sentence or two."""
    if not learnt.orders:
        return _("No delivery is on record, so the stated lead times are used.")
    message = (
        _("One order has arrived. It took %(real).0f days, against %(stated).0f stated.")
        if learnt.orders == 1
        else _(
            "%(orders)s orders have arrived. They took %(real).0f days on average, "
            "against %(stated).0f stated."
        )
    )
    words = message % {"orders": learnt.orders, "real": learnt.real_days, "stated": learnt.stated_days}
    if learnt.overdue_orders:
        words += " " + _("Orders that are overdue now: %s.") % learnt.overdue_orders
    return words


def lead_time_workings(part: Part, learnt: LeadTime) -> str:
    """What was learnt, and what it makes of the part's lead time."""
    days = learnt.days(part.lead_time_days)
    message = _(
        "%(supplier)s: %(record)s So this part's lead time is taken as %(mean)s days, in place of %(stated)s."
    )
    facts = {"supplier": part.supplier or _("Parts without a supplier"), "record": record_words(learnt)}
    words = message % (facts | {"mean": learnt.mean(days), "stated": part.lead_time_days})
    if days[0] < days[-1]:
        message = _("The level allows for anything from %(least)s to %(most)s days.")
        words += " " + message % {"least": days[0], "most": days[-1]}
    return words
