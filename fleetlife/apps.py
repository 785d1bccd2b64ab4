from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class FleetlifeConfig(AppConfig):
    name = "fleetlife"
    verbose_name = _("Site")

    def ready(self) -> None:
        from fleet.changes import records_changed
        from fleetlife.background import prompt_sweep
        from fleetlife.roles import sync_roles

        records_changed.connect(prompt_sweep)
        post_migrate.connect(sync_roles, sender=self)
