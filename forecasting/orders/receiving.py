"""Record deliveries for a published order, or cancel what is outstanding."""

from collections.abc import Mapping
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.models import Part
from fleet.services import record_once
from forecasting.models import Cancellation, Order, OrderLine, Receipt
from forecasting.orders.drafting import lock_and_reread, required_reason


@transaction.atomic
def receive(
    order: Order, quantities: Mapping[Part, int] | None, day: date, reference: str = ""
) -> list[Receipt]:
    """Record a delivery, by default of all that is outstanding. Returns the receipts that are new."""
    _require_published(order)
    if quantities is None:
        arrived = [(line, line.outstanding) for line in order.lines_outstanding]
    else:
        arrived = [(_line(order, part), quantity) for part, quantity in quantities.items() if quantity]
        if not arrived:
            raise ValidationError(_("Enter how many arrived, for at least one part."))
    recorded = [
        record_once(Receipt(line=line, date=day, quantity=quantity, reference=reference))
        for line, quantity in arrived
    ]
    return [receipt for receipt, is_new in recorded if is_new]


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
