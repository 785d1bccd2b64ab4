"""The units that a heading or a cell may carry, as in "Lead Time (months)", "12.50 EUR" or "20 l"."""

import re
from collections.abc import Mapping
from typing import NamedTuple

DAYS_IN_A_MONTH = 365.25 / 12
# A shorter spelling counts only as a word of its own, or "total" would be in litres.
SHORTEST_ENDING = 4

_NUMBER_AND_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z][a-zA-Z ]{0,19})\.?")


class Measure(NamedTuple):
    name: str = ""  # for the column "unit"; empty where that needs none
    factor: float = 1


# By spelling, in lower case and without spaces.
Measures = Mapping[str, Measure]


def _spelt(spellings: str, measure: Measure) -> dict[str, Measure]:
    return dict.fromkeys(spellings.split(), measure)


DAYS: Measures = {
    **_spelt("d day days calendardays", Measure()),
    **_spelt("workingdays businessdays workdays", Measure(factor=7 / 5)),
    **_spelt("w wk wks week weeks", Measure(factor=7)),
    **_spelt("mo mos mth mths month months", Measure(factor=DAYS_IN_A_MONTH)),
}
MONEY: Measures = _spelt(
    "gbp eur euro euros usd cad aud nzd chf sek nok dkk pln czk zar inr jpy each ea net exvat exclvat",
    Measure(),
)
AMOUNTS: Measures = {
    **_spelt("ea each pc pcs piece pieces units", Measure()),
    **_spelt("l lt ltr ltrs litre litres liter liters", Measure("l")),
    **_spelt("kg kgs kilograms", Measure("kg")),
    **_spelt("m metre metres meters", Measure("m")),
    **_spelt("gal gallon gallons", Measure("gal")),
    **_spelt("qt quart quarts", Measure("qt")),
    **_spelt("lb lbs", Measure("lb")),
    **_spelt("ft feet", Measure("ft")),
}


def measure_in_heading(heading: str, measures: Measures) -> Measure | None:
    words = re.findall(r"[^\W_]+", heading.lower())
    for spelling in sorted(measures, key=len, reverse=True):
        if spelling in words or (len(spelling) >= SHORTEST_ENDING and "".join(words).endswith(spelling)):
            return measures[spelling]
    return None


def split_measure(text: str, measures: Measures) -> tuple[str, Measure | None]:
    """Split a cell into its number and its unit, if it has one of these."""
    match = _NUMBER_AND_UNIT.fullmatch(text) if measures and not text.isdigit() else None
    if match and (measure := measures.get(match[2].lower().replace(" ", ""))):
        return match[1], measure
    return text, None
