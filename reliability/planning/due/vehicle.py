"""Every part on one vehicle, whether or not it has an adopted interval."""

from collections import defaultdict
from datetime import date

from fleet.derive.lives import ComponentLayout, FleetTable, derive_lives
from fleet.loading import load_rows
from fleet.models import Component, Position
from fleet.units import METER_OF
from reliability.planning.due.ages import PartsInUse, VehicleUse
from reliability.planning.due.parts import FittedPart
from reliability.planning.due.schedule import schedule
from reliability.planning.models import DueWork
from reliability.planning.policies import adoptions_on, policy_of
from reliability.stats import Fit


def vehicle_parts(vehicle_id: int, day: date) -> list[FittedPart]:
    """By component and position, in seven queries. A retired vehicle has none.

    Ages and dates follow the records at once; the chances rest on the lives of the latest recompute.
    """
    today = day.toordinal()
    history = load_rows([vehicle_id]).derive(today)
    table = FleetTable.of(history)
    use = {unit: VehicleUse.of(history, unit, today) for unit in METER_OF}
    adopted = adoptions_on(day)
    stored = {(work.component_id, work.unit): work for work in DueWork.objects.defer("packed", "packed_soon")}
    models = _models_by_position()
    found = []
    for component, positions in _positions().items():
        unit, work = component.unit, stored.get((component.pk, component.unit))
        layout = ComponentLayout(component.pk, unit, {pk: frozenset(models[pk]) for pk in positions})
        parts = PartsInUse.of(
            derive_lives(table, layout, today), use[unit], work.paces if work else {}, today
        )
        policy = policy_of(adopted.get(component.pk), unit)
        columns = schedule(parts, policy, Fit.from_dict(work.life) if work and work.life else None, today)
        for index, position in enumerate(parts.position):
            row = {name: column[index] for name, column in columns.items()}
            found.append(FittedPart.of(row, positions[position], unit, policy, today))
    return found


def _models_by_position() -> dict[int, list[int]]:
    models = defaultdict(list)
    for position, model in Position.vehicle_models.through.objects.values_list("position", "vehiclemodel"):
        models[position].append(model)
    return models


def _positions() -> dict[Component, dict[int, Position]]:
    positions = Position.objects.select_related("component")
    by_component: dict[Component, dict[int, Position]] = defaultdict(dict)
    for position in positions.order_by("component__name", "name"):
        by_component[position.component][position.pk] = position
    return by_component
