"""Recompute, refit and page times for a large made-up fleet, on PostgreSQL or SQLite.

    python -m benchmarks.scale --vehicles 1000 10000

It starts its own servers on loopback, and needs Linux. Run it on an otherwise idle machine.
"""

import argparse
import json
import os
import re
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.large_fleet import COMPONENTS, write_fleet
from tests.production import compose_command, production_site, start_service
from tests.servers import kill_group, wait_for
from tests.site import MANAGE, Site

BARE_READS = (
    "SELECT id, vehicle_id, date, odometer, unit, new_meter, confirmed FROM fleet_reading",
    "SELECT id, vehicle_id, date, component_id, position_id, kind, odometer, unit, mode, cost, "
    "downtime_hours FROM fleet_event",
)
STEPS = ("pages", "what-if", "refit", "workers", "burst")
BURST = 10_000
# The stock in the draft moves sooner, but the quantity is final only once it rests on the new forecast.
DRAFTED_AFTER_REFIT = """
    SELECT 1 FROM fleetlife_run refit, fleetlife_run drafts, fleet_component, fleet_revision
    WHERE refit.component_id = fleet_component.id AND fleet_component.name = 'Component 07'
    AND refit.revision = fleet_revision.number
    AND drafts.component_id IS NULL AND drafts.started > refit.finished
"""


@contextmanager
def loaded_site(vehicles: int, sqlite: bool) -> Iterator[Site]:
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site = stack.enter_context(Site(home) if sqlite else production_site(home))
        if sqlite:
            site.run("migrate")
            site.add_administrator()
        site.env |= {"FLEETLIFE_PUBLICATION_DAY": "0", "FLEETLIFE_API_RATE": "100000"}
        files = write_fleet(home / "files", vehicles, last_day=date.today())
        seconds, megabytes = measure_command(site, "import_records", *files, "--create-missing")
        print(f"\n{vehicles:,} vehicles on {'SQLite' if sqlite else 'PostgreSQL'}")
        print(f"import: {seconds:.1f} s, {megabytes:,.0f} MB")
        query(site, "ANALYZE" if sqlite else "VACUUM ANALYZE")  # as autovacuum does within a minute
        yield site


def query(site: Site, statement: str) -> list[Any]:
    url = site.env.get("DATABASE_URL")
    with closing(
        psycopg.connect(url, autocommit=True) if url else sqlite3.connect(site.home / "fleetlife.sqlite3")
    ) as database:
        cursor = database.execute(statement)
        rows = cursor.fetchall() if cursor.description else []
        database.commit()
        return rows


