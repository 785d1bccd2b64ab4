"""Accept, merge and dismiss proposals, and take an acceptance back."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Count
from django.utils.translation import gettext as _

from exchange.descriptions import Rules
from exchange.job_text import read_description
from exchange.line_events import (
    EventWriter,
    Outcome,
    events_on,
    made_events,
    make_events,
    matching_days,
)
from exchange.line_work import LineRules
from exchange.models import Acceptance, DescriptionRule, Dismissal
from exchange.proposals.job_types import how_they_were_read, usually_planned
from exchange.proposals.listing import dismissal_keys, find_proposals
from exchange.proposals.model_kits import kits_by_model
from exchange.proposals.proposal import Proposal
from fleet.access import depots_of, refusal
from fleet.ageing import note_unstated_unit
from fleet.changes import lock_records
from fleet.derive.rows import EventKind
from fleet.importing.storing import MAX_KEYS_IN_A_QUERY, Author
from fleet.importing.trail import Trail, history_ends, sign
from fleet.importing.undo import undo_import
from fleet.job_lines import linked_by_rule
from fleet.kits import Kit, Kits
from fleet.models import Component, ComponentPart, JobLine, Part, Position, Reading, VehicleModel
from fleet.names import name_key
from fleet.services import Effects
from fleet.units import Unit

PERMISSIONS = ("exchange.add_upload", "fleet.add_component", "fleet.add_position", "fleet.add_event")

# Where a kit applies: a vehicle model's id and a position. None is all of them.
Place = tuple[int | None, Position | None]


class Choice(NamedTuple):
    """A proposal, and the name of the component that it is to be. Choices with one name are merged."""

    proposal: Proposal
    name: str


def may_decide(user: Any) -> bool:
    """A component and its history belong to the whole fleet, so nobody who is limited to depots may."""
    return user is None or (user.has_perms(PERMISSIONS) and depots_of(user) is None)


def find_by_key(proposals: Iterable[Proposal], keys: Iterable[str]) -> list[Proposal]:
    """The proposals with these keys or names."""
    listed = list(proposals)
    by_key = {name_key(proposal.key): proposal for proposal in listed}
    found: dict[str, Proposal] = {}
    for key in keys:
        named = [by_key[name_key(key)]] if name_key(key) in by_key else []
        named = named or [each for each in listed if name_key(each.name) == name_key(key)]
        if not named:
            message = _("There is no proposal “{key}”. It may have been accepted already.")
            raise ValidationError(message.format(key=key))
        found |= {proposal.key: proposal for proposal in named}
    return list(found.values())


@transaction.atomic
def set_dismissed(proposals: Iterable[Proposal], dismissed: bool, user: Any = None) -> None:
    require_right(user)
    for proposal in proposals:
        keys = dismissal_keys(proposal)
        if dismissed:
            Dismissal.objects.bulk_create([Dismissal(key=key) for key in set(keys)], ignore_conflicts=True)
        else:
            Dismissal.objects.filter(key__in=keys).delete()


@transaction.atomic
def accept(
    choices: Sequence[Choice],
    planned_types: Collection[str] | None = None,
    user: Any = None,
    *,
    reason_unknown: bool = False,
) -> list[Acceptance]:
    """Create or extend the components, and give them the events of all their lines.

    Proposals that may rest on the same lines take turns, and the later ones are worked out afresh.
    Without `planned_types`, those that usually mean planned work are taken. A line that does not say why
    its part came off gives a failure, or with `reason_unknown` the event `replaced`.
    """
    require_right(user)
    lock_records()
    planned_types = sorted(usually_planned()) if planned_types is None else list(filter(None, planned_types))
    acceptances: list[Acceptance] = []
    while choices:
        now, waiting = _next_turn(choices)
        acceptances += _accept_at_once(now, planned_types, reason_unknown, user)
        choices, gone = _afresh(waiting)
        if gone:
            acceptances[-1].notes.append(passed_over(gone))
            acceptances[-1].save()
    return acceptances


def passed_over(proposals: Iterable[Proposal]) -> str:
    message = _(
        "Passed over, since the other accepted components now have all or most of the lines: {names}."
    )
    return message.format(names=", ".join(f"{each.name} ({each.key})" for each in proposals))


def _next_turn(choices: Sequence[Choice]) -> tuple[list[list[Choice]], list[Choice]]:
    """The choices to accept now, by component, and those that wait. Part numbers go before words."""
    merged = defaultdict(list)
    for choice in choices:
        merged[name_key(choice.name)].append(choice)
    has_parts = any(choice.proposal.kit for choice in choices)
    now, waiting, taken = [], [], set[str]()
    for group in merged.values():
        parts = {line.part_number for choice in group for line in choice.proposal.kit}
        if parts & taken or (has_parts and not parts):
            waiting += group
        else:
            now.append(group)
        taken |= parts
    return now, waiting


def _afresh(choices: Sequence[Choice]) -> tuple[list[Choice], list[Proposal]]:
    """These choices as they are proposed now, and the proposals that are no longer made."""
    if not choices:
        return [], []
    current = {key: proposal for proposal in find_proposals() for key in dismissal_keys(proposal)}
    kept: dict[str, Choice] = {}
    gone = []
    for proposal, name in choices:
        if fresh := next((current[key] for key in dismissal_keys(proposal) if key in current), None):
            kept.setdefault(fresh.key, Choice(fresh, name))
        else:
            gone.append(proposal)
    return list(kept.values()), gone


def _accept_at_once(
    groups: Sequence[Sequence[Choice]], planned_types: Collection[str], reason_unknown: bool, user: Any
) -> list[Acceptance]:
    effects, existing = Effects(), Rules()
    setups = [_Setup(each, planned_types, user, effects) for each in groups]
    _refuse_taken(setups, existing)
    rules = [rule for each in setups for rule in each.rules]
    for rule in rules if reason_unknown else ():
        rule.event = EventKind.REPLACED
    days = matching_days(LineRules(Rules(rules, saved=False)))
    unit = _unit_of(days)
    kits: dict[str, dict[int, Kit]] = {}
    if any(proposal.words for setup in setups for proposal in setup.proposals):
        kits = kits_by_model(days, LineRules(Rules(rules)))
    acceptances = [setup.store(unit, existing, kits.get(name_key(setup.name), {})) for setup in setups]
    outcomes = make_events(days, LineRules(Rules()), EventWriter(user and user.pk, effects))
    effects.apply()
    for acceptance in acceptances:
        outcome = outcomes.get(acceptance.component, Outcome())
        acceptance.notes = [
            *outcome.sentences(acceptance.component),
            *acceptance.notes,
            *how_they_were_read(outcome),
        ]
        acceptance.save()
    return acceptances


@transaction.atomic
def take_back(acceptance: Acceptance, user: Any = None) -> list[str]:
    """Remove an acceptance's rules and their events, and its component unless something else needs that."""
    require_right(user)
    lock_records()
    if not Acceptance.objects.filter(pk=acceptance.pk).delete()[0]:
        return []
    trail, author = Trail(**acceptance.trail), Author(user and user.pk, _("An acceptance was taken back"))
    before, writer = history_ends(), EventWriter(author.user_id, Effects())
    versions = trail.history(DescriptionRule).filter(history_type="+")
    rules = Rules([version.instance for version in versions], saved=False)
    name = rules.component_of(DescriptionRule(component=acceptance.component))
    days = matching_days(LineRules(rules))
    events = events_on(days, made_events().filter(component__name=name))
    writer.remove(events)
    lines = linked_by_rule(JobLine.objects.filter(event__component__name=name, event__voided=False))
    rows = lines.values_list("pk", "vehicle", "date")
    writer.link({pk: None for pk, vehicle, day in rows if day in days.get(vehicle, ())})
    for model in (DescriptionRule, ComponentPart):
        for record in trail.added(model):
            record.delete()
    make_events(days, LineRules(Rules()), writer)  # by the component's other rules
    writer.effects.apply()
    sign(Trail.since(before, []), author)
    undo_import(trail, author)
    kept = trail.added(Component).exists()
    return [
        _("{component} is taken back. Events removed: {count:,}.").format(component=name, count=len(events)),
        *([_("The component stays, since it was changed or other records refer to it.")] if kept else []),
    ]


