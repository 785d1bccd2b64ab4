"""When a sweep starts, and where: through Celery if there is Redis, otherwise in a thread.

A lone entry is taken up at once. A stream of entries waits for its end.
"""

import logging
import threading
import time
from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from fleet.changes import PAUSE, current_revision
from fleet.today import planning_date
from fleetlife.freshness import latest_run, stale_components

logger = logging.getLogger(__name__)

# The several writes of one job are over sooner than this.
SHORTEST_STREAM = timedelta(seconds=0.25)
LONGEST_HOLD = timedelta(minutes=3)
# Entries that come this close together share one prompt.
GATHER_SECONDS = 0.25
# Other processes, such as an import command, cannot wake the thread.
POLL_SECONDS = 3.0
BROKER_REST_SECONDS = 30.0

_wake = threading.Event()
_prompted_until = 0.0


def entries_keep_coming() -> bool:
    revision = current_revision()
    lasted, quiet = revision.changed_at - revision.stream_began, timezone.now() - revision.changed_at
    return lasted > SHORTEST_STREAM and timedelta(0) <= quiet < PAUSE


def due_components(as_of: date) -> QuerySet[Any]:
    """The stale components to recompute now.

    During a stream each waits its own time, so that a busy one cannot starve the rest.
    """
    stale = stale_components(as_of)
    if entries_keep_coming():
        return stale.exclude(change__waiting_since__gt=timezone.now() - LONGEST_HOLD)
    return stale


def sweep_can_wait(as_of: date) -> bool:
    if not entries_keep_coming() or due_components(as_of).exists():
        return False
    drafted = latest_run()
    return drafted is not None and timezone.now() - drafted.finished < LONGEST_HOLD


def prompt_sweep(**kwargs: Any) -> None:
    """Start a sweep soon. It receives `records_changed`."""
    if settings.REDIS_URL:
        _prompt_celery()
    else:
        _wake.set()


def start_sweeper() -> None:
    """Start the threads of a site without Redis: one sweeps, and one sends the notices of orders."""
    threading.Thread(target=_sweep_forever, name="sweeper", daemon=True).start()
    threading.Thread(target=_send_forever, name="sender", daemon=True).start()


def _sweep_forever() -> None:
    from fleetlife.pipeline import sweep

    while True:
        rest = POLL_SECONDS
        try:
            if sweep_can_wait(planning_date()):
                rest = PAUSE.total_seconds()
            else:
                sweep(due_components)
        except Exception:
            logger.exception("The sweep failed, and will be tried again.")
            connection.close()
        if _wake.wait(rest):
            time.sleep(GATHER_SECONDS)
            _wake.clear()


def _send_forever() -> None:
    from forecasting.orders.notices import send_notices

    while True:
        time.sleep(POLL_SECONDS)
        try:
            send_notices()
        except Exception:
            logger.exception("Sending notices failed, and will be tried again.")
            connection.close()


def _prompt_celery() -> None:
    from fleetlife.celery import app

    global _prompted_until
    if time.monotonic() < _prompted_until:
        return
    _prompted_until = time.monotonic() + GATHER_SECONDS
    try:
        # A connection of its own that gives up at once: the record is stored, and nobody should wait.
        options = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1}
        with app.connection_for_write(transport_options=options) as broker:
            app.send_task(
                "fleetlife.tasks.sweep_after_entry", countdown=GATHER_SECONDS, retry=False, connection=broker
            )
    except Exception as error:
        _prompted_until = time.monotonic() + BROKER_REST_SECONDS
        logger.warning("Redis cannot be reached (%s). The next timed sweep will catch up.", error)
