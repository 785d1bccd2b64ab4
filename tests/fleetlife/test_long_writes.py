"""A web server stays usable while a long write, such as an import, keeps the writers' lock."""

import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from urllib.error import HTTPError

import psycopg
import pytest

from tests.servers import Postgres, listening, wait_for
from tests.site import Site

THREADS = 4
NAMES = [f"Depot {number:02}" for number in range(3 * THREADS)]


@contextmanager
def long_write(site):
    if url := site.env["DATABASE_URL"]:
        with psycopg.connect(url) as database:
            database.execute("SELECT * FROM fleet_revision FOR UPDATE")
            yield
    else:
        with closing(sqlite3.connect(site.home / "fleetlife.sqlite3")) as database:
            database.execute("BEGIN IMMEDIATE")
            yield


def add_depot(site, name):
    """Returns the refusal, if there is one."""
    try:
        site.api("depots/", {"name": name})
    except HTTPError as refusal:
        return refusal
    return None


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_waiting_writers_leave_threads_for_readers_and_lose_nothing(database, tmp_path):
    with ExitStack() as stack:
        url = stack.enter_context(Postgres()).url if database == "postgresql" else ""
        site = stack.enter_context(Site(tmp_path, DATABASE_URL=url))
        site.migrate()
        site.add_administrator()
        gunicorn = [sys.executable, "-m", "gunicorn", "fleetlife.wsgi", "--threads", str(THREADS)]
        site.start("web", [*gunicorn, "--bind", f"127.0.0.1:{site.port}"])
        wait_for(lambda: listening(site.port), "gunicorn")
        site.api("depots/", {"name": "First"})

        with ThreadPoolExecutor(len(NAMES)) as clients, long_write(site):
            writes = {name: clients.submit(add_depot, site, name) for name in NAMES}
            wait_for(lambda: sum(not write.done() for write in writes.values()) == 2, "the refusals", 30)
            assert site.health()["status"] == "ok"
            assert site.api("depots/")["count"] == 1

        refusals = {name: write.result() for name, write in writes.items() if write.result()}
        assert site.api("depots/")["count"] == 1 + 2  # the two that waited
        for name, refusal in refusals.items():
            assert (refusal.code, refusal.headers["Retry-After"]) == (503, "10")
            assert b"Nothing was saved" in refusal.read()
            site.api("depots/", {"name": name})
        assert sorted(depot["name"] for depot in site.api("depots/")["results"]) == [*NAMES, "First"]
