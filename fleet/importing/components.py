"""Find the component and position that a row names, and create them where that is allowed."""

from collections import Counter

from django.core.exceptions import ValidationError
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from fleet.ageing import note_unstated_unit
from fleet.importing.batch import ADD_IT, Batch
from fleet.importing.vehicles import usual_units
from fleet.models import Component, Event, Position, Reading, Vehicle
from fleet.names import name_key
from fleet.tables.layout import Columns
from fleet.tables.text import keyword
from fleet.units import UNIT_SPELLINGS, Unit


def find_component(batch: Batch, name: str) -> Component:
    if batch.create_missing and name_key(name) not in batch.index(Component):
        create_component(batch, name)
    component = batch.find_or_create(Component, name, "component")
    if not hasattr(component, "_prefetched_objects_cache"):
        _load_positions(component)
    return component


def find_position(batch: Batch, component: Component, name: str, vehicle: Vehicle) -> Position:
    positions = list(component.positions.all())
    position = next((each for each in positions if name_key(each.name) == name_key(name)), None)
    if position and (position.is_on(vehicle.model_id) or not batch.create_missing):
        return position
    if not batch.create_missing:
        known = ", ".join(each.name or _("(unnamed)") for each in positions) or _("none")
        message = _("{component} has no position “{name}”, only: {known}.")
        message = message.format(component=component, name=name, known=known)
        raise ValidationError({"position": f"{message} {ADD_IT}"})
    if position is None:
        position = _create_position(batch, component, name, positions)
        on_every_model = any(not each.vehicle_models.all() for each in positions) or not positions
    else:
        on_every_model = False
    if not on_every_model:
        batch.require_permission(Position, "change")
        position.vehicle_models.add(vehicle.model_id)
        batch.fittings.append((position.pk, vehicle.model_id))
    batch.effects.include([position])
    where = _("every model") if on_every_model else vehicle.model
    batch.notes.append(_("New position: {position}, on {where}").format(position=position, where=where))
    _load_positions(component)
    return position


def _create_position(batch: Batch, component: Component, name: str, positions: list[Position]) -> Position:
    if [each.name for each in positions] != [""]:
        return batch.save(Position(component=component, name=name))
    # Left beside named positions, the unnamed one would be a part that does not exist.
    if component.events.filter(position__isnull=False).exists():
        message = _("{component} has events at one unnamed position. Name that before adding “{name}”.")
        raise ValidationError({"position": message.format(component=component, name=name)})
    positions[0].name = name
    return batch.save(positions[0])


def create_component(batch: Batch, name: str, stated_unit: str | None = None) -> Component:
    """Add a component to every model, at each position that this import names for it."""
    unit = stated_unit or batch.once(_commonest_unit)
    component = batch.find_or_create(Component, name, "component", always=True, unit=unit)
    if not stated_unit:
        note_unstated_unit(component, batch.user and batch.user.pk)
    names = sorted(batch.once(_named_positions).get(name_key(name), {}).values())
    try:
        for position in names or [""]:
            batch.save(Position(component=component, name=position))
    except ValidationError as error:
        raise ValidationError({"position": error.messages}) from error
    where = _(", in {unit}, on every model at {names}") if names else _(", in {unit}, on every model")
    batch.notes[-1] += where.format(unit=unit, names=", ".join(names))
    return component


def _commonest_unit(batch: Batch) -> str:
    """The unit of most readings. Without any, that of the other odometers, and without those, days."""
    if Reading.objects.filter(voided=False).exists():
        return usual_units(batch)[1]
    units = Counter[str]()
    for table in batch.tables:
        rows = Columns.of(table.rows)
        # An event's bare odometer is in its component's unit, while a job line's is in the site's.
        unstated = usual_units(batch)[1] if table.layout.name == "jobs" else Unit.KM.value
        pairs = zip(rows.cells.get("odometer", ()), rows.column("unit"), strict=False)
        for unit, count in Counter(unit for value, unit in pairs if value).items():
            units[UNIT_SPELLINGS.get(keyword(unit or ""), unstated)] += count
    if not units and Event.objects.filter(voided=False, odometer__gt=0).exists():
        return Unit.KM.value
    return max(sorted(units), key=units.__getitem__, default=Unit.DAYS.value)


def _named_positions(batch: Batch) -> dict[str, dict[str, str]]:
    named: dict[str, dict[str, str]] = {}
    for table in batch.tables:
        cells = Columns.of(table.rows).cells
        pairs = zip(cells.get("component", ()), cells.get("position", ()), strict=False)
        for component, position in dict.fromkeys(pairs):
            if component and position:
                named.setdefault(name_key(component), {})[name_key(position)] = position
    return named


def _load_positions(component: Component) -> None:
    component.refresh_from_db()
    prefetch_related_objects([component], "positions__vehicle_models")
