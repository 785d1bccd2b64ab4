"""Faults in real PostgreSQL, Redis and Celery processes.

After each, every acknowledged record is there, and the results catch up with nobody's help.
"""

import signal
import subprocess
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import count
from urllib.error import HTTPError

import psycopg
import pytest
import redis

from tests.production import compose_command, production_site, start_service
from tests.records import PUMP, small_fleet_files
from tests.servers import kill_group, wait_for
from tests.site import MANAGE

pytestmark = pytest.mark.slow

STOCK = 100
numbers = count(1)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with production_site(tmp_path_factory.mktemp("faults")) as site:
        (site.home / "parts.csv").write_text(f"component,part_number\n{PUMP},IP-1\n", encoding="utf-8")
        (site.home / "stock.csv").write_text(f"part_number,date,on_hand\nIP-1,2023-07-01,{STOCK}\n")
        site.run("import_records", *small_fleet_files(), *site.home.glob("*.csv"), "--create-missing")
        for service in ("web", "worker", "beat"):
            start_service(site, service)
        site.acknowledged = []
        assert_caught_up(site)
        yield site


def enter_failure(site):
    number = next(numbers)
    day = date(2023, 7, 1) + timedelta(days=20 * number)
    failure = {"vehicle": "007", "date": str(day), "component": PUMP, "event": "failure"}
    site.acknowledged.append(site.api("events/", failure | {"odometer": 90000 + 3000 * number})["id"])


def sql(site, statement):
    with psycopg.connect(site.postgres.url) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def assert_caught_up(site):
    def current():
        try:
            return site.health()["results"] == "current"
        except HTTPError:
            return False

    wait_for(current, "the results to catch up")
    assert set(site.acknowledged) <= {event["id"] for event in site.api("events/")["results"]}
    assert sql(site, "SELECT failures FROM reliability_storedlives") == [(4 + len(site.acknowledged),)]
    [draft] = site.api("orders/?status=draft")["results"]
    assert draft["lines"][0]["on_hand"] == STOCK - len(site.acknowledged)


@contextmanager
def holding(site, lock):
    """Stops whoever needs this lock in the middle of their transaction. Yields a wait for that moment."""
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with psycopg.connect(site.postgres.url) as connection:
        connection.execute(lock)
        yield lambda: wait_for(lambda: sql(site, waiting), "a process to reach the lock")


def test_redis_is_down_during_entry(site):
    site.redis.stop()
    for _ in range(3):
        enter_failure(site)
    assert site.health()["results"] == "recomputing"
    site.redis.start()
    assert_caught_up(site)


def test_redis_is_flushed_with_the_prompt_in_it(site):
    kill_group(site.processes["worker"])
    enter_failure(site)
    with redis.Redis(port=site.redis.port, host="127.0.0.1") as broker:
        wait_for(lambda: broker.llen("celery"), "a queued task")
        broker.flushall()
    start_service(site, "worker")
    assert_caught_up(site)


def test_a_worker_is_killed_while_it_stores_a_fit(site):
    with holding(site, "LOCK TABLE reliability_storedfit IN SHARE MODE") as reached:
        enter_failure(site)
        reached()
        kill_group(site.processes["worker"])
    assert site.api("fits/")["count"] > 0
    start_service(site, "worker")
    assert_caught_up(site)


def test_postgresql_restarts(site):
    enter_failure(site)
    site.postgres.stop()
    with pytest.raises(HTTPError, match="503"):
        site.health()
    site.postgres.start()
    enter_failure(site)
    assert_caught_up(site)


def test_an_import_that_is_killed_half_way_stores_nothing_and_can_be_repeated(site):
    files = {
        "v.csv": "vehicle,model,in_service\nE-5,City 12,2023-01-01",
        "r.csv": "vehicle,date,odometer,unit\nE-5,2023-06-01,9000,km",
        "e.csv": f"vehicle,date,component,event\nE-5,2023-05-01,{PUMP},repair",
    }
    for name, text in files.items():
        (site.home / name).write_text(text, encoding="utf-8")
    paths = [str(site.home / name) for name in files]
    with holding(site, "LOCK TABLE fleet_event IN SHARE MODE") as reached:
        importing = subprocess.Popen([*MANAGE, "import_records", *paths], env=site.env)
        reached()
        importing.send_signal(signal.SIGKILL)
        importing.wait()
    assert site.api("vehicles/?vehicle=E-5")["count"] == 0
    assert site.run("import_records", *paths).stdout.count("1 added") == 3
    assert_caught_up(site)


def test_a_worker_is_killed_mid_publication_and_two_beats_publish_once(site):
    sql(
        site,
        """
        CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
        CREATE TRIGGER pause AFTER UPDATE ON forecasting_order
            FOR EACH ROW WHEN (NEW.status = 'published') EXECUTE FUNCTION pause();
        """,
    )
    site.start("second-beat", [*compose_command("beat", site), "--schedule", "second"])
    with holding(site, "SELECT pg_advisory_xact_lock(1)") as reached:
        sql(site, "UPDATE forecasting_order SET ready_since = '2023-01-01'")  # its day has come
        reached()
        kill_group(site.processes["worker"])
    assert site.api("orders/?status=published")["count"] == 0

    start_service(site, "worker")
    wait_for(lambda: site.api("orders/?status=published")["count"], "the publication")
    enter_failure(site)
    assert_caught_up(site)
    assert site.api("orders/?status=published")["count"] == 1
    assert all(process.poll() is None for process in site.processes.values())
