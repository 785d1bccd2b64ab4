"""Apply the rules to the job lines of an import, and take their events back when it is undone."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.db.models import Count, Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from exchange.descriptions import MAX_EXAMPLES, Rules
from exchange.line_events import EventWriter, days_of, made_events, make_events
from exchange.line_work import LineRules
from exchange.models import DescriptionRule
from fleet.importing.batch import ADD_IT, Batch
from fleet.importing.components import find_component
from fleet.importing.trail import Trail
from fleet.job_lines import linked_by_rule
from fleet.models import Event, JobLine, Position
from fleet.names import name_key
from fleet.services import Effects


def add_events(extra: Sequence[DescriptionRule], batch: Batch, trail: Trail) -> None:
    """Give the import's lines their events, by the saved rules and the `extra` ones."""
    if not {JobLine, Event} & set(trail.models()) or not (rules := Rules(extra)).all:
        return
    lines = trail.added(JobLine).filter(voided=False, event=None)
    _survey(lines, LineRules(rules), batch)
    days = days_of(lines)
    # An imported event takes the place of the one that a rule made for the same work.
    same_day = JobLine.objects.filter(vehicle=OuterRef("vehicle"), date=OuterRef("date"))
    for vehicle, dates in days_of(trail.added(Event).filter(Exists(same_day), lines=None)).items():
        days[vehicle] |= dates
    writer = EventWriter(batch.user and batch.user.pk, batch.effects)
    # Read anew, since the survey may have added components.
    for component, outcome in make_events(days, LineRules(Rules(extra)), writer).items():
        batch.notes.append(" ".join(outcome.sentences(component)))


def _survey(lines: QuerySet[JobLine], rules: LineRules, batch: Batch) -> None:
    """Add the components that the rules need, and say which lines the rules turned down."""
    turned_down = Counter[str]()
    unknown: dict[str, int] = defaultdict(int)
    for part, description, count in lines.values_list("part", "description").annotate(Count("pk")).iterator():
        match = rules.matching(part, description)
        if match.vetoed or match.beside:
            turned_down[description] += count
        for name in map(rules.rules.component_of, match.rules):
            if name_key(name) not in rules.rules.components:
                unknown[name] += count
    for name, count in unknown.items():
        try:
            _add_component(name, rules.rules, batch)
        except ValidationError as error:
            note = _("Lines that give no event, though a rule matches them: {count:,}. {why}")
            why = " ".join(error.messages) if batch.create_missing else _unknown(name)
            batch.notes.append(note.format(count=count, why=why))
    if turned_down:
        note = _(
            "Lines that are kept but give no event, because a rule leaves them out, or they are about "
            "something attached to the component or only an inspection: {count:,}, such as {examples}."
        )
        examples = ", ".join(f"“{text[:100]}”" for text, _count in turned_down.most_common(MAX_EXAMPLES))
        batch.notes.append(note.format(count=turned_down.total(), examples=examples))


def _unknown(name: str) -> str:
    return _("There is no component “{name}”.").format(name=name) + f" {ADD_IT}"


def _add_component(name: str, rules: Rules, batch: Batch) -> None:
    component = find_component(batch, name)
    own = (rule for rule in rules.all if name_key(rule.component) == name_key(name))
    wanted = {name_key(rule.position): rule.position for rule in own if rule.position}
    positions = list(Position.objects.filter(component=component))
    if wanted and [position.name for position in positions] == [""]:
        for position_name in wanted.values():
            position = positions.pop() if positions else Position(component=component)
            position.name = position_name
            batch.save(position)


@contextmanager
def events_taken_back(trail: Trail, user_id: int | None) -> Iterator[list[str]]:
    """Remove the events that rules made from an import's lines, while the block undoes that import.

    Afterwards the lines that remain on those days get their events again. Yields what was done, in sentences.
    """
    if not {JobLine, Event} & set(trail.models()):
        yield []
        return
    lines = JobLine.objects.filter(pk__in=trail.history(JobLine).values("id"))
    same_job = lines.filter(**{name: OuterRef(name) for name in ("vehicle", "date", "reference")})
    events = made_events().filter(Exists(same_job))
    borrowing = linked_by_rule(JobLine.objects.filter(event__in=trail.added(Event)))
    days = days_of(events)
    for vehicle, dates in days_of(borrowing).items():
        days[vehicle] |= dates
    writer = EventWriter(user_id, Effects())
    removed = list(events.values_list("pk", flat=True))
    writer.remove(removed)
    writer.unlink(borrowing)
    note = _("Removed: the events that rules had made from its lines ({count:,}).")
    yield [note.format(count=len(removed))] if removed else []
    if days:
        make_events(days, LineRules(Rules()), writer)
        writer.effects.apply()
