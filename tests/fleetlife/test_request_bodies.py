"""No write is lost to a redirect or to chunks, and a body that is too large is refused early."""

import http.client
import io
import json
import sys
import tracemalloc

import pytest

from fleet.models import Depot
from fleet.services import save_record
from tests.servers import free_port, listening, wait_for
from tests.site import Site

MEGABYTE = 2**20


@pytest.mark.parametrize(
    ("method", "path"), [("post", "/api/v1/events"), ("patch", "/api/v1/events/1"), ("post", "/admin/job")]
)
def test_a_write_without_the_last_slash_keeps_its_method(admin_client, method, path):
    answer = getattr(admin_client, method)(f"{path}?a=1")
    assert (answer.status_code, answer["Location"]) == (308, f"{path}/?a=1")
    assert admin_client.get(path).status_code == 301


def test_a_write_that_is_sent_on_to_https_keeps_its_method(client, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert client.post("/api/v1/events/").status_code == 308


def patch_in_chunks(api, body, terminated=True):
    """The request as gunicorn hands it on."""
    environ = {"wsgi.input": io.BytesIO(body), "wsgi.input_terminated": terminated}
    path = f"/api/v1/depots/{save_record(Depot(name='Yard')).pk}/"
    return api.generic(
        "PATCH", path, content_type="application/json", HTTP_TRANSFER_ENCODING="chunked", **environ
    )


def test_a_chunked_body_is_read(api):
    assert patch_in_chunks(api, b'{"name": "Quay"}').json()["name"] == "Quay"


def test_a_chunked_body_keeps_to_the_limit(api):
    assert patch_in_chunks(api, b" " * 26 * MEGABYTE).status_code == 413


def test_chunks_that_the_server_does_not_join_are_refused(api):
    assert patch_in_chunks(api, b'{"name": "Quay"}', terminated=False).status_code == 411


@pytest.mark.parametrize("route", ["events", "events/bulk", "calculators/demand"])
def test_json_with_too_many_values_is_refused_unparsed(api, route):
    body = b"[" + b"{}," * MEGABYTE + b"{}]"
    api.get("/api/v1/")
    tracemalloc.start()
    answer = api.post(f"/api/v1/{route}/", body, content_type="application/json")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (answer.status_code, answer.json()) == (
        413,
        {"detail": "The JSON holds more than 100,000 values."},
    )
    assert peak < 10 * len(body)  # An empty dictionary alone takes 64 bytes for these three.


def test_commas_and_quotes_inside_a_text_are_not_counted(api):
    body = {"name": "Yard", "path": "C:\\", "remark": '", [{\\' * 200_000}
    assert api.post("/api/v1/depots/", body).status_code == 201


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One database behind both servers."""
    with Site(tmp_path_factory.mktemp("site")) as site:
        site.migrate()
        site.serve()
        site.token = site.run("create_token", "admin").stdout.strip()
        site.ports = {"waitress": site.port, "gunicorn": free_port()}
        address = f"127.0.0.1:{site.ports['gunicorn']}"
        site.start(
            "gunicorn", [sys.executable, "-m", "gunicorn", "fleetlife.wsgi", "-b", address, "--threads=2"]
        )
        wait_for(lambda: listening(site.ports["gunicorn"]), "gunicorn")
        yield site


def send(port, method, path, body=None, headers=()):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request(method, path, body, {"Content-Type": "application/json", **dict(headers)})
        answer = connection.getresponse()
        return answer.status, answer.read().decode()
    finally:
        connection.close()


@pytest.mark.slow
@pytest.mark.parametrize("server", ["gunicorn", "waitress"])
def test_a_real_server_takes_a_chunked_patch(site, server):
    path = f"depots/{site.api('depots/', {'name': f'Before {server}'})['id']}/"
    chunks = iter([b" " * 2 * MEGABYTE, b'{"name": ', json.dumps(server).encode(), b"}"])
    token = {"Authorization": f"Bearer {site.token}"}
    assert send(site.ports[server], "PATCH", f"/api/v1/{path}", chunks, token)[0] == 200
    assert site.api(path)["name"] == server


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "megabytes", "status", "text"),
    [
        ("/admin/login/", 60, 413, "limit of 1 MB"),
        ("/admin/import/", 60, 413, "limit of 1 MB"),
        ("/api/v1/events/", 60, 413, "limit of 25 MB"),
        ("/api/v1/events/", 2, 401, "token"),
    ],
)
def test_the_embedded_server_refuses_before_the_body_arrives(site, path, megabytes, status, text):
    headers = {"Content-Length": megabytes * MEGABYTE, "Cookie": f"sessionid={'a' * 32}"}
    answer = send(site.port, "POST", path, headers=headers | {"Authorization": "Bearer unknown"})
    assert (answer[0], text in answer[1]) == (status, True)


@pytest.mark.slow
def test_the_embedded_server_refuses_chunks_once_they_pass_the_limit(site):
    unfinished = b"%x\r\n" % (60 * MEGABYTE) + b" " * 2 * MEGABYTE
    assert send(site.port, "POST", "/admin/login/", unfinished, {"Transfer-Encoding": "chunked"})[0] == 413


@pytest.mark.slow
def test_a_client_that_sends_everything_before_it_reads_gets_the_refusal(site):
    assert send(site.port, "POST", "/admin/login/", b" " * 60 * MEGABYTE)[0] == 413
    assert site.health()["status"] == "ok"
