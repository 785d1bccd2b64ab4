"""What each release stored opens whole in this one."""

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
        for table, rows in contents(stored).items():
            if table not in FROM_THE_CODE:
                kept = [{column: now[column] for column in rows[0]} for now in upgraded[table][: len(rows)]]
                assert kept == rows, table
        site.run("recompute")
        assert "published" in site.run("report", "orders").stdout
