"""Which results lag behind the records or the calendar."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.functional import SimpleLazyObject

from fleet.changes import current_revision
from fleet.models import Component
from fleetlife.models import Run

RETRY_AFTER = timedelta(minutes=5)


def planning_date() -> date:
    return settings.AS_OF or timezone.localdate()


def latest_run() -> Run | None:
    return Run.objects.filter(component=None).first()


def stale_components(as_of: date) -> QuerySet[Component]:
    """Those whose records changed last come first."""
    failed_a_while_ago = ~Q(run__error="") & Q(run__finished__lt=timezone.now() - RETRY_AFTER)
    stale = (
        Q(run=None) | ~Q(run__as_of=as_of) | Q(change__revision__gt=F("run__revision")) | failed_a_while_ago
    )
    return Component.objects.filter(stale).order_by("-change__revision", "name")


def fleet_is_stale(as_of: date) -> bool:
    run = latest_run()
    if run is None or run.as_of != as_of or run.revision < current_revision().number:
        return True
    if run.error and run.finished < timezone.now() - RETRY_AFTER:
        return True
    return Run.objects.filter(component__isnull=False, finished__gt=run.started).exists()


@dataclass(frozen=True)
class Freshness:
    as_of: date
    recomputing: bool
    failed: list[Run]


def freshness(as_of: date) -> Freshness:
    recomputing = fleet_is_stale(as_of) or stale_components(as_of).exists()
    return Freshness(as_of, recomputing, list(Run.objects.exclude(error="").select_related("component")))


def context(request: HttpRequest) -> dict[str, Any]:
    return {"freshness": SimpleLazyObject(lambda: freshness(planning_date()))}
