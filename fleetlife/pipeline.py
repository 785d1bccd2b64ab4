"""From records to results. Each step takes a lock, may be repeated, and stores all its results or none."""

from collections.abc import Callable
from datetime import date
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from exchange.jobs import run_waiting_imports
from fleet.commands import progress
from fleet.locks import hold
from fleet.models import Component
from fleet.results import Results, replace_results
from fleet.screening import screen_arrived_dates
from fleet.snapshot import ComponentRecords, forget_snapshot, take_snapshot
from fleet.today import planning_date
from fleetlife.freshness import fleet_is_stale, stale_components
from fleetlife.models import Run
from fleetlife.parallel import each_done
from fleetlife.runs import check_not_overtaken, recorded
from forecasting.chores import do_chores
from forecasting.forecasts import forecast_component
from forecasting.orders.drafting import refresh_drafts
from forecasting.orders.publishing import publish_due
from reliability.analysis.compute import analyse_component
from reliability.planning.compute import plan_component, plan_fleet

LARGE_FLEET = 500  # vehicles

# Which components to work on as of a day, in order.
Backlog = Callable[[date], QuerySet]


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
    """Recompute the first component that nobody else is at. Returns whether there was one."""
    for candidate in backlog(as_of):
        with hold(f"component-{candidate.pk}", wait=False) as taken:
            if not taken or not backlog(as_of).filter(pk=candidate.pk).exists():
                continue
            _run_component(candidate, as_of)
        # A failure changes every age on its vehicle a little, but the buyer need not wait for all that.
        if candidate.urgent and not backlog(as_of).filter(urgent=True).exists():
            refresh_fleet(as_of)
        return True
    return False


def finish_sweep(as_of: date) -> None:
    refresh_fleet(as_of)
    if may_publish(as_of) and publish_due(as_of, settings.PUBLICATION_DAY):
        refresh_fleet(as_of)
    with hold("chores", wait=False) as taken:
        if taken:
            do_chores(as_of)
    # A process that has just started reads the fleet now, and not when an entry is waiting.
    _load_fleet(as_of)


def may_publish(as_of: date) -> bool:
    """Looking at old records must not place orders, and neither must forecasts from another day."""
    return settings.AS_OF is None and not Component.objects.exclude(run__as_of=as_of).exists()


def recompute(as_of: date, *, everything: bool = False) -> list[Run]:
    """Wait for other processes, finish all work, and return the steps that failed."""
    if everything:
        forget_snapshot()
    components = list(Component.objects.all() if everything else stale_components(as_of))
    work = partial(_await_and_run_component, as_of=as_of)
    worth_sharing = len(components) > 1 and _load_fleet(as_of) >= LARGE_FLEET
    for _ in progress((each_done if worth_sharing else map)(work, components), len(components)):
        pass
    with hold("fleet"):
        _run_fleet(as_of)
    return list(Run.objects.exclude(error=""))


def refresh_fleet(as_of: date) -> None:
    with hold("fleet"):
        if fleet_is_stale(as_of):
            _run_fleet(as_of)


def _load_fleet(as_of: date) -> int:
    """Read and derive what all components share. Returns the number of vehicles."""
    return len(take_snapshot(as_of).table.id)


def _await_and_run_component(component: Component, as_of: date) -> None:
    with hold(f"component-{component.pk}"):
        _run_component(component, as_of)


def _run_component(component: Component, as_of: date) -> None:
    with recorded(component, as_of) as run:
        component.refresh_from_db()
        records = ComponentRecords.of(component, take_snapshot(as_of))
        results = Results()
        life = analyse_component(records, results)
        plan_component(records, life, results)
        forecast_component(records, life, results)
        with transaction.atomic():
            check_not_overtaken(run)
            replace_results(records, results)


def _run_fleet(as_of: date) -> None:
    with recorded(None, as_of):
        screen_arrived_dates()
        refresh_drafts(as_of)
        plan_fleet(as_of)
