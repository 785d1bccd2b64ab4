from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleet.today import planning_date
from fleetlife.pipeline import recompute


class Command(commands.Command):
    help = "Compute every result from the records dated on or before the planning date."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--as-of", type=commands.iso_date, metavar="DATE", help="Default: today.")

    def handle(self, **options: Any) -> None:
        as_of = options["as_of"] or planning_date()
        if failed := recompute(as_of, everything=True):
            causes = "\n".join(f"{run}: {run.error}" for run in failed)
            raise CommandError(f"These keep their earlier results; all else is up to date.\n{causes}")
        self.stdout.write(f"The results are up to date as of {as_of}.")
