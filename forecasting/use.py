"""What left the store. The stock ledger, the part forecast and its back-test all read it from here.

For one vehicle, day and part family, that is the job lines' quantity if there are lines, and otherwise the
kits of the replacements. Issues for no known vehicle are always additional.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from enum import IntEnum
from typing import Any

import numpy as np
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Case, Expression, Func, IntegerField, Min, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce
from django.db.models.sql.compiler import SQLCompiler

from fleet.derive.rows import REPLACEMENTS, UNCOUNTED, EventKind
from fleet.kits import Kit, Kits
from fleet.loading import fetch_rows
from fleet.models import Consumption, Event, JobLine
from forecasting.catalogue import Catalogue, among, dearest

# Removes the noise that adding up litres leaves.
DECIMALS = 6
ALL_DAYS = date.max.toordinal() + 1


class Origin(IntEnum):
    """The kind of record that a use comes from."""

    JOB_LINE = 0
    EVENT = 1
    CONSUMPTION = 2


# One use of a part. An id of 0 stands for none, and days are ordinals.
USE = np.dtype(
    [
        ("part", "i8"),  # 0: a kit's part, for which any number of the family will do
        ("family", "i8"),  # the id of the part that is bought today
        ("vehicle", "i8"),
        ("depot", "i8"),
        ("day", "i4"),
        ("origin", "i1"),
        ("record", "i8"),  # the id of the job line, the event or the issue
        ("quantity", "f8"),
        ("remaining", "f8"),  # the quantity, less what a component's forecast accounts for
        ("forecast_as", "i4"),  # the component whose forecast counts this use as another part, its kit's
    ]
)
_EVENT = np.dtype(
    [
        *((name, "i8") for name in ("id", "vehicle", "depot", "day", "component", "model", "position")),
        *((name, "i8") for name in ("part", "quantity")),
        ("odometer", "f8"),
        ("campaign", "?"),
    ]
)


class DayNumber(Func):
    """A date as its `toordinal()`, which is far quicker to read than a date."""

    output_field = IntegerField()
    template = "(%(expressions)s - DATE '0001-01-01' + 1)"

    def as_sqlite(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, **context: Any
    ) -> tuple[str, tuple]:
        template = "CAST(julianday(%(expressions)s) - 1721424.5 AS INTEGER)"
        return self.as_sql(compiler, connection, template=template, **context)


def tidy(quantity: float) -> float:
    """A sum of quantities without the noise in its last digits. A whole one is an integer."""
    if quantity % 1:
        quantity = round(quantity, DECIMALS)
    return quantity if quantity % 1 else int(quantity)


def group_rows(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Group the rows that agree in these columns of ids: each group's first row, and each row's group."""
    first = group = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        keys = group * (column.max(initial=0) + 1) + column
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group


def replacements() -> QuerySet[Event]:
    """The workshop events that used up a part."""
    return Event.objects.filter(voided=False, kind__in=REPLACEMENTS).exclude(flag__in=UNCOUNTED).order_by()


def read_use(
    day: date, catalogue: Catalogue, forecast_components: Mapping[int, int] | None = None
) -> np.ndarray:
    """Every use of the catalogue's chosen parts up to that day, as an array of `USE`.

    `remaining` leaves out one kit for each life that ended, of the components in `forecast_components`.
    That gives each the most lives that one of its events can end.
    """
    recorded = Q(voided=False, date__lte=day) & catalogue.only_chosen("part")
    lines = JobLine.objects.filter(recorded)
    issues = Consumption.objects.filter(recorded)
    from_lines = _read(lines, Origin.JOB_LINE, "vehicle", _id_of("depot", "vehicle__depot"), catalogue)
    from_issues = _read(issues, Origin.CONSUMPTION, Value(0), _id_of("depot"), catalogue)
    from_events = _settle_with_events(from_lines, day, catalogue, forecast_components or {})
    use = np.concatenate([from_lines, from_events, from_issues])
    # A part may have been added since the catalogue was read, and a kit may hold parts that are not chosen.
    wanted = np.isin(use["family"], list(catalogue.chosen))
    return use if wanted.all() else use[wanted]


