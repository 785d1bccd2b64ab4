"""The pages on which a planner reads and adopts intervals."""

from math import inf
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.findings import FindingKind
from fleet.models import Component, StoredFinding, VehicleModel
from fleet.today import planning_date
from fleet.web.pages import StyledForm, page, render_page
from reliability.planning.intervals.evidence import criterion_of, curve_chart, life_of, uncertainty_of
from reliability.planning.intervals.figures import Figure, figure_label
from reliability.planning.intervals.recommend import moved_notice
from reliability.planning.models import AdoptedInterval, IntervalSettings, ModelRecommendation, Recommendation
from reliability.planning.policies import (
    Adoptions,
    adopt_interval,
    adoptions_of,
    adoptions_on,
    as_decision,
    current_recommendation,
    policy_of,
)
from reliability.planning.records import posted_data, record_form, save_form, set_record

HISTORY_SHOWN = 20
SettingsForm = record_form(IntervalSettings, IntervalSettings.EDITABLE)


class AdoptForm(StyledForm):
    vehicle_model = forms.ModelChoiceField(
        VehicleModel.objects.all(),
        required=False,
        label=gettext_lazy("For"),
        empty_label=gettext_lazy("All models"),
    )
    usage = forms.FloatField(required=False)
    days = forms.IntegerField(
        required=False,
        label=gettext_lazy("Replace after (days)"),
        help_text=gettext_lazy("With an age too, whichever comes first."),
    )
    phase_in_months = forms.IntegerField(
        required=False,
        label=gettext_lazy("Phase in over (months)"),
        help_text=gettext_lazy("Spreads out the parts that are already past the interval."),
    )
    effective_from = forms.DateField(label=gettext_lazy("In force from"))
    note = forms.CharField(required=False, max_length=500, label=gettext_lazy("Note"))

    def __init__(self, component: Component, data: Any, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=_as_initial(initial or {}) | {"effective_from": planning_date()})
        self.fields["usage"].label = _("Replace at (%(unit)s)") % {"unit": component.unit}
        if component.unit == "days" and not (data or self.initial).get("usage"):
            del self.fields["usage"]
            self.fields["days"].help_text = ""

    def clean(self) -> None:
        # The "Run to failure" button overrides whatever the fields hold.
        if "run_to_failure" in self.data:
            self.cleaned_data |= {
                "usage": None,
                "days": None,
                "phase_in_months": None,
                "run_to_failure": True,
            }


@page("reliability.view_recommendation")
def interval_list(request: HttpRequest) -> HttpResponse:
    rows = Recommendation.objects.filter(chosen=True).select_related("component")
    shown = Paginator(rows, 100).get_page(request.GET.get("page"))
    adopted = adoptions_on(planning_date())
    differing = set(
        ModelRecommendation.objects.filter(chosen=True, own=True).values_list("component", flat=True)
    )
    listed = [(row, row.component_id in differing, adopted[row.component_id]) for row in shown]
    return render_page(
        request, "reliability/planning/intervals.html", _("Intervals"), page=shown, rows=listed
    )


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
        _warn_of_likely_mistakes(request, component)
        return redirect("reliability:interval", component.pk)
    if save_form(
        settings_form, lambda values: set_record(IntervalSettings, {"component": component}, values)
    ):
        messages.success(request, _("The settings are saved. Reload in a moment for the new recommendation."))
        return redirect("reliability:interval", component.pk)
    adoptions = adoptions_of(component, planning_date())
    adopted = adoptions.common
    return render_page(
        request,
        "reliability/planning/interval.html",
        _("Interval: %(component)s") % {"component": component},
        component=component,
        rows=rows.values(),
        chosen=chosen,
        shown=shown,
        adopted=adopted,
        adoptions=adoptions,
        ignored=bool(adoptions.all) and _is_ignored(component),
        history=component.adopted_intervals.select_related("vehicle_model")[:HISTORY_SHOWN],
        figures=_figures(shown) if shown else [],
        adopt_form=adopt_form,
        settings_form=settings_form,
        **_by_model(shown, adoptions),
        **_safety(rows.get("reliability"), shown, adoptions),
        **_evidence(shown, adopted),
    )


def _is_ignored(component: Component) -> bool:
    found = StoredFinding.objects.filter(component=component, kind=FindingKind.INTERVAL_IGNORED)
    return found.exclude(agreed=False).exists()


def _warn_of_likely_mistakes(request: HttpRequest, component: Component) -> None:
    adopted = component.adopted_intervals.latest("pk")
    chosen = current_recommendation(component, adopted.vehicle_model)
    if adopted.effective_from > planning_date():
        messages.warning(request, _("It comes into force only on %s.") % adopted.effective_from)
    if chosen and (notice := moved_notice(adopted, chosen, component.unit, pace=None)):
        messages.warning(request, notice)


def _by_model(shown: Recommendation | None, adoptions: Adoptions) -> dict[str, Any]:
    """Return each model's advice, the decision in force for it, and the query that previews the advice."""
    if shown is None:
        return {}
    stored = ModelRecommendation.objects.filter(component=shown.component, criterion=shown.criterion)
    rows = list(stored.select_related("component", "vehicle_model"))
    today = {"effective_from": planning_date().isoformat()}
    return {
        "models_differ": any(row.own for row in rows),
        "by_model": [
            (
                row,
                adoptions.of_model(row.vehicle_model_id),
                urlencode({"vehicle_model": row.vehicle_model_id, **as_decision(row), **today}),
            )
            for row in rows
        ],
    }


def _figures(row: Recommendation) -> list[tuple[str, bool, Figure]]:
    """Return each cost and time with its label, and whether it is money."""
    names = [name for name in IntervalSettings.EDITABLE if name in row.figures]
    return [(figure_label(name), name.endswith("cost"), Figure(**row.figures[name])) for name in names]


def _adopt_form(request: HttpRequest, component: Component, shown: Recommendation | None) -> AdoptForm:
    initial = as_decision(shown) if shown and not shown.problem else {}
    return AdoptForm(component, posted_data(request, "adopt", "reliability.add_adoptedinterval"), initial)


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
    safe: Recommendation | None, shown: Recommendation | None, adoptions: Adoptions
) -> dict[str, Any]:
    """Say whether the shown and the adopted interval are longer than the required reliability allows."""
    if safe is None or safe.interval is None:
        return {}
    return {
        "safe_age": safe.interval,
        "shown_unsafe": shown is not None and (shown.interval or inf) > safe.interval,
        "adopted_unsafe": any(
            _adopted_age(each, safe.component.unit) > _safe_age(safe, each) for each in adoptions.all
        ),
    }


def _safe_age(safe: Recommendation, adopted: AdoptedInterval) -> float:
    """Return the age that the required reliability allows the vehicles under a decision."""
    of_model = ModelRecommendation.objects.filter(component=safe.component, criterion=safe.criterion)
    own = of_model.filter(vehicle_model=adopted.vehicle_model).first() if adopted.vehicle_model else None
    return (own or safe).interval or inf


def _adopted_age(adopted: AdoptedInterval | None, unit: str) -> float:
    """Return the greatest age that the adopted interval lets a part reach."""
    usage, days = policy_of(adopted, unit).limits()
    return min(usage, days) if unit == "days" else usage
