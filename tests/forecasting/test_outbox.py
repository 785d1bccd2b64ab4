import email
import email.policy
import hmac
import json
import socketserver
import threading
from contextlib import contextmanager
from datetime import timedelta
from http.server import BaseHTTPRequestHandler

import pytest
from django.utils import timezone

from forecasting.chores import do_chores
from forecasting.models import Notice
from forecasting.orders.notices import MOST_ATTEMPTS, send_notices
from forecasting.orders.publishing import publish, publish_drafts, revise
from tests.forecasting.stores import (
    TODAY,
    order,
    part,
)


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.got.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for command in self.rfile:
            if command.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.got.append(email.message_from_bytes(text, policy=email.policy.default))
            self.wfile.write(b"221 bye\r\n" if command.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextmanager
def receiver(handler):
    with socketserver.TCPServer(("127.0.0.1", 0), handler) as server:
        server.got, server.status = [], 204
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def hook(stores, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with receiver(Hook) as server:
        settings.WEBHOOK_URL, settings.WEBHOOK_SECRET = (
            f"http://127.0.0.1:{server.server_address[1]}/",
            "made up",
        )
        yield server


@pytest.fixture
def mail(stores, settings):
    with receiver(Mail) as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.ORDER_EMAILS = ["buyer@example.org"]
        yield server


def let_the_wait_pass():
    Notice.objects.exclude(next_attempt=None).update(next_attempt=timezone.now())


def test_nothing_is_queued_until_configured(published):
    assert not Notice.objects.exists()


def test_the_chores_send_a_signed_webhook_once(hook):
    publish(order())
    assert hook.got == []
    do_chores(TODAY)
    send_notices()
    ((headers, body),) = hook.got
    signed = headers["X-Fleetlife-Timestamp"].encode() + b"." + body
    assert headers["X-Fleetlife-Signature"] == "sha256=" + hmac.digest(b"made up", signed, "sha256").hex()
    message = json.loads(body)
    assert (message["event"], message["order"]["depot"]) == ("order.published", "North")
    assert [(each["part_number"], each["quantity"]) for each in message["order"]["lines"]] == [("F-1", 8)]


def test_publishing_by_command_sends_the_e_mail_before_it_ends(mail, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        publish_drafts()
    north, south = mail.got
    assert (north["To"], north["Subject"]) == ("buyer@example.org", "Spare-part order: March 2024, North")
    assert "5 × F-1" in south.get_body().get_content()
    (attachment,) = north.iter_attachments()
    assert "Acme,F-1,Filter,8,12.50,100.00" in attachment.get_content()


@pytest.mark.parametrize("status", [500, 302])
def test_a_failure_is_retried_later_with_the_same_id(hook, mail, status):
    hook.status = status
    publish(order())
    send_notices()
    send_notices()
    notice = Notice.objects.get(channel="webhook")
    assert (len(hook.got), len(mail.got), notice.sent_at) == (1, 1, None)
    assert str(status) in notice.error and notice.next_attempt > timezone.now() + timedelta(seconds=30)

    hook.status = 200
    let_the_wait_pass()
    send_notices()
    assert hook.got[0][1] == hook.got[1][1]
    assert not Notice.objects.filter(sent_at=None).exists() and len(mail.got) == 1


def test_retries_end_visibly_and_can_be_started_again(hook, api, admin_client):
    hook.status = 503
    published = publish(order())
    for _ in range(MOST_ATTEMPTS + 2):
        send_notices()
        let_the_wait_pass()
    assert len(hook.got) == MOST_ATTEMPTS
    assert "No more attempts" in admin_client.get(published.get_absolute_url()).text
    hook.status = 200
    api.post(f"/api/v1/orders/{published.pk}/resend/")
    send_notices()
    assert api.get(f"/api/v1/orders/{published.pk}/").json()["notices"][0]["sent_at"]


def test_a_superseded_version_is_not_sent_after_its_revision(hook):
    revise(publish(order()), {part(): 3}, "Budget")
    send_notices()
    assert [json.loads(body)["event"] for _, body in hook.got] == ["order.revised"]
