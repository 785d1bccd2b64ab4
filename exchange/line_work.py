"""What the rules make of one job's lines: the work that it did to each slot."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

from exchange.descriptions import Match, Rules
from exchange.job_text import REMEMBERED_TEXTS, read_description
from exchange.models import DescriptionRule, words_of
from fleet.derive.rows import EventKind
from fleet.kits import Kit, Kits
from fleet.models import Component, Part, Position, Vehicle
from fleet.models.parts import LARGEST_QUANTITY
from fleet.names import name_key

NO_MATCH = Match([], [])
# Where the lines of one piece of work disagree, the first of these counts.
PRECEDENCE = ("campaign", "failure", "overhaul", "preventive", "replaced", "repair")
# Words of a job type which say that something had gone wrong.
UNPLANNED = {"breakdown", "corrective", "defect", "emergency", "fault", "repair", "unplanned", "unscheduled"}


class Line(NamedTuple):
    """The fields of a job line that the rules read."""

    id: int
    vehicle_id: int
    date: date
    reference: str
    job_type: str
    description: str
    part_id: int | None
    quantity: float | None
    cost: Decimal | None
    event_id: int | None


class Work(NamedTuple):
    """What a job did to one slot. The fields are those of its event."""

    vehicle_id: int
    date: date
    component_id: int
    position_id: int | None
    reference: str
    kind: str
    quantity: int
    part_id: int | None
    notes: str


@dataclass
class Claim:
    """A piece of work, and the lines that belong to it."""

    work: Work
    lines: list[Line]


class LineRules:
    """The rules, as they apply to stored lines. A part number goes before the words of its line."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.numbers = _ruled_parts(rules)
        self.matching = lru_cache(REMEMBERED_TEXTS)(self._match)

    def _match(self, part_id: int | None, description: str) -> Match:
        if part_id in self.numbers:
            rule = self.rules.for_part(self.numbers[part_id], description)
            return Match([rule], []) if rule and rule.component else Match([], [], vetoed=True)
        return self.rules.matching(description) if self.rules.read_words else NO_MATCH


def _ruled_parts(rules: Rules) -> dict[int | None, str]:
    """The number under which each part has a rule. A part that supersedes another inherits its rule."""
    if not rules.by_part:
        return {}
    parts = list(Part.objects.values_list("pk", "number_key", "superseded_by"))
    successors: dict[int | None, int | None] = {pk: successor for pk, _key, successor in parts}
    numbers: dict[int | None, str] = {pk: key for pk, key, _successor in parts if key in rules.by_part}
    for part, key in list(numbers.items()):
        while (part := successors[part]) and part not in numbers:
            numbers[part] = key
    return numbers


