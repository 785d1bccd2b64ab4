"""What every action on an order makes sure of first."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from forecasting.models import Order


def lock_and_reread(order: Order) -> None:
    """Call it inside a transaction, which then holds the writers' lock."""
    lock_records()
    try:
        order.refresh_from_db()
    except Order.DoesNotExist:
        raise ValidationError(_("That draft is gone: its store no longer needs any part.")) from None


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise ValidationError({"reason": _("Give a reason.")})
    return reason.strip()
