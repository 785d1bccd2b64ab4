"""The one screen that records a job, by itself or to complete a work order."""

from collections.abc import Iterable

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from fleet.derive.rows import Flag
from fleet.models import Event
from fleet.web.pages import page, render_page
from workshop.forms.job import JobForm
from workshop.jobs import Job, Recorded, record_job
from workshop.orders import MAY_COMPLETE, MAY_RECORD_JOBS, complete_order, open_orders, work_orders
from workshop.quality.findings import likely_duplicates
from workshop.vehicles.jobs import job_keys, line_text, load_jobs
from workshop.views.choosing import asked_vehicle, choose_vehicle, one_of

RECENT_JOBS = 2


@page(*MAY_RECORD_JOBS)
def enter_job(request: HttpRequest) -> HttpResponse:
    if "vehicle" not in request.GET:
        return choose_vehicle(request, _("Record a job"))
    form = JobForm(request.POST or None, asked_vehicle(request))
    if not (form.is_bound and (job := form.job())):
        return _job_page(request, form)
    try:
        recorded = record_job(job, by=request.user)
    except ValidationError as error:
        form.add_error(None, error.messages)
        return _job_page(request, form)
    _confirm(request, job, recorded)
    _warn_of_doubts(request, [event for event, _new in recorded.events])
    return redirect("workshop:job")


@page(*MAY_COMPLETE)
def complete(request: HttpRequest, order_id: int) -> HttpResponse:
    order = one_of(work_orders(), request, order_id)
    if not order.is_open:
        messages.info(request, _("This work order is already closed, so nothing more was recorded."))
        return redirect(order)
    form = JobForm(request.POST or None, order.vehicle, order)
    if not (form.is_bound and (job := form.job())):
        return _job_page(request, form)
    try:
        order, is_new = complete_order(order, job, by=request.user)
    except ValidationError as error:
        form.add_error(None, error.messages)
        return _job_page(request, form)
    if is_new:
        messages.success(request, _("The work order is completed, and its work is recorded."))
        _warn_of_doubts(request, order.events.all())
    else:
        messages.info(request, _("This work order is already closed, so nothing more was recorded."))
    return redirect(order)


def _job_page(request: HttpRequest, form: JobForm) -> HttpResponse:
    title = _("Complete %(number)s") % {"number": form.order.number} if form.order else _("Record a job")
    latest = job_keys(form.vehicle)[::-1][:RECENT_JOBS]
    waiting = open_orders(request.user).filter(vehicle=form.vehicle)
    return render_page(
        request,
        "workshop/job.html",
        title,
        form=form,
        vehicle=form.vehicle,
        recent=load_jobs(form.vehicle, latest).values(),
        waiting=waiting if not form.order and request.user.has_perms(MAY_COMPLETE) else [],
    )


def _confirm(request: HttpRequest, job: Job, recorded: Recorded) -> None:
    """Say what was stored, and what the job had already."""
    work = [(f"{each.position} ({each.get_kind_display().lower()})", new) for each, new in recorded.events]
    work += [(line_text(line), new) for line, new in recorded.lines if line.event_id is None]
    address = reverse("workshop:vehicle", args=[job.vehicle.pk])
    if added := "; ".join(name for name, new in work if new):
        text = _('Recorded on {vehicle}: {work}. <a href="{address}#timeline">See the job</a>')
        messages.success(request, format_html(text, vehicle=job.vehicle, work=added, address=address))
    if repeated := "; ".join(name for name, new in work if not new):
        text = _(
            "Already recorded on {vehicle}: {work}. "
            "If that was needed twice on one day, record it again with a job number of its own."
        )
        messages.warning(request, format_html(text, vehicle=job.vehicle, work=repeated))


def _warn_of_doubts(request: HttpRequest, events: Iterable[Event]) -> None:
    ids = {event.pk for event in events}
    stored = list(Event.objects.filter(pk__in=ids))
    warnings = {
        (event.get_flag_display(), "events") for event in stored if event.flag not in ("", Flag.DUPLICATE)
    }
    neighbours = Event.objects.filter(vehicle__in={event.vehicle_id for event in stored})
    if any(ids & set(pair) for pair in likely_duplicates(neighbours)):
        warnings.add((_("The same part was also recorded as replaced within days of this"), "duplicates"))
    for text, section in sorted(warnings):
        address = f"{reverse('workshop:quality')}?show={section}&vehicle={stored[0].vehicle_id}"
        messages.warning(request, format_html('{}. <a href="{}">{}</a>', text, address, _("Check it")))
