"""Named locks that work across processes and end with the process that holds them."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection
from filelock import FileLock, Timeout


@contextmanager
def hold(name: str, *, wait: bool = True) -> Iterator[bool]:
    """Hold the named lock, and yield whether it was taken. With `wait` it always is."""
    with (_advisory_lock if connection.vendor == "postgresql" else _file_lock)(name, wait) as taken:
        yield taken


@contextmanager
def _advisory_lock(name: str, wait: bool) -> Iterator[bool]:
    key = zlib.crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)" if wait else "SELECT pg_try_advisory_lock(%s)", [key])
        taken = wait or cursor.fetchone()[0]
    try:
        yield taken
    finally:
        if taken:
            # A broken connection has lost the lock already.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def _file_lock(name: str, wait: bool) -> Iterator[bool]:
    lock = FileLock(settings.HOME / "locks" / name)
    try:
        lock.acquire(blocking=wait)
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()
