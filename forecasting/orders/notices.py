"""Send the e-mails and webhook calls about orders. A failed notice is tried again, so it may arrive twice."""

import hashlib
import hmac
import json
import logging
import math
import time
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.serializers.json import DjangoJSONEncoder
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from fleet.tables.writer import to_csv
from fleet.web.downloads import PDF
from forecasting.models import Notice, Order
from forecasting.orders import transport
from forecasting.orders.documents import COLUMNS, supplier_order, supplier_orders
from forecasting.orders.jumps import unsettled_jumps
from forecasting.orders.purchase_orders import PurchaseOrder
from forecasting.orders.sending import render_pdf, send_on_publication
from forecasting.plan.missed import missed_plan

logger = logging.getLogger(__name__)

# The waits double from this one, so the last attempt comes after about a day and a half.
FIRST_WAIT = timedelta(minutes=1)
MAX_ATTEMPTS = 12
REMIND_AFTER = timedelta(days=7)

# For a whole attempt, however slowly the other side answers.
WEBHOOK_SECONDS = 5
MAIL_SECONDS = 30


class RecipientsRefusedError(Exception):
    """The mail server works, but has refused some of the recipients."""


def _configured() -> list[str]:
    addresses = {
        Notice.Channel.EMAIL: settings.ORDER_EMAILS,
        Notice.Channel.WEBHOOK: settings.WEBHOOK_URL,
        Notice.Channel.REMINDER: settings.ORDER_EMAILS,
        Notice.Channel.SUPPLIER: settings.HAS_MAIL_SERVER,
    }
    return [channel for channel, address in addresses.items() if address]


def queue_notices(order: Order) -> None:
    """Queue a notice of a published order for each channel that is configured."""
    order.notices.filter(channel=Notice.Channel.REMINDER).delete()
    channels = [each for each in _configured() if each in (Notice.Channel.EMAIL, Notice.Channel.WEBHOOK)]
    Notice.objects.bulk_create(Notice(order=order, channel=channel) for channel in channels)
    send_on_publication(order)


def queue_reminder(draft: Order) -> None:
    """Tell the buyer that a draft waits for them, and again each week."""
    reminders = draft.notices.filter(channel=Notice.Channel.REMINDER)
    reminders.filter(sent_at__lt=timezone.now() - REMIND_AFTER).delete()
    if Notice.Channel.REMINDER in _configured() and not reminders.exists():
        Notice.objects.create(order=draft, channel=Notice.Channel.REMINDER)


def retry_notices(order: Order) -> int:
    """Make the order's unsent notices due now, with all their attempts. Returns how many there are."""
    unsent = order.notices.filter(sent_at=None, order__status=Order.Status.PUBLISHED)
    return unsent.update(attempts=0, next_attempt=timezone.now())


def send_notices(seconds: float = math.inf) -> None:
    """Send the notices that are due. After `seconds`, no further one is started."""
    deadline, working = time.monotonic() + seconds, _configured()
    due = Notice.objects.filter(next_attempt__lte=timezone.now(), channel__in=working)
    for notice in due.select_related("order__depot").order_by("next_attempt", "id"):
        # One timeout is enough to wait for: the channel's other notices stay due for the next round.
        if notice.channel in working and not _attempt(notice):
            working.remove(notice.channel)
        if time.monotonic() >= deadline:
            return


def _attempt(notice: Notice) -> bool:
    """Try once to send a notice. Returns whether its channel is still worth trying for others."""
    attempts = notice.attempts + 1
    later = timezone.now() + FIRST_WAIT * 2**notice.attempts
    stored = Notice.objects.filter(pk=notice.pk)
    # Booking the next attempt first keeps other processes off, and survives a crash in this one.
    if not stored.filter(next_attempt=notice.next_attempt).update(attempts=attempts, next_attempt=later):
        return True
    try:
        (send_webhook if notice.channel == Notice.Channel.WEBHOOK else send_email)(notice)
    except Exception as error:
        logger.warning("%s was not sent: %s", notice, error)
        given_up = {"next_attempt": None} if attempts >= MAX_ATTEMPTS else {}
        refusal = isinstance(error, RecipientsRefusedError)
        cause = str(error) if refusal else f"{type(error).__name__}: {error}"
        stored.update(error=cause.replace("\0", ""), **given_up)
        return refusal
    stored.update(sent_at=timezone.now(), next_attempt=None, error="")
    return True


