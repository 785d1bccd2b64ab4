"""Read one file of an import, with what was stated about it and what is remembered of its like."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from exchange.catalogue import RECORD_KINDS
from exchange.descriptions import Rules, apply_rules
from exchange.job_files import find_kinds
from exchange.models import ColumnMapping
from fleet.commands import reading_options
from fleet.importing.jobs import JOBS
from fleet.tables import Problem, ReadOptions, Table
from fleet.tables.grids import chosen_sheet, open_grids
from fleet.tables.headers import Header, heading_key, usable_header
from fleet.tables.layout import UnreadableError
from fleet.tables.limits import check_size
from fleet.tables.reader import scan_table
from forecasting.stock.issues_or_deliveries import check_guessed_kind

LAYOUTS = [kind.layout for kind in RECORD_KINDS]
EVERY_SHEET = "*"  # no sheet can have this name


class Source(NamedTuple):
    name: str
    path: Path
    stated: Mapping[str, Any]  # fields of ReadOptions


class Survey(NamedTuple):
    headers: list[Header]  # one for each sheet, the likeliest first
    options: ReadOptions
    notes: list[str]
    sheets: list[str]


@dataclass
class SourceTable:
    """A file, or one sheet of it, and how reading it went."""

    source: int  # its place among the import's files
    name: str
    sheets: list[str] = field(default_factory=list)  # of the workbook
    header: Header | None = None
    table: Table | None = None  # the rows that have not been rejected
    refusal: UnreadableError | None = None
    rejected: list[Problem] = field(default_factory=list)
    unmatched: Counter[str] = field(default_factory=Counter)

    @property
    def rejected_rows(self) -> int:
        return len({problem.row for problem in self.rejected})


def survey(source: Source, rules: Rules | None = None, *, trust_headings: bool = False) -> Survey:
    """The file's headings. With `trust_headings`, those that suffice beat a remembered mapping."""
    options = reading_options(source.stated)
    try:
        check_size(source.path.stat().st_size)
        content = source.path.read_bytes()
    except OSError as error:
        raise UnreadableError(f"{error.strerror}.") from error
    grids, notes = open_grids(content, options)
    sheets = [grid.sheet for grid in grids if grid.sheet]
    grids = chosen_sheet(grids, None if _every_sheet(source) else options.sheet)
    rules = rules or Rules()
    headers = find_kinds(grids, LAYOUTS, options, rules)
    if headers and not options.columns and (headers[0].missing or not trust_headings):
        known = ColumnMapping.objects.filter(signature=signature(headers[0].headings)).first()
        if known and options.kind in (None, known.kind) and not _every_sheet(source):
            options = replace(options, kind=known.kind, columns=known.columns)
            notes = [*notes, _("the columns are mapped as in an earlier import.")]
            headers = find_kinds(grids, LAYOUTS, options, rules)
    if all(header.missing for header in headers):
        headers = [each._replace(missing=[]) if _changes_known(each, options) else each for each in headers]
        headers.sort(key=lambda header: bool(header.missing))
    return Survey(headers, options, notes, sheets)


def _changes_known(header: Header, options: ReadOptions) -> bool:
    """Whether a table lacks only what a new record needs, as a list of vehicles and their retirement does."""
    dispensable = {column.name for column in header.layout.columns if column.only_for_new}
    if not dispensable.issuperset(header.missing) or len(header.columns) + len(options.defaults) < 2:
        return False
    # With a date or many unknown headings, it is more likely a history whose headings were not understood.
    dated = any("date" in heading_key(heading) for heading in header.ignored)
    return bool(options.kind) or (not dated and len(header.ignored) <= len(header.columns))


def read_source(place: int, source: Source, rules: Rules, *, trust_headings: bool) -> list[SourceTable]:
    try:
        found = survey(source, rules, trust_headings=trust_headings)
    except UnreadableError as error:
        return [SourceTable(place, source.name, refusal=error)]
    tables = [header for header in found.headers if not header.missing]
    several = _every_sheet(source)
    if not source.stated.get("sheet") and len(tables) > 1:
        tables = _sheets_that_go_together(tables)
        several = len(tables) > 1
        if len(tables) == 1:
            unread = ", ".join(str(each.grid.sheet) for each in found.headers if each is not tables[0])
            found.notes.append(_("the other sheets {names} are not read.").format(names=unread))
            found = found._replace(headers=tables)
    if not several or not tables or tables[0].grid.sheet is None:
        return [_read(SourceTable(place, source.name), found, rules, source)]
    if others := [str(header.grid.sheet) for header in found.headers if header.missing]:
        found.notes.append(_("the other sheets {names} hold no full table.").format(names=", ".join(others)))
    return [
        _read(
            SourceTable(place, f"{source.name} [{header.grid.sheet}]"),
            found._replace(headers=[header]),
            rules,
            source,
        )
        for header in tables
    ]


def signature(headings: list[str]) -> str:
    return hashlib.sha256("\n".join(sorted(map(heading_key, headings))).encode()).hexdigest()


def remember_mapping(header: Header) -> None:
    """Keep the mapping for files with the same headings. Defaults belong to one file, and are not kept."""
    ColumnMapping.objects.update_or_create(
        signature=signature(header.headings),
        defaults={"kind": header.layout.name, "columns": mapping_of(header)},
    )


def mapping_of(header: Header) -> dict[str, str]:
    names = {index: column.name for index, column in header.columns.items()}
    return {heading: names.get(index, "") for index, heading in enumerate(header.headings) if heading}


def _sheets_that_go_together(tables: list[Header]) -> list[Header]:
    """The sheets to read where none is stated. It is empty if that has to be asked."""
    lists = [header for header in tables if header.layout.key]
    if len({header.layout.name for header in lists}) == len(tables):
        return tables  # such as a sheet of parts and a sheet of their stock
    # Beside the workshop's records, a list of parts under other headings than ours is for looking things up.
    others = [header for header in tables if not header.layout.key]
    ours = any({"component", "onhand"} & set(map(heading_key, header.headings)) for header in lists)
    return others if len(others) == 1 and others[0].layout is not JOBS.layout and not ours else []


def _every_sheet(source: Source) -> bool:
    return source.stated.get("sheet") == EVERY_SHEET


def _read(read: SourceTable, found: Survey, rules: Rules, source: Source) -> SourceTable:
    read.sheets = found.sheets
    try:
        read.header = usable_header(found.headers, LAYOUTS)
        # A kind that is remembered from an earlier import says nothing about this file.
        on_kind = [] if source.stated.get("kind") else check_guessed_kind(read.name, read.header)
        scan = scan_table(read.name, read.header, found.options, [*found.notes, *on_kind])
    except UnreadableError as error:
        return replace(read, refusal=error)
    read.table, undescribed, read.unmatched = apply_rules(scan.table, rules)
    read.rejected = [*scan.problems, *undescribed]
    return read
