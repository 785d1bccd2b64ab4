from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from exchange.imports import undo
from exchange.models import ImportState, Upload
from fleet import commands

COLUMNS = ("number", "time", "user", "files")


class Command(commands.Command):
    help = "Take back a whole import. Without a number, list the imports that can be undone."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", nargs="?", type=int)

    def handle(self, **options: Any) -> None:
        if options["number"] is None:
            rows = [
                (each.pk, f"{timezone.localtime(each.created):%Y-%m-%d %H:%M}", each.user, each)
                for each in Upload.objects.filter(state=ImportState.IMPORTED).select_related("user")
            ]
            self.write_rows([dict(zip(COLUMNS, row, strict=True)) for row in rows], COLUMNS, "table")
            return
        upload = Upload.objects.filter(pk=options["number"]).first()
        if upload is None:
            raise CommandError(f"There is no import {options['number']}. Leave the number out for a list.")
        if not undo(upload, None):
            raise CommandError(
                f"Import {upload.pk} is {upload.get_state_display().lower()}: nothing to undo."
            )
        self.stdout.write("\n".join([f"Import {upload.pk} is undone.", *upload.undo_notes]))
