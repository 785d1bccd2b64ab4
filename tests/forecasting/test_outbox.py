import hmac
import json
import socketserver
import threading
import time
from contextlib import ExitStack, suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler

import pytest
from django.core.management import call_command
from django.utils import timezone

from forecasting.chores import do_chores
from forecasting.models import Notice
from forecasting.orders.notices import MAX_ATTEMPTS, send_notices
from forecasting.orders.publishing import publish, publish_drafts, revise
from tests.forecasting.stores import (
    TODAY,
    order,
    part,
)
from tests.receivers import Mail, receiver
from tests.records import SMALL_FLEET, small_fleet_files
from tests.servers import wait_for
from tests.site import Site


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.got.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()


class Trickle(socketserver.BaseRequestHandler):
    """Sends the start of an answer a byte at a time, and notes whether the sender hung up first."""

    def handle(self):
        try:
            for byte in b"220-" + 400 * b".":
                self.request.sendall(bytes([byte]))
                time.sleep(0.02)
        except OSError:
            self.server.got.append("hung up")
        else:
            self.server.got.append("waited")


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


def test_the_chores_send_a_signed_webhook_once(hook, settings):
    publish(order())
    do_chores(TODAY)
    assert hook.got == []  # An embedded site sends from a thread of its own.
    settings.REDIS_URL = "configured"
    do_chores(TODAY)
    assert len(hook.got) == 1
    send_notices()
    ((headers, body),) = hook.got
    signed = headers["X-Fleetlife-Timestamp"].encode() + b"." + body
    assert headers["X-Fleetlife-Signature"] == "sha256=" + hmac.digest(b"made up", signed, "sha256").hex()
    message = json.loads(body)
    assert (message["event"], message["order"]["depot"]) == ("order.published", "North")
    assert [(each["part_number"], each["quantity"]) for each in message["order"]["lines"]] == [("F-1", 8)]


def test_publishing_by_command_sends_the_e_mail_before_it_ends(mail):
    call_command("publish_order")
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
    for _ in range(MAX_ATTEMPTS + 2):
        send_notices()
        let_the_wait_pass()
    assert len(hook.got) == MAX_ATTEMPTS
    assert "No more attempts" in admin_client.get(published.get_absolute_url()).text
    hook.status = 200
    api.post(f"/api/v1/orders/{published.pk}/resend/")
    send_notices()
    assert api.get(f"/api/v1/orders/{published.pk}/").json()["notices"][0]["sent_at"]


def test_a_superseded_version_is_not_sent_after_its_revision(hook):
    revise(publish(order()), {part(): 3}, "Budget")
    send_notices()
    assert [json.loads(body)["event"] for _, body in hook.got] == ["order.revised"]


@pytest.mark.parametrize("unknown", [["clerk@example.org"], ["buyer@example.org", "clerk@example.org"]])
def test_a_refused_recipient_is_named_and_nobody_is_mailed_twice(mail, settings, admin_client, unknown):
    settings.ORDER_EMAILS, mail.unknown = ["buyer@example.org", "clerk@example.org"], unknown
    published = publish(order())
    send_notices()
    assert Notice.objects.get().sent_at is None
    page = admin_client.get(published.get_absolute_url()).text
    assert all(f"{address} (550 no such user)" in page for address in unknown)

    mail.unknown = []
    let_the_wait_pass()
    send_notices()
    assert Notice.objects.get().sent_at
    assert mail.accepted == settings.ORDER_EMAILS


def test_a_refused_recipient_holds_up_no_other_order(mail, settings):
    settings.ORDER_EMAILS, mail.unknown = ["buyer@example.org", "clerk@example.org"], ["clerk@example.org"]
    publish_drafts()
    send_notices()
    assert len(mail.got) == 2


@pytest.mark.parametrize("channel", ["webhook", "email"])
def test_a_slow_answer_is_cut_off_at_the_deadline(channel, request, settings, monkeypatch):
    server = request.getfixturevalue("hook" if channel == "webhook" else "mail")
    server.RequestHandlerClass = Trickle
    monkeypatch.setattr("forecasting.orders.notices.WEBHOOK_SECONDS", 0.5)
    monkeypatch.setattr("forecasting.orders.notices.MAIL_SECONDS", 0.5)
    publish(order())
    send_notices()
    server.shutdown()
    assert server.got == ["hung up"]
    notice = Notice.objects.get()
    assert notice.sent_at is None and notice.error.startswith("TimeoutError")


class Stall(socketserver.BaseRequestHandler):
    """Keeps a sender waiting for its greeting until the test is over."""

    def handle(self):
        self.server.got.append("called")
        with suppress(OSError):
            while not self.server.released.wait(0.2):
                self.request.sendall(b"220-wait\r\n")
        self.server.got.append("ended")


@pytest.mark.slow
def test_an_embedded_site_recomputes_while_a_notice_is_held_up(tmp_path):
    with receiver(Stall) as server, ExitStack() as cleanup:
        server.released = threading.Event()
        cleanup.callback(server.released.set)
        variables = {
            "EMAIL_URL": f"smtp://127.0.0.1:{server.server_address[1]}",
            "FLEETLIFE_ORDER_EMAILS": "buyer@example.org",
            "FLEETLIFE_PUBLICATION_DAY": "0",
        }
        site = cleanup.enter_context(Site(tmp_path, **variables))
        site.migrate()
        files = [*small_fleet_files(), SMALL_FLEET / "parts.csv", SMALL_FLEET / "stock.csv"]
        site.run("import_records", *files, "--create-missing")
        site.serve()
        site.token = site.run("create_token", "admin").stdout.strip()
        [draft] = site.api("orders/")["results"]
        site.api(f"orders/{draft['id']}/publish/", {})
        wait_for(lambda: server.got, "the sender")
        site.api("stock-counts/", {"part_number": "IP-1", "date": draft["as_of"], "on_hand": 77})
        wait_for(lambda: site.api("stock/")["results"][0]["on_hand"] == 77, "the new stock", 25)
        assert server.got == ["called"]
