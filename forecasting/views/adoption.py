"""The page that shows what adopting an interval would do, before the planner confirms it."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.models import Component, Vehicle
from fleet.web.pages import page, render_page
from forecasting.first_year import first_year
from reliability.planning.intervals.views import AdoptForm
from reliability.planning.models import AdoptedInterval
from reliability.planning.policies import draft_decision, effect_on_other_models
from reliability.planning.records import save_form

MAX_PARTS_LISTED = 200


@page("reliability.add_adoptedinterval")
def adoption_preview(request: HttpRequest, component_id: int) -> HttpResponse:
    component = get_object_or_404(Component, pk=component_id)
    form = AdoptForm(component, request.GET or None)
    drafts: list[AdoptedInterval] = []
    save_form(form, lambda values: drafts.append(draft_decision(component, **values)))
    return render_page(
        request,
        "forecasting/adoption.html",
        _("Before you adopt: %s") % component,
        component=component,
        form=form,
        **(_outcome(request, drafts[0]) if drafts else {}),
    )


def _outcome(request: HttpRequest, decision: AdoptedInterval) -> dict[str, Any]:
    year = first_year(decision, visible(Vehicle.objects.all(), request.user))
    return {
        "decision": decision,
        "year": year,
        "listed": year.overdue_parts[:MAX_PARTS_LISTED] if year else [],
        "remark": effect_on_other_models(decision),
        # The buttons adopt what was shown, whatever the form below holds by then.
        "shown": {name: value for name, value in request.GET.items() if name != "phase_in_months"},
        "months": year.phase_in_months if year else decision.phase_in_months,
    }
