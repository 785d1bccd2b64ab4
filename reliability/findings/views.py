"""The page that lists the findings, and the click that settles one."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fleet.stored_findings import answer_finding, as_seen_by, findings_for, may_answer
from fleet.web.pages import Entry, page, render_page

VIEW = "fleet.view_storedfinding"
ANSWERS = {"confirm": True, "overrule": False, "reopen": None}
PAGE_SIZE = 50


@page(VIEW)
def finding_list(request: HttpRequest) -> HttpResponse:
    findings = findings_for(request.user)
    open_first = findings.order_by(F("agreed").desc(nulls_first=True), *findings.model._meta.ordering or ())
    shown = Paginator(open_first, PAGE_SIZE).get_page(request.GET.get("page"))
    return render_page(
        request,
        "reliability/findings/list.html",
        _("Findings"),
        page=shown,
        findings=[as_seen_by(request.user, each) for each in shown],
        unanswered=findings.filter(agreed=None).count(),
        may_answer=may_answer(request.user),
    )


@page(VIEW, "fleet.add_findinganswer")
@require_POST
def answer(request: HttpRequest) -> HttpResponse:
    if not may_answer(request.user):
        raise PermissionDenied
    chosen, said = request.POST.get("finding", ""), request.POST.get("answer")
    finding = findings_for(request.user).filter(pk=chosen[:18]).first() if chosen.isdecimal() else None
    try:
        if finding is None or said not in ANSWERS:
            raise ValidationError(_("That finding has gone since you opened the page, so nothing was saved."))
        answer_finding(finding, ANSWERS[said], request.user.get_username())
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, _("Your answer is saved. The results will follow it in a moment."))
    return redirect("reliability:findings")


urlpatterns = [
    path("findings/", finding_list, name="findings"),
    path("findings/answer/", answer, name="answer_finding"),
]
MENU = [Entry(gettext_lazy("Findings"), "troubleshoot", "reliability:findings", VIEW)]
