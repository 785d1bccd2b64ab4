"""The pipeline's planning steps."""

from datetime import date

from fleet.changes import current_revision
from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords, Snapshot
from reliability.planning.allocations.refresh import refresh_allocations
from reliability.planning.due.schedule import PartsInUse, VehicleUse, schedule, within_reach
from reliability.planning.intervals.recommend import recommend_intervals
from reliability.planning.models import DueWork, Recommendation
from reliability.planning.models.intervals import SOON_DAYS
from reliability.planning.policies import adoption_on, policy_of
from reliability.planning.wear.results import refresh_studies
from reliability.stats import Fit


def plan_component(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    """Store a component's recommended intervals and its due work."""
    unit, today = records.component.unit, records.as_of.toordinal()
    vehicles = records.snapshot.shared(_vehicle_use, unit)
    paces = vehicles.usual_paces(today)
    parts = PartsInUse.of(records.lives, vehicles, paces, today)
    adopted = adoption_on(records.component, records.as_of)
    results.replace(Recommendation, recommend_intervals(records, life, parts, adopted))

    policy = policy_of(adopted, unit)
    work = DueWork(unit=unit, usage=policy.usage, days=policy.days, life=life and life.as_dict(), paces=paces)
    if policy.replaces:
        columns = schedule(parts, policy, life, today)
        work.packed = pack_arrays(columns)
        work.packed_soon = pack_arrays(within_reach(columns, today + SOON_DAYS))
    results.replace(DueWork, [work])


def _vehicle_use(snapshot: Snapshot, unit: str) -> VehicleUse:
    return VehicleUse.of(snapshot.vehicles, unit, snapshot.as_of.toordinal(), snapshot.coverage)


def plan_fleet(as_of: date) -> None:
    """Refresh the allocations and wear studies. Their slow steps run only if the inputs have changed."""
    revision = current_revision().number
    refresh_allocations(as_of, revision)
    refresh_studies(as_of, revision)
