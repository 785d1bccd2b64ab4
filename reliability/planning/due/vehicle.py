"""Every part on one vehicle, whether or not it has an adopted interval."""

from collections import defaultdict
from datetime import date

from fleet.derive.lives import ComponentLayout, derive_lives
from fleet.loading import load_rows
from fleet.models import Component, Position
from reliability.planning.due.ages import PartsInUse, VehicleUse
from reliability.planning.due.parts import FittedPart
from reliability.planning.due.schedule import schedule
from reliability.planning.models import DueWork
from reliability.planning.policies import Policy, adoptions_on, policy_of
from reliability.stats import Fit


def vehicle_parts(vehicle_id: int, day: date) -> list[FittedPart]:
    """By component and position, in seven queries. A retired vehicle has none.

    Ages and dates follow the records at once; the chances rest on the lives of the latest recompute.
    """
    today = day.toordinal()
    history = load_rows([vehicle_id]).derive(today)
    adopted = adoptions_on(day)
    stored = {(work.component_id, work.unit): work for work in DueWork.objects.defer("packed")}
    found = []
    for component, positions in _positions().items():
        unit, work = component.unit, stored.get((component.pk, component.unit))
        models = {
            pk: frozenset(model.pk for model in each.vehicle_models.all()) for pk, each in positions.items()
        }
        lives = derive_lives(history, ComponentLayout(component.pk, unit, models), today)
        parts = PartsInUse.of(lives, VehicleUse.of(history, unit, today), work.paces if work else {}, today)
        policy = policy_of(adopted[component.pk], unit) if component.pk in adopted else Policy(None, None)
        columns = schedule(parts, policy, Fit.from_dict(work.life) if work and work.life else None, today)
        for index, position in enumerate(parts.position):
            row = {name: column[index] for name, column in columns.items()}
            found.append(FittedPart.of(row, positions[position], unit, policy, today))
    return found


def _positions() -> dict[Component, dict[int, Position]]:
    positions = Position.objects.select_related("component").prefetch_related("vehicle_models")
    by_component: dict[Component, dict[int, Position]] = defaultdict(dict)
    for position in positions.order_by("component__name", "name"):
        by_component[position.component][position.pk] = position
    return by_component
