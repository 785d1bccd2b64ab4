"""The "results are stale" mark, which commits together with the write that causes it."""

import uuid
from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import BigIntegerField, Case, Value, When
from django.db.models.functions import Coalesce
from django.dispatch import Signal
from django.utils import timezone

from fleet.models import Component, ComponentChange, Revision, Vehicle, VehicleChange

# Sent after the commit. It only hurries the recompute: the marks are in the database.
records_changed = Signal()
# Writes that are closer together than this are one stream.
PAUSE = timedelta(seconds=1)


def current_revision() -> Revision:
    return Revision.objects.filter(pk=1).first() or Revision(token=uuid.uuid4())


def lock_records() -> Revision:
    """Keep other writers waiting until this transaction ends. Take it before reading for a write."""
    return Revision.objects.select_for_update().get_or_create(pk=1)[0]


@transaction.atomic
def mark_changed(components: Collection[int] | None = None, named: Collection[int] = ()) -> None:
    """Outdate the draft orders and the results of these components (None: of all).

    The `named` components, which the write was about, are recomputed first.
    """
    revision, now = lock_records(), timezone.now()
    if now - revision.changed_at >= PAUSE:
        revision.stream_began = now
    revision.number, revision.token, revision.changed_at = revision.number + 1, uuid.uuid4(), now
    revision.save()
    if components is None or components:
        unmarked = Component.objects.filter(change=None).values_list("pk", flat=True)
        ComponentChange.objects.bulk_create([ComponentChange(component_id=pk) for pk in unmarked])
        marks = ComponentChange.objects.all()
        (marks if components is None else marks.filter(pk__in=components)).update(
            revision=revision.number,
            named_in=Case(
                When(pk__in=named, then=revision.number), default="named_in", output_field=BigIntegerField()
            ),
            waiting_since=Coalesce("waiting_since", Value(revision.changed_at)),
        )
    transaction.on_commit(lambda: records_changed.send_robust(sender=Revision))


def mark_vehicles_changed(vehicle_ids: Collection[int]) -> None:
    token = uuid.uuid4()
    VehicleChange.objects.bulk_create(
        [
            VehicleChange(vehicle_id=pk, token=token)
            for pk in Vehicle.objects.filter(pk__in=vehicle_ids).values_list("pk", flat=True)
        ],
        update_conflicts=True,
        unique_fields=["vehicle"],
        update_fields=["token"],
    )
