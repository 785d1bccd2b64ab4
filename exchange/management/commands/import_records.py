from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from exchange.catalogue import RECORD_KINDS
from fleet import commands
from fleet.importing.run import import_tables, read_files
from fleet.tables import TableError


class Command(commands.Command):
    help = "Import vehicles, readings, events, parts and stock counts: all the files or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        parser.add_argument(
            "--create-missing",
            action="store_true",
            help="Add unknown models, depots, components and positions.",
        )
        parser.add_argument("--dry-run", action="store_true", help="Check everything and store nothing.")
        commands.add_reading_options(parser)

    def handle(self, **options: Any) -> None:
        files = [commands.read_file(path) for path in options["files"]]
        try:
            tables = read_files(files, RECORD_KINDS, commands.reading_options(options))
            report = import_tables(
                tables, RECORD_KINDS, create_missing=options["create_missing"], dry_run=options["dry_run"]
            )
        except TableError as error:
            raise CommandError(f"Nothing was imported.\n{error}") from error
        self.stdout.write("\n".join(report.lines))
        if options["dry_run"]:
            self.stdout.write("A dry run: nothing was stored.")
