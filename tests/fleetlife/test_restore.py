"""Restoring never gives out an id twice, mends what 0.2.0 left, and does not depend on libraries' versions.

Release 0.2.0 made data/untidy-0.2.0.zip on SQLite, from made-up records:

1. It imported file A, then the vehicle GONE with three readings, and undid both imports.
2. It restored a backup of that on a new site, and imported the vehicle NEW with three readings.
3. It imported file A with a fourth row, and skipped the first three.
4. It stored names that differ only in the case of an accented letter, and one login in django-axes' log.
"""

import json
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.backups import contents, repacked
from tests.servers import Postgres
from tests.site import Site

pytestmark = pytest.mark.slow

UNTIDY = Path(__file__).parent.parent / "data" / "untidy-0.2.0.zip"
FILE_A = "vehicle,date,odometer,unit\nV1,2023-02-01,1000,km\nV1,2023-03-01,2000,km\nV1,2023-04-01,3000,km\n"


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def mended(request, tmp_path_factory):
    """A new site that has restored the untidy backup, with what it `said` and its `rows` at that time."""
    with ExitStack() as stack:
        url = stack.enter_context(Postgres()).url if request.param == "postgresql" else ""
        site = Site(tmp_path_factory.mktemp("mended"), DATABASE_URL=url)
        site.said = site.run("restore", UNTIDY).stderr
        site.run("backup", site.home / "mended.zip")
        site.rows = contents(site.home / "mended.zip")
        yield site


def history_of(rows, table, record):
    return [entry for entry in rows[f"fleet_historical{table}"] if entry["id"] == record["id"]]


def test_records_that_took_over_a_history_keep_only_their_own(mended):
    before, rows = contents(UNTIDY), mended.rows
    assert [len(history_of(before, "reading", each)) for each in before["fleet_reading"]] == [3, 3, 3, 3]
    assert rows["fleet_reading"] == before["fleet_reading"]
    for table, column in (("reading", "odometer"), ("vehicle", "number")):
        assert len(rows[f"fleet_historical{table}"]) == len(before[f"fleet_historical{table}"])
        for record in rows[f"fleet_{table}"]:
            assert [entry[column] for entry in history_of(rows, table, record)] == [record[column]]
    vehicles = {entry["id"]: entry["number"] for entry in rows["fleet_historicalvehicle"]}
    owners = {entry["odometer"]: vehicles[entry["vehicle_id"]] for entry in rows["fleet_historicalreading"]}
    assert (owners[11], owners[13], owners[500], owners[1000]) == ("GONE", "GONE", "NEW", "V1")


def test_skipped_rows_are_announced_and_can_be_imported(mended):
    assert "may have skipped rows" in mended.said
    noted = [each["id"] for each in mended.rows["exchange_upload"] if "skipped" in str(each["outcome"])]
    assert noted == [5]
    (mended.home / "a.csv").write_text(FILE_A)
    assert "3 added, 0 already there" in mended.run("import_records", mended.home / "a.csv").stdout
    mended.run("backup", mended.home / "later.zip")
    rows = contents(mended.home / "later.zip")
    assert [len(history_of(rows, "reading", each)) for each in rows["fleet_reading"]] == [1] * 7


def test_twins_get_a_number_and_keep_their_records(mended):
    before, rows = contents(UNTIDY), mended.rows
    assert [each["name"] for each in before["fleet_component"]] == ["Ölfilter", "ölfilter", "Ölfilter (2)"]
    assert [each["name"] for each in rows["fleet_component"]] == ["Ölfilter", "ölfilter (3)", "Ölfilter (2)"]
    assert [each["name"] for each in rows["fleet_position"]] == [*["Arrière"] * 3, "ARRIÈRE (2)"]
    assert [each["number"] for each in rows["fleet_part"]] == ["Ö-1", "ö-1 (2)"]
    assert [(each["component_id"], each["serial_key"]) for each in rows["fleet_event"]] == [
        (each["component_id"], "série-1") for each in before["fleet_event"]
    ]
    assert "The component “ölfilter” is now called “ölfilter (3)”" in mended.said
    history = history_of(rows, "component", rows["fleet_component"][1])
    assert [entry["name"] for entry in history] == ["ölfilter", "ölfilter (3)"]


def with_other_axes(manifest):
    """As if the backup's django-axes had a later migration, which replaced a column and a table."""
    manifest = json.loads(manifest)
    manifest["migrations"].append(["axes", "9999_later"])
    columns = manifest["tables"]["axes_accesslog"]["columns"]
    columns[columns.index("session_hash")] = "device"
    del manifest["tables"]["axes_accessattemptexpiration"]
    manifest["migrations"].remove(["axes", "0010_accessattemptexpiration"])
    return json.dumps(manifest)


def test_a_backup_from_another_version_of_a_library_restores(tmp_path):
    site = Site(tmp_path)
    other = repacked(UNTIDY, tmp_path / "other.zip", "manifest.json", with_other_axes)
    assert "device of the table axes_accesslog" in site.run("restore", other).stderr
    site.run("backup", tmp_path / "again.zip")
    rows = contents(tmp_path / "again.zip")
    assert [(each["username"], each["session_hash"]) for each in rows["axes_accesslog"]] == [("admin", "")]
    assert rows["fleet_reading"] == contents(UNTIDY)["fleet_reading"]
