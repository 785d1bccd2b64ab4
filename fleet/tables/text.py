"""A cell's text, without what spreadsheets wrap round it."""

import re
import unicodedata

from fleet.tables.grids import EXACT

# The apostrophe that keeps a spreadsheet from running a text as a formula. Reading takes one off again.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# How exports keep leading zeros: ="007".
_QUOTED_FORMULA = re.compile(r'="([^"]*)"')
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\u00ad"))
_SPACES = dict.fromkeys(map(ord, "\u00a0\u202f"), " ")
# East Asian keyboards type digits, letters and signs of double width.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


def narrowed(text: str) -> str:
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def keyword(text: str) -> str:
    """The plain lower-case form of a typed unit or event."""
    return narrowed(text).lower().removesuffix(".")


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def cell_text(cell: str, *, from_csv: bool) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE).translate(_SPACES))
    # Programs from DOS end a file with Control-Z.
    text = cell.strip().strip(EXACT + "\x1a")
    if from_csv and text.startswith(("'", "=")):
        if quoted := _QUOTED_FORMULA.fullmatch(text):
            return quoted[1].strip()
        if text[0] == "'" and _FORMULA.match(text):
            return text[1:]
    return text
