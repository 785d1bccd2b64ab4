from argparse import ArgumentParser
from typing import Any

from django.db import transaction

from fleet import commands
from fleet.models import Subsystem, VehicleModel
from fleet.names import name_key
from fleet.services import delete_record, save_record
from fleet.tables import read_table
from reliability.planning.allocations.solve import checked_rows, subsystem_layout
from reliability.planning.models import AllocationTarget, SubsystemInput
from reliability.planning.records import RecordCommand, find_by_name


class Command(RecordCommand):
    help = "Set a vehicle model's reliability target, and how to allocate it."
    model, fields = AllocationTarget, AllocationTarget.EDITABLE

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("vehicle_model", metavar="MODEL")
        parser.add_argument(
            "--subsystems",
            metavar="FILE",
            help="As for `allocate`, but the MTBF may be left to the records. It replaces the earlier list.",
        )
        commands.add_reading_options(parser, dates=False)
        super().add_arguments(parser)

    def handle(self, **options: Any) -> None:
        rows = None
        if options["subsystems"]:
            file = commands.read_file(options["subsystems"])
            rows = checked_rows(
                read_table(*file, [subsystem_layout(mtbf_required=False)], commands.reading_options(options))
            )
        with transaction.atomic():
            target = self.store(
                {"vehicle_model": find_by_name(VehicleModel, options["vehicle_model"])}, options
            )
            if rows:
                self._replace_inputs(target, rows)
        self.show(target)

    def _replace_inputs(self, target: AllocationTarget, rows: list[dict]) -> None:
        for earlier in target.inputs.all():
            delete_record(earlier)
        known = {name_key(each.name): each for each in Subsystem.objects.all()}
        for row in rows:
            subsystem = known.get(name_key(row["subsystem"]))
            if subsystem is None:
                # With neither an MTBF nor components it could only be a misspelling.
                subsystem = (
                    save_record(Subsystem(name=row["subsystem"]))
                    if "mtbf" in row
                    else find_by_name(Subsystem, row["subsystem"])
                )
                self.note(f"New subsystem: {subsystem}")
            save_record(SubsystemInput(**row | {"target": target, "subsystem": subsystem}))
