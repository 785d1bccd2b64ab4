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
            imported = Upload.objects.filter(state=ImportState.IMPORTED).select_related("user")
            self.write_rows([_listed(upload) for upload in imported], COLUMNS, "table")
            return
        upload = Upload.objects.filter(pk=options["number"]).first()
        if upload is None:
            raise CommandError(f"There is no import {options['number']}. Leave the number out for a list.")
        if not undo(upload, None):
            raise CommandError(
                f"Import {upload.pk} is {upload.get_state_display().lower()}: nothing to undo."
            )
        self.stdout.write("\n".join([f"Import {upload.pk} is undone.", *upload.undo_notes]))


def _listed(upload: Upload) -> dict[str, Any]:
    time = f"{timezone.localtime(upload.created):%Y-%m-%d %H:%M}"
    return {"number": upload.pk, "time": time, "user": upload.user, "files": upload}
