"""The pages and forms of work orders."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fleet.access import visible
from fleet.models import JobLine, Position, Vehicle
from fleet.web.pages import page, render_page
from workshop.forms.fields import DayInput, ids_in
from workshop.meters.logbook import load_logbook
from workshop.models import WorkOrder
from workshop.orders import (
    MAY_COMPLETE,
    cancel_order,
    change_order,
    mechanics_for,
    open_order,
    open_orders,
    work_orders,
)
from workshop.vehicles.finding import positions_on
from workshop.vehicles.jobs import JobKey, job_keys, load_jobs
from workshop.vehicles.shortlist import Badge, Shortlist
from workshop.views.choosing import asked_vehicle, choose_vehicle, one_of, page_of


class AssignmentForm(forms.Form):
    assignee: forms.Field = forms.ModelChoiceField(
        None, label=gettext_lazy("Assigned to"), required=False, empty_label=gettext_lazy("Nobody yet")
    )
    due = forms.DateField(label=gettext_lazy("Do by"), required=False, widget=DayInput)

    def __init__(self, data: Any, vehicle: Vehicle, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=initial)
        self.fields["assignee"].queryset = mechanics_for(vehicle)  # type: ignore[attr-defined]


class OpeningForm(AssignmentForm):
    origin = forms.ChoiceField(
        label=gettext_lazy("Reason"), choices=WorkOrder.Origin.choices, widget=forms.RadioSelect
    )
    description = forms.CharField(
        label=gettext_lazy("What is wrong, or to be done"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 3}),
    )
    positions: forms.Field = forms.ModelMultipleChoiceField(
        None, label=gettext_lazy("Parts, if you know them"), required=False
    )

    def __init__(self, data: Any, vehicle: Vehicle, initial: dict[str, Any]) -> None:
        super().__init__(data, vehicle, initial)
        self.fields["positions"].queryset = positions_on(vehicle)  # type: ignore[attr-defined]
        self.chosen = ids_in(map(str, self["positions"].value() or ()))
        self.shortlist = Shortlist(vehicle, self.chosen)

    def listed(self) -> list[tuple[Position, list[Badge]]]:
        shortlist = self.shortlist
        return [(each, shortlist.badges.get(each.pk, [])) for each in [*shortlist.due, *shortlist.others]]


@page("workshop.view_workorder")
def order_list(request: HttpRequest) -> HttpResponse:
    waiting = open_orders(request.user)
    closed = visible(work_orders(), request.user).exclude(status=WorkOrder.Status.OPEN)
    lists = {
        "open": (_("Open"), waiting),
        "mine": (_("Mine"), waiting.filter(assignee=request.user.pk)),
        "unassigned": (_("Unassigned"), waiting.filter(assignee=None)),
        "closed": (_("Closed"), closed.order_by("-closed", "-pk")),
    }
    shown = request.GET["show"] if request.GET.get("show") in lists else "open"
    return render_page(
        request,
        "workshop/order_list.html",
        _("Work orders"),
        tabs=[(name, title, orders.count()) for name, (title, orders) in lists.items()],
        shown=shown,
        page=page_of(lists[shown][1], request),
    )


@page("workshop.add_workorder")
def open_work_order(request: HttpRequest) -> HttpResponse:
    if "vehicle" not in request.GET:
        return choose_vehicle(request, _("Open a work order"))
    vehicle = asked_vehicle(request)
    due_parts = ids_in(request.GET.getlist("position"))
    origin = WorkOrder.Origin.PLANNED if due_parts else WorkOrder.Origin.DEFECT
    form = OpeningForm(request.POST or None, vehicle, {"positions": due_parts, "origin": origin})
    if form.is_valid():
        positions = form.cleaned_data.pop("positions")
        try:
            order, is_new = open_order(WorkOrder(vehicle=vehicle, **form.cleaned_data), positions)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, _("The work order is open.") if is_new else _("This was open already."))
            return redirect(order)
    waiting = open_orders(request.user).filter(vehicle=vehicle)
    return render_page(
        request,
        "workshop/order_form.html",
        _("Open a work order"),
        form=form,
        vehicle=vehicle,
        waiting=waiting,
    )


@page("workshop.view_workorder")
def order_detail(request: HttpRequest, order_id: int) -> HttpResponse:
    order = one_of(work_orders(), request, order_id)
    events = order.events.select_related("component", "position__component").order_by("pk")
    # An event stays the order's own when its reference is corrected.
    own = {JobKey(event.date, event.reference) for event in events}
    keys = [key for key in job_keys(order.vehicle) if key.reference == order.number or key in own]
    jobs = list(load_jobs(order.vehicle, keys).values())
    for job in jobs:  # The notes have their own place on the page.
        job.items = [item for item in job.items if not (item.line and _is_note(item.line, order))]
    return render_page(
        request,
        "workshop/order.html",
        _("Work order %(number)s") % {"number": order.number},
        order=order,
        vehicle=order.vehicle,
        last_values=load_logbook(order.vehicle_id).last_values.values(),
        jobs=jobs,
        voided=[event for event in events if event.voided],
        form=AssignmentForm(None, order.vehicle, {"assignee": order.assignee, "due": order.due}),
        may_complete=request.user.has_perms(MAY_COMPLETE),
    )


def _is_note(line: JobLine, order: WorkOrder) -> bool:
    return bool(line.description) and line.description == order.closing_notes and line.cost is None


@page("workshop.change_workorder")
@require_POST
def assign(request: HttpRequest, order_id: int) -> HttpResponse:
    order = one_of(work_orders(), request, order_id)
    form = AssignmentForm(request.POST, order.vehicle)
    try:
        if not form.is_valid():
            raise ValidationError([f"{field.label}: {error}" for field in form for error in field.errors])
        change_order(order, **form.cleaned_data)
        messages.success(request, _("The assignment is saved."))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(order)


@page("workshop.change_workorder")
@require_POST
def cancel(request: HttpRequest, order_id: int) -> HttpResponse:
    order = one_of(work_orders(), request, order_id)
    try:
        cancel_order(order)
        messages.success(request, _("The work order is cancelled."))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(order)
