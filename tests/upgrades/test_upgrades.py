"""What each release stored opens whole in this one."""

import json
import re
from contextlib import ExitStack
from pathlib import Path

import pytest

from fleetlife import __version__
from tests.backups import contents
from tests.servers import Postgres
from tests.site import Site

STORED = sorted(Path(__file__).parent.glob("*.zip"))
# `migrate` sets these from the code.
FROM_THE_CODE = {"auth_group_permissions"}
MOVED = re.compile(r"forecasting(?=[._](historical)?(supplier|part|componentpart)$)", re.IGNORECASE)


def with_parts_moved(tables):
    """Up to 0.2.0, parts and suppliers were in the forecasting app."""
    for row in tables["django_content_type"]:
        if MOVED.match(f"{row['app_label']}.{row['model']}"):
            row["app_label"] = "fleet"
    for row in tables["exchange_upload"]:
        row["trail"]["runs"] = {MOVED.sub("fleet", label): run for label, run in row["trail"]["runs"].items()}
    return {MOVED.sub("fleet", name): rows for name, rows in tables.items()}


def test_this_release_is_stored():
    assert __version__ in [path.stem for path in STORED]


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_every_stored_value_survives_the_upgrade(stored, database, tmp_path):
    with ExitStack() as stack:
        site = Site(
            tmp_path, DATABASE_URL=stack.enter_context(Postgres()).url if database == "postgresql" else ""
        )
        site.run("restore", stored)  # builds that release's tables, fills them, and migrates
        site.run("backup", tmp_path / "upgraded.zip")
        upgraded = contents(tmp_path / "upgraded.zip")
        for table, rows in with_parts_moved(contents(stored)).items():
            if table not in FROM_THE_CODE:
                kept = [{column: now[column] for column in rows[0]} for now in upgraded[table][: len(rows)]]
                assert kept == rows, table
        site.run("recompute")
        assert "published" in site.run("report", "orders").stdout
        if stored == WITH_OWN_GROUP:
            check_that_parts_keep_their_permissions_history_and_imports(site)


# The made-up site of 0.2.0, with a user "buyer" in a group "Buyers", a second import of parts
# (IP-2, and 45 days in place of 21 for IP-1), and a third part that was added and deleted.
WITH_OWN_GROUP = Path(__file__).with_name("0.2.0-own-group.zip")
LOOK_AT_PARTS = """
import json
from django.core.management import call_command

call_command("undo_import", "2")
buyer = User.objects.get(username="buyer")
found = {
    "by group": sorted(buyer.get_group_permissions()),
    "own": sorted(buyer.get_user_permissions()),
    "logged": LogEntry.objects.get().get_edited_object().number,
    "lead times": dict(Part.objects.values_list("number", "lead_time_days")),
    "suppliers": [supplier.name for supplier in Supplier.objects.all()],
    "history of IP-1": [each.lead_time_days for each in Part.history.filter(id=1).order_by("history_id")],
}
print(json.dumps(found))
"""


def check_that_parts_keep_their_permissions_history_and_imports(site):
    found = json.loads(site.run("shell", "-c", LOOK_AT_PARTS).stdout.splitlines()[-1])
    assert found == {
        "by group": [
            "fleet.add_componentpart",
            "fleet.change_part",
            "fleet.view_part",
            "fleet.view_supplier",
            "forecasting.view_order",
        ],
        "own": ["fleet.add_part", "fleet.change_supplier"],
        "logged": "IP-1",
        "lead times": {"IP-1": 21},
        "suppliers": ["Example Diesel Parts"],
        "history of IP-1": [30, 21, 45, 21],
    }
