"""The rules that say which component a job is about, and their use on a file of events."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from exchange.job_text import REMEMBERED_TEXTS, Words, read_description, singulars
from exchange.models import DescriptionRule, phrases_of, words_of
from fleet.changes import lock_records
from fleet.derive.rows import REPLACEMENTS, EventKind
from fleet.importing.kinds import EVENT_SPELLINGS, EVENTS
from fleet.models import Component
from fleet.names import name_key
from fleet.services import save_record
from fleet.tables import Problem, Row, Table
from fleet.tables.layout import Columns
from fleet.tables.text import keyword

SHARED_COLUMNS = ("cost", "downtime_hours")
MAX_EXAMPLES = 5
# A site may have a rule for one of these words from before it named an event. That rule still holds.
WORDS_THAT_RULES_MAY_CLAIM = (EventKind.REPLACED, EventKind.CAMPAIGN)


class Described(NamedTuple):
    table: Table
    problems: list[Problem]
    unmatched: Counter[str]


class Match(NamedTuple):
    """What the rules make of one description. If all is empty, no rule knows it."""

    rules: list[DescriptionRule]
    beside: list[DescriptionRule]  # their words are there, but the job did not replace that part
    vetoed: bool = False


class Rules:
    """The saved rules, and `extra` ones that go before them."""

    def __init__(self, extra: Iterable[DescriptionRule] = (), *, saved: bool = True) -> None:
        stored = DescriptionRule.objects.all() if saved else ()
        self.all = list({rule.condition(): rule for rule in (*stored, *extra)}.values())
        self.components = dict(Component.objects.values_list("name_key", "name"))
        self._former_names = _former_names()
        self._by_own_name = {words_of(name): name for name in self.components.values()}
        self.by_part: dict[str, DescriptionRule] = {}
        self._by_words: dict[Words, list[DescriptionRule]] = defaultdict(list)
        self._by_subject: dict[Words, DescriptionRule] = {}
        self._codes: dict[tuple[str, str], str] = {}
        for rule in self.all:
            if rule.job_type:
                self._codes[name_key(rule.job_type), self.component_of(rule)] = rule.event
            elif rule.part_number:
                self.by_part[name_key(rule.part_number)] = rule
            elif rule.exact:
                self._by_subject[singulars(words_of(rule.phrase))] = rule
            else:
                self._by_words[words_of(rule.phrase)].append(rule)
        self._longest = max(map(len, self._by_words), default=0)
        self._last_words = {subject[-1] for subject in self._by_subject}
        self.read_words = bool(self._by_words or self._by_subject)
        self.matching = lru_cache(REMEMBERED_TEXTS)(self._match)

    def component_of(self, rule: DescriptionRule) -> str:
        """The present name of the rule's component, which may have been renamed since."""
        key = name_key(rule.component)
        return self.components.get(key) or self._former_names.get(key, rule.component)

    def for_part(self, number: str, description: str) -> DescriptionRule | None:
        rule = self.by_part.get(name_key(number))
        if rule and (rule.also or rule.unless):
            words = words_of(description)
            if _is_vetoed(rule, words) or _places_of_further_words(rule, words) is None:
                return None
        return rule

    def for_event(self, description: str) -> Match:
        """In a file of events, a description that is exactly a component's name needs no rule."""
        match, name = self.matching(description), self._by_own_name.get(words_of(description))
        return Match([DescriptionRule(component=name)], []) if name and not any(match) else match

    def event_of(self, code: str, component: str = "") -> str | None:
        """The event that a job type stands for, by a rule or by its own spelling."""
        key = name_key(code)
        by_rule = self._codes.get((key, component)) or self._codes.get((key, ""))
        return by_rule or EVENT_SPELLINGS.get(keyword(code))

    def _match(self, description: str) -> Match:
        words = words_of(description)
        found = list(self._with_phrase_in(words))
        if any(not rule.component and not _is_vetoed(rule, words) for rule in found):
            return Match([], [], vetoed=True)
        # Reading a description is slow, so look for the last word first. "O-ring" is read as one word.
        joined = (one + other for one, other in pairwise(words) if 1 in (len(one), len(other)))
        if self._last_words and not self._last_words.isdisjoint(singulars((*words, *joined))):
            subjects = map(singulars, read_description(description).replaced)
            exact = (self._by_subject[each] for each in subjects if each in self._by_subject)
            found += [rule for rule in exact if _places_of_further_words(rule, words) is not None]
        found = [rule for rule in found if rule.component]
        allowed = [rule for rule in found if not _is_vetoed(rule, words)]
        kept: dict[tuple[str, Words], DescriptionRule] = {}
        beside: dict[tuple[str, Words], DescriptionRule] = {}
        for rule in allowed:
            slot = (self.component_of(rule), words_of(rule.position))
            (beside if _is_beside(rule, description) else kept).setdefault(slot, rule)
        others = [rule for slot, rule in beside.items() if slot not in kept]
        return Match(list(kept.values()), others, vetoed=bool(found) and not allowed)

    def _with_phrase_in(self, words: Words) -> Iterator[DescriptionRule]:
        """The rules whose words are there. The one with more words wins: "water pump" is not also "pump"."""
        hits = []
        for length in range(1, min(self._longest, len(words)) + 1):
            for start in range(len(words) - length + 1):
                for rule in self._by_words.get(words[start : start + length], ()):
                    if (further := _places_of_further_words(rule, words)) is not None:
                        places = {*range(start, start + length), *further}
                        hits.append(((-len(places), start), places, rule))
        taken: dict[int, tuple[int, int]] = {}
        for rank, places, rule in sorted(hits, key=lambda hit: hit[0]):
            if all(taken.get(place, rank) == rank for place in places):
                taken |= dict.fromkeys(places, rank)
                yield rule


