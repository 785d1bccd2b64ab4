"""The page on which proposed components are accepted, merged or dismissed."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from exchange.models import Acceptance, ImportState, Upload
from exchange.proposals import accepting
from exchange.proposals.job_types import usually_planned
from exchange.proposals.listing import Listing, list_proposals
from exchange.proposals.proposal import Proposal
from fleet.access import depots_of
from fleet.models import Component, JobLine
from fleet.names import name_key
from fleet.web.pages import page, render_page

PROPOSALS_ON_A_PAGE = 40
MAX_JOB_TYPES = 40
REFRESH_SECONDS = 5


@page(*accepting.PERMISSIONS)
def proposals_page(request: HttpRequest) -> HttpResponse:
    listing, error = list_proposals(depots_of(request.user)), ""
    if request.method == "POST":
        try:
            _act(request, listing.proposals)
            return redirect(request.get_full_path())
        except ValidationError as refusal:
            error = " ".join(refusal.messages)
    shown = Paginator(listing.open, PROPOSALS_ON_A_PAGE).get_page(request.GET.get("page"))
    job_types = sorted({code for each in shown for code in each.job_types})[:MAX_JOB_TYPES]
    may_decide = accepting.may_decide(request.user)
    response = render_page(
        request,
        "exchange/proposals.html",
        _("Possible components"),
        page=shown,
        rows=[(each, request.POST.get(f"name:{each.key}", each.name)) for each in shown],
        ticked=request.POST.getlist("proposal"),
        error=error,
        is_current=listing.is_current,
        has_lines=bool(listing.proposals) or JobLine.objects.exists(),
        dismissed=[each for each in listing.proposals if each.dismissed],
        job_types=job_types,
        planned=request.POST.getlist("planned") if error else usually_planned(job_types),
        may_decide=may_decide,
        acceptances=Acceptance.objects.select_related("user") if may_decide else (),
        components=Component.objects.all(),
    )
    # Only an empty page reloads itself, since that would lose what was ticked.
    if not listing.is_current and not listing.proposals:
        response["Refresh"] = REFRESH_SECONDS
    return response


def possible_components(upload: Upload, user: Any) -> Listing | None:
    """The proposals, for the page of an import that has stored job lines."""
    has_lines = upload.state == ImportState.IMPORTED and JobLine._meta.label in upload.trail.get("runs", ())
    return list_proposals(depots_of(user)) if has_lines and user.has_perms(accepting.PERMISSIONS) else None


def _act(request: HttpRequest, proposals: list[Proposal]) -> None:
    accepting.require_right(request.user)
    form, action = request.POST, request.POST.get("action")
    if (number := form.get("take_back", "")).isdecimal():
        for acceptance in Acceptance.objects.filter(pk=int(number)):
            messages.success(request, " ".join(accepting.take_back(acceptance, request.user)))
        return
    if not (chosen := accepting.find_by_key(proposals, form.getlist("proposal"))):
        raise ValidationError(_("Tick at least one proposal."))
    if action in ("dismiss", "restore"):
        accepting.set_dismissed(chosen, action == "dismiss", request.user)
        return
    into = form.get("into", "").strip()
    if action == "merge" and not into:
        raise ValidationError(_("Name the component that the ticked proposals are to be merged into."))
    choices = [accepting.Choice(each, into or form.get(f"name:{each.key}", each.name)) for each in chosen]
    accepted = accepting.accept(
        choices, form.getlist("planned"), request.user, reason_unknown="reason_unknown" in form
    )
    keys = {key for acceptance in accepted for key in acceptance.proposals}
    components = {name_key(acceptance.component) for acceptance in accepted}
    gone = [each for each, name in choices if each.key not in keys and name_key(name) not in components]
    if gone and len(accepted) > 1:
        messages.warning(request, accepting.passed_over(gone))
    done = _("Accepted: {names}. The list at the foot of this page says what each one got.")
    names = ", ".join(each.component for each in accepted)
    messages.success(request, " ".join(accepted[0].notes) if len(accepted) == 1 else done.format(names=names))
