"""How a check or an import went: a summary for the page and the API, and a file of the rejected rows."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from exchange.codes import codes_to_ask
from exchange.sources import SourceTable, mapping_of
from fleet.importing.batch import ADD_IT, Tally
from fleet.importing.run import ImportReport
from fleet.importing.vehicles import ADD_THE_VEHICLE
from fleet.tables import Problem, Table
from fleet.tables.grids import EXACT
from fleet.tables.headers import Header
from fleet.tables.reader import body_rows
from fleet.tables.text import cell_text
from fleet.tables.writer import csv_pieces, xlsx_bytes

SAMPLE_ROWS = 5
SAMPLE_MONTHS = 6
ROWS_SEARCHED_FOR_ACCENTS = 2000
MAX_PROBLEMS = 10  # of each file; the download has them all
MAX_UNMATCHED = 25
MAX_NOTES = 200

ADDED_HEADINGS = ("rejected_row", "rejected_because")


def describe(
    files: Sequence[SourceTable], refusals: Sequence[Problem], report: ImportReport | None
) -> dict[str, Any]:
    tallies = {tally.file: tally for tally in report.tallies} if report else {}
    unmatched = sum((file.unmatched for file in files), Counter[str]())
    described = [_file(file, tallies.get(file.name)) for file in files]
    return {
        "files": described,
        "added": sum(file["added"] for file in described),
        "updated": sum(file["updated"] for file in described),
        "unchanged": sum(file["unchanged"] for file in described),
        "rejected": sum(file["rejected"] for file in described),
        "repeats": sum(file["repeats"] for file in described),
        "unknown_vehicles": _any_ends_with(files, str(ADD_THE_VEHICLE)),
        "unknown_names": _any_ends_with(files, str(ADD_IT)),
        "complete": report is not None,
        "refusals": [str(problem) for problem in refusals[:MAX_PROBLEMS]],
        "notes": report.notes[:MAX_NOTES] if report else [],
        "unmatched": [{"text": text, "rows": rows} for text, rows in unmatched.most_common(MAX_UNMATCHED)],
        "more_unmatched": max(len(unmatched) - MAX_UNMATCHED, 0),
    }


def _any_ends_with(files: Sequence[SourceTable], remedy: str) -> bool:
    """Whether a row was rejected for a reason that this remedy would mend."""
    return any(problem.message.endswith(remedy) for file in files for problem in file.rejected)


def _file(file: SourceTable, tally: Tally | None) -> dict[str, Any]:
    problems = sorted(file.rejected, key=lambda problem: problem.row or 0)[:MAX_PROBLEMS]
    refusal = file.refusal and {
        "message": str(file.refusal),
        "row": file.refusal.row,
        "column": file.refusal.column,
        "asks": file.refusal.asks,
    }
    return {
        "source": file.source,
        "name": file.name,
        "sheets": file.sheets,
        "kind": file.header and file.header.layout.name,
        "mapping": mapping_of(file.header) if file.header else {},
        "refusal": refusal,
        "added": tally.added if tally else 0,
        "updated": tally.updated if tally else 0,
        "unchanged": tally.unchanged if tally else 0,
        "rejected": file.rejected_rows,
        "repeats": tally.repeats if tally else 0,
        "problems": [{"row": each.row, "column": each.column, "message": each.message} for each in problems],
        "unknown_codes": codes_to_ask(file),
        "sample": _sample(file.table) if file.table else [],
    }


def _sample(table: Table) -> list[list[str]]:
    """Headings and the first rows as they were understood, and a row that shows whether accents were."""
    rows = list(table.rows[:SAMPLE_ROWS])
    accented = (row for row in table.rows[:ROWS_SEARCHED_FOR_ACCENTS] if not str(row.values).isascii())
    if (first := next(accented, None)) and first not in rows:
        rows.append(first)
    names = [column.name for column in table.layout.columns if any(column.name in row.values for row in rows)]
    names += list(table.months)[:SAMPLE_MONTHS]
    return [names, *([_shown(row.values.get(name, "")) for name in names] for row in rows)] if rows else []


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    # The month's name leaves no doubt about the order that was understood.
    return f"{value.day} {value:%b %Y}" if hasattr(value, "day") else value[:100]


def write_rejected(file: SourceTable, folder: Path, stem: str) -> Path | None:
    """Write the rejected rows with their reasons, in the file's own format, so that they read as before."""
    if not file.rejected or file.header is None:
        return None
    reasons = defaultdict(list)
    for problem in file.rejected:
        reasons[problem.row].append(
            f"{problem.column}: {problem.message}" if problem.column else problem.message
        )
    # These may be corrected rows that were rejected again.
    start = len(ADDED_HEADINGS) if tuple(file.header.headings[:2]) == ADDED_HEADINGS else 0
    headings, rows = [*ADDED_HEADINGS, *file.header.headings[start:]], _rows(file.header, reasons, start)
    separator = file.header.grid.separator
    path = folder / f"{stem}.{'csv' if separator else 'xlsx'}"
    folder.mkdir(parents=True, exist_ok=True)
    if separator:
        with path.open("w", encoding="utf-8-sig", newline="") as output:
            output.writelines(csv_pieces(headings, rows, separator))
    else:
        path.write_bytes(xlsx_bytes(headings, rows))
    return path


def _rows(header: Header, reasons: dict[int | None, list[str]], start: int) -> Iterator[list[Any]]:
    from_csv = header.grid.sheet is None
    for number, cells in body_rows(header):
        if number in reasons:
            values = (
                float(cell[1:]) if cell.startswith(EXACT) else cell_text(cell, from_csv=from_csv)
                for cell in cells[start:]
            )
            yield [number, " ".join(dict.fromkeys(reasons[number])), *values]
