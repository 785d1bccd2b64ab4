from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from exchange.models import Acceptance
from exchange.proposals import accepting
from exchange.proposals.listing import list_proposals
from fleet import commands


class Command(commands.Command):
    help = "Decide on the components that `report proposals` lists."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("action", choices=["accept", "dismiss", "restore", "take-back"])
        add(
            "proposals",
            nargs="*",
            metavar="NAME",
            help="A proposal's name or key, or a component to take back.",
        )
        add("--all", action="store_true", help="Every open proposal, or every dismissed one for `restore`.")
        add("--into", metavar="COMPONENT", help="Merge the proposals into this component, new or not.")
        add(
            "--planned",
            action="append",
            metavar="JOB_TYPE",
            help="A job type that means a planned replacement. Other replacements count as failures. "
            'The default is those that plainly mean planned work, such as Service. Give "" for none.',
        )
        add(
            "--reason-unknown",
            action="store_true",
            help="A line that does not say why its part came off gives `replaced`, and not a failure.",
        )

    def handle(self, **options: Any) -> None:
        action, names = options["action"], options["proposals"]
        if bool(names) == options["all"]:
            raise CommandError("Name the proposals, or give --all. `report proposals` lists them.")
        if action != "accept" and (options["into"] or options["planned"] or options["reason_unknown"]):
            raise CommandError("--reason-unknown, --into and --planned go with `accept` only.")
        if action == "take-back":
            for acceptance in _acceptances(names):
                self.stdout.write(" ".join(accepting.take_back(acceptance)))
            return
        listed = list_proposals(wait=True).proposals
        everything = [each for each in listed if each.dismissed == (action == "restore")]
        chosen = accepting.find_by_key(listed, names) if names else everything
        if not chosen:
            self.stdout.write("There are no such proposals.")
        elif action == "accept":
            choices = [accepting.Choice(each, options["into"] or each.name) for each in chosen]
            for acceptance in accepting.accept(
                choices, options["planned"], reason_unknown=options["reason_unknown"]
            ):
                self.stdout.write(" ".join(acceptance.notes))
        else:
            accepting.set_dismissed(chosen, action == "dismiss")
            self.stdout.write(f"{'Dismissed' if action == 'dismiss' else 'Brought back'}: {len(chosen):,}.")


def _acceptances(names: list[str]) -> list[Acceptance]:
    """The acceptances under these names, or all of them, the latest first."""
    found = Acceptance.objects.none() if names else Acceptance.objects.all()
    for name in names:
        if not (own := Acceptance.objects.filter(component__iexact=name)):
            raise CommandError(f"No proposal was accepted as “{name}”.")
        found |= own
    return list(found)
