"""A new database is created directly. It must be the one that replaying every migration gives."""

import json
from contextlib import ExitStack

import pytest

from tests.servers import Postgres
from tests.site import Site

# Prints the database as `migrate` creates it, and again after the migrations were replayed from nothing.
BOTH_WAYS = """
import json
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

def described():
    look, found = connection.introspection, {}
    with connection.cursor() as cursor:
        for table in look.table_names():
            columns = look.get_table_description(cursor, table)
            rules = look.get_constraints(cursor, table).values()
            cursor.execute(f'SELECT count(*) FROM "{table}"')
            found[table] = {
                "rows": cursor.fetchone()[0],
                "columns": sorted([each.name, str(each.type_code), each.null_ok] for each in columns),
                "rules": sorted(json.dumps(each | {"definition": None}, sort_keys=True) for each in rules),
            }
        if connection.vendor == "postgresql":
            cursor.execute("SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace")
            found["functions"] = sorted(cursor.fetchall())
    return found

call_command("migrate", verbosity=0)
created = described()
if connection.vendor == "postgresql":
    connection.cursor().execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
else:
    connection.close()
    connection.settings_dict["NAME"] = f"{connection.settings_dict['NAME']}.replayed"
MigrationRecorder(connection).ensure_schema()  # The database is no longer empty.
call_command("migrate", verbosity=0)
print(json.dumps([created, described()]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_new_database_is_the_same_as_one_that_replayed_every_migration(database, tmp_path):
    with ExitStack() as stack:
        site = Site(
            tmp_path, DATABASE_URL=stack.enter_context(Postgres()).url if database == "postgresql" else ""
        )
        created, replayed = json.loads(site.run("shell", "-c", BOTH_WAYS).stdout.splitlines()[-1])
    assert created["fleet_jobline"]["rules"]
    assert created == replayed
