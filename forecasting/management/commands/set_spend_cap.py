from argparse import ArgumentParser
from typing import Any

from fleet import commands
from fleet.models import Depot
from fleet.services import delete_record
from forecasting.models import SpendCap
from reliability.planning.records import errors_by_option, find_by_name, set_record


class Command(commands.Command):
    help = "Cap what a month's orders may cost. The least valuable lines are put off."

    def add_arguments(self, parser: ArgumentParser) -> None:
        cap = parser.add_mutually_exclusive_group(required=True)
        cap.add_argument("--amount", metavar="X", help="Before tax. It holds every month until it is lifted.")
        cap.add_argument("--lift", action="store_true")
        parser.add_argument("--depot", metavar="NAME", help="For this depot's store alone, and not the site.")

    def handle(self, **options: Any) -> None:
        depot = find_by_name(Depot, options["depot"]) if options["depot"] else None
        if options["lift"]:
            for cap in SpendCap.objects.filter(depot=depot):
                delete_record(cap)
        else:
            with errors_by_option():
                set_record(SpendCap, {"depot": depot}, {"amount": options["amount"]})
        self.stdout.write(
            f"The cap is {'lifted' if options['lift'] else 'set'}. Run `recompute` to apply that."
        )
