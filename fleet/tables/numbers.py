"""Numbers as people write them. The decimal mark is settled once for the whole file."""

import math
import re

from fleet.units import UNIT_SPELLINGS

GROUP_MARKS = " \u00a0\u202f\u2009'’"
CURRENCY_SIGNS = "$€£¥ \u00a0"
MARKS = {"point": (".", ","), "comma": (",", ".")}
_PATTERNS = {
    name: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}{GROUP_MARKS}]\d{{2,3}})*[{thousands}{GROUP_MARKS}]\d{{3}})"
        rf"(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for name, (decimal, thousands) in MARKS.items()
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z]+)\.?")


def split_unit(text: str) -> tuple[str, str | None]:
    """ "22000 km" gives ("22000", "km")."""
    match = None if text.isdigit() else _WITH_UNIT.fullmatch(text)
    if match and match[2].lower() in UNIT_SPELLINGS:
        return match[1], UNIT_SPELLINGS[match[2].lower()]
    return text, None


def plain_number(text: str) -> float | None:
    """The value of a row of digits, which most cells are."""
    return float(text) if text.isdigit() and text.isascii() and len(text) < 300 else None


def number_meanings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that makes it a number."""
    if text.endswith("%") and text.count("%") == 1:  # how a spreadsheet saves a service level
        return {name: value / 100 for name, value in number_meanings(text[:-1]).items()}
    bare = text.strip(CURRENCY_SIGNS).replace("−", "-")
    meanings = {}
    for name, (decimal, thousands) in MARKS.items():
        if _PATTERNS[name].fullmatch(bare):
            digits = bare.translate(dict.fromkeys(map(ord, thousands + GROUP_MARKS))).replace(decimal, ".")
            try:
                value = float(digits)
            except ValueError:
                continue
            if math.isfinite(value):
                meanings[name] = value
    return meanings
