"""Record deliveries from outside Fleetlife. What arrives for an open order is taken off that order."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.names import name_key
from fleet.services import record_once, save_record
from forecasting.catalogue import Catalogue
from forecasting.models import Delivery
from forecasting.use import tidy


def open_orders() -> QuerySet[Delivery]:
    return Delivery.objects.filter(voided=False, date=None).order_by("due", "pk")


def awaited_outside(day: date, catalogue: Catalogue) -> Iterator[tuple[int, int | None, date, float]]:
    """The part, depot, due date and quantity of what was on order outside Fleetlife on that day."""
    # A past arrival with no other date does not say since when it was on order. One yet to come still is.
    announced = Q(due__isnull=False) | Q(date__gt=timezone.localdate())
    was_ordered = Q(ordered_on__lte=day) | Q(announced, ordered_on=None)
    awaited = Delivery.objects.filter(
        catalogue.only_chosen("part"),
        Q(date=None) | Q(date__gt=day),
        was_ordered,
        voided=False,
        quantity__gt=0,
    )
    for part, depot, due, arrived, quantity in awaited.values_list(
        "part", "depot", "due", "date", "quantity"
    ):
        yield part, depot, due or arrived or day, quantity


def is_for(arrival: Delivery, order: Delivery) -> bool:
    """Whether two deliveries of one part belong to one order. One that names no depot fits any."""
    same_reference = bool(arrival.reference) and name_key(arrival.reference) == name_key(order.reference)
    return same_reference and arrival.depot_id in (None, order.depot_id)


def take_off(arrival: Delivery, orders: Sequence[Delivery]) -> list[Delivery]:
    """Take an arrival off these open orders in turn, and return those that changed. Nothing is stored.

    An order that is met in full is voided, and the arrival keeps its facts.
    """
    left, changed = arrival.quantity, []
    for order in orders:
        if left > 0 and order.is_open:
            for name in ("depot_id", "supplier_id", "ordered_on", "due"):
                setattr(arrival, name, getattr(arrival, name) or getattr(order, name))
            taken = min(left, order.quantity)
            left = tidy(left - taken)
            if taken == order.quantity:
                order.voided = True
            else:
                order.quantity = tidy(order.quantity - taken)
            changed.append(order)
    return changed


def same_arrival(arrival: Delivery) -> Delivery | None:
    """The stored arrival that this one repeats. It may have more facts, from its order."""
    same = {name: getattr(arrival, name) for name in ("part_id", "date", "quantity", "occurrence")}
    return next(
        (each for each in Delivery.objects.filter(voided=False, **same) if is_for(arrival, each)), None
    )


@transaction.atomic
def record_delivery(delivery: Delivery, *, again: bool = False) -> tuple[Delivery, bool]:
    """Like `record_once`, and an arrival is taken off the open orders with its reference and part."""
    lock_records()
    orders = []
    if delivery.date:
        if stored := same_arrival(delivery):
            return stored, False
        orders = [each for each in open_orders().filter(part=delivery.part_id) if is_for(delivery, each)]
    changed = take_off(delivery, orders)
    stored, is_new = record_once(delivery, again=again)
    for order in changed if is_new else ():
        _save_beside_its_twins(order)
    return stored, is_new


@transaction.atomic
def arrive(order: Delivery, day: date, quantity: float | None = None) -> Delivery:
    """Record that an open order has arrived: by default, all of it."""
    lock_records()
    order.refresh_from_db()
    if not order.is_open:
        raise ValidationError(_("This is no longer on order, so nothing more is recorded."))
    if quantity is not None and quantity <= 0:
        raise ValidationError({"quantity": _("Enter how many arrived.")})
    arrival = Delivery(
        part=order.part, date=day, quantity=quantity or order.quantity, reference=order.reference
    )
    changed = take_off(arrival, [order])
    # Two equal orders may arrive on one day, but a second equal part of one order is a form sent twice.
    while order.voided and arrival.twin():
        arrival.occurrence += 1
    stored, is_new = record_once(arrival, again=True)
    if not is_new:
        message = _("“%s” is already recorded. If as many came again, change its quantity and the order's.")
        raise ValidationError(message % stored)
    _save_beside_its_twins(*changed)
    return stored


def _save_beside_its_twins(order: Delivery) -> None:
    while order.is_open and order.twin():
        order.occurrence += 1
    save_record(order)
