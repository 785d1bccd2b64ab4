"""Recompute the stored allocations from each subsystem's recorded failures and usage."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, TypedDict

from django.db.models import Max
from django.utils.translation import gettext as _

from fleet.derive.rows import EventKind
from fleet.derive.vehicle import VehicleHistory
from fleet.models import Component, ComponentChange
from fleet.snapshot import Snapshot, take_snapshot
from fleet.units import BASE_UNITS_PER, METER_OF, Meter
from reliability.calculators.base import finite_result
from reliability.planning.allocations.solve import solve
from reliability.planning.models import AllocationTarget, StoredAllocation, SubsystemInput
from reliability.stats import InputError, availability
from reliability.stats.planning import InfeasibleTarget

# A replacement of unknown reason counts too, which errs on the safe side.
_FAILURES = (EventKind.FAILURE.value, EventKind.REPLACED.value, EventKind.REPAIR.value)

_UNSOLVED: dict[str, Any] = {
    "mission_time": None,
    "achieved_mtbf": None,
    "criteria_weights": None,
    "totals": None,
    "best_mtbf": None,
    "subsystems": [],
    "improve_first": [],
    "binding": [],
    "note": "",
    "warning": "",
}


class Observed(TypedDict):
    """A vehicle model's usage after run-in, and each subsystem's failures in that usage."""

    usage: float
    vehicles: int  # those that add to the usage
    unread: int  # those left out for want of readings
    failures: dict[str, int]  # by subsystem
    unassigned: list[str]  # components that stand for themselves, having no subsystem


class _Exposure(NamedTuple):
    """The range of one vehicle's meter in which its failures are counted."""

    vehicle: VehicleHistory
    start: float
    end: float


def nothing_observed() -> Observed:
    return Observed(usage=0, vehicles=0, unread=0, failures={}, unassigned=[])


def observe(target: AllocationTarget, snapshot: Snapshot) -> Observed:
    meter, factor, today = METER_OF[target.unit], BASE_UNITS_PER[target.unit], snapshot.as_of.toordinal()
    model = target.vehicle_model_id
    vehicles = [
        each for each in snapshot.vehicles if each.row.model == model and each.row.in_service <= today
    ]
    exposures = list(_exposures(vehicles, meter, target.run_in * factor, today))
    by_component = Counter(
        component for exposure in exposures for component in _failed_components(exposure, meter)
    )
    failures: Counter[str] = Counter()
    unassigned = []
    for component in Component.objects.select_related("subsystem").prefetch_related(
        "positions__vehicle_models"
    ):
        if component.pk in by_component or any(each.is_on(model) for each in component.positions.all()):
            failures[(component.subsystem or component).name] += by_component[component.pk]
            unassigned += [] if component.subsystem else [component.name]
    return Observed(
        usage=sum(exposure.end - exposure.start for exposure in exposures) / factor,
        vehicles=len(exposures),
        unread=sum(not len(each.timeline(meter)) for each in vehicles),
        failures=dict(failures),
        unassigned=unassigned,
    )


def _exposures(
    vehicles: Sequence[VehicleHistory], meter: Meter, run_in: float, today: int
) -> Iterator[_Exposure]:
    """Yield each vehicle's range, from run-in or the start of its records to its last known reading."""
    for vehicle in vehicles:
        row, timeline = vehicle.row, vehicle.timeline(meter)
        start = max(run_in, timeline.known_at(row.history_from))
        end = timeline.known_at(min(row.retired or today, today))
        if end > start:
            yield _Exposure(vehicle, start, end)


def _failed_components(exposure: _Exposure, meter: Meter) -> Iterator[int]:
    vehicle, start, end = exposure
    history_from = vehicle.row.history_from
    for component, events in vehicle.events.items():
        for event in events:
            counts = event.kind in _FAILURES and event.day >= history_from
            if counts and start < vehicle.usage_at(event, meter) <= end:
                yield component


