"""The record file of part numbers, and the kits that it states.

An import's rows for a component, model and position are that whole kit.
"""

from collections import defaultdict

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.importing.batch import Batch, Change, RecordKind, Tally, validated
from fleet.importing.components import find_component
from fleet.importing.part_columns import (
    KIT,
    KIT_QUANTITY,
    OWN_LIMITS,
    PART_DETAILS,
    PART_NUMBER,
    PLAN_TERMS,
    SUPPLIER_PART_NUMBER,
    names_vehicles,
)
from fleet.importing.part_details import PartList
from fleet.importing.storing import fields_of
from fleet.models import Component, ComponentPart, Part, Position, VehicleModel
from fleet.names import name_key
from fleet.tables import Layout, Row, Table
from fleet.tables.layout import Columns, Match

MAX_NOTES = 30
KIT_COLUMNS = ("component", "model", "position")
# The keys of the names of a component, a model and a position. The last two may be empty.
KitName = tuple[str, ...]


class KitRows:
    """Checks the kit lines of one table, whose parts are stored already, and then stores them."""

    def __init__(self, batch: Batch, table: Table, quantity_column: str, *, replace: bool = True) -> None:
        """Without `replace`, a kit that exists stays as it is."""
        self.batch, self.table, self.quantity_column, self.replace = batch, table, quantity_column, replace
        self.stated = _stated_parts(batch, table)
        self.stored = _stored_kits()
        self.quantities: dict[tuple[KitName, str], tuple[float | None, int]] = {}
        self.new: list[ComponentPart] = []
        self.changed: list[ComponentPart] = []
        self.kept: list[str] = []

    def load(self) -> dict[int, Change]:
        """Store the kits. Returns what each row did to its kit, by the row's number."""
        changes = {}
        parts, notes = self.batch.index(Part), self.batch.notes
        last_shown = len(notes) + MAX_NOTES
        for row in self.table.rows:
            if "component" in row.values and (part := parts.get(name_key(row.values["part_number"]))):
                with self.batch.reading(self.table, row, {"quantity": self.quantity_column}):
                    changes[row.number] = self._take(row, part)
        if (more := len(notes) - last_shown) > 1:
            notes[last_shown:] = [
                _("… and {count:,} more notes on new components and models.").format(count=more)
            ]
        self._store()
        return changes

    def _take(self, row: Row, part: Part) -> Change:
        name, quantity = _kit_name(*map(row.values.get, KIT_COLUMNS)), row.values.get(self.quantity_column)
        if self._is_repeat(name, part, quantity, row):
            return None
        kit = self.stored.get(name, {})
        line = kit.get(part.number_key)
        if line and quantity in (None, line.quantity):
            return None
        if kit and not self.replace:
            self.kept.append(row.values["component"])
            return None
        # Another number takes over a line, so that undoing the import can tell what it replaced.
        line = line or next((kit.pop(key) for key in self._surplus(name)), None) or self._new_line(row)
        self.batch.require_permission(ComponentPart, "change" if line.pk else "add")
        line.part, line.quantity = part, 1 if quantity is None else quantity
        (self.changed if line.pk else self.new).append(validated(line))
        return "updated" if line.pk else "added"

    def _is_repeat(self, name: KitName, part: Part, quantity: float | None, row: Row) -> bool:
        earlier, number = self.quantities.setdefault((name, part.number_key), (quantity, row.number))
        if number != row.number and (quantity or 1) != (earlier or 1):
            message = _("This kit has {quantity:g} of {part} here, but {earlier:g} in row {row}.")
            shown = message.format(quantity=quantity or 1, part=part, earlier=earlier or 1, row=number)
            raise ValidationError({"quantity": shown})
        return number != row.number

    def _surplus(self, name: KitName) -> list[str]:
        """The stored parts of a kit that the import does not name for it."""
        return sorted(self.stored.get(name, {}).keys() - self.stated[name])

    def _new_line(self, row: Row) -> ComponentPart:
        line = ComponentPart(component=find_component(self.batch, row.values["component"]))
        if model := row.values.get("model"):
            line.vehicle_model = self.batch.find_or_create(VehicleModel, model, "model")
        if position := row.values.get("position"):
            line.position = _position(line.component, position)
        return line

    def _store(self) -> None:
        batch, file = self.batch, self.table.name
        if self.replace:
            self._remove_surplus()
        batch.update(ComponentPart, self.changed, ["part", "quantity"])
        batch.effects.include(self.changed)
        batch.insert(ComponentPart, fields_of(ComponentPart, self.new))
        if self.changed:
            note = _("{file}: kit lines with another part or quantity: {count:,}, such as {line}.")
            batch.notes.append(note.format(file=file, count=len(self.changed), line=self.changed[0]))
        if self.kept:
            note = _(
                "{file}: it differs from the kit of {component}, which stays. A parts list can change that."
            )
            batch.notes += [note.format(file=file, component=name) for name in dict.fromkeys(self.kept)]

    def _remove_surplus(self) -> None:
        gone = []
        first_rows = {
            name: number for (name, _part), (_quantity, number) in reversed(self.quantities.items())
        }
        for name, number in first_rows.items():
            with self.batch.reading(self.table, Row(number, {})):
                for key in self._surplus(name):
                    self.batch.require_permission(ComponentPart, "delete")
                    gone.append(self.stored[name][key])
        if gone:
            note = _("{file}: kit lines that it leaves out, and so removes: {count:,}, such as {line}.")
            self.batch.notes.append(note.format(file=self.table.name, count=len(gone), line=gone[0]))
            self.batch.effects.include(gone)
        for line in gone:
            line.delete()


