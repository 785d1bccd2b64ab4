"""Publish a draft: once for each store and month."""

from datetime import date

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from fleet.changes import lock_records, mark_changed
from forecasting.models import Order


def obstacle_to_publishing(order: Order) -> str | None:
    if not order.is_draft:
        return f"The order of {order} is published already."
    if order.month > order.as_of:
        return f"This month's order is published already. This draft can be published in {order.month:%B}."
    if all(line.problem for line in order.lines.all()):
        return f"No line in the order of {order} can be computed yet."
    return None


@transaction.atomic
def publish(order: Order, by: User | None = None) -> Order:
    lock_records()
    order.refresh_from_db()
    if obstacle := obstacle_to_publishing(order):
        raise ValidationError(obstacle)
    order.status, order.published_at, order.published_by = Order.Status.PUBLISHED, timezone.now(), by
    order.save()
    mark_changed(components=())
    return order


@transaction.atomic
def publish_drafts(drafted_before: date = date.max) -> list[Order]:
    """Publish every draft that can be."""
    lock_records()
    drafts = Order.objects.filter(status=Order.Status.DRAFT, first_drafted__lt=drafted_before)
    return [publish(order) for order in drafts if not obstacle_to_publishing(order)]


def publish_due(today: date, publication_day: int) -> list[Order]:
    """Publish on the set day, or once as soon as possible after it. Day 0 leaves it to people.

    A store's first draft waits for the next such day, or it would go out while its parts are being entered.
    """
    if not 0 < publication_day <= today.day:
        return []
    due = today.replace(day=publication_day)
    waiting = Order.objects.filter(
        status=Order.Status.DRAFT, as_of=today, month__lte=today, first_drafted__lt=due, lines__problem=""
    )
    return publish_drafts(drafted_before=due) if waiting.exists() else []
