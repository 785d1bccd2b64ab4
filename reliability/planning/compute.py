"""The pipeline's planning steps."""

from dataclasses import astuple
from datetime import date

from fleet.changes import current_revision
from fleet.findings import Finding, FindingKind
from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords, Snapshot
from reliability.planning.allocations.refresh import refresh_allocations
from reliability.planning.due.schedule import PartLimits, PartsInUse, VehicleUse, schedule, within_reach
from reliability.planning.due.turns import phase_in_turns
from reliability.planning.intervals.newer_parts import as_fitted_now
from reliability.planning.intervals.recommend import recommend_intervals
from reliability.planning.models import DueWork, ModelRecommendation, Recommendation
from reliability.planning.models.intervals import SOON_DAYS
from reliability.planning.policies import Adoptions, adoptions_of, policy_of
from reliability.planning.wear.results import refresh_studies
from reliability.stats import Fit


def plan_component(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    """Store a component's recommended intervals and its due work."""
    parts, paces = parts_in_use(records)
    adoptions = adoptions_of(records.component, records.as_of)
    common, by_model = recommend_intervals(
        *as_fitted_now(records, life, results.findings),
        parts,
        adoptions,
        _ignored_since(records, results.findings),
    )
    results.replace(Recommendation, common)
    results.replace(ModelRecommendation, by_model)
    results.replace(DueWork, [_due_work(records, life, parts, paces, adoptions)])


def _ignored_since(records: ComponentRecords, findings: list[Finding]) -> int | None:
    """While the finding stands that an interval is ignored, return the first day that it rests on."""
    for finding in findings:
        if finding.kind == FindingKind.INTERVAL_IGNORED and not records.answers.overrule(
            finding.kind, finding.subject
        ):
            return date.fromisoformat(finding.facts.get("judged_from", finding.subject)).toordinal()
    return None


def parts_in_use(records: ComponentRecords) -> tuple[PartsInUse, dict[str, float]]:
    """Return the component's fitted parts, and the usual paces that vehicles without readings borrow."""
    today = records.as_of.toordinal()
    vehicles = records.snapshot.shared(_vehicle_use, records.component.unit)
    paces = vehicles.usual_paces(today)
    return PartsInUse.of(records.lives, vehicles, paces, today), paces


def _due_work(
    records: ComponentRecords,
    life: Fit | None,
    parts: PartsInUse,
    paces: dict[str, float],
    adoptions: Adoptions,
) -> DueWork:
    unit, today = records.component.unit, records.as_of.toordinal()
    policy = policy_of(adoptions.common, unit)
    work = DueWork(unit=unit, usage=policy.usage, days=policy.days, life=life and life.as_dict(), paces=paces)
    work.by_model = {str(model): astuple(policy_of(own, unit)) for model, own in adoptions.own.items()}
    if any(policy_of(each, unit).replaces for each in adoptions.all):
        turns = phase_in_turns(records, adoptions)
        limits = PartLimits.of(parts, adoptions, unit, turns)
        columns = {
            name: column[limits.replaces] for name, column in schedule(parts, limits, life, today).items()
        }
        work.packed = pack_arrays(columns)
        work.packed_soon = pack_arrays(within_reach(columns, today + SOON_DAYS))
        work.packed_turns = pack_arrays(turns) if turns else None
    return work


def _vehicle_use(snapshot: Snapshot, unit: str) -> VehicleUse:
    return VehicleUse.of(snapshot.vehicles, unit, snapshot.as_of.toordinal(), snapshot.coverage)


def plan_fleet(as_of: date) -> None:
    """Refresh the allocations and wear studies. Their slow steps run only if the inputs have changed."""
    revision = current_revision().number
    refresh_allocations(as_of, revision)
    refresh_studies(as_of, revision)
