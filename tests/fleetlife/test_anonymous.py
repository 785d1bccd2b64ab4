import pytest

from tests.routes import address, routes

OPEN = {"/admin/login/", "/healthz"}


@pytest.mark.django_db
@pytest.mark.parametrize("method", ["get", "post"])
def test_nothing_but_the_login_page_and_the_health_check_is_open(client, method):
    paths = {address(pattern) for pattern, _ in routes()} - OPEN
    assert len(paths) > 50
    for path in paths:
        answer = getattr(client, method)(path, follow=True)
        if path.startswith("/api/"):
            assert answer.status_code == 401, path
        else:
            assert answer.request["PATH_INFO"] == "/admin/login/", path


def test_the_health_check_shows_no_fleet_data(client, small_fleet):
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()["status"]) == (200, "ok")
    assert "007" not in answer.text
