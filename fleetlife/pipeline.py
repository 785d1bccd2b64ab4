"""From records to results. Each step takes a lock, may be repeated, and stores all its results or none."""

import logging
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from datetime import date
from functools import partial

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import Case, QuerySet, Value, When
from django.utils import timezone

from exchange.background import run_waiting_imports
from fleet.ageing import settle_units, unit_findings
from fleet.changes import current_revision
from fleet.commands import progress
from fleet.findings import ABOUT_THE_RECORDS
from fleet.locks import hold
from fleet.models import Component, ComponentChange
from fleet.results import Results, replace_results
from fleet.screening import screen_arrived_dates
from fleet.snapshot import ComponentRecords, forget_snapshot, take_snapshot
from fleet.stored_findings import keep_up_with_coverage, store_findings
from fleet.today import planning_date
from fleetlife.freshness import fleet_is_stale, stale_components
from fleetlife.models import Run
from forecasting.chores import do_chores
from forecasting.forecasts import forecast_component
from forecasting.orders.drafting import refresh_drafts
from forecasting.orders.publishing import publish_due
from reliability.analysis.compute import analyse_component
from reliability.planning.compute import plan_component, plan_fleet
from reliability.planning.intervals.withholding import withhold_advice

logger = logging.getLogger(__name__)

# From this many vehicles on, a full recompute is shared among processes.
LARGE_FLEET = 500
MAX_PROCESSES = 4

# Which components to work on as of a day, in order.
Backlog = Callable[[date], QuerySet]


class OvertakenError(Exception):
    """Another process has stored newer results while this step ran."""


def sweep(backlog: Backlog = stale_components) -> None:
    """Bring everything up to date, and publish the orders whose day has come."""
    run_waiting_imports()
    as_of = planning_date()
    # Bounded, so that a steady stream of entries cannot put off the rest of the sweep.
    for _ in range(Component.objects.count()):
        if not refresh_next_component(as_of, backlog):
            break
    finish_sweep(as_of)


def refresh_next_component(as_of: date, backlog: Backlog = stale_components) -> bool:
    """Recompute the first component that no other process is working on. Returns whether there was one."""
    for candidate in backlog(as_of):
        with hold(f"component-{candidate.pk}", wait=False) as taken:
            if not taken or not backlog(as_of).filter(pk=candidate.pk).exists():
                continue
            keep_up_with_coverage(take_snapshot(as_of))
            settle_units([candidate], take_snapshot(as_of))
            _run_component(candidate, as_of)
        # A failure changes every age on its vehicle a little, but the buyer need not wait for all that.
        if candidate.urgent and not backlog(as_of).filter(urgent=True).exists():
            refresh_fleet(as_of)
        return True
    return False


def finish_sweep(as_of: date) -> None:
    """Do what follows the components: drafts, publication, and chores such as sending notices."""
    refresh_fleet(as_of)
    if may_publish(as_of) and publish_due(as_of, settings.PUBLICATION_DAY):
        refresh_fleet(as_of)
    with hold("chores", wait=False) as taken:
        if taken:
            do_chores(as_of)
    # A process that has just started reads the fleet now, and not when an entry is waiting.
    _load_fleet(as_of)


def may_publish(as_of: date) -> bool:
    """Whether orders may go out: the planning date is not fixed, and every forecast is of this day."""
    return settings.AS_OF is None and not Component.objects.exclude(run__as_of=as_of).exists()


def recompute(as_of: date, *, everything: bool = False) -> list[Run]:
    """Wait for other processes, finish all work, and return the steps that failed."""
    if everything:
        forget_snapshot()
    keep_up_with_coverage(take_snapshot(as_of))
    settle_units(Component.objects.all(), take_snapshot(as_of))
    components = list(Component.objects.all() if everything else stale_components(as_of))
    work = partial(_await_and_run_component, as_of=as_of)
    worth_sharing = len(components) > 1 and _load_fleet(as_of) >= LARGE_FLEET
    for _ in progress((_map_in_processes if worth_sharing else map)(work, components), len(components)):
        pass
    with hold("fleet"):
        _run_fleet(as_of, everything=everything)
    return list(Run.objects.exclude(error=""))