def measure_command(site: Site, *arguments: Any) -> tuple[float, float]:
    """Seconds from start to exit, and peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen([*MANAGE, *map(str, arguments)], env=site.env, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def measure_recompute(site: Site) -> tuple[float, float]:
    started = time.perf_counter()
    rows = sum(len(query(site, statement)) for statement in BARE_READS)
    bare = time.perf_counter() - started
    seconds, megabytes = measure_command(site, "recompute")
    print(f"bare read of {rows:,} rows: {bare:.1f} s")
    print(
        f"full recompute: {seconds:.1f} s, {megabytes:,.0f} MB; {seconds / bare:.1f}× the read (target: 10)"
    )
    return seconds, megabytes


def wait_until_current(site: Site) -> None:
    wait_for(lambda: site.health()["results"] == "current", "the results", seconds=3600)


def failure(number: int, days_ago: int = 0) -> dict[str, str]:
    day = date.today() - timedelta(days=days_ago)
    return {"vehicle": f"{number:05}", "date": str(day), "component": "Component 07", "event": "failure"}


def measure_refit(site: Site, full: float) -> None:
    """The first entries make each worker load the fleet; the later ones show the steady state."""
    times = []
    for number in range(1, 8):
        entry = failure(number)
        if number in (1, 7):  # with an odometer, which makes every component stale
            entry["odometer"] = site.api(f"readings/?vehicle={number:05}")["results"][0]["odometer"] + 10
        started = time.perf_counter()
        site.api("events/", entry)
        wait_for(lambda: query(site, DRAFTED_AFTER_REFIT), "the draft", seconds=3600)
        times.append(time.perf_counter() - started)
        wait_until_current(site)
    worst = max(times[1:])
    print(f"one failure to the draft: {', '.join(f'{each:.1f}' for each in times)} s (the first from cold)")
    print(f"  worst of the warm ones: {worst / full:.3f} of a full recompute (target: 0.1)")


def measure_burst(site: Site, vehicles: int) -> None:
    runs = "SELECT max(count) FROM fleetlife_run WHERE component_id IS NOT NULL"
    [(before,)], started = query(site, runs), time.perf_counter()
    with ThreadPoolExecutor(4) as clients:
        entries = (failure(index % vehicles + 1, 1 + index // vehicles) for index in range(BURST))
        list(clients.map(lambda entry: site.api("events/", entry), entries))
    seconds = time.perf_counter() - started
    wait_until_current(site)
    [(after,)] = query(site, runs)
    print(f"burst of {BURST:,} single API entries in {seconds:.0f} s: {after - before} refits")


def measure_what_if(site: Site) -> None:
    one, _ = measure_command(site, "what_if", "--usage-percent=120", "--component=Component 07")
    every, _ = measure_command(site, "what_if", "--usage-percent=120")
    print(f"what-if from a cold start: {one:.0f} s for one component, {every:.0f} s for all")


def largest_process(site: Site) -> float:
    """The peak memory, in MB, of the running services and their children."""
    groups = {process.pid for process in site.processes.values()}
    peaks = []
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):  # it has ended meanwhile
            if os.getpgid(int(status.parent.name)) in groups:
                peaks += re.findall(r"VmHWM:\s+(\d+)", status.read_text())
    return max(map(int, peaks)) / 1024


def measure_workers(site: Site) -> None:
    """Every component is made stale twice, so that the timed round finds the fleet loaded."""
    seconds = {}
    for workers in (1, 2):
        kill_group(site.processes["worker"])
        site.start("worker", [*compose_command("worker", site)[:-1], str(workers)])
        for lap in range(2):
            started = time.perf_counter()
            site.api("depots/", {"name": f"Depot {workers}{lap}"})
            wait_until_current(site)
            seconds[workers] = time.perf_counter() - started
    print(f"1 worker {seconds[1]:.1f} s, 2 {seconds[2]:.1f} s: {seconds[1] / seconds[2]:.2f}× (target: 1.6)")


def fill_the_work_lists(site: Site) -> None:
    """Without adopted intervals and mistyped readings, the due list and the quality page would be empty."""
    for component in COMPONENTS[::5]:
        site.run("adopt_interval", component, "--usage", 200_000)
    day = date.today() - timedelta(days=100)
    rows = [f"{number:05},{day},{9_000_000 + number},km" for number in range(101, 151)]
    (site.home / "mistyped.csv").write_text("\n".join(["vehicle,date,odometer,unit", *rows]))
    site.run("import_records", site.home / "mistyped.csv")
    site.run("recompute")


def measure_pages(site: Site) -> None:
    fill_the_work_lists(site)
    done = site.run("shell", "-v0", "-c", "from benchmarks.page_times import main; main()")
    times = json.loads(done.stdout)
    ordered = sorted(times, key=times.get, reverse=True)
    print(f"p95 of {len(times)} routes: median {times[ordered[len(ordered) // 2]]:.0f} ms (target: 200)")
    for path in ordered[: max(5, sum(each > 200 for each in times.values()))]:
        print(f"  {times[path]:6.0f} ms  {path}")


def measure_site(site: Site, vehicles: int, steps: list[str], sqlite: bool) -> tuple[float, float]:
    seconds, megabytes = measure_recompute(site)
    if "pages" in steps:
        measure_pages(site)
    if "what-if" in steps:
        measure_what_if(site)
    if {"refit", "workers", "burst"} & set(steps):
        if sqlite:
            site.serve()
        else:
            for service in ("web", "worker", "beat"):
                start_service(site, service)
    if "refit" in steps:
        measure_refit(site, seconds)
    if "workers" in steps and not sqlite:
        measure_workers(site)
    if "burst" in steps:
        measure_burst(site, vehicles)
        print(
            f"  largest process since the services started: {largest_process(site):,.0f} MB (target: 2,048)"
        )
    return seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--sqlite", action="store_true")
    parser.add_argument(
        "--steps", nargs="*", choices=STEPS, default=list(STEPS), help="Run at the last size."
    )
    chosen = parser.parse_args()
    costs = []
    for vehicles in chosen.vehicles:
        steps = chosen.steps if vehicles == chosen.vehicles[-1] else []
        with loaded_site(vehicles, chosen.sqlite) as site:
            costs.append(measure_site(site, vehicles, steps, chosen.sqlite))
    if len(costs) > 1:
        growth = [last / first for first, last in zip(costs[0], costs[-1], strict=True)]
        size = chosen.vehicles[-1] / chosen.vehicles[0]
        print(f"\n{size:g} times the fleet: {growth[0]:.1f} times the time, {growth[1]:.1f} times the memory")


if __name__ == "__main__":
    main()
