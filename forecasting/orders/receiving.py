"""Record deliveries for a published order, or cancel what is outstanding."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.importing.storing import Author, fields_of, insert
from fleet.models import Part
from fleet.services import record_once
from forecasting.models import Cancellation, Delivery, Order, OrderLine, Receipt
from forecasting.orders.drafting import lock_and_reread, required_reason


@transaction.atomic
def receive(
    order: Order,
    quantities: Mapping[Part, int] | None,
    day: date,
    reference: str = "",
    *,
    surplus: bool = False,
) -> list[Receipt | Delivery]:
    """Record a delivery, by default of all that is outstanding. Returns a new record for each part.

    With `surplus`, what is more than was outstanding is kept as a delivery of its own.
    """
    _require_published(order)
    lines = list(order.lines.defer("workings", "warnings"))
    if quantities is None:
        arrived = [(line, line.outstanding) for line in lines if line.outstanding]
    else:
        by_part = {line.part_id: line for line in lines}
        arrived = [
            (by_part.get(part.pk) or _line(order, part), quantity)
            for part, quantity in quantities.items()
            if quantity
        ]
        if not arrived:
            raise ValidationError(_("Enter how many arrived, for at least one part."))
    receipts = [
        Receipt(line=line, date=day, quantity=quantity, reference=reference) for line, quantity in arrived
    ]
    beyond = [_split_off_surplus(receipt) for receipt in receipts] if surplus else []
    received_that_day = set(Receipt.history.filter(date=day).values_list("line", flat=True))
    new = _record([receipt for receipt in receipts if receipt.quantity], received_that_day)
    by_part_id: dict[int | None, Receipt | Delivery] = (
        {each.line.part_id: each for each in new} if surplus else {}
    )
    for delivery in filter(None, beyond):
        stored, is_new = record_once(delivery)
        if is_new:
            by_part_id.setdefault(stored.part_id, stored)
    return list(by_part_id.values() if surplus else new)


def _split_off_surplus(receipt: Receipt) -> Delivery | None:
    """Cut a receipt down to what was outstanding before it, and return the rest."""
    line = receipt.line
    if receipt.quantity <= line.outstanding or receipt.twin():
        return None
    if not line.order.as_of <= receipt.date <= timezone.localdate():
        receipt.clean()  # It says what is wrong with the date.
    # If this delivery was entered before, its receipt is what settled the line.
    same = Receipt.objects.filter(voided=False, line=line, date=receipt.date, reference=receipt.reference)
    note = receipt.reference or line.order.number
    kept = Delivery.objects.filter(voided=False, part=line.part_id, date=receipt.date, reference=note)
    surpluses = set(kept.values_list("quantity", flat=True))
    if any(receipt.quantity - each.quantity in surpluses for each in same):
        receipt.quantity = 0
        return None
    rest, receipt.quantity = receipt.quantity - line.outstanding, line.outstanding
    surplus = Delivery(
        part_id=line.part_id, depot=line.order.depot, date=receipt.date, quantity=rest, reference=note
    )
    surplus.is_surplus = True
    return surplus


def _record(receipts: Sequence[Receipt], received_that_day: Collection[int]) -> list[Receipt]:
    """Store the receipts of one delivery, and return the new ones. There may be thousands.

    Those that may be repeats or too many are checked one by one. So is the first new one, which settles
    the date and the reference for all. The rest are stored together.
    """
    new: list[Receipt] = []
    plain = []
    for receipt in receipts:
        if (
            new
            and receipt.line_id not in received_that_day
            and 0 < receipt.quantity <= receipt.line.outstanding
        ):
            plain.append(receipt)
            continue
        stored, is_new = record_once(receipt)
        if is_new:
            new.append(stored)
    if plain:
        author = Author(new[0].history.get().history_user_id, "")
        new += insert(Receipt, fields_of(Receipt, plain), author)
    return new


@transaction.atomic
def close(order: Order, part: Part, day: date, reason: str) -> None:
    """Cancel what is outstanding of the part's line, so that the next draft can order it again."""
    _require_published(order)
    line, reason = _line(order, part), required_reason(reason)
    if line.outstanding:
        record_once(Cancellation(line=line, date=day, quantity=line.outstanding, reason=reason))


def _require_published(order: Order) -> None:
    lock_and_reread(order)
    if not order.is_published:
        raise ValidationError(
            _("The order is not published yet.")
            if order.is_draft
            else _("This version has been revised. Open the current one.")
        )


def _line(order: Order, part: Part) -> OrderLine:
    if line := order.lines.filter(part=part).first():
        return line
    raise ValidationError(_("%s is not in this order.") % part)
