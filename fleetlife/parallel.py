"""Share work among processes that inherit this one's memory, and with it the loaded fleet."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from django.db import connection

T = TypeVar("T")
MOST_PROCESSES = 4


def each_done(work: Callable[[T], None], items: Sequence[T]) -> Iterator[None]:
    """Yields once for each item. Where forking is not safe, the work stays in this process."""
    safe = sys.platform == "linux" and threading.active_count() == 1 and not connection.in_atomic_block
    processes = min(MOST_PROCESSES, len(items), len(os.sched_getaffinity(0))) if safe else 1
    if processes < 2:
        return map(work, items)
    connection.close()  # Each process must open its own.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"))
    done = pool.map(work, items)
    pool.shutdown(wait=False)
    return done
