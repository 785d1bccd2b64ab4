"""Keep requests that wait for a long write, such as an import, from filling every thread of a web process.

Two writing requests in each process may wait long, so that a quiet site refuses nothing. Further ones soon
get a 503, which leaves threads for those who only read. Commands and workers do not pass through here.
"""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import Error, OperationalError, connection
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from psycopg.errors import LockNotAvailable
from rest_framework.permissions import SAFE_METHODS

from fleetlife.middleware import refuse

LONG_WAITERS = 2
LONG_WAIT_SECONDS = 50.0  # a proxy commonly gives up after 60
SHORT_WAIT_SECONDS = 5.0
# Once a short wait has run out, the next ones would too, and would keep readers queued behind them.
BLOCKED_WAIT_SECONDS = 0.1
RETRY_AFTER_SECONDS = 10


class LimitLockWaits:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response
        self.long_waits = threading.BoundedSemaphore(LONG_WAITERS)
        self.blocked = False

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method in SAFE_METHODS:
            return self.get_response(request)
        with self._allowed_wait() as seconds, _lock_timeout(seconds):
            return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not _is_lock_timeout(error):
            return None
        self.blocked = True
        message = _(
            "Nothing was saved, because Fleetlife is busy with a long task such as an import. "
            "Send the same again in a moment. In a browser, reload this page."
        )
        response = refuse(request, 503, message)
        response["Retry-After"] = RETRY_AFTER_SECONDS
        return response

    @contextmanager
    def _allowed_wait(self) -> Iterator[float]:
        if not self.long_waits.acquire(blocking=False):
            yield BLOCKED_WAIT_SECONDS if self.blocked else SHORT_WAIT_SECONDS
            return
        try:
            yield LONG_WAIT_SECONDS
        finally:
            self.blocked = False
            self.long_waits.release()


@contextmanager
def _lock_timeout(seconds: float) -> Iterator[None]:
    """Limit how long each statement on this thread's connection waits for a lock."""
    if connection.vendor == "postgresql":
        setting, usual = "SET lock_timeout = {}", "DEFAULT"
    else:
        setting, usual = "PRAGMA busy_timeout = {}", connection.settings_dict["OPTIONS"]["timeout"] * 1000
    with connection.cursor() as cursor:
        cursor.execute(setting.format(round(seconds * 1000)))
    try:
        yield
    finally:
        # A broken connection is replaced, and the new one has the usual limit.
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute(setting.format(usual))


def _is_lock_timeout(error: Exception) -> bool:
    cause = error.__cause__ if isinstance(error, OperationalError) else None
    if isinstance(cause, sqlite3.OperationalError):
        return cause.sqlite_errorname.startswith("SQLITE_BUSY")
    return isinstance(cause, LockNotAvailable)
