"""The buttons of the data quality page."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.changes import lock_records
from fleet.derive.rows import Flag
from fleet.models import Event, Reading
from fleet.services import save_record, void_record
from fleet.web.pages import page
from workshop.meters.logbook import load_logbook
from workshop.models import ConfirmedRepeat
from workshop.quality.duplicates import likely_duplicates
from workshop.quality.fixes import apply_fix, fixes_for
from workshop.views.choosing import one_of


@page("fleet.change_reading")
@require_POST
def fix_reading(request: HttpRequest, record_id: int) -> HttpResponse:
    return _fix(request, Reading, record_id)


@page("fleet.change_event")
@require_POST
def fix_event(request: HttpRequest, record_id: int) -> HttpResponse:
    return _fix(request, Event, record_id)


@transaction.atomic
def _fix(request: HttpRequest, model: type[Reading] | type[Event], record_id: int) -> HttpResponse:
    # The fix is worked out again under the lock, so a page that has gone stale cannot do harm.
    lock_records()
    record: Any = one_of(model.objects.all(), request, record_id)
    offered = {fix.key: fix for fix in fixes_for(record, load_logbook(record.vehicle_id))}
    if (fix := offered.get(request.POST.get("fix", ""))) is None:
        return _too_late(request)
    if fix.new_reading and not request.user.has_perm("fleet.add_reading"):
        raise PermissionDenied
    try:
        apply_fix(record, fix)
        messages.success(
            request, _("The record of vehicle %(vehicle)s is changed.") % {"vehicle": record.vehicle}
        )
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return _back(request)


@page("fleet.change_event")
@require_POST
@transaction.atomic
def settle_duplicate(request: HttpRequest, record_id: int) -> HttpResponse:
    lock_records()
    event = one_of(Event.objects.all(), request, record_id)
    pairs = likely_duplicates(Event.objects.filter(vehicle=event.vehicle_id))
    suspects = {pair.suspect for pair in pairs}
    if request.POST.get("fix") == "void" and any(event.pk in pair for pair in pairs):
        void_record(event)
        messages.success(request, _("That entry is voided."))
    elif request.POST.get("fix") == "both" and event.flag != Flag.DUPLICATE and event.pk in suspects:
        save_record(ConfirmedRepeat(event=event))
        messages.success(request, _("Both entries are kept."))
    else:
        return _too_late(request)
    return _back(request)


def _too_late(request: HttpRequest) -> HttpResponse:
    messages.info(request, _("That record has changed since the page was shown, so nothing was done."))
    return _back(request)


def _back(request: HttpRequest) -> HttpResponse:
    return redirect(f"{reverse('workshop:quality')}?{request.GET.urlencode()}")