def _id_of(*fields: str) -> Coalesce:
    return Coalesce(*fields, 0, output_field=IntegerField())


def _table(rows: QuerySet, dtype: np.dtype, *columns: str | Expression) -> np.ndarray:
    return np.fromiter(fetch_rows(rows.order_by().values_list(*columns)), dtype)


def _read(
    records: QuerySet, origin: Origin, vehicle: str | Expression, depot: Expression, catalogue: Catalogue
) -> np.ndarray:
    names = ["record", "part", "vehicle", "depot", "day", "quantity"]
    dtype = np.dtype([(name, USE[name]) for name in names])
    rows = _table(
        records.exclude(quantity=None), dtype, "pk", "part", vehicle, depot, DayNumber("date"), "quantity"
    )
    use = np.zeros(len(rows), USE)
    use[names] = rows
    use["family"] = rows["part"]
    older = np.flatnonzero(np.isin(rows["part"], list(catalogue.superseded)))
    use["family"][older] = [catalogue.current_id(pk) for pk in rows["part"][older].tolist()]
    use["origin"], use["remaining"] = origin, use["quantity"]
    return use


def _settle_with_events(
    lines: np.ndarray, day: date, catalogue: Catalogue, forecast_components: Mapping[int, int]
) -> np.ndarray:
    """The use of the events that no line accounts for. It also lowers `remaining` in the lines."""
    fitted_to = replacements().filter(catalogue.only_chosen("part")).values_list("component", flat=True)
    chosen = among("component", {*catalogue.chosen_components(), *fitted_to.distinct()})
    events, has_lines = _read_events(replacements().filter(chosen, date__lte=day))
    event, kit_use, in_forecast = _kit_use(events, catalogue)
    if not len(event):
        return kit_use
    renewed = kit_use["quantity"] * _lives_ended(events, forecast_components)[event] * in_forecast
    kit_use["forecast_as"] *= renewed > 0
    kit_use["quantity"] *= events["quantity"][event]
    # A recall does not come again, so none of its parts is left for the part's own history to learn.
    renewed = np.where(events["campaign"][event], kit_use["quantity"], renewed)

    # A group is one vehicle, day and family. Only the lines in a group with an event matter here.
    near = np.flatnonzero(np.isin(lines["family"], kit_use["family"]))
    near = near[np.isin(_visit(lines[near]), _visit(kit_use))]
    both = np.concatenate([kit_use, lines[near]])
    _, group = group_rows(_visit(both), both["family"])
    event_group, line_group = np.split(group, [len(event)])
    stands = ~has_lines[event] & ~np.isin(event_group, line_group)

    left = np.bincount(group, np.append(kit_use["quantity"] * stands, lines["quantity"][near]))
    rest = np.maximum(np.round(left - np.bincount(event_group, renewed, len(left)), DECIMALS), 0)
    share = np.divide(rest, left, out=np.ones(len(left)), where=left > 0)
    lines["remaining"][near] *= share[line_group]
    kit_use["remaining"] = kit_use["quantity"] * share[event_group]
    forecast_as = np.zeros(len(left), USE["forecast_as"])
    np.maximum.at(forecast_as, event_group, kit_use["forecast_as"])
    lines["forecast_as"][near] = forecast_as[line_group]
    return kit_use[stands]


def _visit(use: np.ndarray) -> np.ndarray:
    return use["vehicle"] * ALL_DAYS + use["day"]


def _read_events(events: QuerySet[Event]) -> tuple[np.ndarray, np.ndarray]:
    """The events in order of id, and which have lines with parts. Those take the day of their lines."""
    rows = _table(
        events,
        _EVENT,
        *(
            "pk",
            "vehicle",
            _id_of("depot", "vehicle__depot"),
            DayNumber("date"),
            "component",
            "vehicle__model",
        ),
        *(_id_of("position"), _id_of("part"), "quantity", Coalesce("odometer", -1.0)),
        Case(When(kind=EventKind.CAMPAIGN, then=1), default=0),
    )
    rows = rows[np.argsort(rows["id"])]
    linked = JobLine.objects.filter(voided=False, part__isnull=False, event__in=events.values("pk"))
    days = linked.order_by().values_list("event").annotate(day=Min(DayNumber("date")))
    ids, line_days = np.fromiter(fetch_rows(days), np.dtype(("i8", 2))).T
    known = np.isin(ids, rows["id"])
    rows["day"][np.searchsorted(rows["id"], ids[known])] = line_days[known]
    return rows, np.isin(rows["id"], ids)


