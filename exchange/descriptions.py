"""Turn jobs that are described in free text into events on components, by rules."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from exchange.models import DescriptionRule, words_of
from fleet.changes import lock_records
from fleet.models import Component
from fleet.services import save_record
from fleet.tables import Problem, Row, Table
from fleet.tables.layout import Columns

SHARED_COLUMNS = ("cost", "downtime_hours")


class Described(NamedTuple):
    table: Table
    problems: list[Problem]
    unmatched: Counter[str]


class Rules:
    def __init__(self, extra: Iterable[DescriptionRule] = ()) -> None:
        self.by_words = {words_of(rule.phrase): rule for rule in (*DescriptionRule.objects.all(), *extra)}
        self.longest = max(map(len, self.by_words), default=0)
        self.components = {words_of(name): name for name in Component.objects.values_list("name", flat=True)}

    def matching(self, description: str) -> list[DescriptionRule]:
        """The rules that the description matches. A longer phrase wins: "water pump" is not also "pump"."""
        words = words_of(description)
        free = [True] * len(words)
        found: dict[Any, DescriptionRule] = {}
        for length in range(min(self.longest, len(words)), 0, -1):
            for start in range(len(words) - length + 1):
                span = slice(start, start + length)
                if all(free[span]) and (rule := self.by_words.get(words[span])):
                    free[span] = [False] * length
                    found.setdefault((words_of(rule.component), words_of(rule.position)), rule)
        if not found and words in self.components:
            return [DescriptionRule(component=self.components[words])]
        return list(found.values())


@transaction.atomic
def save_rule(rule: DescriptionRule) -> DescriptionRule:
    """Store a rule, in place of any rule with the same words."""
    lock_records()
    same = (each for each in DescriptionRule.objects.all() if words_of(each.phrase) == words_of(rule.phrase))
    if stored := next(same, None):
        rule.pk, rule._state.adding = stored.pk, False
    return save_record(rule)


def apply_rules(table: Table, rules: Rules) -> Described:
    """Give each described row its component, unless it names one. The description goes to the notes."""
    if "description" not in Columns.of(table.rows).cells:
        return Described(table, [], Counter())
    rows, problems = [], []
    unmatched = Counter[str]()
    left_out = 0
    matching = cache(rules.matching)
    for number, values in table.rows:
        text = values.pop("description", "")
        if text:
            values["notes"] = "\n".join(filter(None, (text, values.get("notes"))))
        if "component" in values or not text:
            rows.append(Row(number, values))
        elif found := matching(text):
            events = list(_events(values, [rule for rule in found if rule.component]))
            rows += [Row(number, event) for event in events]
            left_out += not events
        else:
            unmatched[text] += 1
            message = _("No rule says which component “{text}” is about.").format(text=text)
            problems.append(Problem(table.name, message, number, "description"))
    note = _("{file}: rows left out by rule: {count:,}.").format(file=table.name, count=left_out)
    notes = [*table.notes, note] if left_out else table.notes
    return Described(replace(table, rows=Columns.of(rows), notes=notes), problems, unmatched)


def _events(values: dict[str, Any], rules: Sequence[DescriptionRule]) -> Iterator[dict[str, Any]]:
    for rule in rules:
        stated = {
            name: getattr(rule, name) for name in ("component", "position", "event") if getattr(rule, name)
        }
        shares = {name: values[name] / len(rules) for name in SHARED_COLUMNS if name in values}
        yield values | stated | shares