def load_kits(batch: Batch, table: Table, quantity_column: str, *, replace: bool = True) -> dict[int, Change]:
    """Store the table's kits, if it names components. Returns what each row did, by its number."""
    rows = Columns.of(table.rows)
    for name in ("model", "position", quantity_column):
        pairs = zip(rows.column(name), rows.column("component"), strict=True)
        if unused := sum(value is not None and component is None for value, component in pairs):
            note = _("{file}: rows that name no component, so that “{heading}” is not used: {count:,}.")
            batch.notes.append(
                note.format(file=table.name, heading=table.headings.get(name, name), count=unused)
            )
    return (
        KitRows(batch, table, quantity_column, replace=replace).load()
        if any(rows.column("component"))
        else {}
    )


def _kit_name(*names: object) -> KitName:
    return tuple(name_key(str(name or "")) for name in names)


def _stated_parts(batch: Batch, table: Table) -> dict[KitName, set[str]]:
    """The parts that the import's tables of this kind name for each kit."""
    stated = defaultdict(set)
    for rows in (Columns.of(each.rows) for each in batch.tables if each.layout is table.layout):
        for number, *names in zip(*map(rows.column, ("part_number", *KIT_COLUMNS)), strict=True):
            stated[_kit_name(*names)].add(name_key(number))
    return stated


def _stored_kits() -> dict[KitName, dict[str, ComponentPart]]:
    kits: dict[KitName, dict[str, ComponentPart]] = defaultdict(dict)
    for line in ComponentPart.objects.select_related("component", "vehicle_model", "position", "part"):
        name = _kit_name(line.component, line.vehicle_model, line.position and line.position.name)
        kits[name][line.part.number_key] = line
    return kits


def _position(component: Component, name: str) -> Position:
    positions = {name_key(each.name): each for each in component.positions.all()}
    if name_key(name) not in positions:
        known = ", ".join(each.name or _("(unnamed)") for each in positions.values()) or _("none")
        message = _("{component} has no position “{name}”, only: {known}. Add it to the component first.")
        raise ValidationError({"position": message.format(component=component, name=name, known=known)})
    return positions[name_key(name)]


def _load_parts(batch: Batch, table: Table, tally: Tally) -> None:
    parts = PartList(batch, table)
    changes: dict[int, Change] = {}
    for index, row in enumerate(table.rows):
        with batch.reading(table, row, {"number": "part_number"}):
            changes[row.number] = parts.state(row.values["part_number"], parts.details_at(index), row)
    parts.store()
    in_kits = load_kits(batch, table, KIT_QUANTITY.name)
    for number, change in changes.items():
        tally.count(in_kits.get(number) or change)


def _fits(match: Match) -> bool:
    if match.columns.get("part_number") == "partnumber" and "component" in match.columns:
        return True
    # One word such as "Part" or "Item" may be any cell of any table.
    telling = len(match.columns) > 1 or match.columns.get("part_number") == "partnumber"
    return telling and not names_vehicles(match)


PARTS = RecordKind(
    Layout(
        "parts",
        (
            KIT[0],
            PART_NUMBER,
            *PART_DETAILS,
            *KIT[1:],
            KIT_QUANTITY,
            *PLAN_TERMS,
            *OWN_LIMITS,
            SUPPLIER_PART_NUMBER,
        ),
        key=PART_NUMBER.name,
        fits=_fits,
    ),
    Part,
    _load_parts,
    # A part makes a row for each kit that it is in.
    paths={
        "component": "uses__component",
        "model": "uses__vehicle_model",
        "position": "uses__position",
        "quantity": "uses__quantity",
    },
)
