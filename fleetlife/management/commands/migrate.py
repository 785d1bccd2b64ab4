import gc
from typing import Any

from django.core.management import CommandError, CommandParser
from django.core.management.commands import migrate
from django.db import connection

from fleetlife.archive.backup import default_path, write_backup
from fleetlife.archive.ids import advance_counters, last_ids
from fleetlife.archive.schema import (
    applied_migrations,
    apps_at,
    is_from_newer_release,
    known_migrations,
    migrate_to,
)


class Command(migrate.Command):
    help = "Create or upgrade the database. A SQLite database is backed up first."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--no-backup", action="store_true", help="Do not back up a SQLite database first."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        applied = applied_migrations()
        if is_from_newer_release(applied):
            raise CommandError(
                "The database is from a newer release of Fleetlife than this one. Upgrade first."
            )
        only_looking = options["plan"] or options["check_unapplied"]
        upgrading = bool(applied and known_migrations() - applied) and not only_looking
        if upgrading and connection.vendor == "sqlite" and not options["no_backup"]:
            path = default_path("before-upgrade")
            write_backup(path)
            self.stderr.write(f"Backed up to {path}", style_func=str)
        as_usual = not (only_looking or options["app_label"] or options["fake"] or options["prune"])
        if as_usual and not connection.introspection.table_names():
            migrate_to(known_migrations())
            if options["verbosity"]:
                self.stdout.write("Created the database.")
            options["verbosity"] = 0  # Django would now say that there is nothing to apply.
        ids_before = last_ids(apps_at(applied)) if upgrading else {}
        thresholds = gc.get_threshold()
        # Each step builds all models anew, and collecting the old ones would take a quarter of the time.
        gc.set_threshold(200_000)
        try:
            super().handle(*args, **options)
        finally:
            gc.set_threshold(*thresholds)
            # SQLite alters a table by copying it, which sets its counter back to the highest id in use.
            if upgrading:
                advance_counters(apps_at(applied_migrations()), ids_before)
