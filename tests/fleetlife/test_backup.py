import json

import pytest

from tests.backups import contents, repacked
from tests.records import PUMP, small_fleet_files
from tests.servers import Postgres, wait_for
from tests.site import Site

pytestmark = pytest.mark.slow

# A migration of Django's own stands in for one that a later release of ours brings.
EARLIER_SCHEMA = ("migrate", "auth", "0011")


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("original"))
    site.migrate()
    (site.home / "parts.csv").write_text(
        f"component,part_number,unit_cost\n{PUMP},=P,9.99\n", encoding="utf-8"
    )
    (site.home / "stock.csv").write_text("part_number,date,on_hand\n=P,2023-07-01,0\n")
    site.run("import_records", *small_fleet_files(), *site.home.glob("*.csv"), "--create-missing")
    site.run("recompute", "--as-of", "2023-07-31")
    site.run("publish_order")
    site.run("backup", site.home / "backup.zip")
    return site.home / "backup.zip"


def backup_of(site):
    site.run("backup", site.home / "again.zip")
    return contents(site.home / "again.zip")


def test_a_site_moves_whole_from_sqlite_to_postgresql_and_back(backup, tmp_path):
    original = contents(backup)
    assert (len(original["fleet_historicalevent"]), len(original["forecasting_order"])) == (6, 2)
    with Postgres() as postgres:
        moved = Site(tmp_path / "moved", DATABASE_URL=postgres.url)
        moved.run("restore", backup)
        assert backup_of(moved) == original
        # New rows must get ids after the restored ones.
        (tmp_path / "more.csv").write_text("vehicle,date,odometer,unit\n007,2023-08-01,95000,km\n")
        assert "1 added" in moved.run("import_records", tmp_path / "more.csv").stdout
    home = Site(tmp_path / "home")
    home.run("restore", moved.home / "again.zip")
    assert backup_of(home) == original


def test_backup_and_restore_work_while_the_site_runs(backup, tmp_path):
    with Site(tmp_path) as site:
        site.migrate()
        site.run("restore", backup)
        site.add_administrator()
        site.serve()
        site.run("backup", tmp_path / "running.zip")
        site.api("events/", {"vehicle": "007", "date": "2023-06-01", "component": PUMP, "event": "failure"})

        assert "--replace" in site.run("restore", tmp_path / "running.zip", check=False).stderr
        site.run("restore", tmp_path / "running.zip", "--replace")
        assert site.api("events/")["count"] == 6
        wait_for(lambda: site.health()["results"] == "current", "the results")
        assert len(json.loads(site.run("report", "lives", "--format", "json").stdout)) == 9
        [kept] = (tmp_path / "backups").glob("*before-restore.zip")
        assert len(contents(kept)["fleet_event"]) == 7


def test_migrate_backs_up_first_and_that_older_backup_restores_into_a_current_site(backup, tmp_path):
    site = Site(tmp_path)
    site.migrate()
    site.run("restore", backup)
    site.run(*EARLIER_SCHEMA)
    site.run("migrate")
    [older] = (tmp_path / "backups").glob("*before-upgrade.zip")
    site.run("restore", older, "--replace")
    assert backup_of(site)["fleet_event"] == contents(backup)["fleet_event"]


def test_a_newer_or_damaged_backup_is_refused_and_changes_nothing(backup, tmp_path):
    def from_the_future(text):
        manifest = json.loads(text)
        manifest["migrations"].append(["fleet", "9999_later"])
        return json.dumps(manifest | {"release": "9.0"})

    site = Site(tmp_path)
    newer = repacked(backup, tmp_path / "newer.zip", "manifest.json", from_the_future)
    assert "made by a newer release of Fleetlife (9.0)" in site.run("restore", newer, check=False).stderr
    (tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:5000])
    assert (
        "not a Fleetlife backup, or is damaged"
        in site.run("restore", tmp_path / "cut.zip", check=False).stderr
    )
    assert "The database is empty" in site.run("backup", check=False).stderr


def test_a_backup_with_an_incomplete_table_is_refused_and_changes_nothing(backup, tmp_path):
    site = Site(tmp_path)
    site.migrate()
    site.run("restore", backup)
    faults = {
        "fleet_event, which has 5 rows in place of 6": lambda rows: rows.partition(b"\n")[2],
        "no item named 'tables/fleet_event.jsonl'": lambda rows: None,
        "damaged, at the table fleet_event (": lambda rows: rows.replace(b"[", b"{", 1),
    }
    for message, change in faults.items():
        damaged = repacked(backup, tmp_path / "damaged.zip", "tables/fleet_event.jsonl", change)
        refusal = site.run("restore", damaged, "--replace", check=False).stderr
        assert message in refusal and "Traceback" not in refusal
    assert backup_of(site) == contents(backup)
