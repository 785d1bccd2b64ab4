"""Read the stored analysis."""

from datetime import date
from typing import Any

import numpy as np

from fleet.access import depots_of, visible
from fleet.derive.lives import PartLives
from fleet.derive.rows import Ending
from fleet.models import Component, Position, Vehicle
from fleet.reports import Rows
from fleet.screening import VEHICLES_PER_QUERY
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
    """Run the bootstrap test of the planning life on the stored lives."""
    return check_goodness(planning_life(stored.component), life_data(stored.lives))


def visible_lives(lives: PartLives, user: Any) -> PartLives:
    """The lives on the vehicles that the user may see."""
    if depots_of(user) is None:
        return lives
    vehicles = list(visible(Vehicle.objects.all(), user).values_list("pk", flat=True))
    return lives[np.isin(lives.vehicle, vehicles)]


def life_rows(lives: PartLives) -> Rows:
    """The lives as table rows, with the names of their vehicles and positions."""
    named = Vehicle.objects.order_by()
    if len(lives) <= VEHICLES_PER_QUERY:
        named = named.filter(pk__in=lives.vehicle.tolist())
    vehicles = dict(named.values_list("pk", "number"))
    positions = dict(Position.objects.order_by().values_list("pk", "name"))
    inferred = np.where(lives.recorded == lives.ending, 0, lives.recorded)
    columns = {
        "vehicle": map(vehicles.get, lives.vehicle.tolist()),
        "position": map(positions.get, lives.position.tolist()),
        "time": lives.time.tolist(),
        "failed": lives.failed.astype(int).tolist(),
        "entry": lives.entry.tolist(),
        "ending": [Ending(ending).name.lower() for ending in lives.ending.tolist()],
        "age_estimated": (lives.place > 0).tolist(),
        "entered_as": [Ending(ending).name.lower() if ending else None for ending in inferred.tolist()],
        "fitted": map(date.fromordinal, lives.start_day.tolist()),
        "until": map(date.fromordinal, lives.end_day.tolist()),
        "event": [event or None for event in lives.event.tolist()],
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class LifeList:
    """Lives for a paginator, the latest to end first. Names are looked up only for the page shown."""

    def __init__(self, lives: PartLives) -> None:
        self.lives = lives
        self.order = np.lexsort((-lives.end_day, lives.ending == Ending.RUNNING))

    def __len__(self) -> int:
        return len(self.lives)

    def __getitem__(self, rows: slice) -> Rows:
        return life_rows(self.lives[self.order[rows]])