def _former_names() -> dict[str, str]:
    present = dict(Component.objects.values_list("pk", "name"))
    versions = Component.history.order_by("history_id").values_list("id", "name")
    return {name_key(name): present[pk] for pk, name in versions if pk in present}


def _places_of(phrase: Words, words: Words) -> range:
    starts = (start for start in range(len(words)) if words[start : start + len(phrase)] == phrase)
    return next((range(start, start + len(phrase)) for start in starts), range(0))


def _places_of_further_words(rule: DescriptionRule, words: Words) -> list[int] | None:
    """Where the rule's further words stand, or None if one of them is missing."""
    spans = [_places_of(phrase, words) for phrase in phrases_of(rule.also)]
    return [place for span in spans for place in span] if all(spans) else None


def _is_vetoed(rule: DescriptionRule, words: Words) -> bool:
    return any(_places_of(singulars(phrase), singulars(words)) for phrase in phrases_of(rule.unless))


def _is_beside(rule: DescriptionRule, description: str) -> bool:
    if rule.exact or (rule.event and rule.event not in REPLACEMENTS):
        return False
    own_words = words_of(f"{rule.component} {rule.also}")
    return read_description(description).is_beside(words_of(rule.phrase), own_words)


def parse_rule(condition: str, meaning: str) -> DescriptionRule:
    """A rule from the two sides of `--rule`, such as "pads + front unless inspect" and "Pads @ front"."""
    if code := re.fullmatch(r"type:(.+)", condition, re.IGNORECASE):
        rule = DescriptionRule(job_type=code[1].strip(), event=EVENT_SPELLINGS.get(keyword(meaning), meaning))
    else:
        wanted, *unless = re.split(r"\s+unless\s+", condition, maxsplit=1, flags=re.IGNORECASE)
        component, _at, position = meaning.partition(" @ ")
        rule = DescriptionRule(component=component.strip(), position=position.strip(), unless="".join(unless))
        if part := re.fullmatch(r"part:(.+)", wanted, re.IGNORECASE):
            rule.part_number = part[1].strip()
        else:
            rule.phrase, *also = (each.strip() for each in wanted.split("+"))
            rule.also = ", ".join(also)
    try:
        rule.full_clean()
    except ValidationError as error:
        message = _("The rule “{condition}={meaning}” cannot be used. {why}")
        why = " ".join(error.messages)
        raise ValidationError(message.format(condition=condition, meaning=meaning, why=why)) from error
    return rule


