"""Recommend a component's replacement interval."""

from statistics import fmean

from fleet.derive.rows import EventKind
from fleet.results import Results
from fleet.snapshot import ComponentRecords
from reliability.planning.models import IntervalSettings, Recommendation
from reliability.stats import Fit, InputError
from reliability.stats.planning import CostCriterion, best_interval


def recommend_intervals(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    try:
        if life is None:
            raise InputError("There is no fitted life yet.")
        criterion = CostCriterion(_cost(records, EventKind.PREVENTIVE), _cost(records, EventKind.FAILURE))
        best = best_interval(life.distribution, criterion)
        recommendation = Recommendation(
            interval=best.interval,
            value=best.value,
            run_to_failure_value=best.run_to_failure_value,
            reason=best.reason,
            inputs=vars(criterion),
        )
    except InputError as error:
        recommendation = Recommendation(problem=str(error))
    recommendation.criterion = CostCriterion.name
    results.replace(Recommendation, [recommendation])


def _cost(records: ComponentRecords, kind: str) -> float:
    settings = IntervalSettings.objects.filter(component=records.component)
    if entered := settings.values_list(f"{kind}_cost", flat=True).first():
        return float(entered)
    if recorded := [event.cost for event in records.events if event.kind == kind and event.cost]:
        return fmean(recorded)
    raise InputError(f"No {kind} cost is recorded. Enter one in the component's interval settings.")
