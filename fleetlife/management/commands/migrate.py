from typing import Any

from django.core.management import CommandError, CommandParser
from django.core.management.commands import migrate
from django.db import connection

from fleetlife.archive.backup import default_path, write_backup
from fleetlife.archive.schema import applied_migrations, known_migrations


class Command(migrate.Command):
    help = "Create or upgrade the database. A SQLite database is backed up first."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--no-backup", action="store_true", help="Do not back up a SQLite database first."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        applied, known = applied_migrations(), known_migrations()
        if applied - known:
            raise CommandError(
                "The database is from a newer release of Fleetlife than this one. Upgrade first."
            )
        only_looking = options["plan"] or options["check_unapplied"]
        upgrading = bool(applied) and applied < known and not only_looking
        if upgrading and connection.vendor == "sqlite" and not options["no_backup"]:
            path = default_path("before-upgrade")
            write_backup(path)
            self.stderr.write(f"Backed up to {path}", style_func=str)
        super().handle(*args, **options)
