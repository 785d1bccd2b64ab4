"""The rules that turn job descriptions into components."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from exchange.descriptions import save_rule
from exchange.forms import FullRuleForm, RuleForms
from exchange.models import DescriptionRule, Upload
from fleet.models import Component
from fleet.services import delete_record
from fleet.web.pages import page, render_page

RULE_PERMISSIONS = ("exchange.add_upload", "fleet.add_event")
RULES_ON_A_PAGE = 100


@page(*RULE_PERMISSIONS)
def rules_page(request: HttpRequest) -> HttpResponse:
    if (doomed := request.POST.get("delete", "")).isdecimal():
        for rule in DescriptionRule.objects.filter(pk=int(doomed)):
            delete_record(rule)
        return redirect(request.get_full_path())
    form = FullRuleForm(request.POST or None)
    if form.is_valid():
        if new := form.rule():
            save_rule(new)
            return redirect(request.get_full_path())
        form.add_error("component", _("Name the component."))
    return render_page(
        request,
        "exchange/rules.html",
        _("Rules for job descriptions"),
        form=form,
        page=Paginator(DescriptionRule.objects.all(), RULES_ON_A_PAGE).get_page(request.GET.get("page")),
        components=Component.objects.all(),
    )


def rule_forms_for(request: HttpRequest, upload: Upload) -> Any:
    """A form for each description of the upload that no rule matches."""
    if not request.user.has_perms(RULE_PERMISSIONS):
        return None
    if request.POST.get("action") == "rules":
        return RuleForms(request.POST)
    return RuleForms(initial=[{"phrase": each["text"][:200]} for each in upload.outcome.get("unmatched", ())])


def save_rules(forms: Any) -> bool:
    if not forms.is_valid():
        return False
    for form in forms:
        if rule := form.rule():
            save_rule(rule)
    return True
