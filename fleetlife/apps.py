from django.apps import AppConfig


class FleetlifeConfig(AppConfig):
    name = "fleetlife"
    verbose_name = "Site"

    def ready(self) -> None:
        from fleet.changes import records_changed
        from fleetlife.background import hurry

        records_changed.connect(hurry)