def require_right(user: Any) -> None:
    if not may_decide(user):
        raise PermissionDenied(_("Components are set up for the whole fleet, by a planner of all depots."))


def _refuse_taken(setups: Sequence["_Setup"], existing: Rules) -> None:
    taken = {rule.condition() for rule in existing.all}
    for setup in setups:
        if any(rule.condition() in taken for rule in setup.rules):
            raise ValidationError(_("{name} has been accepted already.").format(name=setup.name))


def _unit_of(vehicles: Iterable[int]) -> str:
    """The commonest unit of these vehicles' readings."""
    readings = Reading.objects.filter(voided=False, vehicle__in=list(vehicles)[:MAX_KEYS_IN_A_QUERY])
    units = readings.values_list("unit").annotate(count=Count("pk")).order_by("-count", "unit")
    return units[0][0] if units else Unit.DAYS.value


class _Setup:
    """Stores one component with its positions, kit and rules."""

    def __init__(
        self, choices: Sequence[Choice], planned_types: Collection[str], user: Any, effects: Effects
    ) -> None:
        self.proposals = [choice.proposal for choice in choices]
        self.name = " ".join(choices[0].name.split())
        if not self.name:
            raise ValidationError(_("Give “{name}” a name.").format(name=self.proposals[0].name))
        self.planned_types, self.user, self.effects = planned_types, user, effects
        self.notes: list[str] = []
        self.rules = [rule for proposal in self.proposals for rule in self._rules_of(proposal)]

    def store(self, unit: str, existing: Rules, model_kits: Mapping[int, Kit]) -> Acceptance:
        before = history_ends()
        component = Component.objects.filter(name_key=name_key(self.name)).first()
        if component is None:
            component = self._save(Component(name=self.name, unit=unit))
            note_unstated_unit(component, self.user and self.user.pk)
            self._add_positions(component)
            self.notes.append(_("It ages in {unit}.").format(unit=unit))
        self._add_kits(component, model_kits)
        taken = {rule.condition() for rule in existing.all}
        codes = {name_key(code): code for code in self.planned_types}.values()
        for rule in (
            *self.rules,
            *(DescriptionRule(job_type=each, event=EventKind.PREVENTIVE) for each in codes),
        ):
            rule.component = component.name
            if rule.condition() not in taken:
                self._save(rule)
        trail = Trail.since(before, [])
        sign(trail, Author(self.user and self.user.pk, _("A proposal was accepted")))
        keys = [proposal.key for proposal in self.proposals]
        return Acceptance(
            user=self.user, component=component.name, proposals=keys, notes=self.notes, trail=asdict(trail)
        )

    def _rules_of(self, proposal: Proposal) -> Iterator[DescriptionRule]:
        if proposal.part_number:
            yield DescriptionRule(
                part_number=proposal.part_number, component=self.name, position=proposal.side
            )
        for words in proposal.words:
            yield DescriptionRule(phrase=words, exact=True, component=self.name)

    def _save(self, record: Any) -> Any:
        record.full_clean()
        record.save()
        self.effects.include([record])
        return record

    def _position_names(self) -> list[str]:
        """Front pads and rear pads, merged, are one component at two positions."""
        if len({proposal.side for proposal in self.proposals} - {""}) < 2:
            return max((proposal.positions for proposal in self.proposals), key=len) or [""]
        sided = (proposal for proposal in self.proposals if proposal.side)
        return sorted({f"{each.side} {name}".strip() for each in sided for name in each.positions or [""]})

    def _add_positions(self, component: Component) -> None:
        models = {model for proposal in self.proposals for model in proposal.models}
        others = VehicleModel.objects.filter(vehicles__isnull=False).exclude(pk__in=models)
        # A part number belongs to the models that have used it. Words could be about any.
        is_limited = all(proposal.models for proposal in self.proposals) and others.exists()
        for name in self._position_names():
            position = self._save(Position(component=component, name=name))
            if is_limited:
                position.vehicle_models.set(models)
        if is_limited:
            names = ", ".join(VehicleModel.objects.filter(pk__in=models).values_list("name", flat=True))
            self.notes.append(_("It is on the models that have used the part: {names}.").format(names=names))

    def _add_kits(self, component: Component, model_kits: Mapping[int, Kit]) -> None:
        proposed = self._kit_places(component, model_kits)
        if not proposed:
            return
        stored = Kits([component.pk])
        kits = {
            (model, position): kit
            for (model, position), kit in proposed.items()
            if not stored.kit_for(component.pk, model, position.pk if position else None)
        }
        if not kits:
            self.notes.append(_("It keeps the kit that it had."))
        elif refusal(self.user, ComponentPart, "add"):
            note = _("It has no kit yet, since you may not add kits. Ask logistics to enter: {kit}.")
            self.notes.append(note.format(kit=_in_words(kits)))
        else:
            for (model, position), kit in kits.items():
                place = {"component": component, "vehicle_model_id": model, "position": position}
                for part, quantity in kit.items():
                    self._save(ComponentPart(part_id=part, quantity=quantity, **place))
            self.notes.append(_("Its new kit: {kit}.").format(kit=_in_words(kits)))
            earlier = component.events.filter(voided=False)
            if all(models := [model for model, _position in kits]):
                earlier = earlier.filter(vehicle__model__in=models)
            if count := earlier.count():
                note = _("Earlier events, which use this kit too unless their lines have parts: {count:,}.")
                self.notes.append(note.format(count=count))

    def _kit_places(self, component: Component, model_kits: Mapping[int, Kit]) -> dict[Place, Kit]:
        """The kit of each model and position. Of two that share a place, the one with more lines there."""
        positions = list(component.positions.all())
        places: dict[Place, Kit] = {}
        most_lines = Counter[Place]()
        for proposal in (each for each in self.proposals if each.kit):
            side = read_description(proposal.side).sides
            own: list[Position | None] = [
                each for each in positions if side and side <= read_description(each.name).sides
            ]
            kit = _kit_of(proposal)
            lines = JobLine.objects.filter(voided=False, part__number_key=name_key(proposal.part_number))
            for model, count in lines.order_by().values_list("vehicle__model").annotate(Count("pk")):
                for position in own or [None]:
                    if model not in model_kits and count > most_lines[model, position]:
                        places[model, position], most_lines[model, position] = kit, count
        places |= {(model, None): kit for model, kit in model_kits.items()}
        return places if component.kit.exists() else _shared_by_all_models(places)


