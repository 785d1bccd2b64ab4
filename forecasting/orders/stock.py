"""Stock on hand and on order, derived by date from counts, deliveries, transfers and replacements."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Count, QuerySet
from django.utils.translation import gettext as _

from fleet.derive.rows import REPLACEMENTS, UNCOUNTED
from fleet.models import Event
from forecasting.catalogue import Catalogue
from forecasting.models import Cancellation, Order, OrderLine, Receipt, StockCount, Transfer
from forecasting.models.stock import store_name
from forecasting.orders.ledger import Ledger, Store


class Phase(IntEnum):
    """The order of things within a day."""

    OPENING_COUNT = 0
    MOVEMENT = 1
    WORKSHOP = 2
    CLOSING_COUNT = 3


class Step(NamedTuple):
    day: date
    phase: Phase
    apply: Callable[[], None]


class Awaited(NamedTuple):
    due: date
    quantity: int


def replacements() -> QuerySet[Event]:
    """The workshop events that used up a part."""
    return Event.objects.filter(voided=False, kind__in=REPLACEMENTS).exclude(flag__in=UNCOUNTED).order_by()


def ledger_on(day: date, catalogue: Catalogue) -> Ledger:
    ledger = Ledger(catalogue)
    _play(list(_steps(ledger, day, list(catalogue.parts), Transfer.objects.all())))
    return ledger


def _play(steps: list[Step]) -> None:
    for step in sorted(steps, key=lambda step: (step.day, step.phase)):
        step.apply()


def _steps(ledger: Ledger, day: date, parts: Sequence[int], transfers: QuerySet[Transfer]) -> Iterator[Step]:
    # Of two counts at one time the lower one stands, whichever was entered first.
    counts = StockCount.objects.filter(voided=False, date__lte=day, part__in=parts).order_by(
        "date", "-on_hand"
    )
    if not counts:
        return
    for count in counts:
        phase = Phase.CLOSING_COUNT if count.end_of_day else Phase.OPENING_COUNT
        yield Step(count.date, phase, partial(ledger.count, count))
    span = (_first_day_that_matters(list(counts), ledger.catalogue), day)
    receipts = Receipt.objects.filter(voided=False, date__range=span, line__part__in=parts)
    for when, *facts in receipts.values_list("date", "line__part", "line__order__depot", "quantity"):
        yield Step(when, Phase.MOVEMENT, partial(ledger.receive, *facts))
    moved = transfers.filter(voided=False, date__range=span, part__in=parts)
    for when, *facts in moved.values_list("date", "part", "source", "target", "quantity"):
        yield Step(when, Phase.MOVEMENT, partial(ledger.transfer, *facts))
    fitted = replacements().filter(date__range=span, component__spare__part__in=parts)
    for when, *facts in fitted.values_list("date", "component__spare__part", "vehicle__depot").annotate(
        Count("id")
    ):
        yield Step(when, Phase.WORKSHOP, partial(ledger.fit, *facts))


def _first_day_that_matters(counts: Sequence[StockCount], catalogue: Catalogue) -> date:
    """A count settles all before it, except in a family, whose other parts it says nothing about."""
    latest = {(count.part_id, count.depot_id): count.date for count in counts}
    return min([*latest.values(), *(each.date for each in counts if len(catalogue.family(each.part_id)) > 1)])


def awaited_on(day: date, ledger: Ledger) -> dict[Store, list[Awaited]]:
    """What was ordered by that day, and was neither delivered nor closed by then."""
    settled: Counter = Counter()
    for model in (Receipt, Cancellation):
        for key, count in model.objects.filter(voided=False, date__lte=day).values_list(
            "line__key", "quantity"
        ):
            settled[key] += count
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED, order__as_of__lte=day, quantity__gt=0
    )
    awaited = defaultdict(list)
    for key, part, depot, due, quantity in lines.values_list(
        "key", "part", "order__depot", "due", "quantity"
    ):
        if due and quantity and quantity > settled[key]:
            awaited[ledger.store_for(part, depot)].append(Awaited(due, quantity - settled[key]))
    return dict(awaited)


def check_transfer(transfer: Transfer) -> None:
    """Refuse to move parts that are not there, or to a store whose stock nobody knows."""
    ledger = Ledger(Catalogue())
    family = [part.pk for part in ledger.catalogue.family(transfer.part_id)]
    steps = _steps(ledger, transfer.date, family, Transfer.objects.exclude(pk=transfer.pk))
    # A count at the end of that day shows what the transfer left, not what there was to take.
    _play([step for step in steps if (step.day, step.phase) != (transfer.date, Phase.CLOSING_COUNT)])
    for field, depot in (("source", transfer.source), ("target", transfer.target)):
        if ledger.store_for(transfer.part_id, depot.pk if depot else None) not in ledger.stores:
            message = _("%(part)s has no count at %(store)s before this transfer. Enter one, even of 0.")
            raise ValidationError({field: message % {"part": transfer.part, "store": store_name(depot)}})
    source = ledger.balance(transfer.part_id, transfer.source_id)
    if transfer.quantity > source.on_hand:
        message = _("Only %(count)s of %(part)s are at %(store)s on that day. If there are more, count them.")
        facts = {"count": max(source.on_hand, 0), "part": transfer.part, "store": store_name(transfer.source)}
        raise ValidationError({"quantity": message % facts})
