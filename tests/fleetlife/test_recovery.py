"""What SQLite finds in its files after the process is killed."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from django.db import connection, transaction

from fleet.models import Depot


def depots_after_a_kill(folder):
    """A copy of the open database and its log is what a killed process leaves behind."""
    for suffix in ("", "-wal"):
        shutil.copy(f"{connection.settings_dict['NAME']}{suffix}", folder / f"copy{suffix}")
    with closing(sqlite3.connect(folder / "copy")) as copy:
        return [name for (name,) in copy.execute("SELECT name FROM fleet_depot ORDER BY name")]


@pytest.mark.django_db(transaction=True)
def test_commits_survive_a_kill_after_a_large_savepoint_was_rolled_back(tmp_path):
    # Names in no order make SQLite write pages of their index again and again.
    names = [random.Random(number).randbytes(100).hex() for number in range(10_000)]
    with transaction.atomic():
        with transaction.atomic():
            Depot.objects.bulk_create([Depot(name=name) for name in names])
            transaction.set_rollback(True)
        Depot.objects.create(name="North")
    Depot.objects.create(name="South")

    assert [depot.name for depot in Depot.objects.all()] == ["North", "South"]
    if connection.vendor == "sqlite":
        assert depots_after_a_kill(tmp_path) == ["North", "South"]
