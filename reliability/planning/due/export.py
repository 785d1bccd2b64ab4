"""The due list as flat rows, for files and the `report` command."""

from itertools import chain

from fleet.reports import Rows
from reliability.planning.due.listing import DueList

COLUMNS = (
    "depot",
    "vehicle",
    "visit",
    "component",
    "position",
    "status",
    "due",
    "age",
    "unit",
    "age_days",
    "age_known",
    "interval",
    "interval_days",
    "chance_30_days",
    "notes",
)


def due_rows(due: DueList) -> Rows:
    """Parts without a firm date come last, with no visit."""
    return [
        {
            "depot": visit.depot,
            "vehicle": visit.vehicle,
            "visit": visit.date,
            **{name: value for name, value in vars(part).items() if name in COLUMNS},
            "interval": part.policy.usage,
            "interval_days": part.policy.days,
            "chance_30_days": part.chance,
            "notes": " ".join(part.notes),
        }
        for visit in chain(due.visits, due.unscheduled)
        for part in visit.parts
    ]
