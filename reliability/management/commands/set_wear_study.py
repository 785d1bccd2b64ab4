from argparse import ArgumentParser
from typing import Any

from django.db import transaction

from fleet.commands import plain_text
from reliability.planning.models import WearStudy
from reliability.planning.records import RecordCommand, find_by_name
from reliability.planning.wear.results import adopt_life


class Command(RecordCommand):
    help = "Change a wear study's settings, or adopt its life. `import_records` brings in the study itself."
    model, fields = WearStudy, ("family", "alpha", "optimism")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study", metavar="STUDY")
        parser.add_argument("--adopt", action="store_true", help="Enter the study's life for its component.")
        super().add_arguments(parser)

    def handle(self, **options: Any) -> None:
        with transaction.atomic():
            study = self.store({"pk": find_by_name(WearStudy, options["study"]).pk}, options)
            life = adopt_life(study) if options["adopt"] else None
        self.show(study)
        if life:
            self.stdout.write(
                f"Adopted for {life.component}: {life.family} {plain_text(life.params)} ({life.unit})"
            )
