"""The pages of an import: upload, preview, commit and undo."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from exchange import uploads
from exchange.catalogue import RECORD_KINDS
from exchange.forms import SwitchesForm, answers_to
from exchange.models import SWITCHES, ImportState, Upload
from exchange.views.proposals import possible_components
from exchange.views.rules import RULE_PERMISSIONS, rule_forms_for, save_rules
from fleet.access import refusal
from fleet.models import Component, Vehicle
from fleet.tables import limits
from fleet.web.pages import page, render_page

IMPORTS_ON_A_PAGE = 20
REFRESH_SECONDS = 1


@page("exchange.add_upload")
def import_page(request: HttpRequest) -> HttpResponse:
    form = SwitchesForm(
        request.POST if request.method == "POST" else None, initial=_first_ticks(request.user)
    )
    del form.fields["merge_equal"]  # The preview offers it, where there are equal rows.
    if form.is_valid():
        try:
            return redirect(
                uploads.receive(request.user, request.FILES.getlist("files"), **form.cleaned_data)
            )
        except ValidationError as error:
            form.add_error(None, error)
    return render_page(
        request,
        "exchange/import.html",
        _("Import records"),
        form=form,
        layouts=[kind.layout for kind in RECORD_KINDS if not refusal(request.user, kind.model, "add")],
        page=Paginator(uploads.uploads_of(request.user), IMPORTS_ON_A_PAGE).get_page(request.GET.get("page")),
        most_megabytes=limits.MAX_BYTES // limits.MEGABYTE,
        most_rows=limits.MAX_ROWS,
        may_edit_rules=request.user.has_perms(RULE_PERMISSIONS),
    )


@page("exchange.add_upload")
def upload_page(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(uploads.uploads_of(request.user), pk=pk)
    editable = upload.state == ImportState.CHECKED and upload.user_id == request.user.pk
    rule_forms = rule_forms_for(request, upload) if editable else None
    if request.method == "POST" and (answer := _act(request, upload, rule_forms)):
        return answer
    response = render_page(
        request,
        "exchange/upload.html",
        _("Import {number}").format(number=upload.pk),
        upload=upload,
        outcome=upload.outcome,
        files=[_shown(upload, place, file) for place, file in enumerate(upload.outcome.get("files", ()))],
        progress=uploads.progress_of(upload),
        editable=editable,
        possible=possible_components(upload, request.user),
        may_undo=upload.trail.get("runs") and uploads.may_undo(upload, request.user),
        form=_switches_form(upload),
        rule_forms=rule_forms,
        unmatched=list(zip(upload.outcome.get("unmatched", ()), rule_forms or (), strict=False)),
        components=Component.objects.all(),
    )
    if upload.waiting:
        response["Refresh"] = REFRESH_SECONDS
    return response


@page("exchange.add_upload")
def rejected_rows(request: HttpRequest, pk: int, place: int) -> Any:
    upload = get_object_or_404(uploads.uploads_of(request.user), pk=pk)
    if (path := uploads.rejected_file(upload, place)) is None:
        raise Http404
    return FileResponse(path.open("rb"), as_attachment=True, filename=f"import-{pk}-{path.name}")


def _first_ticks(user: Any) -> dict[str, bool]:
    """A new site adds whatever is missing. Later, an unknown name is more likely a typing error."""
    return {
        "create_missing": not Component.objects.exists() and user.has_perm("fleet.add_component"),
        "create_vehicles": not Vehicle.objects.exists() and user.has_perm("fleet.add_vehicle"),
    }


def _switches_form(upload: Upload) -> SwitchesForm:
    form = SwitchesForm(initial=upload.switches)
    if not upload.outcome.get("repeats") and not upload.merge_equal:
        del form.fields["merge_equal"]
    return form


def _act(request: HttpRequest, upload: Upload, rule_forms: Any) -> HttpResponse | None:
    """None shows the page again, with the errors of its forms."""
    action = request.POST.get("action")
    if action == "discard":
        uploads.discard(upload)
        return redirect("exchange:import")
    if action == "rules" and rule_forms is not None:
        if not save_rules(rule_forms):
            return None
        uploads.check_again(upload, request.user)
    elif action == "check":
        uploads.check_again(upload, request.user, **{name: name in request.POST for name in SWITCHES})
    elif action in SWITCHES:
        uploads.check_again(upload, request.user, **{action: True})
    elif action in ("commit", "undo"):
        try:
            step = uploads.commit if action == "commit" else uploads.request_undo
            step(upload, request.user)
        except ValidationError as error:
            messages.error(request, error.message)
    return redirect(upload)


def _shown(upload: Upload, place: int, file: dict[str, Any]) -> dict[str, Any]:
    asks = file["refusal"] and file["refusal"]["asks"]
    label, answers = answers_to(asks, file["sheets"]) if asks else (None, [])
    return file | {
        "place": place,
        "question": label,
        "answers": answers,
        "downloadable": uploads.rejected_file(upload, place) is not None,
    }
