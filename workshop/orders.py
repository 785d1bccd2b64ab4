"""The life of a work order: opened, assigned, and then completed or cancelled, once."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Prefetch, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.changes import lock_records
from fleet.models import Position, Vehicle
from fleet.services import save_record
from workshop.jobs import Job, record_job
from workshop.models import WorkOrder
from workshop.vehicles.finding import all_positions, positions_on

MAY_RECORD_JOBS = ("fleet.add_event", "fleet.add_reading")
MAY_COMPLETE = ("workshop.change_workorder", *MAY_RECORD_JOBS)


def work_orders() -> QuerySet[WorkOrder]:
    orders = WorkOrder.objects.select_related("vehicle__model", "vehicle__depot", "assignee")
    return orders.prefetch_related(Prefetch("positions", all_positions()))


def open_orders(user: Any) -> QuerySet[WorkOrder]:
    """The open work orders that the user may see, the soonest due first."""
    orders = visible(work_orders(), user).filter(status=WorkOrder.Status.OPEN)
    return orders.order_by(F("due").asc(nulls_last=True), "pk")


def mechanics_for(vehicle: Vehicle) -> QuerySet[User]:
    """The users who may record work on the vehicle."""
    people = User.objects.with_perm("fleet.add_event", backend="django.contrib.auth.backends.ModelBackend")
    at_depot = Q(is_superuser=True) | Q(depot_limits=None) | Q(depot_limits__depot__vehicles=vehicle)
    return people.filter(at_depot).distinct().order_by("username")


def check_plan(order: WorkOrder, positions: Collection[Position]) -> None:
    if not positions and not order.description.strip():
        raise ValidationError(_("Describe the work, or choose a part."))
    if strangers := set(positions) - set(positions_on(order.vehicle)):
        names = {"vehicle": order.vehicle, "parts": "; ".join(sorted(map(str, strangers)))}
        raise ValidationError(_("Vehicle %(vehicle)s has no %(parts)s.") % names)
    if order.assignee and order.assignee not in mechanics_for(order.vehicle):
        names = {"vehicle": order.vehicle, "user": order.assignee}
        raise ValidationError({"assignee": _("%(user)s may not record work on vehicle %(vehicle)s.") % names})


@transaction.atomic
def open_order(order: WorkOrder, positions: Collection[Position]) -> tuple[WorkOrder, bool]:
    """Open a work order, unless the same one is open. Returns the stored order and whether it is new."""
    lock_records()
    check_plan(order, positions)
    alike = work_orders().filter(
        vehicle=order.vehicle, origin=order.origin, description=order.description, status=order.status
    )
    for twin in alike:
        if set(twin.positions.all()) == set(positions):
            return twin, False
    save_record(order).positions.set(positions)
    return order, True


@transaction.atomic
def change_order(order: WorkOrder, **changes: Any) -> WorkOrder:
    order = _latest(order)
    require_open(order)
    positions = changes.pop("positions", list(order.positions.all()))
    for name, value in changes.items():
        setattr(order, name, value)
    check_plan(order, positions)
    save_record(order).positions.set(positions)
    return order


@transaction.atomic
def complete_order(order: WorkOrder, job: Job, *, by: Any) -> tuple[WorkOrder, bool]:
    """Record the job and close the order. Returns it, and False if it had been completed before."""
    order = _latest(order)
    if order.status == WorkOrder.Status.COMPLETED:
        return order, False
    require_open(order)
    recorded = record_job(replace(job, reference=order.number), by=by)
    order.events.set(event for event, _new in recorded.events)
    order.closing_notes = job.notes
    return _close(order, WorkOrder.Status.COMPLETED, job.date), True


@transaction.atomic
def cancel_order(order: WorkOrder) -> WorkOrder:
    order = _latest(order)
    if order.status == WorkOrder.Status.CANCELLED:
        return order
    require_open(order)
    return _close(order, WorkOrder.Status.CANCELLED, timezone.localdate())


def require_open(order: WorkOrder) -> None:
    if not order.is_open:
        names = {"number": order.number, "date": order.closed}
        raise ValidationError(_("%(number)s was closed on %(date)s and cannot be changed.") % names)


def _latest(order: WorkOrder) -> WorkOrder:
    """Read the order again under the lock, since somebody else may have closed it meanwhile."""
    lock_records()
    return WorkOrder.objects.get(pk=order.pk)


def _close(order: WorkOrder, status: str, day: date) -> WorkOrder:
    order.status, order.closed = status, day
    return save_record(order)
