"""Give each stored event the depot of its day: from the vehicle's history, or else the present one."""

from itertools import pairwise

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Count, OuterRef, Subquery
from django.utils import timezone


def fill_depots(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    vehicles, versions, events, history = (
        apps.get_model("fleet", name)._base_manager.using(schema_editor.connection.alias)
        for name in ("Vehicle", "HistoricalVehicle", "Event", "HistoricalEvent")
    )
    depots = versions.order_by().values("id").annotate(depots=Count("depot_id", distinct=True))
    known = set(apps.get_model("fleet", "Depot")._base_manager.values_list("pk", flat=True))
    for vehicle in list(depots.filter(depots__gt=1).values_list("id", flat=True)):
        stays = versions.filter(id=vehicle).order_by("history_id").values_list("history_date", "depot_id")
        for (began, depot), (ended, _next) in pairwise(stays):
            if depot in known:
                days = {"date__gte": timezone.localdate(began), "date__lt": timezone.localdate(ended)}
                events.filter(vehicle=vehicle, depot=None, **days).update(depot=depot)
    if known:
        events.filter(depot=None).update(depot=Subquery(vehicles.filter(pk=OuterRef("vehicle")).values("depot")))
        # Undoing an import compares a record with its history.
        history.filter(depot=None).update(depot=Subquery(events.filter(pk=OuterRef("id")).values("depot")))


class Migration(migrations.Migration):
    dependencies = [("fleet", "0012_purchase_orders")]

    operations = [migrations.RunPython(fill_depots, migrations.RunPython.noop)]