def refresh_fleet(as_of: date) -> None:
    """Recompute the draft orders and the allocations, if they are stale."""
    with hold("fleet"):
        if fleet_is_stale(as_of):
            _run_fleet(as_of)


def _map_in_processes(work: Callable[[Component], None], items: Sequence[Component]) -> Iterator[None]:
    """Share work among forked processes, which inherit the loaded fleet. Yields once for each item.

    Where forking is not safe, the work stays in this process.
    """
    safe = sys.platform == "linux" and threading.active_count() == 1 and not connection.in_atomic_block
    processes = min(MAX_PROCESSES, len(items), len(os.sched_getaffinity(0))) if safe else 1
    if processes < 2:
        return map(work, items)
    connection.close()  # Each process must open its own.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"))
    done = pool.map(work, items)
    pool.shutdown(wait=False)
    return done


def _load_fleet(as_of: date) -> int:
    """Read and derive what all components share. Returns the number of vehicles."""
    return len(take_snapshot(as_of).table.id)


def _await_and_run_component(component: Component, as_of: date) -> None:
    with hold(f"component-{component.pk}"):
        _run_component(component, as_of)


def _run_component(component: Component, as_of: date) -> None:
    with _recorded_run(component, as_of) as run:
        component.refresh_from_db()
        records = ComponentRecords.of(component, take_snapshot(as_of))
        results = Results(findings=[*records.screened.findings, *unit_findings(records)])
        life = analyse_component(records, results)
        forecast_component(records, life, results)  # first, since it finds whether the life has changed
        plan_component(records, life, results)
        withhold_advice(records, results)
        with transaction.atomic():
            _check_not_overtaken(run)
            replace_results(records, results)


def _run_fleet(as_of: date, *, everything: bool = False) -> None:
    with _recorded_run(None, as_of):
        screen_arrived_dates()
        snapshot = take_snapshot(as_of)
        keep_up_with_coverage(snapshot)
        changed = store_findings(None, snapshot.findings, snapshot.answers, as_of, ABOUT_THE_RECORDS)
        refresh_drafts(as_of, everything=everything or changed)
        plan_fleet(as_of)


@contextmanager
def _recorded_run(component: Component | None, as_of: date) -> Iterator[Run]:
    """Record how a step went. One that fails keeps its last good results, and the others go on."""
    # The revision is read before anything else, so a write that comes later leaves the results stale.
    run = Run(component=component, as_of=as_of, started=timezone.now(), revision=current_revision().number)
    try:
        yield run
    except OvertakenError:
        return
    except (OperationalError, InterfaceError):
        raise  # The database is away or busy. The step is still stale, so the next sweep repeats it.
    except Exception as error:
        run.error = f"{type(error).__name__}: {error}"
        logger.error("Recomputing %s failed: %s", run, run.error, exc_info=logger.isEnabledFor(logging.INFO))
    if component is None or Component.objects.filter(pk=component.pk).exists():
        _store_run(run)
        logger.info("Recomputed %s at revision %d in %.2f s", run, run.revision, run.seconds)


@transaction.atomic
def _store_run(run: Run) -> None:
    earlier = Run.objects.filter(component=run.component).first() or run
    run.pk, run.count, run.finished = earlier.pk, earlier.count + 1, timezone.now()
    run.succeeded = earlier.succeeded if run.error else run.finished
    run.save()
    if not run.error:
        ComponentChange.objects.filter(pk=run.component_id).update(
            waiting_since=Case(When(revision__gt=run.revision, then=Value(run.started)), default=None)
        )


def _check_not_overtaken(run: Run) -> None:
    """Give way to newer results, which another process can store if our lock went with its connection."""
    if Run.objects.select_for_update().filter(component=run.component, revision__gt=run.revision).exists():
        raise OvertakenError
