from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from fleet import commands
from reliability.planning.models import Recommendation
from reliability.planning.policies import adopt_interval, as_decision, current_recommendation
from reliability.planning.records import errors_by_option


class Command(commands.Command):
    help = "Adopt a component's replacement interval. With an age and days, whichever comes first counts."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("component", metavar="COMPONENT")
        age = parser.add_mutually_exclusive_group()
        age.add_argument(
            "--recommended", action="store_true", help="The latest recommendation, to three digits."
        )
        age.add_argument("--usage", type=float, help="The part's age, in the component's unit.")
        age.add_argument("--run-to-failure", action="store_true")
        parser.add_argument("--days", type=int, help="The days since the part was fitted.")
        parser.add_argument(
            "--effective-from", type=commands.iso_date, metavar="DATE", help="By default, today."
        )
        parser.add_argument("--note", default="")

    def handle(self, **options: Any) -> None:
        component = commands.named_component(options["component"])
        decision = {
            name: options[name] for name in ("usage", "days", "run_to_failure", "effective_from", "note")
        }
        if options["recommended"]:
            recommendation = current_recommendation(component)
            if recommendation is None:
                missing = Recommendation.objects.filter(component=component, chosen=True).first()
                why = missing.problem if missing else "Run `recompute` first."
                raise CommandError(f"{component} has no recommendation. {why}")
            recommended = as_decision(recommendation)
            if options["days"] is not None and "usage" not in recommended:
                raise CommandError(
                    "--days cannot be added to this recommendation. Give it without --recommended."
                )
            decision |= recommended
        with errors_by_option():
            adopted = adopt_interval(component, **decision)
        self.stdout.write(f"{adopted}, from {adopted.effective_from}.")
