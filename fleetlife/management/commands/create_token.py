from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError

from fleet import commands
from fleetlife.models import ApiToken
from fleetlife.tokens import issue


class Command(commands.Command):
    help = "Print a new API token for a user. It cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", help="The token can do what this user can.")
        parser.add_argument("--name", default="command line", help="What it is for.")
        parser.add_argument("--read-only", action="store_true", help="Refuse every change.")
        parser.add_argument(
            "--expires", type=commands.iso_date, metavar="DATE", help="The last day on which it works."
        )

    def handle(self, **options: Any) -> None:
        user = User.objects.filter(username=options["user"]).first()
        if user is None:
            raise CommandError(f"There is no user “{options['user']}”.")
        details = {name: options[name] for name in ("name", "read_only", "expires")}
        self.stdout.write(issue(ApiToken(user=user, **details)))
