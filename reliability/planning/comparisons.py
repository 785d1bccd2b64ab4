"""Pairwise judgments for the analytic hierarchy process (AHP), as forms, files and the API give them."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from fleet.tables import Column
from fleet.web.charts import Axis, Chart, Series
from reliability.stats import InputError
from reliability.stats.planning import STRENGTHS, Judgment
from reliability.stats.planning.ahp import agree

Stated = dict[frozenset[str], tuple[int, Judgment]]

EQUAL = "1"
_DEGREES = {
    3: _("%(name)s matters moderately more"),
    5: _("%(name)s matters strongly more"),
    7: _("%(name)s matters very strongly more"),
    9: _("%(name)s matters extremely more"),
}
SCALE = ("9", "7", "5", "3", EQUAL, "1/3", "1/5", "1/7", "1/9")
JUDGMENT_COLUMNS = (
    Column("item", required=True),
    Column("over", required=True),
    Column("strength", "number", required=True),
)


class JudgmentSerializer(serializers.Serializer):
    item = serializers.CharField(max_length=100)
    over = serializers.CharField(max_length=100)
    strength = serializers.IntegerField(min_value=1, max_value=9, help_text="1 (equal), 3, 5, 7 or 9.")


def choices(first: Any, second: Any) -> list[tuple[str, str]]:
    """Return the choices of the scale in words. "3" favours the first item, and "1/3" the second."""
    words = {EQUAL: str(_("They matter equally"))}
    for strength, sentence in _DEGREES.items():
        words[str(strength)] = sentence % {"name": first}
        words[f"1/{strength}"] = sentence % {"name": second}
    return [(choice, words[choice]) for choice in SCALE]


def judgment_of(first: str, second: str, choice: str) -> Judgment:
    """Return the judgment that a choice on the scale stands for."""
    if choice.startswith("1/"):
        return Judgment(second, first, int(choice[2:]))
    return Judgment(first, second, int(choice))


def read_judgment(cells: Mapping[str, Any], row: int, stated: Stated) -> Judgment:
    """Read a file's row and add it to `stated`. Raises InputError if it contradicts an earlier row."""
    strength = cells["strength"]
    judgment = Judgment(cells["item"], cells["over"], int(strength) if strength in STRENGTHS else strength)
    first_row, earlier = stated.setdefault(frozenset((judgment.item, judgment.over)), (row, judgment))
    if not agree(earlier, judgment):
        message = _("This contradicts row %(row)d: %(earlier)s, but %(judgment)s. Keep one.")
        raise InputError(message % {"row": first_row, "earlier": earlier, "judgment": judgment})
    return judgment


def choice_of(first: str, judgment: Judgment) -> str:
    """Return the choice on the scale that stands for a judgment, where `first` is named first."""
    favours_first = judgment.item == first or judgment.strength == 1
    return str(judgment.strength) if favours_first else f"1/{judgment.strength}"


def alpha_chart(title: str, alphas: Sequence[float], weights: Mapping[str, Sequence[float]]) -> Chart:
    series = [
        Series(item, "line", line, alphas, colour=place) for place, (item, line) in enumerate(weights.items())
    ]
    return Chart(title, Axis(gettext("Certainty (α)")), Axis(gettext("Weight"), from_zero=True), series)
