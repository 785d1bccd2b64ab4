"""The pages and downloads of the component lives."""

from collections.abc import Sequence
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.models import Component
from fleet.web.downloads import download
from fleet.web.pages import page, render_page
from reliability.analysis.cause_answers import QUESTIONS
from reliability.analysis.causes import shown_answers
from reliability.analysis.charts import cause_chart, group_chart, history_chart, repair_chart
from reliability.analysis.choice import MIN_FAILURES, FitOptions
from reliability.analysis.groups import life_data
from reliability.analysis.labels import GROUPING_LABELS, PERIOD_LABELS
from reliability.analysis.models import FitChange, StoredAnalysis, StoredFit, StoredLives
from reliability.analysis.presenting import RANK_COLUMNS, calendar_time, evidence, headline, rank_report
from reliability.analysis.queries import (
    LIFE_COLUMNS,
    LifeList,
    life_rows,
    planning_life,
    stored_goodness,
    visible_lives,
)
from reliability.stats import Fit, parameter_bounds, quantile_bounds
from reliability.stats.causes import MIN_FAILURES_TO_COMPARE

PAGE_SIZE = 100
CHANGES_SHOWN = 24
LIVES_SHOWN = 8
may_view = page("reliability.view_storedfit")


@may_view
def component_list(request: HttpRequest) -> HttpResponse:
    analyses = StoredAnalysis.objects.select_related("component").defer("repairs", "causes")
    shown = Paginator(analyses, PAGE_SIZE).get_page(request.GET.get("page"))
    rows = [(each.component, headline(each.summary, each.daily_usage)) for each in shown]
    template = "reliability/analysis/component_list.html"
    return render_page(
        request, template, _("Component lives"), page=shown, rows=rows, fewest_failures=MIN_FAILURES
    )


@may_view
def component_page(request: HttpRequest, component_id: int) -> HttpResponse:
    """A component's life analysis. A POST also runs the bootstrap test, which is slow and is not stored."""
    components = Component.objects.select_related("fit_settings", "entered_life")
    component = get_object_or_404(components, pk=component_id)
    analysis = StoredAnalysis.objects.select_related("component").filter(component=component).first()
    stored = StoredLives.objects.filter(component=component).first()
    shown = _analysis(analysis, stored, request.user) if analysis and stored else {}
    if stored and request.method == "POST":
        shown["goodness"] = stored_goodness(stored)
    template = "reliability/analysis/component.html"
    return render_page(request, template, component.name, component=component, **shown)


def _analysis(analysis: StoredAnalysis, stored: StoredLives, user: Any) -> dict[str, Any]:
    data, unit, daily = life_data(stored.lives), stored.unit, analysis.daily_usage
    fits = list(StoredFit.objects.filter(component=analysis.component))
    fleet = [(each.fit, vars(each)) for each in fits if each.group is None]
    changes = list(FitChange.objects.filter(component=analysis.component)[:CHANGES_SHOWN])
    return {
        **evidence(fleet, data, FitOptions(**analysis.options), unit),
        **_causes(analysis, user),
        "analysis": analysis,
        "stored": stored,
        "summary": headline(analysis.summary, daily),
        "mtbf_calendar": calendar_time((analysis.availability or {}).get("mtbf"), daily),
        "groupings": _groupings(fits, data.oldest, unit),
        "repair_chart": analysis.repairs and repair_chart(analysis.repairs, unit),
        "changes": changes,
        "history_chart": history_chart(changes, unit),
        "lives": LifeList(visible_lives(stored.lives, user))[:LIVES_SHOWN],
    }


def _causes(analysis: StoredAnalysis, user: Any) -> dict[str, Any]:
    answers = shown_answers(analysis, user)
    return {
        "causes": [{**answer, "title": QUESTIONS[answer["question"]]} for answer in answers],
        "cause_charts": list(filter(None, map(cause_chart, answers))),
        "failures_to_compare": MIN_FAILURES_TO_COMPARE,
    }


def _groupings(fits: Sequence[StoredFit], oldest: float, unit: str) -> list[dict[str, Any]]:
    lives: dict[str, dict[str, Fit]] = {}
    for each in fits:
        if each.group:
            kind, name = each.group.split(": ", 1)
            lives.setdefault(kind, {})[str(PERIOD_LABELS[name]) if kind == "overhaul" else name] = each.fit
    return [
        {
            "kind": kind,
            "title": GROUPING_LABELS[kind],
            "chart": group_chart(str(GROUPING_LABELS[kind]), groups, oldest, unit),
            "rows": [_group_row(name, life) for name, life in groups.items()],
        }
        for kind, groups in lives.items()
        if any(life.ok for life in groups.values())
    ]


def _group_row(name: str, life: Fit) -> dict[str, Any]:
    if not life.ok:
        return {"name": name, "fit": life}
    ages = {"b10": quantile_bounds(life, 0.1), "median": life.distribution.quantile(0.5)}
    return {"name": name, "fit": life, "shape": parameter_bounds(life)["shape"], **ages}


def _stored_lives(component_id: int) -> StoredLives:
    return get_object_or_404(StoredLives.objects.select_related("component"), component=component_id)


@may_view
def lives_page(request: HttpRequest, component_id: int) -> HttpResponse:
    stored = _stored_lives(component_id)
    lives: Any = LifeList(visible_lives(stored.lives, request.user))
    return render_page(
        request,
        "reliability/analysis/lives.html",
        _("Records behind the fit: %(component)s") % {"component": stored.component},
        component=stored.component,
        stored=stored,
        page=Paginator(lives, PAGE_SIZE).get_page(request.GET.get("page")),
    )


@may_view
def lives_file(request: HttpRequest, component_id: int, file_type: str) -> HttpResponse:
    stored = _stored_lives(component_id)
    rows = life_rows(visible_lives(stored.lives, request.user))
    return download(f"{stored.component} lives {stored.unit}", file_type, LIFE_COLUMNS, rows)


@may_view
def ranks_file(request: HttpRequest, component_id: int, file_type: str) -> HttpResponse:
    stored = _stored_lives(component_id)
    options = FitOptions(**get_object_or_404(StoredAnalysis, component=component_id).options)
    ranks = rank_report(planning_life(stored.component), life_data(stored.lives), options, stored.failures)
    rows = ranks["rows"] if ranks else []
    return download(f"{stored.component} ranks {stored.unit}", file_type, RANK_COLUMNS, rows)