def send_email(notice: Notice) -> None:
    """Mail the order to those recipients who do not have it yet."""
    recipients = [notice.recipient] if notice.recipient else settings.ORDER_EMAILS
    waiting = [each for each in recipients if each not in notice.delivered_to]
    if not waiting:
        return
    composers = {Notice.Channel.REMINDER.value: _reminder, Notice.Channel.SUPPLIER.value: _purchase_order}
    message = composers.get(notice.channel, _announcement)(notice)
    message.subject, message.to = " ".join(message.subject.split()), waiting
    message.extra_headers["Message-ID"] = f"<{notice.key}@fleetlife>"
    delivered, refused = transport.mail(message, MAIL_SECONDS)
    Notice.objects.filter(pk=notice.pk).update(delivered_to=[*notice.delivered_to, *delivered])
    if refused:
        listed = ", ".join(f"{recipient} ({answer})" for recipient, answer in refused.items())
        raise RecipientsRefusedError(_("the mail server refused %s") % listed)


def _reminder(notice: Notice) -> EmailMessage:
    facts = {"order": notice.order, "lines": unsettled_jumps(notice.order), "plan": missed_plan(notice.order)}
    subject = _("A spare-part order waits for you: %s") % notice.order
    return EmailMessage(subject, render_to_string("forecasting/waiting_email.txt", facts))


def _purchase_order(notice: Notice) -> EmailMessage:
    purchase = PurchaseOrder(supplier_order(notice.order, notice.supplier))
    # Kept before it goes, so that a repeat after a lost answer is the same document.
    pdf = bytes(notice.pdf) or render_pdf(purchase)
    Notice.objects.filter(pk=notice.pk).update(pdf=pdf)
    subject = _("Revised purchase order %s") if purchase.earlier_quantities else _("Purchase order %s")
    return EmailMessage(
        f"{subject % purchase.number}: {purchase.buyer.name}",
        render_to_string("forecasting/purchase_order_email.txt", {"purchase": purchase}),
        reply_to=[purchase.buyer.email] if purchase.buyer.email else None,
        attachments=[(f"{slugify(purchase.file_name)}.pdf", pdf, PDF)],
    )


def _announcement(notice: Notice) -> EmailMessage:
    order, documents = notice.order, supplier_orders(notice.order)
    subject = _("Revised spare-part order: %s") if order.version > 1 else _("Spare-part order: %s")
    facts = {"order": order, "documents": documents}
    message = EmailMessage(subject % order, render_to_string("forecasting/order_email.txt", facts))
    for each in documents:
        name = slugify(each.name, allow_unicode=True)
        message.attach(f"{name}.csv", "\ufeff" + to_csv(COLUMNS, each.rows), "text/csv")
    return message


def send_webhook(notice: Notice) -> None:
    """Post the order as JSON, signed with HMAC-SHA256 over the timestamp and the body."""
    body = json.dumps(_payload(notice), cls=DjangoJSONEncoder).encode()
    timestamp = str(int(time.time()))
    signature = hmac.new(settings.WEBHOOK_SECRET.encode(), f"{timestamp}.".encode() + body, hashlib.sha256)
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Fleetlife",
        "X-Fleetlife-Timestamp": timestamp,
        "X-Fleetlife-Signature": f"sha256={signature.hexdigest()}",
    }
    transport.post(settings.WEBHOOK_URL, body, headers, WEBHOOK_SECONDS)


def _payload(notice: Notice) -> dict[str, Any]:
    order = notice.order
    fields = ("part_number", "supplier", "components", "quantity", "unit_cost", "due")
    lines = [line for each in supplier_orders(order) for line in each.lines]
    return {
        "id": notice.key,
        "event": "order.revised" if order.version > 1 else "order.published",
        "order": {
            "id": order.pk,
            "number": order.number,
            "version": order.version,
            "reason": order.reason,
            "published_at": order.published_at,
            "month": f"{order.month:%Y-%m}",
            "depot": order.depot.name if order.depot else None,
            "cost": order.cost,
            "currency": settings.CURRENCY,
            "lines": [{name: getattr(line, name) for name in fields} for line in lines],
            "not_computed": [line.problem for line in order.lines_not_computed],
        },
    }
