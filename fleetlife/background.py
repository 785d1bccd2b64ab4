"""Start the sweep when records change: through Celery where there is Redis, else in a thread."""

import logging
import threading
import time
from typing import Any

from django.conf import settings
from django.db import connection

from fleet.changes import PAUSE
from fleet.today import planning_date
from fleetlife.pacing import due_components, sweep_can_wait

logger = logging.getLogger(__name__)

# Entries that come this close together share one prompt.
GATHER_SECONDS = 0.25
# Other processes, such as an import command, cannot wake the thread.
POLL_SECONDS = 3.0
BROKER_REST_SECONDS = 30.0

_wake = threading.Event()
_prompted_until = 0.0


def hurry(**kwargs: Any) -> None:
    if settings.REDIS_URL:
        _prompt_celery()
    else:
        _wake.set()


def start_sweeper() -> None:
    threading.Thread(target=_sweep_forever, name="sweeper", daemon=True).start()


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
