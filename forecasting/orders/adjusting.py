"""A buyer's own quantities in a draft."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.models import Part
from fleet.services import delete_record, save_record
from forecasting.models import Adjustment, Order
from forecasting.orders.checks import lock_and_reread, required_reason
from forecasting.orders.drafting import refresh_drafts


@transaction.atomic
def adjust(order: Order, part: Part, quantity: int | None, reason: str) -> None:
    """Set a draft line's quantity by hand. None goes back to the computed one."""
    lock_and_reread(order)
    if not order.is_draft:
        raise ValidationError(_("The order has been published. Revise it instead."))
    adjustment = order.adjustments.filter(part=part).first() or Adjustment(order=order, part=part)
    if quantity is None:
        if adjustment.pk:
            delete_record(adjustment)
    elif not any(line.components for line in order.lines.filter(part=part)):
        raise ValidationError(_("This store does not order %s.") % part)
    else:
        adjustment.quantity, adjustment.reason = quantity, required_reason(reason)
        save_record(adjustment)
    refresh_drafts(order.as_of)
