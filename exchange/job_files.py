"""Tell a file of job lines from the other kinds, which have many of the same headings.

A file that another kind can take whole stays of that kind, unless it plainly lists the lines of jobs.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice

from exchange.descriptions import Rules
from exchange.models import ImportState, Upload
from fleet.importing.jobs import JOBS
from fleet.tables import Layout, ReadOptions
from fleet.tables.grids import Grid
from fleet.tables.headers import Header, find_headers, heading_key
from fleet.tables.layout import UnreadableError
from fleet.tables.reader import body_rows
from fleet.tables.text import keyword
from fleet.units import UNIT_SPELLINGS

ROWS_SEARCHED_FOR_UNITS = 1000
# Fleetlife's own template and export have these headings, and a file of events has no use for them.
OWN_HEADINGS = {"job_type", "part_name", "labour_hours"}


def find_kinds(
    grids: Sequence[Grid], layouts: Sequence[Layout], options: ReadOptions, rules: Rules
) -> list[Header]:
    """Like `find_headers`, but it looks at the rows where the headings fit both jobs and another kind."""
    as_jobs = {
        each.grid.sheet: _with_hour_meter(_settle_unit(each, options))
        for each in find_headers(grids, [JOBS.layout], options)
    }
    if options.kind == JOBS.layout.name:
        return list(as_jobs.values())
    headers = find_headers(grids, [layout for layout in layouts if layout is not JOBS.layout], options)
    for place, other in enumerate(headers):
        if (jobs := as_jobs.get(other.grid.sheet)) and _holds_jobs(jobs, other, options, rules):
            headers[place] = jobs
    return sorted(headers, key=lambda header: bool(header.missing))


def _holds_jobs(jobs: Header, other: Header, options: ReadOptions, rules: Rules) -> bool:
    names, kind = _names(jobs), other.layout.name
    if "description" in jobs.missing:
        return False
    if jobs.missing:
        as_events = {"component", "event"} & {*names, *options.defaults}
        return bool(other.missing) and not as_events and len(names) >= len(other.columns)
    if other.missing or set(jobs.headings) >= OWN_HEADINGS:
        return True
    if kind == "events":
        return not _holds_events(other, names, options, rules)
    if kind == "readings":
        has_unit = "unit" in {*names, *options.defaults} or bool(other.units)
        return "part_number" in names or not has_unit
    return kind in ("parts", "consumption") and len(names) >= len(other.columns)


def _holds_events(events: Header, job_columns: set[str], options: ReadOptions, rules: Rules) -> bool:
    """Whether the rows are events, by their own cells, the defaults and the rules."""
    stated = {name for name in ("component", "event") if options.defaults.get(name)}
    if "component" in stated or ("event" in stated and "component" not in job_columns):
        return True
    matching = cache(rules.for_event)

    def is_settled(text: str) -> bool:
        found = matching(text)
        return any(found) and all(rule.event for rule in found.rules)

    rows = _cells(events, "component", "event", "description")
    if not {"component", "event"} & job_columns:
        # Only saved rules can make these events. A site that imports job lines wants its lines kept.
        if not rules.all or _imports_job_lines():
            return False
        settled = [is_settled(text) for _component, _event, text in rows]
        return 2 * sum(settled) > len(settled)
    has_lines = bool({"part_number", "labour_hours"} & job_columns) or (
        "component" not in job_columns and _imports_job_lines()
    )
    for component, event, text in rows:
        has_event = event or "event" in stated
        if component or is_settled(text):
            continue
        if not has_event or (has_lines and not any(matching(text))):
            return False
    return True


def _imports_job_lines() -> bool:
    imported = Upload.objects.filter(state=ImportState.IMPORTED)
    return imported.filter(trail__runs__has_key=JOBS.model._meta.label).exists()


def _settle_unit(jobs: Header, options: ReadOptions) -> Header:
    """A heading "Unit" can be the meter's unit, the part's unit, or the vehicle itself."""
    place = next((index for index, column in jobs.columns.items() if column.name == "unit"), None)
    if place is None or "unit" in options.columns.values():
        return jobs
    texts = {keyword(text) for (text,) in islice(_cells(jobs, "unit"), ROWS_SEARCHED_FOR_UNITS) if text}
    units = set(map(UNIT_SPELLINGS.get, texts))
    meaning = "vehicle" if "vehicle" in jobs.missing else "part_unit"
    # Labour may be in hours beside parts in pieces, but no part comes by the kilometre.
    if None not in units or units & {"km", "mi"} or meaning in _names(jobs):
        return jobs
    if meaning == "part_unit" and "part_number" not in _names(jobs):
        return jobs
    column = next(each for each in jobs.layout.columns if each.name == meaning)
    return jobs._replace(
        columns=jobs.columns | {place: column},
        missing=[name for name in jobs.missing if name != meaning],
        guessed=(*jobs.guessed, place),
    )


def _with_hour_meter(jobs: Header) -> Header:
    """The heading "Hour meter" names its unit first, where the reader does not look for one."""
    meters = {
        heading_key(jobs.headings[index]) for index, column in jobs.columns.items() if column.kind == "meter"
    }
    return jobs._replace(units={"odometer": "h"}) if "hourmeter" in meters else jobs


def _names(header: Header) -> set[str]:
    return {column.name for column in header.columns.values()}


def _cells(header: Header, *names: str) -> Iterator[list[str]]:
    """These columns' texts in each row. A file that cannot be split gets its message when it is read."""
    places = {column.name: index for index, column in header.columns.items()}
    with suppress(UnreadableError):
        for _number, cells in body_rows(header):
            yield [
                cells[places[name]].strip() if places.get(name, len(cells)) < len(cells) else ""
                for name in names
            ]
