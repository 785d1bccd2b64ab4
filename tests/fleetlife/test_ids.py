"""No id is given out twice, and only Fleetlife's own migrations tell its release."""

from datetime import date

import pytest
from django.apps import apps
from django.contrib.admin.models import DELETION, LogEntry
from django.contrib.auth.models import Group
from django.contrib.contenttypes.models import ContentType
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from django.utils.module_loading import import_string

from fleet.models import Depot, Vehicle
from fleetlife.archive.ids import advance_counters, last_ids
from tests.records import run

pytestmark = pytest.mark.django_db
FAR = 1_000_000


def log_deletion(user, model, pk):
    kind = ContentType.objects.get_for_model(model)
    return LogEntry.objects.create(user=user, content_type=kind, object_id=str(pk), action_flag=DELETION)


def test_counters_pass_every_id_that_is_still_named(admin_user):
    start = max(last_ids(apps).values()) + FAR
    Vehicle.history.create(
        id=start + 1, depot_id=start + 2, in_service=date(2020, 1, 1), history_date=timezone.now()
    )
    log_deletion(admin_user, Group, start + 3)
    advance_counters(apps, {"forecasting_order": start + 4})
    last = last_ids(apps)
    assert (last["fleet_vehicle"], last["forecasting_order"]) == (start + 1, start + 4)
    assert Depot.objects.create(name="North").pk == start + 3
    assert Group.objects.create(name="Night shift").pk == start + 4


def test_an_id_that_was_given_out_three_times_is_split_in_three(admin_user):
    for name in ("First", "Second"):
        Depot.objects.create(pk=FAR, name=name).delete()
        log_deletion(admin_user, Depot, FAR)
    depot = Depot.objects.create(pk=FAR, name="Third")
    import_string("fleetlife.migrations.0002_reused_ids.mend")(apps, None)

    ids = dict(Depot.history.values_list("name", "id"))
    assert [entry.name for entry in depot.history.all()] == ["Third"]
    assert Depot.history.values("id").distinct().count() == 3
    assert [int(each.object_id) for each in LogEntry.objects.order_by("pk")] == [ids["First"], ids["Second"]]
    assert Depot.objects.create(name="Fourth").pk > max(ids.values())


def test_only_an_unknown_migration_of_our_own_means_a_newer_release():
    MigrationRecorder(connection).record_applied("axes", "9999_later")
    assert "No planned migration" in run("migrate", "--plan")
    MigrationRecorder(connection).record_applied("fleet", "9999_later")
    with pytest.raises(CommandError, match="from a newer release"):
        run("migrate", "--plan")
