"""Planning's reports, for the `report` command and the export page."""

from typing import Any

from fleet.commands import progress
from fleet.findings import Touches
from fleet.models import Component, Vehicle
from fleet.reports import Report, Rows, api_rows, reasons
from reliability.planning.allocations.api import AllocationViewSet
from reliability.planning.due.listing import COLUMNS, DueList, due_rows
from reliability.planning.intervals.api import (
    AdoptedIntervalSerializer,
    IntervalViewSet,
    ModelIntervalViewSet,
)
from reliability.planning.intervals.evidence import uncertainty_of
from reliability.planning.models import AdoptedInterval, Recommendation, StoredAllocation
from reliability.planning.wear.api import WearResultViewSet

_INTERVAL = ("criterion", "interval", "unit", "value", "saving_against_today", "reason")
_UNCERTAINTY = ("lower", "upper", "confidence", "run_to_failure_share")


def _interval_remarks(component: Component | None) -> list[str]:
    """Return the reasons why intervals are missing, and the notices about adopted ones."""
    # Several criteria can lack the same thing.
    missing = dict.fromkeys(reasons(Recommendation.objects.exclude(problem=""), "problem")(component))
    moved = _for_component(component, Recommendation.objects.exclude(moved="").select_related("component"))
    by_model = _for_component(component, ModelIntervalViewSet.queryset.exclude(moved=""))
    return [
        *missing,
        *(f"{row.component}: {row.moved}" for row in moved),
        *(f"{row.component} ({row.vehicle_model}): {row.moved}" for row in by_model),
    ]


def _adopted_rows(component: Component | None) -> Rows:
    decisions = _for_component(
        component, AdoptedInterval.objects.select_related("component", "vehicle_model")
    )
    return list(AdoptedIntervalSerializer(decisions, many=True).data)


def _uncertainty_rows(component: Component | None) -> Rows:
    """Return each chosen interval with its bounds, which are null if the life has no uncertainty."""
    rows = []
    for row in progress(list(_for_component(component, IntervalViewSet.queryset.filter(chosen=True)))):
        bounds = uncertainty_of(row)
        rows.append(
            {
                "component": row.component.name,
                "criterion": row.criterion,
                "interval": row.interval,
                "unit": row.component.unit,
                **{name: getattr(bounds, name, None) for name in _UNCERTAINTY},
            }
        )
    return rows


def _allocation_rows(component: Component | None) -> Rows:
    shared = ("vehicle_model", "method", "target_mtbf", "unit", "mission_time")
    return [
        {name: allocation[name] for name in shared} | share
        for allocation in api_rows(AllocationViewSet)(None)
        for share in allocation["subsystems"]
        if component is None or share["subsystem"] == (component.subsystem or component).name
    ]


def _allocation_remarks(component: Component | None) -> list[str]:
    remarks = []
    for stored in StoredAllocation.objects.select_related("target__vehicle_model"):
        remarks += [f"No row for {stored}: {stored.problem}"] if stored.problem else []
        remarks += [
            f"{stored}: {note}" for note in (*stored.details["notes"], stored.details["warning"]) if note
        ]
    return remarks


def _studies(component: Component | None) -> Rows:
    results = _for_component(component, WearResultViewSet.queryset, "study__component")
    return list(WearResultViewSet.serializer_class(results, many=True).data)


def _wear_rows(component: Component | None) -> Rows:
    """Return a row for each part, and one with a null part for the pair."""
    rows = []
    for study in _studies(component):
        pair = [{"part": None, "life": study["life"], "published": None}] if study["pair"] else []
        for part in [*study["parts"], *pair]:
            life = part["life"] or dict.fromkeys(["family", "params", "se", "b10", "median"])
            published = part["published"] or dict.fromkeys(["beta", "lambda", "intercept"])
            rows.append(
                {"study": study["study"], "part": part["part"], "unit": study["unit"], **life, **published}
            )
    return rows


def _wear_remarks(component: Component | None) -> list[str]:
    remarks = []
    for study in _studies(component):
        notes = [study["problem"], *study["notes"], *(level["warning"] for level in study["levels"])]
        for part in study["parts"]:
            notes += [
                f"{part['part']}: {note}" for note in (part["published_problem"], *part["notes"]) if note
            ]
        remarks += [f"{study['study']}: {note}" for note in notes if note]
    return remarks


def _for_component(component: Component | None, results: Any, path: str = "component") -> Any:
    return results.filter(**{path: component}) if component else results.all()


REPORTS = [
    Report(
        "intervals",
        api_rows(IntervalViewSet),
        ("component", *_INTERVAL),
        _interval_remarks,
        touched_as=Touches.INTERVAL,
    ),
    Report(
        "intervals-by-model",
        api_rows(ModelIntervalViewSet),
        ("component", "model", *_INTERVAL),
        _interval_remarks,
        touched_as=Touches.INTERVAL,
    ),
    Report("uncertainty", _uncertainty_rows, ("component", "criterion", "interval", "unit", *_UNCERTAINTY)),
    Report(
        "adopted",
        _adopted_rows,
        (
            "component",
            "effective_from",
            "usage",
            "unit",
            "days",
            "run_to_failure",
            "adopted_by",
            "note",
            "model",
            "phase_in_months",
        ),
    ),
    Report(
        "due",
        lambda component: due_rows(DueList(Vehicle.objects.all(), component=component)),
        COLUMNS,
    ),
    Report(
        "allocations",
        _allocation_rows,
        (
            "vehicle_model",
            "subsystem",
            "weight",
            "failure_rate",
            "reliability",
            "mtbf",
            "achieved_mtbf",
            "unit",
        ),
        _allocation_remarks,
    ),
    Report(
        "wear",
        _wear_rows,
        ("study", "part", "family", "params", "b10", "median", "unit", "beta", "lambda"),
        _wear_remarks,
    ),
]
