from argparse import ArgumentParser
from typing import Any

from fleet.commands import named_component
from reliability.planning.models import IntervalSettings
from reliability.planning.records import RecordCommand


class Command(RecordCommand):
    help = "Choose a component's criterion, and override the costs and times that the workshop recorded."
    model, fields = IntervalSettings, IntervalSettings.EDITABLE

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("component", metavar="COMPONENT")
        super().add_arguments(parser)

    def handle(self, **options: Any) -> None:
        self.show(self.store({"component": named_component(options["component"])}, options))
