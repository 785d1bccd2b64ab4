"""Bring every stored allocation up to date."""

from datetime import date
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _

from fleet.models import ComponentChange
from fleet.snapshot import take_snapshot
from reliability.calculators.overflow import finite_result
from reliability.planning.allocations.observed import Observed, nothing_observed, observe
from reliability.planning.allocations.solve import solve
from reliability.planning.models import AllocationTarget, StoredAllocation, SubsystemInput
from reliability.stats import InputError, availability
from reliability.stats.planning import InfeasibleTarget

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


def refresh_allocations(as_of: date, revision: int) -> None:
    # Whatever changes usage or failures also outdates a component, so this says whether to count again.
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
    """A subsystem's MTBF and where it comes from."""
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
