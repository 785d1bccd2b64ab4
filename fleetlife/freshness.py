"""Which results lag behind the records or the calendar."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import F, Min, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.functional import SimpleLazyObject

from fleet.changes import current_revision
from fleet.models import Component, ComponentChange
from fleet.today import planning_date
from fleetlife.models import Run

RETRY_AFTER = timedelta(minutes=5)
LATE_AFTER = timedelta(minutes=15)


def latest_run() -> Run | None:
    """The latest run of the fleet-wide step, which drafts the orders."""
    return Run.objects.filter(component=None).first()


def stale_components(as_of: date) -> QuerySet[Any]:
    """The components to recompute: first those that a new record names (`urgent`), then the oldest."""
    failed_a_while_ago = ~Q(run__error="") & Q(run__finished__lt=timezone.now() - RETRY_AFTER)
    stale = (
        Q(run=None) | ~Q(run__as_of=as_of) | Q(change__revision__gt=F("run__revision")) | failed_a_while_ago
    )
    return (
        Component.objects.filter(stale)
        .annotate(urgent=Q(change__named_in__gt=F("run__revision")))
        .order_by(F("urgent").desc(nulls_last=True), F("run__finished").asc(nulls_first=True), "name")
    )


def fleet_is_stale(as_of: date) -> bool:
    run = latest_run()
    if run is None or run.as_of != as_of or run.revision < current_revision().number:
        return True
    if run.error and run.finished < timezone.now() - RETRY_AFTER:
        return True
    return Run.objects.filter(component__isnull=False, finished__gt=run.started).exists()


def stale_for(as_of: date) -> timedelta:
    """How long the oldest stale result has been stale."""
    now, run, revision = timezone.now(), latest_run(), current_revision()
    since = [now, ComponentChange.objects.aggregate(oldest=Min("waiting_since"))["oldest"] or now]
    if revision.number and (run is None or run.error or run.revision < revision.number):
        since.append(revision.changed_at)
    if old_day := Run.objects.filter(as_of__lt=as_of).aggregate(last=Min("finished"))["last"]:
        since.append(max(old_day, timezone.make_aware(datetime.combine(as_of, time.min))))
    return now - min(since)


@dataclass(frozen=True)
class Freshness:
    """The state of all results, as the pages' banner and `/healthz` show it."""

    as_of: date
    recomputing: bool
    failed: list[Run]
    lag: timedelta

    @property
    def state(self) -> str:
        if self.failed:
            return "failed"
        if self.recomputing:
            return "late" if self.lag > LATE_AFTER else "recomputing"
        return "current"


def freshness(as_of: date) -> Freshness:
    recomputing = fleet_is_stale(as_of) or stale_components(as_of).exists()
    failed = list(Run.objects.exclude(error="").select_related("component"))
    return Freshness(as_of, recomputing, failed, stale_for(as_of) if recomputing or failed else timedelta(0))


def context(request: HttpRequest) -> dict[str, Any]:
    return {"freshness": SimpleLazyObject(lambda: freshness(planning_date()))}
