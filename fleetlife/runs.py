"""Note how each step of the pipeline went."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Case, Value, When
from django.utils import timezone

from fleet.changes import current_revision
from fleet.models import Component, ComponentChange
from fleetlife.models import Run

logger = logging.getLogger(__name__)


class OvertakenError(Exception):
    pass


def check_not_overtaken(run: Run) -> None:
    """A lock can be lost with its connection, and another process may then have stored newer results."""
    if Run.objects.select_for_update().filter(component=run.component, revision__gt=run.revision).exists():
        raise OvertakenError


@contextmanager
def recorded(component: Component | None, as_of: date) -> Iterator[Run]:
    """A step that fails leaves its last good results, and lets the other steps go on."""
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
        _store(run)
        logger.info("Recomputed %s at revision %d in %.2f s", run, run.revision, run.seconds)


@transaction.atomic
def _store(run: Run) -> None:
    earlier = Run.objects.filter(component=run.component).first() or run
    run.pk, run.count, run.finished = earlier.pk, earlier.count + 1, timezone.now()
    run.succeeded = earlier.succeeded if run.error else run.finished
    run.save()
    if not run.error:
        ComponentChange.objects.filter(pk=run.component_id).update(
            waiting_since=Case(When(revision__gt=run.revision, then=Value(run.started)), default=None)
        )