@transaction.atomic
def save_rule(rule: DescriptionRule) -> DescriptionRule:
    """Store a rule, in place of any rule with the same words, part number or job type."""
    lock_records()
    same = (each for each in DescriptionRule.objects.all() if each.condition() == rule.condition())
    if stored := next(same, None):
        rule.pk, rule._state.adding = stored.pk, False
    return save_record(rule)


def apply_rules(table: Table, rules: Rules) -> Described:
    """Give each described row of events its component, unless it names one. Its text goes to the notes."""
    if table.layout is not EVENTS.layout or not _has_use_for_rules(table, rules):
        return Described(table, [], Counter())
    rows, problems = [], []
    unmatched = Counter[str]()
    vetoed: dict[int, str] = {}
    beside: dict[int, str] = {}
    for number, values in table.rows:
        if text := values.pop("description", ""):
            values["notes"] = "\n".join(filter(None, (text, values.get("notes"))))
        if "component" in values or not (text or values.get("part_number")):
            rows.append(Row(number, _with_event_decoded(values, rules)))
            continue
        match = _match_row(values, text, rules)
        rows += [Row(number, event) for event in _events(values, match.rules, rules)]
        if match.beside:
            beside[number] = text
        elif match.vetoed:
            vetoed[number] = text
        elif not match.rules and not text:
            rows.append(Row(number, values))
        elif not match.rules:
            unmatched[text] += 1
            message = _("No rule says which component “{text}” is about.").format(text=text)
            problems.append(Problem(table.name, message, number, "description"))
    remarks = (
        (_("{file}: rows left out by rule: {count:,} ({examples})."), vetoed),
        (
            _(
                "{file}: rows that name a component, but give no event for it, because they are about "
                "something attached to it or only an inspection: {count:,} ({examples})."
            ),
            beside,
        ),
    )
    notes = [
        remark.format(file=table.name, count=len(texts), examples=_examples(texts))
        for remark, texts in remarks
        if texts
    ]
    return Described(replace(table, rows=Columns.of(rows), notes=[*table.notes, *notes]), problems, unmatched)


def _has_use_for_rules(table: Table, rules: Rules) -> bool:
    cells = Columns.of(table.rows).cells
    codes = set(cells.get("event", ())) - {None}
    has_codes = any(rule.job_type for rule in rules.all) and any(
        EVENT_SPELLINGS.get(keyword(code)) in (None, *WORDS_THAT_RULES_MAY_CLAIM) for code in codes
    )
    return "description" in cells or has_codes or ("part_number" in cells and bool(rules.by_part))


def _match_row(values: dict[str, Any], text: str, rules: Rules) -> Match:
    if rule := rules.for_part(values.get("part_number", ""), text):
        return Match([rule], []) if rule.component else Match([], [], vetoed=True)
    match = rules.for_event(text)
    # A repair of the hose to a turbo is a repair of the turbo, and ends no life.
    if (event := rules.event_of(values.get("event", ""))) and event not in REPLACEMENTS:
        return Match([*match.rules, *match.beside], [], match.vetoed)
    return match


def _with_event_decoded(values: dict[str, Any], rules: Rules) -> dict[str, Any]:
    event = rules.event_of(values.get("event", ""), values.get("component", ""))
    return values | {"event": event} if event else values


def _events(
    values: dict[str, Any], found: Sequence[DescriptionRule], rules: Rules
) -> Iterator[dict[str, Any]]:
    for rule in found:
        stated = {name: getattr(rule, name) for name in ("position", "event") if getattr(rule, name)}
        if rule.event == EventKind.REPLACED and values.get("event"):
            del stated["event"]  # the row knows better
        shares = {name: values[name] / len(found) for name in SHARED_COLUMNS if name in values}
        yield _with_event_decoded(values | stated | shares | {"component": rules.component_of(rule)}, rules)


def _examples(texts: dict[int, str]) -> str:
    shown = [
        _("row {number}, “{text}”").format(number=number, text=text[:100])
        for number, text in list(texts.items())[:MAX_EXAMPLES]
    ]
    return "; ".join([*shown, "…"] if len(texts) > MAX_EXAMPLES else shown)
