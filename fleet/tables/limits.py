"""How large a file may be. Each check is made before the work that it guards."""

import io
import re
import zipfile

from django.utils.translation import gettext as _

from fleet.tables.layout import UnreadableError

MEGABYTE = 2**20
MAX_BYTES = 600 * MEGABYTE
MAX_ROWS = 6_000_000
MAX_UNPACKED_BYTES = 600 * MEGABYTE
# A sheet is held as the rectangle round its cells, so one stray value far away can fill the memory.
MAX_SHEET_CELLS = 30_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+\d+)"[^>]*\bt="e"')


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        message = _("The file has {size:,.0f} MB, and the limit is {most:,.0f} MB. Split it.")
        raise UnreadableError(message.format(size=size / MEGABYTE, most=MAX_BYTES / MEGABYTE))


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise UnreadableError(_("The file has more than {most:,} rows. Split it.").format(most=MAX_ROWS))


def check_archive(content: bytes, most_bytes: int | None = None, most_cells: int | None = None) -> list[str]:
    """Refuse an XLSX or ODS file that unpacks too large. Returns the XLSX cells that show an error."""
    most_bytes, most_cells = most_bytes or MAX_UNPACKED_BYTES, most_cells or MAX_SHEET_CELLS
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > most_bytes:
            message = _(
                "The workbook unpacks to {size:,.0f} MB; the limit is {most:,.0f} MB. Save it as CSV."
            )
            raise UnreadableError(message.format(size=size / MEGABYTE, most=most_bytes / MEGABYTE))
        sheets = (name for name in archive.namelist() if "worksheets/" in name and name.endswith(".xml"))
        return [cell for sheet in sheets for cell in _check_extent(archive, sheet, most_cells)]


def _check_extent(archive: zipfile.ZipFile, sheet: str, most_cells: int) -> list[str]:
    letters, height, rest = {b"A"}, 0, b""
    errors: dict[bytes, None] = {}
    with archive.open(sheet) as xml:
        while piece := xml.read(MEGABYTE):
            if cells := _FILLED_CELL.findall(rest + piece):
                columns, rows = zip(*cells, strict=True)
                letters.update(columns)
                height = max(height, *map(int, set(rows)))
            if b't="e"' in rest + piece:
                errors |= dict.fromkeys(_ERROR_CELL.findall(rest + piece))
            rest = piece[-200:]
    last = max(letters, key=lambda name: (len(name), name))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(last)))
    if width * height > most_cells:
        message = _(
            "A sheet reaches to column {column} and row {row:,}, which is more than {most:,} cells. "
            "Delete what lies outside the table, or save it as CSV."
        )
        raise UnreadableError(message.format(column=last.decode(), row=height, most=most_cells))
    return [cell.decode() for cell in errors]
