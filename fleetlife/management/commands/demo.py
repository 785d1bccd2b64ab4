from typing import Any

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.core.management import CommandError
from django.utils import timezone

from fleet.models import Vehicle
from fleetlife.demo import load_demo
from fleetlife.roles import Role
from fleetlife.serving import ServerCommand, new_password

LOGINS = {
    "admin": Role.ADMINISTRATOR,
    "mechanic": Role.MECHANIC,
    "planner": Role.PLANNER,
    "logistics": Role.LOGISTICS,
    "viewer": Role.READ_ONLY,
}


class Command(ServerCommand):
    help = "Serve a made-up fleet from a data folder of its own."

    def handle(self, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError(
                "Start the demo with `./run` or `fleetlife demo`, which keep it apart from real data."
            )
        self.serve(options["host"], options["port"])

    def prepare(self) -> list[str]:
        logins = []
        for name, role in LOGINS.items():
            user, _ = User.objects.update_or_create(
                username=name, defaults={"is_staff": True, "is_superuser": role == Role.ADMINISTRATOR}
            )
            user.groups.add(Group.objects.get(name=role))
            logins.append(new_password(user))
        if not Vehicle.objects.exists():
            self.note("Making up a fleet …")
            load_demo(timezone.localdate())
        return logins
