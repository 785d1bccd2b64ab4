"""The pipeline's planning steps."""

from datetime import date

from fleet.results import Results
from fleet.snapshot import ComponentRecords
from reliability.planning.intervals import recommend_intervals
from reliability.stats import Fit


def plan_component(records: ComponentRecords, life: Fit | None, results: Results) -> None:
    recommend_intervals(records, life, results)


def plan_fleet(as_of: date) -> None:
    """Results that span components."""