class JobReader:
    """Finds the work in a job, by the rules and the components' positions and kits."""

    def __init__(self, rules: LineRules) -> None:
        self.rules = rules
        self.kits = Kits()
        self.component_ids = dict(Component.objects.values_list("name", "pk"))
        self.models = dict(Vehicle.objects.values_list("pk", "model"))
        self.measured = set(Part.objects.exclude(unit="").values_list("pk", flat=True))
        self.positions: dict[int, list[Position]] = defaultdict(list)
        for position in Position.objects.prefetch_related("vehicle_models"):
            self.positions[position.component_id].append(position)
        self.unfitted: set[tuple[int, int]] = set()  # components that turned up on a model without them
        self._fitted = cache(self._positions_on)

    def claims(self, job: Sequence[Line]) -> list[Claim]:
        """The job's work. A line that gives several events belongs to the first."""
        matched: dict[str, list[tuple[Line, DescriptionRule]]] = defaultdict(list)
        for line in job:
            for rule in self.rules.matching(line.part_id, line.description).rules:
                matched[self.rules.rules.component_of(rule)].append((line, rule))
        claims = [
            claim
            for name in sorted(matched.keys() & self.component_ids.keys())
            for claim in self._claims_on(name, matched[name])
        ]
        if len(claims) > 1:
            claims = self._without_kit_parts(claims)
        claimed = {line.id for claim in claims for line in claim.lines}
        for line in job if claims else ():
            if line.id not in claimed and (owner := self._owner_of(line, claims)):
                owner.lines.append(line)
        return claims

    def _without_kit_parts(self, claims: list[Claim]) -> list[Claim]:
        """Leave out work whose part came in another component's kit, or both would forecast that part."""
        kept = list(claims)
        for claim in sorted(claims, key=lambda each: len(self._kit_of(each.work))):
            part = claim.work.part_id
            if part is None or part not in self.rules.numbers:
                continue
            others = (each.work for each in kept if each.work.component_id != claim.work.component_id)
            in_kits = sum(self._kit_of(work).get(part, 0) * work.quantity for work in others)
            if in_kits >= sum(line.quantity or 0 for line in claim.lines if line.part_id == part):
                kept.remove(claim)
        return kept

    def _kit_of(self, work: Work) -> Kit:
        return self.kits.kit_for(work.component_id, self.models[work.vehicle_id], work.position_id)

    def _claims_on(self, name: str, matched: list[tuple[Line, DescriptionRule]]) -> Iterator[Claim]:
        component, first = self.component_ids[name], matched[0][0]
        model = self.models[first.vehicle_id]
        fitted = self._fitted(component, model)
        slots: dict[int | None, list[tuple[Line, DescriptionRule, int]]] = defaultdict(list)
        for line, rule in matched:
            named = _named_positions(fitted, rule, line.description)
            if not named and self._count([line], self.kits.kit_for(component, model, None)) == len(fitted):
                named = list(fitted)  # as many as there are: all of them
            position_ids: list[int | None] = [position.pk for position in named]
            for position_id in position_ids or [None]:
                slots[position_id].append((line, rule, len(named) or 1))
        # A line that names no side, such as the labour, goes with the job's lines that do.
        if len(slots) > 1 and None in slots:
            for entry in slots.pop(None):
                next(iter(slots.values())).append(entry)
        for position_id, entries in slots.items():
            lines = list(dict.fromkeys(line for line, _rule, _shared_by in entries))
            count = self._count(lines, self.kits.kit_for(component, model, position_id))
            if count <= 0:
                continue  # the part went back to the store
            quantity = round(count / max(shared_by for _line, _rule, shared_by in entries))
            work = Work(
                first.vehicle_id,
                first.date,
                component,
                position_id,
                first.reference,
                kind=min(
                    (self._kind(name, line, rule) for line, rule, _shared in entries), key=PRECEDENCE.index
                ),
                quantity=min(max(quantity, 1), LARGEST_QUANTITY),
                part_id=self._part_fitted(lines),
                notes=min((line.description for line in lines if line.description), default=""),
            )
            yield Claim(work, lines)

    def _positions_on(self, component: int, model: int) -> list[Position]:
        fitted = [position for position in self.positions[component] if position.is_on(model)]
        if not fitted:
            self.unfitted.add((component, model))
        return fitted or self.positions[component]

    def _part_fitted(self, lines: Sequence[Line]) -> int | None:
        """The part that has a rule, or else the dearest."""
        with_parts = [line for line in lines if line.part_id and (line.quantity or 0) > 0]
        if not with_parts:
            return None
        ruled = self.rules.numbers
        return max(with_parts, key=lambda line: (line.part_id in ruled, line.cost or 0, line.part_id)).part_id

    def _count(self, lines: Sequence[Line], kit: Kit) -> float:
        """How many kits the lines used. Where the usual kit is two tyres, four tyres are two."""
        if part := self._part_fitted(lines):
            used = sum(line.quantity or 0 for line in lines if line.part_id == part)
            return used / kit[part] if part in kit else min(used, 1) if part in self.measured else used
        if any(line.part_id for line in lines) or sum(line.cost or 0 for line in lines) < 0:
            return 0
        return 1 if kit else max(read_description(line.description).quantity or 1 for line in lines)

    def _kind(self, component: str, line: Line, rule: DescriptionRule) -> str:
        """The event of a line. `replaced` holds only where nothing says why the part came off."""
        text = read_description(line.description)
        if rule.event and rule.event != EventKind.REPLACED:
            return rule.event
        if text.only_repairs and not rule.part_number:
            return EventKind.REPAIR.value
        by_code = self.rules.rules.event_of(line.job_type, component)
        # Many workshops call every unplanned job a repair, though the part is replaced.
        if by_code and by_code not in (EventKind.REPAIR, EventKind.REPLACED):
            return by_code
        if text.planned:
            return EventKind.PREVENTIVE.value
        if EventKind.REPLACED not in (rule.event, by_code) or text.names_fault:
            return EventKind.FAILURE.value
        unplanned = by_code != EventKind.REPLACED and not UNPLANNED.isdisjoint(words_of(line.job_type))
        return (EventKind.FAILURE if unplanned else EventKind.REPLACED).value

    def _owner_of(self, line: Line, claims: Sequence[Claim]) -> Claim | None:
        """The work that an unmatched line is part of: by its kit, or as labour under the same description."""
        for claim in claims:
            if line.part_id in self._kit_of(claim.work):
                return claim
        if line.part_id or not line.description:
            return None
        same = [each for each in claims if any(own.description == line.description for own in each.lines)]
        return same[0] if len({claim.work.component_id for claim in same}) == 1 else None


def _named_positions(fitted: list[Position], rule: DescriptionRule, description: str) -> list[Position]:
    if len(fitted) == 1:
        return fitted
    if stated := [each for each in fitted if rule.position and each.name_key == name_key(rule.position)]:
        return stated
    sides = read_description(description).sides | read_description(rule.position).sides
    return [each for each in fitted if (own := read_description(each.name).sides) and own <= sides]
