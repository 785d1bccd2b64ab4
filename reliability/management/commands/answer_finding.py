from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleet.stored_findings import answer_finding, findings_about
from reliability.findings.views import ANSWERS


class Command(commands.Command):
    help = "Confirm or overrule a finding, or take the answer back."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, help="As `report findings` prints it.")
        parser.add_argument("answer", choices=list(ANSWERS))

    def handle(self, **options: Any) -> None:
        finding = findings_about().filter(pk=options["id"]).first()
        if finding is None:
            raise CommandError(f"There is no finding {options['id']}. `report findings` lists them.")
        answer_finding(finding, ANSWERS[options["answer"]])
        self.stdout.write(f"The finding is now {finding.status}. Run `recompute` to apply that.")