def _lives_ended(events: np.ndarray, most: Mapping[int, int]) -> np.ndarray:
    """How many lives each event ends, of the components in `most`."""
    ended = 1 * (_ends_a_life(events) & np.isin(events["component"], list(most)))
    for component in (component for component, number in most.items() if number > 1):
        own = events["component"] == component
        # A component's only position stands for all its parts.
        if len(np.setdiff1d(events["position"][own], [0])) > 1:
            own &= events["position"] == 0
        ended[own] = np.minimum(events["quantity"][own], most[component])
    return ended


def _ends_a_life(events: np.ndarray) -> np.ndarray:
    """Which events end a life. In one slot on one day, only another odometer marks another replacement."""
    order = np.lexsort(
        (events["part"], -events["odometer"], events["day"], events["position"], events["vehicle"])
    )
    vehicle, position, day, odometer = (
        events[name][order] for name in ("vehicle", "position", "day", "odometer")
    )
    first = np.any([np.diff(column, prepend=-1) != 0 for column in (vehicle, position, day)], axis=0)
    later = (np.diff(odometer, prepend=-1) != 0) & (odometer >= 0)
    ends = np.zeros(len(events), dtype=bool)
    ends[order] = first | later | (position == 0)
    return ends


def _kit_use(events: np.ndarray, catalogue: Catalogue) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A row for each event and part of one kit: the event's index, the use, and whether there is a kit."""
    kits = Kits()
    columns = ("component", "model", "position", "part")
    first, kind = group_rows(*(events[name] for name in columns))
    examples = events[list(columns)][first]
    kit_lines = []
    for index, (component, model, position, fitted) in enumerate(examples.tolist()):
        kit = kits.kit_for(component, model, position or None)
        own_families = by_family(kit, catalogue)
        for family, quantity in as_fitted(kit, fitted, catalogue).items():
            named = fitted if family == catalogue.current_id(fitted) else 0
            forecast_as = 0 if family in own_families else component
            kit_lines.append((index, named, family, quantity, forecast_as, bool(kit)))
    copied = ("part", "family", "quantity", "forecast_as")
    table = np.array(kit_lines, [("kind", "i8"), *((name, USE[name]) for name in copied), ("kit", "?")])

    sizes = np.bincount(table["kind"], minlength=len(examples))[kind]
    event = np.repeat(np.arange(len(events)), sizes)
    place_in_kit = np.arange(len(event)) - (np.cumsum(sizes) - sizes)[event]
    rows = table[np.searchsorted(table["kind"], kind)[event] + place_in_kit]
    use = np.zeros(len(event), USE)
    for name in copied:
        use[name] = rows[name]
    for name in ("vehicle", "depot", "day"):
        use[name] = events[name][event]
    use["origin"], use["record"] = Origin.EVENT, events["id"][event]
    return event, use, rows["kit"]


def by_family(kit: Kit, catalogue: Catalogue) -> dict[int, float]:
    """A kit in the part numbers that are bought today."""
    quantities: dict[int, float] = defaultdict(int)
    for part_id, quantity in kit.items():
        quantities[catalogue.current_id(part_id)] += quantity
    return dict(quantities)


def as_fitted(kit: Kit, fitted: int, catalogue: Catalogue) -> Mapping[int, float]:
    """A kit by family. A fitted part of a family that it lacks takes the place of its dearest part."""
    quantities = by_family(kit, catalogue)
    if fitted and (family := catalogue.current_id(fitted)) not in quantities:
        replaced = dearest(catalogue.parts[pk] for pk in quantities if pk in catalogue.parts)
        quantities[family] = quantities.pop(replaced.pk) if replaced else 1
    return quantities
