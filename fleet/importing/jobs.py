"""The record file of job lines. Its rows also give readings, parts and events."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import compress

from django.utils.translation import gettext as _

from fleet.importing import storing
from fleet.importing.batch import Batch, RecordKind, Tally
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.job_events import link_events
from fleet.importing.kinds import EVENTS, event_kind, meter_unit, take_depots, take_slots, workshop_loader
from fleet.importing.lookalikes import JOB_LINES, check_lookalikes
from fleet.importing.used_parts import latest_prices, part_ids, update_prices
from fleet.importing.vehicles import usual_units
from fleet.models import Event, JobLine, Reading
from fleet.tables import Column, Layout, Table
from fleet.tables.layout import Kind

NO_DESCRIPTION = "(no description)"  # It is part of the line's identity, so it is never translated.
LIKELY_PART_HEADINGS = r"part|stock|item|code|sku|material|article|product|spare|catalog"


def load_jobs(batch: Batch, table: Table, tally: Tally) -> None:
    loader = workshop_loader(batch, table, JobLine)
    column, fields = loader.rows.column, loader.fields
    prices = latest_prices(loader.rows)
    update_prices(batch, prices)
    fields["part_id"] = part_ids(loader, prices)
    _take_amounts(loader)
    _take_descriptions(loader)
    _take_job_types(loader)
    take_depots(loader, column("depot"))
    if "odometer" in loader.rows.cells:
        fields["odometer"] = loader.convert(loader.cleaner("odometer", model=Reading), column("odometer"))
        fields["unit"] = loader.convert(_stated_unit, column("unit"))
    if any(column("component")):
        fields["kind"] = loader.convert(_kind_of_event, column("component"), column("event"))
        take_slots(loader, optional=True)
        if "batch" in loader.rows.cells:
            fields["batch"] = loader.convert(loader.cleaner("batch", model=Event), column("batch"))
    lines = loader.checked()
    # The import is going to be refused, or repeated without the rejected rows.
    if batch.problems or not storing.count_rows(lines):
        return
    _summarise(loader, lines, tally)
    _warn_of_quantities_without_parts(loader)
    _store_readings(batch, lines, tally)
    fresh = batch.sift(JobLine, lines, tally)
    check_lookalikes(batch, JOB_LINES, lines, fresh, tally.file)
    if "kind" in lines:
        fresh = link_events(batch, lines, fresh, tally)
    batch.insert(JobLine, fresh, tally)


def _take_amounts(loader: ColumnLoader) -> None:
    column, fields = loader.rows.column, loader.fields
    quantities = [
        1.0 if quantity is None and number else quantity
        for quantity, number in zip(column("quantity"), column("part_number"), strict=True)
    ]
    costs = [
        unit_cost * (1 if quantity is None else quantity) if cost is None and unit_cost is not None else cost
        for cost, unit_cost, quantity in zip(column("cost"), column("unit_cost"), quantities, strict=True)
    ]
    fields["quantity"] = loader.convert(loader.cleaner("quantity"), quantities)
    fields["cost"] = loader.convert(loader.cleaner("cost", "{:.6f}".format), costs)


def _take_descriptions(loader: ColumnLoader) -> None:
    """A line needs some content. One with nothing but a cost keeps it, under a description that says so."""
    columns = map(
        loader.rows.column, ("description", "part_number", "labour_hours", "part_name", "component")
    )
    texts = [
        text or (None if number or hours is not None else name or component or NO_DESCRIPTION)
        for text, number, hours, name, component in zip(*columns, strict=True)
    ]
    loader.fields["description"] = loader.convert(loader.cleaner("description"), texts)


def _take_job_types(loader: ColumnLoader) -> None:
    """An event beside no component is kept as the job type, for the rule that later names the component."""
    rows = zip(*map(loader.rows.column, ("job_type", "event", "component")), strict=True)
    types = [job_type or (None if component else event) for job_type, event, component in rows]
    loader.fields["job_type"] = loader.convert(loader.cleaner("job_type"), types)


def _stated_unit(text: str | None) -> str | None:
    return text and meter_unit(text)


def _kind_of_event(component: str | None, text: str | None) -> str | None:
    return event_kind(text) if component else None


def _store_readings(batch: Batch, lines: storing.Fields, tally: Tally) -> None:
    """Store the lines' odometers as ordinary readings, once for each vehicle, day and value."""
    if "odometer" not in lines:
        return
    read = [value is not None for value in lines["odometer"]]
    if "voided" in lines:
        read = [is_read and not voided for is_read, voided in zip(read, lines["voided"], strict=True)]
    names = ("vehicle_id", "date", "odometer", "unit")
    stated = dict.fromkeys(compress(zip(*(lines[name] for name in names), strict=True), read))
    if not stated:
        return
    own_units, site_unit = usual_units(batch)
    own_units |= {vehicle: unit for vehicle, _day, _value, unit in stated if unit}
    vehicles, days, values, given = zip(*stated, strict=True)
    units = [unit or own_units.get(vehicle, site_unit) for vehicle, unit in zip(vehicles, given, strict=True)]
    fresh = storing.never_entered(Reading, dict(zip(names, (vehicles, days, values, units), strict=True)))
    if not storing.count_rows(fresh):
        return
    batch.require_permission(Reading, "add")
    count = batch.insert(Reading, fresh, tally)
    note = _("{file}: new readings from the lines' odometers: {count:,}.").format(
        file=tally.file, count=count
    )
    if assumed := Counter(unit for unit, stated_unit in zip(units, given, strict=True) if not stated_unit):
        assumption = _(
            "Where the file gives no unit, they are taken to be in {units}, as the vehicle's other readings "
            "or else the site's are. If that is wrong, give a default for “unit”."
        )
        note += " " + assumption.format(units=_(" or ").join(sorted(assumed)))
    batch.notes.append(note)


