"""Change a published order, by publishing a new version that supersedes it."""

from collections.abc import Mapping
from datetime import date

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.changes import mark_changed
from fleet.models import Part
from fleet.today import planning_date
from forecasting.models import Order, OrderLine
from forecasting.orders.checks import lock_and_reread, required_reason
from forecasting.orders.drafting import refresh_drafts, store_order
from forecasting.orders.lines import blank_line
from forecasting.orders.outbox import queue_notices


@transaction.atomic
def revise(order: Order, quantities: Mapping[Part, int], reason: str, by: User | None = None) -> Order:
    """`quantities` are the new totals of the parts that change; a part may be new to the order."""
    lock_and_reread(order)
    if not order.is_published:
        raise ValidationError(
            _("A draft is adjusted, not revised.")
            if order.is_draft
            else _("This version has been revised already. Open the current one.")
        )
    reason = required_reason(reason)
    draft = Order.objects.filter(status=Order.Status.DRAFT).first()
    day = max(order.as_of, draft.as_of if draft else planning_date())
    lines = list(order.lines.all())
    changed = [_change(lines, part, quantity, reason, day) for part, quantity in quantities.items()]
    if not any(changed):
        raise ValidationError(_("No quantity differs from the published one."))

    order.mark_superseded()
    order.notices.update(next_attempt=None)
    revised = Order(
        month=order.month,
        depot=order.depot,
        as_of=order.as_of,
        revision=order.revision,
        ready_since=order.ready_since,
        status=Order.Status.PUBLISHED,
        version=order.version + 1,
        reason=reason,
        published_at=timezone.now(),
        published_by=by,
    )
    store_order(revised, lines)
    queue_notices(revised)
    mark_changed(components=())
    if draft:
        refresh_drafts(draft.as_of)
    return revised


def _change(lines: list[OrderLine], part: Part, quantity: int, reason: str, day: date) -> bool:
    """Set the part's line to this total, adding the line if need be. Returns whether that changed it."""
    line = next((line for line in lines if line.part_id == part.pk), None)
    if quantity == ((line.quantity or 0) if line else 0):
        return False
    fresh = blank_line(part, day)
    if line is None:
        fresh.components = [component.name for component in part.components]
        line = fresh
        lines.append(line)
    settled = line.received + line.cancelled
    if quantity < settled:
        message = _("%(count)s of %(part)s are received or closed already, so the order cannot be for fewer.")
        raise ValidationError(message % {"count": settled, "part": line.part_number})
    if settled >= (line.quantity or 0):
        line.due = fresh.due
    if not line.quantity:
        line.supplier, line.unit_cost = fresh.supplier, fresh.unit_cost
    line.quantity, line.reason = quantity, reason
    return True
