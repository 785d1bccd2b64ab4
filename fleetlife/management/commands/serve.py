from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError

from fleet.commands import iso_date
from fleetlife.serving import ServerCommand, new_password


class Command(ServerCommand):
    help = "Set up, compute and serve the site. The first start creates the administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--as-of",
            type=iso_date,
            help="Fix the planning date, to look at old records. Nothing is published unasked.",
        )

    def handle(self, **options: Any) -> None:
        if options["as_of"] and settings.REDIS_URL:
            raise CommandError(
                "--as-of would not reach the Celery worker. Set FLEETLIFE_AS_OF for every process."
            )
        settings.AS_OF = options["as_of"] or settings.AS_OF
        self.serve(options["host"], options["port"])

    def prepare(self) -> list[str]:
        if User.objects.exists():
            return ["Log in as before. To set a new password: changepassword USER"]
        return [
            new_password(User(username="admin", is_staff=True, is_superuser=True)),
            "It is shown only this once.",
        ]