def refresh_allocations(as_of: date, revision: int) -> None:
    # Any change to usage or failures marks a component as changed, so only then are they counted again.
    changed = ComponentChange.objects.aggregate(last=Max("revision"))["last"]
    earlier = StoredAllocation.objects.in_bulk(field_name="target_id")
    for target in AllocationTarget.objects.prefetch_related("inputs__subsystem"):
        scope = target.vehicle_model_id, target.unit, target.run_in, target.from_records
        basis = StoredAllocation.digest(as_of, changed, scope)
        if target.pk in earlier and earlier[target.pk].basis == basis:
            observed = earlier[target.pk].observed
        else:
            observed = observe(target, take_snapshot(as_of)) if target.from_records else nothing_observed()
        problem, details = _allocate(target, observed)
        values = {"basis": basis, "observed": observed, "problem": problem, "details": details}
        StoredAllocation.store({"target": target}, as_of=as_of, revision=revision, **values)


def _allocate(target: AllocationTarget, observed: Observed) -> tuple[str, dict[str, Any]]:
    """Return the reason why there is no allocation (empty if there is one), and the details."""
    inputs = {each.subsystem.name: each for each in target.inputs.all()}
    entered = {name: each.mtbf for name, each in inputs.items() if each.mtbf}
    names = sorted({*observed["failures"], *(entered if target.from_records else inputs)})
    sources = [_source(name, entered.get(name), observed) for name in names]
    details = _UNSOLVED | {"sources": sources, "notes": _notes(sources, observed)}
    rows = [vars(inputs.get(row["subsystem"], SubsystemInput())) | row for row in sources]
    try:
        _require_mtbfs(target, sources)
        return "", details | finite_result(lambda: solve(vars(target), rows))
    except InfeasibleTarget as error:
        return str(error), details | {"best_mtbf": error.best_mtbf}
    except InputError as error:
        return str(error), details


def _source(name: str, entered: float | None, observed: Observed) -> dict[str, Any]:
    """Return a subsystem's MTBF, with its failures and bounds if it comes from the records."""
    row = {"subsystem": name, "mtbf": entered, "failures": None, "lower": None, "upper": None}
    if entered or not observed["usage"]:
        return row
    failures = observed["failures"][name]
    recorded = availability(observed["usage"], [float("nan")] * failures)
    mtbf = recorded.mtbf or observed["usage"]
    return row | {
        "mtbf": mtbf,
        "failures": failures,
        "lower": recorded.mtbf_lower,
        "upper": recorded.mtbf_upper,
    }


def _require_mtbfs(target: AllocationTarget, sources: list[dict[str, Any]]) -> None:
    if not sources:
        raise InputError(
            _("There is nothing to allocate to. Add the model's subsystems, each with its MTBF.")
        )
    if missing := [row["subsystem"] for row in sources if row["mtbf"] is None]:
        message = _("Enter the MTBF of: %(names)s.")
        if target.from_records:
            message = _(
                "No vehicle of this model has recorded usage in %(unit)s after the run-in. Enter readings, "
                "shorten the run-in, or enter the MTBF of: %(names)s."
            )
        raise InputError(message % {"names": ", ".join(missing), "unit": target.unit})


def _notes(sources: list[dict[str, Any]], observed: Observed) -> list[str]:
    notes = []
    if unfailed := [row["subsystem"] for row in sources if row["failures"] == 0]:
        message = _(
            "No failure is recorded for: %(names)s. The whole usage stands for the MTBF, as if the first "
            "failure were about to happen. The true MTBF may be far longer."
        )
        notes.append(message % {"names": ", ".join(unfailed)})
    if observed["unassigned"]:
        message = _("These components belong to no subsystem, so each counts as one: %(names)s.")
        notes.append(message % {"names": ", ".join(observed["unassigned"])})
    if observed["unread"]:
        notes.append(_("Vehicles left out because they have no readings: %(unread)d.") % observed)
    return notes
