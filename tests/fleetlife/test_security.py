import pytest

from fleet.web.api import RequestRate
from tests.site import Site


def test_the_deployment_checks_are_clean_behind_https(tmp_path):
    done = Site(tmp_path, FLEETLIFE_HTTPS="1").run("check", "--deploy", "--fail-level", "WARNING")
    assert "no issues (0 silenced)" in done.stdout


@pytest.mark.django_db
def test_pages_allow_no_inline_script_and_no_other_host(client):
    policy = client.get("/admin/login/")["Content-Security-Policy"]
    assert "default-src 'self'; script-src 'self' 'unsafe-eval';" in policy


def test_a_large_request_is_refused_unread(client, api):
    assert client.post("/admin/login/", {"username": "x" * 2**21}).status_code == 413
    answer = api.post("/api/v1/events/", {}, CONTENT_LENGTH=str(26 * 2**20))
    assert (answer.status_code, answer.json()["detail"]) == (
        413,
        "The request is larger than the limit of 25 MB.",
    )


def test_a_null_character_in_the_address_is_refused(admin_client):
    assert admin_client.get("/admin/fleet/vehicle/?q=%00").status_code == 400


def test_the_request_rate_is_limited(api, monkeypatch):
    monkeypatch.setattr(RequestRate, "THROTTLE_RATES", {"api": "2/min"})
    RequestRate.cache.clear()
    assert [api.get("/api/v1/depots/").status_code for _ in range(3)] == [200, 200, 429]


def test_an_unknown_api_route_answers_in_json(api):
    answer = api.get("/api/v1/no-such/")
    assert (answer.status_code, answer.json()) == (404, {"detail": "There is no such route."})
