"""Time the work on a large store, inside the process. `benchmarks.store_scale` runs it on its site."""

import os
import resource
import statistics
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from unittest.mock import patch

from django.contrib.auth.models import User
from django.db import connection
from django.test import Client

from benchmarks.large_store import fill_store
from fleet.models import JobLine
from fleet.services import save_record
from fleet.today import planning_date
from fleetlife import pipeline
from fleetlife.startup import warm_up
from forecasting.models import Order, OrderLine
from forecasting.orders.documents import supplier_orders
from forecasting.orders.drafting import adjust, refresh_drafts
from forecasting.orders.publishing import publish, revise
from forecasting.orders.receiving import receive

BARE_READ = "SELECT id, vehicle_id, depot_id, date, part_id, quantity FROM fleet_jobline"


def query(statement: str) -> list[tuple]:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else []


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of this process and of its PostgreSQL backend."""
    [(backend,)] = query("SELECT pg_backend_pid()")

    def used() -> float:
        return time.process_time() + int(Path(f"/proc/{backend}/schedstat").read_text().split()[0]) / 1e9

    before = used()
    work()
    return used() - before


def measure_recompute() -> float:
    today = planning_date()
    catalogue = 0.0

    def timed_refresh(as_of: date, *, everything: bool) -> None:
        nonlocal catalogue
        catalogue = cpu_seconds(partial(refresh_drafts, as_of, everything=everything))

    def recompute() -> None:
        assert not pipeline.recompute(today, everything=True)

    first = cpu_seconds(recompute)
    query("VACUUM ANALYZE")  # as autovacuum does within a minute
    with patch.object(pipeline, "refresh_drafts", timed_refresh):
        full = cpu_seconds(recompute)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    query("VACUUM ANALYZE")
    bare = statistics.median(cpu_seconds(partial(query, BARE_READ)) for _ in range(3))
    print(f"{JobLine.objects.count():,} job lines, {OrderLine.objects.count():,} draft lines")
    whole_rows = cpu_seconds(partial(query, "SELECT * FROM fleet_jobline"))
    print(f"bare read of six columns: {bare:.2f} s (of all columns: {whole_rows:.2f} s)")
    print(f"full recompute: {full:.1f} s ({first:.1f} s the first time), {megabytes:,.0f} MB (target: 2,048)")
    print(f"  forecasts, stock and drafts: {catalogue:.1f} s, {catalogue / bare:.1f}× the read (target: 10)")
    return full


def measure_new_line(name: str, part_id: int, full: float) -> None:
    today, drafted = planning_date(), OrderLine.objects.filter(part=part_id, order__depot=1)

    def enter() -> None:
        save_record(JobLine(vehicle_id=1, date=today, part_id=part_id, quantity=1))
        pipeline.recompute(today)

    before = drafted.get().workings
    seconds = cpu_seconds(enter)
    assert drafted.get().workings != before
    print(
        f"one line of {name} to the draft: {seconds:.2f} s, {seconds / full:.3f} of a recompute (target: 0.1)"
    )


def measure_pages(order: Order) -> None:
    warm_up()
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username="admin"))
    for path in (
        order.get_absolute_url(),
        "/admin/orders/",
        "/admin/stock/",
        "/admin/",
        "/api/v1/part-forecasts/",
    ):
        assert client.get(path).status_code == 200, path
        seconds = statistics.median(cpu_seconds(partial(client.get, path)) for _ in range(5))
        print(f"{path}: {1000 * seconds:.0f} ms (target: near 200)")


def measure_order(order: Order) -> None:
    part = order.lines.exclude(part=None).last().part

    def current() -> Order:
        return Order.objects.get(depot=order.depot, status=Order.Status.PUBLISHED)

    steps: dict[str, Callable[[], object]] = {
        "adjust a line": lambda: adjust(order, part, 1000, "By hand"),
        "publish": lambda: publish(order, fingerprint=order.fingerprint),
        "suppliers' documents": lambda: [each.rows for each in supplier_orders(current())],
        "revise": lambda: revise(current(), {part: 1001}, "One more"),
        "receive everything": lambda: receive(current(), None, planning_date()),
    }
    print(
        f"an order of {order.lines.count():,} lines, {order.lines.filter(quantity__gt=0).count():,} to buy:"
    )
    for name, step in steps.items():
        print(f"  {name}: {cpu_seconds(step):.2f} s")


def main(parts: int) -> None:
    # One core and no parallel queries, so that no other process takes a share of the work.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    query("SET max_parallel_workers_per_gather = 0")
    fill_store(parts, planning_date())
    full = measure_recompute()
    measure_new_line("the most used part", 1, full)
    measure_new_line("a rare part", parts, full)
    order = Order.objects.get(depot=1)
    measure_pages(order)
    measure_order(order)