def _summarise(loader: ColumnLoader, lines: storing.Fields, tally: Tally) -> None:
    """Say what the lines cost, and what was assumed about them."""
    column, notes = loader.rows.column, loader.batch.notes
    voided = lines.get("voided") or [False] * len(lines["cost"])
    costs = [cost for cost, void in zip(lines["cost"], voided, strict=True) if cost is not None and not void]
    total = _("{file}: the lines cost {cost:,.2f} in all.").format(
        file=tally.file, cost=sum(costs, Decimal(0))
    )
    notes.insert(0, total if costs else _("{file}: the lines give no costs.").format(file=tally.file))
    rows = zip(column("part_number"), column("quantity"), strict=True)
    counts = (
        (
            _("Lines with a negative cost, which count as credits: {count:,}."),
            sum(cost < 0 for cost in costs),
        ),
        (_("Lines with no cost: {count:,}."), costs and lines["cost"].count(None)),
        (
            _("Lines with a part but no quantity, which count as one part: {count:,}."),
            sum(bool(number) and quantity is None for number, quantity in rows),
        ),
        (
            _("Lines with no description, part or labour, which are kept for their cost: {count:,}."),
            lines["description"].count(NO_DESCRIPTION),
        ),
        (
            _("Lines with an event but no component, which give an event only by a rule: {count:,}."),
            sum(
                bool(event) and not name
                for event, name in zip(column("event"), column("component"), strict=True)
            ),
        ),
    )
    notes += [text.format(count=count) for text, count in counts if count]


def _warn_of_quantities_without_parts(loader: ColumnLoader) -> None:
    """This goes before all other notes, since the lines would be of no use for ordering parts."""
    table, column = loader.table, loader.rows.column
    if "part_number" in table.headings or any(column("part_number")):
        return
    # A line with a component takes its parts from the kit.
    rows = zip(column("quantity"), column("component"), strict=True)
    if not (count := sum(bool(quantity) and not component for quantity, component in rows)):
        return
    note = _(
        "{file}: warning: no heading stands for part_number, so no part is forecast or ordered from "
        "the lines that have a quantity: {count:,}."
    ).format(file=table.name, count=count)
    likely = [heading for heading in table.ignored if re.search(LIKELY_PART_HEADINGS, heading.lower())]
    if candidates := likely or table.ignored:
        advice = _(
            'If the part number is under {headings}, map it: --column "{first}=part_number". '
            "If the file is imported already, undo that first."
        )
        headings = _(" or ").join(f"“{heading}”" for heading in candidates)
        note += " " + advice.format(headings=headings, first=candidates[0])
    loader.batch.notes.insert(0, note)


