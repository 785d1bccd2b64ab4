"""From records to results. Every step takes a lock, may be repeated, and stores all its results or none."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from exchange.jobs import run_waiting_imports
from fleet.changes import current_revision
from fleet.locks import hold
from fleet.models import Component
from fleet.results import Results, replace_results
from fleet.screening import screen_arrived_dates
from fleet.snapshot import ComponentRecords, take_snapshot
from fleetlife.freshness import fleet_is_stale, planning_date, stale_components
from fleetlife.models import Run
from forecasting.chores import do_chores
from forecasting.forecasts import forecast_component
from forecasting.orders.drafting import refresh_drafts
from forecasting.orders.publishing import publish_due
from reliability.analysis.compute import analyse_component
from reliability.planning.compute import plan_component, plan_fleet

logger = logging.getLogger(__name__)


def sweep() -> None:
    """Bring everything up to date, and publish the orders whose day has come."""
    run_waiting_imports()
    as_of = planning_date()
    for component in stale_components(as_of):
        refresh_component(component.pk, as_of)
    finish_sweep(as_of)


def finish_sweep(as_of: date) -> None:
    refresh_fleet(as_of)
    if may_publish(as_of) and publish_due(as_of, settings.PUBLICATION_DAY):
        refresh_fleet(as_of)
    with hold("chores", wait=False) as taken:
        if taken:
            do_chores(as_of)


def may_publish(as_of: date) -> bool:
    """Looking at old records must not place orders, and neither must forecasts from another day."""
    return settings.AS_OF is None and not Component.objects.exclude(run__as_of=as_of).exists()


def recompute(
    as_of: date,
    *,
    everything: bool = False,
    progress: Callable[[list[Component]], Iterable[Component]] = iter,
) -> list[Run]:
    """Wait for other processes, finish all work, and return the steps that failed."""
    for component in progress(list(Component.objects.all() if everything else stale_components(as_of))):
        with hold(f"component-{component.pk}"):
            _run_component(component, as_of)
    with hold("fleet"):
        _run_fleet(as_of)
    return list(Run.objects.exclude(error=""))


def refresh_component(component_id: int, as_of: date) -> bool:
    """Recompute the component if it is stale and nobody else is at it. Returns whether it did."""
    with hold(f"component-{component_id}", wait=False) as taken:
        component = stale_components(as_of).filter(pk=component_id).first() if taken else None
        if component:
            _run_component(component, as_of)
    return component is not None


def refresh_fleet(as_of: date) -> None:
    with hold("fleet"):
        if fleet_is_stale(as_of):
            _run_fleet(as_of)


def _run_component(component: Component, as_of: date) -> None:
    with _recorded(component, as_of) as run:
        component.refresh_from_db()
        records = ComponentRecords.of(component, take_snapshot(as_of))
        results = Results()
        life = analyse_component(records, results)
        plan_component(records, life, results)
        forecast_component(records, life, results)
        with transaction.atomic():
            _check_not_overtaken(run)
            replace_results(records, results)


def _run_fleet(as_of: date) -> None:
    with _recorded(None, as_of):
        screen_arrived_dates()
        refresh_drafts(as_of)
        plan_fleet(as_of)


class OvertakenError(Exception):
    pass


def _check_not_overtaken(run: Run) -> None:
    # A lock can be lost with its connection, and another process may then have stored newer results.
    if Run.objects.select_for_update().filter(component=run.component, revision__gt=run.revision).exists():
        raise OvertakenError


@contextmanager
def _recorded(component: Component | None, as_of: date) -> Iterator[Run]:
    """Note how a step went. A failure leaves the last good results, and lets the other steps go on."""
    # The revision is read before anything else, so a write that comes later leaves the results stale.
    run = Run(component=component, as_of=as_of, started=timezone.now(), revision=current_revision().number)
    try:
        yield run
    except OvertakenError:
        return
    except Exception as error:
        run.error = f"{type(error).__name__}: {error}"
        logger.error("Recomputing %s failed: %s", run, run.error, exc_info=logger.isEnabledFor(logging.INFO))
    if component is None or Component.objects.filter(pk=component.pk).exists():
        outcome = {name: getattr(run, name) for name in ("as_of", "revision", "started", "error")}
        Run.objects.update_or_create(component=component, defaults=outcome | {"finished": timezone.now()})
