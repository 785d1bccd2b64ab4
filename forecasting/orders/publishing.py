"""Publish a draft, once for each store and month, and revise a published order."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.changes import current_revision, lock_records, mark_changed
from fleet.models import Part
from fleet.today import planning_date
from forecasting.accuracy.published import keep_forecasts
from forecasting.demand.months import month_start
from forecasting.models import Order, OrderLine, StockLevel
from forecasting.orders.basis import lock_drafts, outdate_drafts
from forecasting.orders.drafting import (
    lock_and_reread,
    refresh_drafts,
    required_reason,
    store_order,
)
from forecasting.orders.jumps import unsettled_jumps
from forecasting.orders.lines import blank_line
from forecasting.orders.notices import queue_notices, queue_reminder
from forecasting.parts.published import keep_part_forecasts
from forecasting.plan.missed import missed_plan

# With more stock levels than this, nobody is kept waiting for the drafts that follow a publication.
MAX_LEVELS_AT_ONCE = 2000


def obstacle_to_publishing(order: Order) -> str | None:
    """Why the order cannot be published now, or None if it can."""
    if not order.is_draft:
        return _("The order of %s is published already.") % order
    if order.month > order.as_of:
        return (
            _("This month's order is published already. This draft can be published from %s.") % order.month
        )
    if not order.lines.exclude(quantity=None).exists():
        return _("No line in the order of %s can be computed yet.") % order
    if Order.objects.filter(status=Order.Status.PUBLISHED, month=order.month, depot=order.depot_id).exists():
        return _("The order of %s is published already.") % order
    return None


def publish(order: Order, by: User | None = None, fingerprint: str | None = None) -> Order:
    """Publish one draft. Given the fingerprint that a person saw, refuse if the draft has changed since."""
    with _drafts_held_current():
        lock_and_reread(order)
        obstacle = obstacle_to_publishing(order)
        if not obstacle and fingerprint not in (None, order.fingerprint):
            obstacle = _("The draft has changed since you saw it, so nothing was published. Check it again.")
        if not obstacle:
            _publish([order], by)
    # Raised out here, so that the draft that the person is told to check is the newest one.
    if obstacle:
        raise ValidationError(obstacle)
    _draft_again(order.as_of)
    return order


def publish_drafts(*, unattended: bool = False) -> list[Order]:
    """Publish every draft that can be published, and queue its notices.

    If nobody asked for it, a draft waits for the buyer if it has a jump or its plan misses its target.
    """
    return _publish_chosen(lambda: _ready_to_go(_drafts()) if unattended else list(_drafts()))


def _ready_to_go(drafts: Iterable[Order]) -> list[Order]:
    """Those of the drafts that may go out unattended. The buyer is reminded of those that wait."""
    ready = []
    for order in drafts:
        if obstacle_to_publishing(order):
            continue
        if unsettled_jumps(order).exists() or missed_plan(order):
            queue_reminder(order)
        else:
            ready.append(order)
    return ready


def publish_due(today: date, publication_day: int) -> list[Order]:
    """Publish the drafts on the set day of the month, or as soon as possible after it. Day 0 turns this off.

    A store's first draft waits for the next such day, or it would go out while its parts are being
    entered.
    """
    if not publication_day:
        return []
    due = month_start(today, 0 if publication_day <= today.day else -1).replace(day=publication_day)

    def waiting() -> list[Order]:
        served = Order.objects.filter(status=Order.Status.PUBLISHED, month__gte=month_start(due))
        depots = set(served.values_list("depot", flat=True))
        drafts = _drafts().filter(as_of=today, ready_since__lt=due)
        orders = [order for order in drafts if order.depot_id not in depots]
        for order in orders:
            # An order that is caught up in the next month stays last month's, so this month's still follows.
            order.month = month_start(due)
        return _ready_to_go(orders)

    return _publish_chosen(waiting) if waiting() else []


def _drafts() -> QuerySet[Order]:
    return Order.objects.filter(status=Order.Status.DRAFT).select_related("depot")


def _publish_chosen(choose: Callable[[], list[Order]]) -> list[Order]:
    with _drafts_held_current():
        orders = [order for order in choose() if not obstacle_to_publishing(order)]
        if orders:
            _publish(orders, None)
    if orders:
        _draft_again(orders[0].as_of)
    return orders


@contextmanager
def _drafts_held_current() -> Iterator[None]:
    """A transaction in which the drafts agree with the records, and nobody else changes either."""
    # Most of the catching up is done before the writers are made to wait.
    _catch_up_with_records()
    with transaction.atomic():
        lock_records()
        lock_drafts()
        _catch_up_with_records()
        yield


def _catch_up_with_records() -> None:
    """Recompute outdated drafts, which would order again what was just delivered or revised."""
    if behind := _drafts().filter(revision__lt=current_revision().number).first():
        refresh_drafts(behind.as_of, keep_day=True)


def _draft_again(as_of: date) -> None:
    """Refresh the drafts after an order went out. On a large site that is left to the next sweep."""
    if StockLevel.objects.count() <= MAX_LEVELS_AT_ONCE:
        refresh_drafts(as_of, keep_day=True)


def _publish(orders: list[Order], by: User | None) -> None:
    for order in orders:
        order.status, order.published_at, order.published_by = Order.Status.PUBLISHED, timezone.now(), by
        order.save()
        queue_notices(order)
    keep_forecasts(orders[0].month)
    keep_part_forecasts(orders[0].month)
    outdate_drafts()
    mark_changed(components=())
    # One store's order changes no quantity in another's, so those can be published without a wait.
    _drafts().update(revision=current_revision().number)


def revise(order: Order, quantities: Mapping[Part, int], reason: str, by: User | None = None) -> Order:
    """Publish a new version that supersedes the order, and return it.

    `quantities` holds the new totals of the parts that change. A part may be new to the order.
    """
    revised = _revise(order, quantities, reason, by)
    if draft := _drafts().first():
        _draft_again(draft.as_of)
    return revised


@transaction.atomic
def _revise(order: Order, quantities: Mapping[Part, int], reason: str, by: User | None) -> Order:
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
    by_part = {line.part_id: line for line in lines}
    changed = [
        part.pk
        for part, quantity in quantities.items()
        if _change(lines, by_part.get(part.pk), part, quantity, reason, day)
    ]
    if not changed:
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
    outdate_drafts(changed)
    mark_changed(components=())
    return revised


def _change(
    lines: list[OrderLine], line: OrderLine | None, part: Part, quantity: int, reason: str, day: date
) -> bool:
    """Set the part's line to this total, adding the line if need be. Returns whether that changed it."""
    if quantity == ((line.quantity or 0) if line else 0):
        return False
    fresh = blank_line(part, day)
    if line is None:
        fresh.components = [component.name for component in part.components]
        line = fresh
        lines.append(line)
    settled = line.received + line.cancelled
    if quantity < settled:
        message = _(
            "%(count)s of %(part)s are received or cancelled already, so the order cannot be for fewer."
        )
        raise ValidationError(message % {"count": settled, "part": line.part_number})
    if settled >= (line.quantity or 0):
        line.due = fresh.due
    if not line.quantity:
        line.supplier, line.unit_cost = fresh.supplier, fresh.unit_cost
    line.quantity, line.reason = quantity, reason
    line.put_off, line.put_off_risk = 0, 0
    return True
