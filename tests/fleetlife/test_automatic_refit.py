"""A failure posted to the API reaches the fit and the draft order, with nobody pressing a button."""

from datetime import UTC, datetime

import pytest

from tests.production import production_site, start_service
from tests.records import PUMP, small_fleet_files
from tests.servers import wait_for
from tests.site import Site


def import_fleet_with_stock(site):
    (site.home / "parts.csv").write_text(f"component,part_number\n{PUMP},IP-1\n", encoding="utf-8")
    (site.home / "stock.csv").write_text("part_number,date,on_hand\nIP-1,2023-07-01,5\n")
    files = [*small_fleet_files(), site.home / "parts.csv", site.home / "stock.csv"]
    site.run("import_records", *files, "--create-missing")


def weibull_loglik(site):
    fits = site.api("fits/?family=weibull")["results"]
    return next((fit["loglik"] for fit in fits if fit["group"] is None), None)


def stock_in_draft(site):
    drafts = site.api("orders/?status=draft")["results"]
    return next((line["on_hand"] for draft in drafts for line in draft["lines"]), None)


def check_that_a_failure_moves_the_results(site):
    before = wait_for(lambda: weibull_loglik(site), "the first fit")
    wait_for(lambda: stock_in_draft(site) == 5, "the first draft")

    today = datetime.now(UTC).date().isoformat()
    site.api(
        "events/", {"vehicle": "007", "date": today, "component": PUMP, "event": "failure", "odometer": 99000}
    )

    wait_for(lambda: weibull_loglik(site) != before, "the refit")
    wait_for(lambda: stock_in_draft(site) == 4, "the draft to count the part that was fitted")
    # One more failure is one more density, of the order of 1e-5 a kilometre, in the likelihood.
    assert before - 15 < weibull_loglik(site) < before - 8


@pytest.mark.slow
def test_with_postgresql_redis_and_celery(tmp_path):
    with production_site(tmp_path) as site:
        for service in ("web", "worker", "beat"):
            start_service(site, service)
        import_fleet_with_stock(site)
        check_that_a_failure_moves_the_results(site)
        assert "Traceback" not in site.log("worker") + site.log("web") + site.log("beat")


def test_with_sqlite_and_a_thread(tmp_path):
    with Site(tmp_path) as site:
        site.migrate()
        site.serve()
        site.token = site.run("create_token", "admin").stdout.strip()
        import_fleet_with_stock(site)
        check_that_a_failure_moves_the_results(site)
        assert list(site.passwords) == ["admin"]
        assert (tmp_path / "fleetlife.sqlite3-wal").exists()
