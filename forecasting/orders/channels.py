"""Send one notice, by e-mail or to the webhook. A failure raises."""

import hashlib
import hmac
import json
import time
import urllib.request
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.serializers.json import DjangoJSONEncoder
from django.template.loader import render_to_string
from django.utils.text import slugify
from django.utils.translation import gettext as _

from fleet.tables.writer import to_csv
from forecasting.models import Notice
from forecasting.orders.documents import COLUMNS, supplier_orders

WEBHOOK_TIMEOUT_SECONDS = 5


def send_email(notice: Notice) -> None:
    order, documents = notice.order, supplier_orders(notice.order)
    subject = _("Revised spare-part order: %s") if order.version > 1 else _("Spare-part order: %s")
    message = EmailMessage(
        " ".join((subject % order).split()),
        render_to_string("forecasting/order_email.txt", {"order": order, "documents": documents}),
        to=settings.ORDER_EMAILS,
        headers={"Message-ID": f"<{notice.key}@fleetlife>"},
    )
    for each in documents:
        name = slugify(each.name, allow_unicode=True)
        message.attach(f"{name}.csv", "\ufeff" + to_csv(COLUMNS, each.rows), "text/csv")
    message.send()


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST arrives as an empty GET, which would pass for a delivery."""

    def redirect_request(self, *args: Any) -> None:
        return None


def send_webhook(notice: Notice) -> None:
    body = json.dumps(_payload(notice), cls=DjangoJSONEncoder).encode()
    timestamp = str(int(time.time()))
    signature = hmac.new(settings.WEBHOOK_SECRET.encode(), f"{timestamp}.".encode() + body, hashlib.sha256)
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Fleetlife",
        "X-Fleetlife-Timestamp": timestamp,
        "X-Fleetlife-Signature": f"sha256={signature.hexdigest()}",
    }
    request = urllib.request.Request(settings.WEBHOOK_URL, body, headers)
    urllib.request.build_opener(_NoRedirects).open(request, timeout=WEBHOOK_TIMEOUT_SECONDS).close()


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
