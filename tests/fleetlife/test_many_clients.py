"""Twenty clients enter jobs, move stock and publish at once, and the sums come out exact."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date, timedelta
from urllib.error import HTTPError

import pytest

from tests.production import production_site, start_service
from tests.records import PUMP, small_fleet_files
from tests.servers import wait_for
from tests.site import Site

pytestmark = pytest.mark.slow

CLIENTS = 20


@contextmanager
def embedded(home):
    with Site(home, FLEETLIFE_PUBLICATION_DAY="0") as site:
        site.migrate()
        site.serve()
        site.token = site.run("create_token", "admin").stdout.strip()
        yield site


@contextmanager
def production(home):
    with production_site(home) as site:
        for service in ("web", "worker", "beat"):
            start_service(site, service)
        yield site


@pytest.mark.parametrize("set_up", [embedded, production])
def test_nothing_is_lost_or_doubled(set_up, tmp_path):
    with set_up(tmp_path) as site:
        site.run("import_records", *small_fleet_files(), "--create-missing")
        site.api("depots/", {"name": "North"})
        site.api("parts/", {"part_number": "P", "components": [PUMP]})
        for depot, on_hand in ((None, 100), ("North", 0)):
            site.api(
                "stock-counts/",
                {"part_number": "P", "depot": depot, "date": "2023-07-01", "on_hand": on_hand},
            )
        wait_for(lambda: site.health()["results"] == "current", "the draft")
        [draft] = [order for order in site.api("orders/")["results"] if order["depot"] is None]

        def work(number):
            day = str(date(2023, 8, 1) + timedelta(days=10 * number))
            for _ in range(2):  # as a client does whose first answer was lost
                site.api("events/", {"vehicle": "007", "date": day, "component": PUMP, "event": "failure"})
                site.api(
                    "transfers/",
                    {"part_number": "P", "source": None, "target": "North", "date": day, "quantity": 2},
                )
            try:
                return site.api(f"orders/{draft['id']}/publish/", {})["status"]
            except HTTPError as refusal:
                return refusal.code

        with ThreadPoolExecutor(CLIENTS) as clients:
            outcomes = list(clients.map(work, range(CLIENTS)))
        wait_for(lambda: site.health()["results"] == "current", "the results")

        assert (outcomes.count("published"), outcomes.count(400)) == (1, CLIENTS - 1)
        assert site.api("orders/?status=published")["count"] == 1
        assert (site.api("events/")["count"], site.api("transfers/")["count"]) == (6 + CLIENTS, CLIENTS)
        stock = {row["depot"]: row["on_hand"] for row in site.api("stock/")["results"]}
        assert stock == {None: 100 - 3 * CLIENTS, "North": 2 * CLIENTS}
