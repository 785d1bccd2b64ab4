"""Read the stored analysis."""

from datetime import date
from typing import Any

import numpy as np

from fleet.access import depots_of, visible
from fleet.derive.lives import Ending, PartLives
from fleet.models import Component, Position, Vehicle
from fleet.reports import Rows
from reliability.analysis.groups import life_data
from reliability.analysis.models import StoredFit, StoredLives
from reliability.analysis.summary import check_goodness
from reliability.stats import Fit, GoodnessOfFit

LIFE_COLUMNS = ("vehicle", "position", "time", "failed", "entry", "ending", "fitted", "until")


def planning_life(component: Component) -> Fit | None:
    """The life that the latest recompute planned on."""
    stored = StoredFit.objects.filter(component=component, group=None, selected=True).first()
    return stored.fit if stored else None


def stored_goodness(stored: StoredLives) -> GoodnessOfFit:
    return check_goodness(planning_life(stored.component), life_data(stored.lives))


def visible_lives(lives: PartLives, user: Any) -> PartLives:
    if depots_of(user) is None:
        return lives
    vehicles = list(visible(Vehicle.objects.all(), user).values_list("pk", flat=True))
    return lives[np.isin(lives.vehicle, vehicles)]


def life_rows(lives: PartLives) -> Rows:
    vehicles = dict(Vehicle.objects.order_by().values_list("pk", "number"))
    positions = dict(Position.objects.order_by().values_list("pk", "name"))
    columns = (
        *(lives.vehicle, lives.position, lives.time, lives.entry),
        *(lives.ending, lives.start_day, lives.end_day, lives.event),
    )
    return [
        {
            "vehicle": vehicles.get(vehicle),
            "position": positions.get(position),
            "time": time,
            "failed": int(ending == Ending.FAILURE),
            "entry": entry,
            "ending": Ending(ending).name.lower(),
            "fitted": date.fromordinal(start),
            "until": date.fromordinal(end),
            "event": event or None,
        }
        for vehicle, position, time, entry, ending, start, end, event in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


class LifeList:
    """Lives for a paginator, which names only those on the page. The latest to end come first."""

    def __init__(self, lives: PartLives) -> None:
        self.lives = lives[np.lexsort((-lives.end_day, lives.ending == Ending.RUNNING))]

    def __len__(self) -> int:
        return len(self.lives)

    def __getitem__(self, rows: slice) -> Rows:
        return life_rows(self.lives[np.arange(len(self))[rows]])
