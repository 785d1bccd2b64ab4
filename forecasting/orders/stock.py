"""Stock on hand, derived by date from counts, deliveries, transfers and replacements."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from enum import IntEnum
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from fleet.derive.rows import REPLACEMENTS, UNCOUNTED
from fleet.models import Event
from forecasting.catalogue import Catalogue
from forecasting.dates import month_start
from forecasting.models import Receipt, StockCount, Transfer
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
    part_id: int
    apply: Callable[[], None]


def replacements() -> QuerySet[Event]:
    """The workshop events that used up a part."""
    return Event.objects.filter(voided=False, kind__in=REPLACEMENTS).exclude(flag__in=UNCOUNTED).order_by()


def ledger_on(day: date, catalogue: Catalogue) -> Ledger:
    ledger = Ledger(catalogue)
    _play(_steps(ledger, day, catalogue.parts, Transfer.objects.all()))
    return ledger


def _moment(step: Step) -> tuple[date, Phase]:
    return step.day, step.phase


def _play(steps: list[Step]) -> None:
    for step in sorted(steps, key=_moment):
        step.apply()


def _steps(ledger: Ledger, day: date, parts: Collection[int], transfers: QuerySet[Transfer]) -> list[Step]:
    # Of two counts at one time the lower one stands, whichever was entered first.
    stored = StockCount.objects.filter(voided=False, date__lte=day).order_by("date", "-on_hand")
    counts = [count for count in stored if count.part_id in parts]
    if not counts:
        return []
    first_days = _first_days_that_matter(counts, ledger.catalogue)
    steps = [
        Step(count.date, _phase_of(count), count.part_id, partial(ledger.count, count)) for count in counts
    ]
    receipts = Receipt.objects.filter(_since(first_days, "line__part"), voided=False, date__lte=day)
    for when, part, depot, quantity in receipts.values_list(
        "date", "line__part", "line__order__depot", "quantity"
    ):
        steps.append(Step(when, Phase.MOVEMENT, part, partial(ledger.receive, part, depot, quantity)))
    moved = transfers.filter(_since(first_days, "part"), voided=False, date__lte=day)
    for when, part, source, target, quantity in moved.values_list(
        "date", "part", "source", "target", "quantity"
    ):
        steps.append(
            Step(when, Phase.MOVEMENT, part, partial(ledger.transfer, part, source, target, quantity))
        )
    return steps + _workshop_steps(ledger, day, first_days, steps)


def _phase_of(count: StockCount) -> Phase:
    return Phase.CLOSING_COUNT if count.end_of_day else Phase.OPENING_COUNT


def _first_days_that_matter(counts: Sequence[StockCount], catalogue: Catalogue) -> dict[int, date]:
    """By part. A count settles all before it, except in a family, whose other parts it says nothing about."""
    starts: dict[Store, date] = {}
    for count in counts:
        store = (catalogue.current(count.part_id).pk, count.depot_id)
        if store not in starts or len(catalogue.family(count.part_id)) == 1:
            starts[store] = count.date
    first_days: dict[int, date] = {}
    for (current, _depot), start in starts.items():
        for part in catalogue.family(current):
            first_days[part.pk] = min(start, first_days.get(part.pk, start))
    return first_days


def _since(first_days: Mapping[int, date], field: str) -> Q:
    """Rows from the first day of their own id on. Whole months keep the condition short."""
    by_month = defaultdict(list)
    for pk, day in first_days.items():
        by_month[month_start(day)].append(pk)
    return reduce(
        or_, (Q(date__gte=month, **{f"{field}__in": ids}) for month, ids in by_month.items()), Q(pk__in=[])
    )


def _workshop_steps(
    ledger: Ledger, day: date, first_days: Mapping[int, date], others: Sequence[Step]
) -> list[Step]:
    """A depot's replacements between two other steps of their family are one step, since years hold many."""
    catalogue = ledger.catalogue
    moments = defaultdict(list)
    for step in sorted(others, key=_moment):
        moments[catalogue.current(step.part_id).pk].append(_moment(step))
    part_of = {
        component: part.pk
        for component, part in catalogue.parts_by_component.items()
        if part.pk in first_days
    }
    since = _since({component: first_days[part] for component, part in part_of.items()}, "component")
    fitted = replacements().filter(since, date__lte=day).values_list("date", "component", "vehicle__depot")
    quantities: Counter = Counter()
    days = {}
    for when, component, depot, quantity in fitted.annotate(Count("id")):
        part = part_of[component]
        stretch = (part, depot, bisect(moments[part], (when, Phase.WORKSHOP)))
        quantities[stretch] += quantity
        days[stretch] = when
    return [
        Step(days[part, depot, index], Phase.WORKSHOP, part, partial(ledger.fit, part, depot, quantity))
        for (part, depot, index), quantity in quantities.items()
    ]


def check_transfer(transfer: Transfer) -> None:
    """Refuse to move parts that are not there, or to a store whose stock nobody knows."""
    ledger = Ledger(Catalogue())
    family = [part.pk for part in ledger.catalogue.family(transfer.part_id)]
    steps = _steps(ledger, transfer.date, family, Transfer.objects.exclude(pk=transfer.pk))
    # A count at the end of that day shows what the transfer left, not what there was to take.
    _play([step for step in steps if _moment(step) != (transfer.date, Phase.CLOSING_COUNT)])
    for field, depot in (("source", transfer.source), ("target", transfer.target)):
        if ledger.store_for(transfer.part_id, depot.pk if depot else None) not in ledger.stores:
            message = _("%(part)s has no count at %(store)s before this transfer. Enter one, even of 0.")
            raise ValidationError({field: message % {"part": transfer.part, "store": store_name(depot)}})
    source = ledger.balance(transfer.part_id, transfer.source_id)
    if transfer.quantity > source.on_hand:
        message = _("Only %(count)s of %(part)s are at %(store)s on that day. If there are more, count them.")
        facts = {"count": max(source.on_hand, 0), "part": transfer.part, "store": store_name(transfer.source)}
        raise ValidationError({"quantity": message % facts})
