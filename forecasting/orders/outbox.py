"""Tell others of a publication, at least once. Nothing is queued for a channel that is not configured."""

import logging
import math
import time
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from forecasting.models import Notice, Order
from forecasting.orders.channels import send_email, send_webhook

logger = logging.getLogger(__name__)

# The waits double from this one, so the last attempt comes after about a day and a half.
FIRST_WAIT = timedelta(minutes=1)
MOST_ATTEMPTS = 12


def _configured() -> list[str]:
    addresses = {Notice.Channel.EMAIL: settings.ORDER_EMAILS, Notice.Channel.WEBHOOK: settings.WEBHOOK_URL}
    return [channel for channel, address in addresses.items() if address]


def queue_notices(order: Order) -> None:
    Notice.objects.bulk_create(Notice(order=order, channel=channel) for channel in _configured())


def retry_notices(order: Order) -> int:
    """Start afresh on those that have not arrived. Returns how many there are."""
    unsent = order.notices.filter(sent_at=None, order__status=Order.Status.PUBLISHED)
    return unsent.update(attempts=0, next_attempt=timezone.now())


def send_notices(seconds: float = math.inf) -> None:
    """Send what is due, starting nothing new after so many seconds."""
    deadline, working = time.monotonic() + seconds, _configured()
    due = Notice.objects.filter(next_attempt__lte=timezone.now(), channel__in=working)
    for notice in due.select_related("order__depot").order_by("next_attempt", "id"):
        # One timeout is enough to wait for: the channel's other notices stay due for the next round.
        if notice.channel in working and not _attempt(notice):
            working.remove(notice.channel)
        if time.monotonic() >= deadline:
            return


def _attempt(notice: Notice) -> bool:
    """Returns False if the channel failed."""
    attempts = notice.attempts + 1
    later = timezone.now() + FIRST_WAIT * 2**notice.attempts
    stored = Notice.objects.filter(pk=notice.pk)
    # Booking the next attempt first keeps other processes off, and survives a crash in this one.
    if not stored.filter(next_attempt=notice.next_attempt).update(attempts=attempts, next_attempt=later):
        return True
    try:
        (send_email if notice.channel == Notice.Channel.EMAIL else send_webhook)(notice)
    except Exception as error:
        logger.warning("%s was not sent: %s", notice, error)
        given_up = {"next_attempt": None} if attempts >= MOST_ATTEMPTS else {}
        stored.update(error=f"{type(error).__name__}: {error}".replace("\0", ""), **given_up)
        return False
    stored.update(sent_at=timezone.now(), next_attempt=None, error="")
    return True