def _column(name: str, kind: Kind = "text", aliases: str = "", words: str = "") -> Column:
    """A column that adds these aliases to those of the events' column of the same name."""
    column = next((each for each in EVENTS.layout.columns if each.name == name), Column(name, kind))
    more = tuple(filter(None, aliases.split(", ")))
    return replace(
        column, kind=kind, aliases=(*column.aliases, *more), words=words, required=False, supplies=()
    )


_NUMBER = r"( (no|nr|num|number|id|code|ref))"
_LAYOUT = Layout(
    "jobs",
    (
        replace(
            _column(
                "vehicle",
                aliases="equipment, machine, unit id, plant no, registration, reg no, reg, fleet",
                words=rf"(vehicle|veh|asset|equipment|equip|machine|fleet|truck|bus|plant|unit){_NUMBER}",
            ),
            required=True,
        ),
        replace(
            _column(
                "date",
                "date",
                "completed, completion date, closed, date closed, invoice date, work date",
                r"(?!.*\b(due|next|last|in service|expiry|purchase|warranty)\b)(.* )?date( .*)?",
            ),
            required=True,
        ),
        _column(
            "reference",
            aliases="wo, ro, job, job ref, repair order, invoice, order, job card, job sheet, job ticket, "
            "works order, service order",
            words=r"(wo|w o|ro|(works? |repair |service )?order|job( card| sheet| ticket)?|invoice)"
            + _NUMBER,
        ),
        replace(
            _column(
                "job_type",
                aliases="type, work type, order type, repair type",
                words=r"(pm|wo|order|work order|maintenance|maint|service|activity) ?type",
            ),
            stands_in_for="event",
        ),
        replace(
            _column(
                "description",
                aliases="work description, work performed, line description, details, task",
                words=r"(?!(part|item|material|vehicle|asset|equipment|unit)\b)"
                r"(.* )?(description|descr?|(short)?text)",
            ),
            required=True,
            may_be_empty=True,
            free_text=True,
        ),
        replace(
            _column("part_number", words=rf"(part|item|material|article){_NUMBER}"), supplies=("description",)
        ),
        replace(
            _column("part_name", aliases="part description, part desc, item description, item name"),
            free_text=True,
        ),
        _column(
            "quantity", "number", words=r"(qty|quantity) (used|issued|fitted)|(part|parts) (qty|quantity)"
        ),
        _column("part_unit", aliases="uom, unit of measure"),
        _column("unit_cost", "number", "unit price, price each, cost each, price", r"unit (cost|price) \w+"),
        _column(
            "cost",
            "number",
            "ext cost, extended cost, line total, line cost, ext price, extended price, amount, total",
            r"((total|line|ext|extended|actual|act|net|job) )*(costs?|amount|total)( (usd|eur|gbp|aud|cad))?",
        ),
        _column("labour_hours", "number", "labor hours, labour hrs, labor hrs, man hours, hours worked"),
        _column("downtime_hours", "number", "downtime, downtime hrs"),
        _column("odometer", "meter", "meter reading, km, kms, miles, engine hours, meter hours, hour meter"),
        _column("unit"),
        _column("component"),
        _column("event"),
        _column("position"),
        _column("batch"),
        _column("model", aliases="vehicle model, vehicle type, make model"),
        _column("depot", aliases="garage, workshop, shop"),
        _column("voided", "flag"),
    ),
)
JOBS = RecordKind(
    _LAYOUT,
    JobLine,
    load_jobs,
    paths={
        "component": "event__component",
        "event": "event__kind",
        "position": "event__position",
        "batch": "event__batch",
        "part_unit": "part__unit",
        # The readings and the vehicles have files of their own, and a line stores its total cost.
        **dict.fromkeys(("odometer", "unit", "model", "unit_cost"), ""),
    },
)
