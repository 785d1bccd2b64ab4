"""Environment variables as people type them."""

import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client

from tests.production import compose_command
from tests.servers import Redis
from tests.site import ROOT, Site

MAIL = {"EMAIL_URL": "consolemail://"}
PROXY = "https://fleet.example.org:8443"


@pytest.fixture
def read(monkeypatch):
    def settings_with(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(ROOT / "fleetlife" / "settings.py")

    return settings_with


@pytest.mark.parametrize("name", ["CURRENCY", "SECRET_KEY", "WEBHOOK_SECRET"])
@pytest.mark.parametrize("value", ["$", "$PATH", "$ecret"])
def test_a_dollar_sign_is_a_dollar_sign(read, name, value):
    assert read(**{f"FLEETLIFE_{name}": value})[name] == value


@pytest.mark.parametrize(
    ("value", "on"),
    [("1", True), ("True ", True), ("YES", True), ("ok", True), ("0", False), ("Off", False), ("", False)],
)
def test_a_switch_takes_the_usual_words(read, value, on):
    assert read(FLEETLIFE_HTTPS=value).get("SECURE_SSL_REDIRECT", False) is on


def test_lists_may_hold_spaces(read):
    found = read(
        FLEETLIFE_HOSTS=" a.example, .b.example:8443 ,[2001:db8::1],",
        FLEETLIFE_ORDER_EMAILS="buyer@example.org, Stores <stores@example.org>",
        **MAIL,
    )
    assert found["ALLOWED_HOSTS"][-3:] == ["a.example", ".b.example", "[2001:db8::1]"]
    assert found["ORDER_EMAILS"] == ["buyer@example.org", "Stores <stores@example.org>"]


def test_case_does_not_matter_in_a_choice(read):
    found = read(FLEETLIFE_LOG_LEVEL="info", FLEETLIFE_DISTANCE_UNIT="MI", FLEETLIFE_LANGUAGE="pt-br")
    assert (found["LOGGING"]["root"]["level"], found["DISTANCE_UNIT"]) == ("INFO", "mi")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FLEETLIFE_HTTPS", "ture"),
        ("FLEETLIFE_DEBUG", "flase"),
        ("FLEETLIFE_LOG_LEVEL", "loud"),
        ("FLEETLIFE_HOSTS", "a.example b.example"),
        ("FLEETLIFE_HOSTS", "https://a.example"),
        ("FLEETLIFE_HOSTS", "a.example\nb.example"),
        ("FLEETLIFE_TRUSTED_ORIGINS", "a.example:8443"),
        ("FLEETLIFE_TIME_ZONE", "Europe"),
        ("FLEETLIFE_LANGUAGE", "klingon"),
        ("FLEETLIFE_API_RATE", "$RATE"),
        ("FLEETLIFE_ORDER_EMAILS", "a@example.org; b@example.org"),
        ("FLEETLIFE_FROM_EMAIL", "Fleetlife"),
        ("FLEETLIFE_HOME", __file__),
        ("FLEETLIFE_WEBHOOK_URL", "https://user:hunter2@/orders"),
        ("EMAIL_URL", "smtp://user:hunter2@mail.example.org:port"),
        ("EMAIL_URL", "imap://user:hunter2@mail.example.org"),
        ("DATABASE_URL", "postgres://user:hunter2@db.example.org:port/fleet"),
        ("DATABASE_URL", "user:hunter2@db.example.org/fleet"),
        ("REDIS_URL", "redis.example.org:6379"),
        ("REDIS_URL", "redis://:hunter2@redis.example.org/first"),
    ],
)
def test_a_bad_value_is_refused_in_one_line_that_names_it_and_shows_no_password(read, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"^{name} must be [^\n]+$") as refusal:
        read(**MAIL | {name: value})
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("service", ["migrate", "web", "worker", "beat"])
def test_every_service_stops_at_a_bad_setting_without_a_traceback(tmp_path, service):
    with (
        Redis() as redis,
        Site(tmp_path, FLEETLIFE_PUBLICATION_DAY="first", REDIS_URL=redis.url, HOME=str(tmp_path)) as site,
    ):
        # A second worker that exits while gunicorn halts can make gunicorn print a traceback of its own.
        one_worker = ["--workers", "1"] if service == "web" else []
        site.start(service, [*compose_command(service, site), *one_worker])
        status = site.processes[service].wait(timeout=60)
    assert status != 0
    assert "Error: FLEETLIFE_PUBLICATION_DAY must be a day from 0 to 28, not “first”.\n" in site.log(service)
    assert "Traceback" not in site.log(service)


def log_in_through_a_proxy_that_drops_the_port():
    client = Client(enforce_csrf_checks=True, headers={"Host": "fleet.example.org", "Origin": PROXY})
    token = client.get("/admin/login/", secure=True).cookies["csrftoken"].value
    form = {"username": "admin", "password": "password", "csrfmiddlewaretoken": token}
    return client.post("/admin/login/", form, secure=True).status_code


def test_the_log_names_the_remedy_for_a_proxy_on_another_port(admin_user, settings, caplog, read):
    settings.ALLOWED_HOSTS = ["fleet.example.org"]
    assert log_in_through_a_proxy_that_drops_the_port() == 403
    [line] = caplog.messages
    assert PROXY in line and "FLEETLIFE_TRUSTED_ORIGINS" in line

    typed = f"https://other.example.org:443, {PROXY.upper()}/"
    settings.CSRF_TRUSTED_ORIGINS = read(FLEETLIFE_TRUSTED_ORIGINS=typed)["CSRF_TRUSTED_ORIGINS"]
    assert settings.CSRF_TRUSTED_ORIGINS == ["https://other.example.org", PROXY]
    assert log_in_through_a_proxy_that_drops_the_port() == 302


def test_the_log_names_the_remedy_for_an_unknown_host(client, db, caplog):
    assert client.get("/healthz", headers={"Host": "fleet.example.org"}).status_code == 400
    assert "add 'fleet.example.org' to FLEETLIFE_HOSTS" in caplog.text
    assert "Traceback" not in caplog.text
