"""The pages on which a planner reads and adopts intervals."""

from math import inf
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.models import Component
from fleet.today import planning_date
from fleet.web.pages import StyledForm, page, render_page
from reliability.planning.intervals.evidence import criterion_of, curve_chart, life_of, uncertainty_of
from reliability.planning.intervals.figures import Figure, figure_label
from reliability.planning.intervals.recommend import moved_notice
from reliability.planning.models import AdoptedInterval, IntervalSettings, Recommendation
from reliability.planning.policies import adopt_interval, adoption_on, adoptions_on, as_decision, policy_of
from reliability.planning.records import posted_data, record_form, save_form, set_record

HISTORY_SHOWN = 20
SettingsForm = record_form(IntervalSettings, IntervalSettings.EDITABLE)


class AdoptForm(StyledForm):
    usage = forms.FloatField(required=False)
    days = forms.IntegerField(
        required=False,
        label=gettext_lazy("Replace after (days)"),
        help_text=gettext_lazy("With an age too, whichever comes first."),
    )
    effective_from = forms.DateField(label=gettext_lazy("In force from"))
    note = forms.CharField(required=False, max_length=500, label=gettext_lazy("Note"))

    def clean(self) -> None:
        # The "Run to failure" button overrides whatever the fields hold.
        if "run_to_failure" in self.data:
            self.cleaned_data |= {"usage": None, "days": None, "run_to_failure": True}


@page("reliability.view_recommendation")
def interval_list(request: HttpRequest) -> HttpResponse:
    rows = Recommendation.objects.filter(chosen=True).select_related("component")
    shown = Paginator(rows, 100).get_page(request.GET.get("page"))
    adopted = adoptions_on(planning_date())
    pairs = [(row, adopted.get(row.component_id)) for row in shown]
    return render_page(request, "reliability/planning/intervals.html", _("Intervals"), page=shown, rows=pairs)


@page("reliability.view_recommendation")
def interval_detail(request: HttpRequest, component_id: int) -> HttpResponse:
    component = get_object_or_404(Component, pk=component_id)
    rows = {
        row.criterion: row
        for row in Recommendation.objects.filter(component=component).select_related("component")
    }
    chosen = next((row for row in rows.values() if row.chosen), None)
    shown = rows.get(request.GET.get("criterion", ""), chosen)
    adopt_form, settings_form = _adopt_form(request, component, shown), _settings_form(request, component)
    if save_form(
        adopt_form, lambda values: adopt_interval(component, **values, by=request.user.get_username())
    ):
        messages.success(request, _("The interval is adopted. The due list and the orders will follow it."))
        _warn_of_likely_mistakes(request, component, chosen)
        return redirect("reliability:interval", component.pk)
    if save_form(
        settings_form, lambda values: set_record(IntervalSettings, {"component": component}, values)
    ):
        messages.success(request, _("The settings are saved. Reload in a moment for the new recommendation."))
        return redirect("reliability:interval", component.pk)
    adopted = adoption_on(component, planning_date())
    return render_page(
        request,
        "reliability/planning/interval.html",
        _("Interval: %(component)s") % {"component": component},
        component=component,
        rows=rows.values(),
        chosen=chosen,
        shown=shown,
        adopted=adopted,
        history=component.adopted_intervals.all()[:HISTORY_SHOWN],
        figures=_figures(shown) if shown else [],
        adopt_form=adopt_form,
        settings_form=settings_form,
        **_safety(rows.get("reliability"), shown, adopted),
        **_evidence(shown, adopted),
    )


def _warn_of_likely_mistakes(
    request: HttpRequest, component: Component, chosen: Recommendation | None
) -> None:
    adopted = component.adopted_intervals.latest("pk")
    if adopted.effective_from > planning_date():
        messages.warning(request, _("It comes into force only on %s.") % adopted.effective_from)
    if chosen and (notice := moved_notice(adopted, chosen, component.unit, pace=None)):
        messages.warning(request, notice)


def _figures(row: Recommendation) -> list[tuple[str, bool, Figure]]:
    """Return each cost and time with its label, and whether it is money."""
    names = [name for name in IntervalSettings.EDITABLE if name in row.figures]
    return [(figure_label(name), name.endswith("cost"), Figure(**row.figures[name])) for name in names]


def _adopt_form(request: HttpRequest, component: Component, shown: Recommendation | None) -> AdoptForm:
    initial = as_decision(shown) if shown and not shown.problem else {}
    data = posted_data(request, "adopt", "reliability.add_adoptedinterval")
    form = AdoptForm(data, initial=_as_initial(initial) | {"effective_from": planning_date()})
    form.fields["usage"].label = _("Replace at (%(unit)s)") % {"unit": component.unit}
    if component.unit == "days" and "usage" not in initial:
        del form.fields["usage"]
        form.fields["days"].help_text = ""
    return form


def _settings_form(request: HttpRequest, component: Component) -> StyledForm:
    current: Any = IntervalSettings.objects.filter(component=component).values().first() or {}
    return SettingsForm(
        posted_data(request, "settings", "reliability.change_intervalsettings"), initial=_as_initial(current)
    )


def _as_initial(values: Any) -> dict[str, Any]:
    return {name: f"{value:.12g}" if isinstance(value, float) else value for name, value in values.items()}


def _evidence(shown: Recommendation | None, adopted: AdoptedInterval | None) -> dict[str, Any]:
    if shown is None or shown.problem:
        return {}
    unit = shown.component.unit
    age = _adopted_age(adopted, unit)
    chart = curve_chart(life_of(shown), criterion_of(shown), shown, unit, age if age < inf else None)
    return {"chart": chart, "uncertainty": uncertainty_of(shown)}


def _safety(
    safe: Recommendation | None, shown: Recommendation | None, adopted: AdoptedInterval | None
) -> dict[str, Any]:
    """Say whether the shown and the adopted interval are longer than the required reliability allows."""
    if safe is None or safe.interval is None:
        return {}
    return {
        "safe_age": safe.interval,
        "shown_unsafe": shown is not None and (shown.interval or inf) > safe.interval,
        "adopted_unsafe": adopted is not None and _adopted_age(adopted, safe.component.unit) > safe.interval,
    }


def _adopted_age(adopted: AdoptedInterval | None, unit: str) -> float:
    """Return the greatest age that the adopted interval lets a part reach."""
    usage, days = policy_of(adopted, unit).limits()
    return min(usage, days) if unit == "days" else usage
