"""What a page or an API request may ask of a calculator, so that no answer takes more than seconds.

A command has only its own user waiting, and is not limited.
"""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from fleet.tables import Problem, Table, TableError
from fleet.tables.layout import UnreadableError
from fleet.tables.limits import MEGABYTE, check_archive

MOST_MEGABYTES, MOST_UNPACKED_MEGABYTES = 5, 30
MOST_SHEET_CELLS = 2_000_000
MOST_ROWS = {"lives": 100_000, "subsystems": 100, "judgments": 435}  # by layout; 435 pairs are 30 items
MOST_INTERVAL_ROWS = 20_000
MOST_RANKED_LIVES = 200_000  # each gets a rank of its own, whatever its row's count
# The bootstrap test draws every life anew and fits it, at least 39 times.
MOST_TESTED_LIVES, MOST_TESTED_INTERVAL_LIVES = 20_000, 2_000


def check_file(name: str, content: bytes) -> None:
    _check(name, len(content) / MEGABYTE, MOST_MEGABYTES, _("MB"))
    try:
        check_archive(content, MOST_UNPACKED_MEGABYTES * MEGABYTE, MOST_SHEET_CELLS)
    except UnreadableError as error:
        raise TableError([error.problem(name)]) from error
    except Exception:
        return  # Text, or a damaged workbook, which the reader will explain.


def check_table(table: Table, inputs: Mapping[str, Any]) -> None:
    _check(table.name, len(table.rows), MOST_ROWS[table.layout.name], _("rows"))
    intervals = sum("upper" in row.values for row in table.rows)
    _check(table.name, intervals, MOST_INTERVAL_ROWS, _("rows with an upper age"))
    lives = sum(row.values.get("count", 1) for row in table.rows)
    if inputs.get("method") in ("rrx", "rry"):
        _check(table.name, lives, MOST_RANKED_LIVES, _("lives for rank regression"))
    if inputs.get("goodness"):
        most = MOST_TESTED_INTERVAL_LIVES if intervals else MOST_TESTED_LIVES
        _check(table.name, lives, most, _("lives for the test of the fit"))


def _check(name: str, amount: float, most: int, what: str) -> None:
    if amount > most:
        message = _("The file has more than {most:,} {what}. Use the command, which takes larger files.")
        raise TableError([Problem(name, message.format(most=most, what=what))])