def _kit_of(proposal: Proposal) -> Kit:
    keys = [name_key(line.part_number) for line in proposal.kit]
    ids = dict(Part.objects.filter(number_key__in=keys).values_list("number_key", "pk"))
    return {ids[key]: line.quantity for key, line in zip(keys, proposal.kit, strict=True) if key in ids}


def _shared_by_all_models(places: dict[Place, Kit]) -> dict[Place, Kit]:
    """Where every model of the fleet has the same kits, they are stored once, for all models."""
    models = VehicleModel.objects.filter(vehicles__isnull=False).values_list("pk", flat=True).distinct()
    by_model = [{at: kit for (own, at), kit in places.items() if own == model} for model in models]
    if not by_model or any(each != by_model[0] for each in by_model):
        return places
    return {(None, position): kit for position, kit in by_model[0].items()}


def _in_words(kits: Mapping[Place, Kit]) -> str:
    parts = Part.objects.in_bulk({part for kit in kits.values() for part in kit})
    models: dict[int | None, str] = dict(VehicleModel.objects.values_list("pk", "name"))
    texts = []
    for (model, position), kit in kits.items():
        text = ", ".join(f"{quantity:g} × {parts[part].number}" for part, quantity in kit.items())
        place = ", ".join(filter(None, (models.get(model), position.name if position else "")))
        texts.append(f"{text} ({place})" if place else text)
    return "; ".join(texts)
