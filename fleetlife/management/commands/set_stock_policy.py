from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.db import transaction

from fleet import commands
from fleet.models import Depot
from fleet.today import planning_date
from fleetlife.freshness import freshness, latest_run
from fleetlife.pipeline import recompute
from forecasting.models import StoredPlan
from forecasting.orders.basis import outdate_drafts
from forecasting.plan.policy import follow_site, set_policy, summary
from reliability.planning.records import errors_by_option, find_by_name


class Command(commands.Command):
    help = (
        "Set every part's order-up-to level for a fill rate or a stock budget, or by its own service level."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        rule = parser.add_mutually_exclusive_group(required=True)
        rule.add_argument(
            "--fill-rate",
            type=float,
            metavar="X",
            help="The least stock value that meets this share of requests in full, such as 0.95.",
        )
        rule.add_argument(
            "--budget", type=float, metavar="X", help="The best fill rate for this stock value."
        )
        rule.add_argument(
            "--per-part", action="store_true", help="Each part's own service level: the default."
        )
        rule.add_argument("--follow-site", action="store_true", help="Take away the store's own policy.")
        parser.add_argument("--depot", metavar="NAME", help="For this depot's store alone, and not the site.")

    def handle(self, **options: Any) -> None:
        depot = find_by_name(Depot, options["depot"]) if options["depot"] else None
        if options["follow_site"] and depot is None:
            raise CommandError("--follow-site needs --depot.")
        run = latest_run()
        as_of = run.as_of if run else planning_date()
        # The target is checked against the curve, which must be that of the present records.
        if freshness(as_of).recomputing or not StoredPlan.objects.exists():
            with transaction.atomic():
                outdate_drafts()
            recompute(as_of)
        with errors_by_option():
            if options["follow_site"]:
                follow_site(depot)
            else:
                set_policy(depot, fill_rate=options["fill_rate"], budget=options["budget"])
        if failed := recompute(as_of):
            self.note("\n".join(f"Recomputing {run} failed: {run.error}" for run in failed))
        self.stdout.write("\n".join(summary(depot)))
