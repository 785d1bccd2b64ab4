"""Check an outside delivery against Fleetlife's own orders, and a return against the stock."""

import re
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from forecasting.catalogue import Catalogue
from forecasting.models.ledger import Phase, replay_stock
from forecasting.models.orders import Order, OrderLine
from forecasting.models.outside import Delivery
from forecasting.models.stock import store_name
from forecasting.models.transfers import Transfer

# An order's number, which a purchase order's begins with: the year, the month and the depot's id.
ORDER_NUMBER = re.compile(r"(?<![0-9])([12][0-9]{3})(0[1-9]|1[0-2])-([0-9]{1,9})(?![0-9])")


def check_against_records(delivery: Delivery) -> None:
    """Check a new delivery, or what a correction changes in a stored one."""
    if delivery.twin():
        return
    before = Delivery.objects.filter(pk=delivery.pk, part=delivery.part_id, voided=False).first()
    if delivery.quantity < 0:
        _check_return(delivery, before)
    elif not delivery.is_surplus and not (before and before.reference == delivery.reference):
        refuse_own_order(delivery.part_id, delivery.reference)


def refuse_own_order(part_id: int, reference: str) -> None:
    """Refuse a reference to a published order for this part. That order's line counts the parts already."""
    if not (quoted := ORDER_NUMBER.search(reference)):
        return
    year, month, depot_id = map(int, quoted.groups())
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED,
        order__month=date(year, month, 1),
        order__depot=depot_id or None,
        part=part_id,
        quantity__gt=0,
    )
    if lines.exists():
        message = _(
            "%(number)s is an order that Fleetlife placed for this part, so it would count twice here. "
            "Open that order under Orders and press “Record a delivery”, unless that is done already. "
            "In the API, use the order's route receive/."
        )
        raise ValidationError({"reference": message % {"number": quoted[0]}})


def _check_return(sent: Delivery, before: Delivery | None) -> None:
    """Refuse to send back parts that are not there. Without a count, nobody knows how many there are."""
    if sent.date is None:
        return
    already_taken = 0.0
    if before and before.date and before.depot_id == sent.depot_id and before.date <= sent.date:
        if before.quantity <= sent.quantity:
            return
        already_taken = -before.quantity
    ledger = replay_stock(sent.date, Catalogue([sent.part_id]), Transfer.objects.all(), Phase.WORKSHOP)
    if ledger.store_for(sent.part_id, sent.depot_id) not in ledger.stores:
        return
    held = ledger.balance(sent.part_id, sent.depot_id).on_hand + already_taken
    if -sent.quantity > held:
        message = _(
            "Only %(count).12g of %(part)s are at %(store)s on that day, so %(sent).12g cannot go back to "
            "the supplier. If there are more, count them."
        )
        facts = {"count": max(held, 0), "part": sent.part, "store": store_name(sent.depot)}
        raise ValidationError({"quantity": message % (facts | {"sent": -sent.quantity})})
