"""The record files of wear studies: measurements and judgments."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history

from fleet.importing.batch import Batch, Change, RecordKind, Tally, validated
from fleet.importing.components import find_component
from fleet.names import name_key
from fleet.tables import Column, Layout, Row, Table
from fleet.units import UNIT_SPELLINGS, Unit
from reliability.planning.comparisons import JUDGMENT_COLUMNS, Stated, read_judgment
from reliability.planning.models import WearMeasurement, WearPart, WearStudy
from reliability.planning.models.wear import BETWEEN_GROUPS
from reliability.stats import InputError
from reliability.stats.planning import Judgment
from reliability.stats.planning.ahp import agree

_UNITS = UNIT_SPELLINGS | dict.fromkeys(["day", "days"], Unit.DAYS.value)


class Spellings:
    """Matches the names of groups and specimens whatever their case, and keeps the first spelling."""

    def __init__(self) -> None:
        self.known: dict[tuple[int, str], str] = {}
        for study, *names in WearMeasurement.objects.order_by("pk").values_list(
            "part__study", "group", "item"
        ):
            for name in names:
                self.of(study, name)

    def of(self, study: int, name: str) -> str:
        return self.known.setdefault((study, name_key(name)), name)


def _load_measurements(batch: Batch, table: Table, tally: Tally) -> None:
    """Add the file's new measurements, and create their studies and parts where needed."""
    spellings, fresh = Spellings(), []
    # From the history, so that a measurement that was since corrected or voided does not return.
    entered = WearMeasurement.history.filter(id__in=WearMeasurement.objects.values("pk"))
    seen = set(entered.order_by().values_list(*WearMeasurement.IDENTITY))
    # A part's limit need only be given once, in any of its rows.
    for row in sorted(table.rows, key=lambda row: "wear_limit" not in row.values):
        with batch.reading(table, row, {"name": "part"}):
            part, updated = _part_of(batch, table, row)
            group, item = (spellings.of(part.study_id, row.values[name]) for name in ("group", "item"))
            age, wear = row.values["age"], row.values["wear"]
            measurement = validated(WearMeasurement(part=part, group=group, item=item, age=age, wear=wear))
            new = measurement.identity() not in seen
            tally.count("added" if new else "updated" if updated else None)
            if new:
                seen.add(measurement.identity())
                fresh.append(measurement)
    bulk_create_with_history(fresh, WearMeasurement, default_change_reason=f"Import of {table.name}"[:100])
    batch.notes += _repeated_reading_notes(table.name, fresh)


def _part_of(batch: Batch, table: Table, row: Row) -> tuple[WearPart, bool]:
    """Return the row's part, and whether the row changed it or its study."""
    cells = row.values
    values = {"wear_unit": cells["wear_unit"]} if "wear_unit" in cells else {}
    if "component" in cells:
        values["component"] = find_component(batch, cells["component"])
    study = batch.index(WearStudy).get(name_key(cells["study"]))
    if study is None:
        study = batch.find_or_create(
            WearStudy, cells["study"], "study", always=True, unit=_unit(cells), **values
        )
    for name, value in (("unit", _unit(cells)), ("wear_unit", values.get("wear_unit", study.wear_unit))):
        if value != getattr(study, name):
            message = _(
                "The study is kept in %(kept)s, not %(given)s. Convert the figures, or start another study."
            )
            raise ValidationError({name: message % {"kept": getattr(study, name), "given": value}})
    study, study_change = batch.upsert(WearStudy(name=study.name), values, table, row)
    new = WearPart(study=study, name=cells["part"])
    if "wear_limit" not in cells and name_key(str(new)) not in batch.index(WearPart):
        raise ValidationError({"wear_limit": _("A new part needs its wear limit.")})
    limit = {"wear_limit": cells["wear_limit"]} if "wear_limit" in cells else {}
    part, part_change = batch.upsert(new, limit, table, row)
    return part, bool(study_change or part_change)


def _unit(cells: dict[str, Any]) -> str:
    if cells["unit"].lower() not in _UNITS:
        raise ValidationError({"unit": _("“%(unit)s” is not a unit of age. Use km, mi, h or days.") % cells})
    return _UNITS[cells["unit"].lower()]


def _repeated_reading_notes(file: str, fresh: list[WearMeasurement]) -> list[str]:
    """Warn of several readings of a specimen at one age, as when a corrected file is imported again."""
    stored = WearMeasurement.objects.filter(voided=False, part__in={each.part_id for each in fresh})
    counts = Counter(stored.values_list("part", "group", "item", "age"))
    repeated = [each for each in fresh if counts[each.identity()[:-1]] > 1]
    message = _(
        "%(file)s: a specimen has several readings at one age, such as %(first)s. "
        "All count; void any that is wrong."
    )
    return [message % {"file": file, "first": repeated[0]}] if repeated else []


def measurement_rows(study: WearStudy) -> Iterator[dict[str, Any]]:
    """Yield a study's measurements as rows that can be imported again."""
    shared = {"study": study.name, "unit": study.unit, "wear_unit": study.wear_unit}
    shared["component"] = study.component.name if study.component else ""
    for each in WearMeasurement.objects.filter(part__study=study, voided=False).select_related("part"):
        yield vars(each) | shared | {"part": each.part.name, "wear_limit": each.part.wear_limit}


MEASUREMENTS = RecordKind(
    Layout(
        "wear measurements",
        (
            Column("study", required=True),
            Column("part", required=True),
            Column("group", required=True),
            Column("item", required=True, aliases=("specimen",)),
            Column("age", "number", required=True),
            Column("unit", required=True),
            Column("wear", "number", required=True),
            Column("wear_limit", "number"),
            Column("wear_unit"),
            Column("component"),
        ),
    ),
    WearMeasurement,
    _load_measurements,
)


def _load_judgments(batch: Batch, table: Table, tally: Tally) -> None:
    """Import judgments. Each replaces the stored judgment of the same pair."""
    spellings = Spellings()
    stated: dict[tuple[int, str], Stated] = defaultdict(dict)
    changed = set()
    for row in table.rows:
        with batch.reading(table, row):
            study = batch.find(WearStudy, row.values["study"], "study", _("Import its measurements too."))
            names = {
                key: spellings.of(study.pk, row.values[key])
                for key in ("group", "item", "over")
                if key in row.values
            }
            group = names.get("group", BETWEEN_GROUPS)
            try:
                judgment = read_judgment(row.values | names, row.number, stated[study.pk, group])
            except InputError as error:
                raise ValidationError(str(error)) from error
            change = _replace_judgment(study, group, judgment)
            tally.count(change)
            changed |= {study} if change else set()
    for study in changed:
        batch.save(study)


def _replace_judgment(study: WearStudy, group: str, judgment: Judgment) -> Change:
    pair = {judgment.item, judgment.over}
    known = [each for each in study.judgments_in(group) if {each.item, each.over} == pair]
    if known and agree(known[0], judgment):
        return None
    kept = [row for row in study.judgments if (row["group"], {row["item"], row["over"]}) != (group, pair)]
    study.judgments = [*kept, {"group": group, **asdict(judgment)}]
    return "updated" if known else "added"


JUDGMENTS = RecordKind(
    Layout("wear judgments", (Column("study", required=True), Column("group"), *JUDGMENT_COLUMNS)),
    WearStudy,
    _load_judgments,
)


KINDS = [MEASUREMENTS, JUDGMENTS]
