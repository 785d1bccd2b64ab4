"""When the background works. A lone entry goes through at once; a stream of them waits for its end."""

from datetime import date, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from fleet.changes import PAUSE, current_revision
from fleetlife.freshness import latest_run, stale_components

# The several writes of one job are over sooner than this.
SHORTEST_STREAM = timedelta(seconds=0.25)
LONGEST_HOLD = timedelta(minutes=3)


def entries_keep_coming() -> bool:
    revision = current_revision()
    lasted, quiet = revision.changed_at - revision.stream_began, timezone.now() - revision.changed_at
    return lasted > SHORTEST_STREAM and timedelta(0) <= quiet < PAUSE


def due_components(as_of: date) -> QuerySet[Any]:
    """The stale ones. During a stream each waits its own time, so that a busy one cannot starve the rest."""
    stale = stale_components(as_of)
    if entries_keep_coming():
        return stale.exclude(change__waiting_since__gt=timezone.now() - LONGEST_HOLD)
    return stale


def sweep_can_wait(as_of: date) -> bool:
    if not entries_keep_coming() or due_components(as_of).exists():
        return False
    drafted = latest_run()
    return drafted is not None and timezone.now() - drafted.finished < LONGEST_HOLD
