"""The "results are stale" mark, which commits together with the write that causes it."""

import uuid
from collections.abc import Collection

from django.db import transaction
from django.dispatch import Signal

from fleet.models import Component, ComponentChange, Revision

# Sent after the commit. It only hurries the recompute: the marks are in the database.
records_changed = Signal()


def current_revision() -> Revision:
    return Revision.objects.filter(pk=1).first() or Revision(token=uuid.uuid4())


def lock_records() -> Revision:
    """Keep other writers waiting until this transaction ends. Take it before reading for a write."""
    return Revision.objects.select_for_update().get_or_create(pk=1)[0]


@transaction.atomic
def mark_changed(components: Collection[int] | None = None) -> None:
    """Outdate the draft orders and the results of these components (None: of all)."""
    revision = lock_records()
    revision.number += 1
    revision.token = uuid.uuid4()
    revision.save()
    changed = Component.objects.all() if components is None else Component.objects.filter(pk__in=components)
    ComponentChange.objects.bulk_create(
        [
            ComponentChange(component_id=pk, revision=revision.number)
            for pk in changed.values_list("pk", flat=True)
        ],
        update_conflicts=True,
        unique_fields=["component"],
        update_fields=["revision"],
    )
    transaction.on_commit(lambda: records_changed.send_robust(sender=Revision))
