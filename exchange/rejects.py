"""The rejected rows of a file as they were written, with their reasons, to correct and import again."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from exchange.sources import SourceTable
from fleet.tables.grids import EXACT
from fleet.tables.headers import Header
from fleet.tables.reader import body_rows
from fleet.tables.text import cell_text
from fleet.tables.writer import csv_pieces, xlsx_bytes

ADDED_HEADINGS = ("rejected_row", "rejected_because")


def write_rejected(file: SourceTable, folder: Path, stem: str) -> Path | None:
    """A workbook gives a workbook, and a text file keeps its separator, so that numbers read as before."""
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
