"""The reports on lives and fits."""

from django.db.models import QuerySet

from fleet.models import Component
from fleet.reports import Report, Rows, api_rows
from reliability.analysis.api import AnalysisViewSet, FitChangeViewSet, FitViewSet
from reliability.analysis.causes import shown_answers
from reliability.analysis.models import StoredLives
from reliability.analysis.queries import life_rows, stored_goodness


def _tables(component: Component | None) -> QuerySet[StoredLives]:
    tables = StoredLives.objects.select_related("component").order_by("component__name")
    return tables.filter(component=component) if component else tables


def _lives(component: Component | None) -> Rows:
    return [
        {"component": stored.component.name, **row, "unit": stored.unit}
        for stored in _tables(component)
        for row in life_rows(stored.lives)
    ]


def _goodness(component: Component | None) -> Rows:
    return [
        {"component": stored.component.name, **vars(stored_goodness(stored))} for stored in _tables(component)
    ]


def _causes(component: Component | None) -> Rows:
    analyses = (
        AnalysisViewSet.queryset.filter(component=component) if component else AnalysisViewSet.queryset.all()
    )
    return [
        {"component": analysis.component.name, **answer, "unit": analysis.component.unit}
        for analysis in analyses
        for answer in shown_answers(analysis)
    ]


def _analyses(component: Component | None) -> Rows:
    """The API's rows, with the main figures also at the top, where a table can show them."""
    rows = api_rows(AnalysisViewSet)(component)
    for row in rows:
        summary, service = row["summary"], row["availability"] or {}
        row |= {name: summary[name] for name in ("pattern", "family", "method", "failures")}
        row |= {name: summary[name] and summary[name]["estimate"] for name in ("b10", "median")}
        row |= {name: service.get(name) for name in ("mtbf", "mttr_hours")}
        row["available"] = service.get("availability")
        row["repair_trend"] = row["repairs"] and row["repairs"]["trend"]
    return rows


REPORTS = [
    Report("lives", _lives, ("component", "vehicle", "position", "time", "failed", "entry", "unit")),
    Report(
        "fits",
        api_rows(FitViewSet),
        ("component", "group", "selected", "family", "method", "status", "params", "se", "loglik", "unit"),
    ),
    Report(
        "life-analyses",
        _analyses,
        (
            "component",
            "pattern",
            "family",
            "method",
            "failures",
            "b10",
            "median",
            "mtbf",
            "unit",
            "daily_usage",
            "mttr_hours",
            "available",
            "repair_trend",
        ),
    ),
    Report(
        "fit-history",
        api_rows(FitChangeViewSet),
        ("component", "as_of", "family", "method", "failures", "b10", "median", "unit"),
    ),
    Report("causes", _causes, ("component", "question", "verdict", "sentence")),
    Report("goodness", _goodness, ("component", "status", "p_value", "resamples", "message")),
]
