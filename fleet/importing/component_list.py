"""The record file of components: what each ages by, which models carry it, and how many of it."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.ageing import STATED_IN_A_FILE, entered_unit
from fleet.importing.batch import Batch, Change, RecordKind, Tally
from fleet.importing.components import create_component
from fleet.models import Component, NumberFitted, Subsystem, VehicleModel
from fleet.names import name_key
from fleet.tables import Column, Layout, Row, Table
from fleet.tables.layout import Match
from fleet.tables.text import keyword
from fleet.units import UNIT_SPELLINGS, Unit

AGEING_UNITS = UNIT_SPELLINGS | dict.fromkeys(["d", "day", "days"], Unit.DAYS.value)


class ComponentRows:
    """Loads one table. A new component whose rows all name a model is put on those models only."""

    def __init__(self, batch: Batch, table: Table) -> None:
        self.batch, self.table = batch, table
        self.known_before = set(batch.index(Component))
        self.on_every_model = {
            name_key(row.values["component"]) for row in table.rows if "model" not in row.values
        }
        self.numbers: dict[tuple[Component, VehicleModel | None], tuple[float, int]] = {}

    def take(self, row: Row) -> Change:
        batch, name, values = self.batch, row.values["component"], self._details(row)
        if created := name_key(name) not in batch.index(Component):
            create_component(batch, name, values.get("unit"))
        component, change = batch.upsert(Component(name=name), values, self.table, row)
        if "unit" in values and not entered_unit(component).stated:
            component._change_reason = STATED_IN_A_FILE  # type: ignore[attr-defined]
            batch.save(component)
        model = None
        if "model" in row.values:
            model = batch.find_or_create(VehicleModel, row.values["model"], "model")
            change = self._put_on(component, model) or change
        if "per_vehicle" in row.values:
            change = self._set_number(component, model, row) or change
        return "added" if created else change

    def _details(self, row: Row) -> dict:
        values: dict[str, object] = {}
        if text := row.values.get("unit"):
            if keyword(text) not in AGEING_UNITS:
                message = _("“{text}” is not a unit. Use km, mi, h or days.")
                raise ValidationError({"unit": message.format(text=text)})
            values["unit"] = AGEING_UNITS[keyword(text)]
        if name := row.values.get("subsystem"):
            values["subsystem"] = self.batch.find_or_create(Subsystem, name, "subsystem", always=True)
        return values

    def _put_on(self, component: Component, model: VehicleModel) -> Change:
        key, positions = name_key(component.name), list(component.positions.all())
        only_here = key not in self.known_before and key not in self.on_every_model
        if not only_here and any(position.is_on(model.pk) for position in positions):
            return None
        for position in positions:
            self.batch.require_permission(type(position), "change")
            position.vehicle_models.add(model)
            self.batch.fittings.append((position.pk, model.pk))
        self.batch.effects.include(positions)
        return "updated"

    def _set_number(self, component: Component, model: VehicleModel | None, row: Row) -> Change:
        number = row.values["per_vehicle"]
        if number % 1:
            raise ValidationError({"per_vehicle": _("The number fitted must be a whole number.")})
        earlier, earlier_row = self.numbers.setdefault((component, model), (number, row.number))
        if earlier != number:
            message = _("{component} has {number:g} on each vehicle here, but {earlier:g} in row {row}.")
            shown = message.format(component=component, number=number, earlier=earlier, row=earlier_row)
            raise ValidationError({"per_vehicle": shown})
        key = {"component": component, "vehicle_model": model}
        record = NumberFitted.objects.filter(**key).first() or NumberFitted(**key)
        if record.per_vehicle == number:
            return None
        record.per_vehicle = int(number)
        self.batch.save(record)
        return "updated"


def _load_components(batch: Batch, table: Table, tally: Tally) -> None:
    rows = ComponentRows(batch, table)
    for row in table.rows:
        with batch.reading(table, row, {"name": "component", "vehicle_model": "model"}):
            tally.count(rows.take(row))


def _fits(match: Match) -> bool:
    """Many files name components. This one gives their number, or nothing but its own columns."""
    others = set(match.headings) - set(match.columns.values()) - {""}
    if "per_vehicle" in match.columns:
        return "component" in match.columns and not others & {"vehicle", "date", "partnumber"}
    return "component" in match.columns and not others


COMPONENTS = RecordKind(
    Layout(
        "components",
        (
            Column("component", required=True, aliases=("component name",)),
            Column("unit", aliases=("ages by",), choices=AGEING_UNITS, own_default=True),
            Column("per_vehicle", "number", aliases=("number fitted", "number per vehicle"), telling=True),
            Column("model", aliases=("vehicle model",), own_default=True),
            Column("subsystem"),
        ),
        fits=_fits,
    ),
    NumberFitted,
    _load_components,
    paths={"model": "vehicle_model__name", "unit": "component__unit", "subsystem": "component__subsystem"},
)
