"""Tell a file of issues from a file of deliveries. Their columns are alike, and their effects opposite."""

import re
from pathlib import PurePath

from django.utils.translation import gettext as _

from fleet.names import name_key
from fleet.tables.headers import Header
from fleet.tables.layout import UnreadableError
from fleet.tables.reader import body_rows
from fleet.tables.text import cell_text
from forecasting.stock.consumption import CONSUMPTION
from forecasting.stock.deliveries import open_orders
from forecasting.stock.delivery_file import DELIVERIES

NAMED_AS_DELIVERIES = re.compile("deliver")
NAMED_AS_ISSUES = re.compile("consumption|usage|(?<![a-z])issue")


def check_guessed_kind(file: str, header: Header) -> list[str]:
    """The notes on a file whose kind nobody stated. Raises UnreadableError if the guess is in doubt."""
    name = PurePath(file).name.lower()
    found = {column.name for column in header.columns.values()}
    if header.layout is CONSUMPTION.layout:
        if NAMED_AS_DELIVERIES.search(name):
            raise _question(_("Its columns are those of issues, but its name speaks of deliveries."))
        if reference := _open_order_quoted(header):
            raise _question(_("Its columns are those of issues, but “%s” is an open order.") % reference)
    elif header.layout is DELIVERIES.layout and not found & {"due", "ordered_on"}:
        if NAMED_AS_ISSUES.search(name):
            raise _question(_("Its columns are those of deliveries, but its name speaks of issues."))
        return [_("it is read as parts that arrived. If they left the store, say so (--kind consumption).")]
    return []


def _question(doubt: str) -> UnreadableError:
    choice = _("Did these parts arrive (deliveries), or leave the store (consumption)?")
    return UnreadableError(f"{doubt} {choice}", asks="kind")


def _open_order_quoted(header: Header) -> str | None:
    """The reference of an open order that a row gives for the same part, in a column that is not read."""
    unread = [index for index, text in enumerate(header.headings) if text and index not in header.columns]
    place = next((index for index, each in header.columns.items() if each.name == "part_number"), None)
    if not unread or place is None:
        return None
    orders = open_orders().exclude(reference="").values_list("part__number", "reference")
    awaited = {(name_key(part), name_key(reference)) for part, reference in orders}
    if not awaited:
        return None
    for _number, row in body_rows(header):
        cells = {index: cell_text(cell, from_csv=header.grid.sheet is None) for index, cell in enumerate(row)}
        part = name_key(cells.get(place, ""))
        for index in unread:
            if (part, name_key(cells.get(index, ""))) in awaited:
                return cells[index]
    return None
