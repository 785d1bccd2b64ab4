"""The prices of job lines, and how an event's lines follow when the event is corrected or voided."""

import copy
from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from fleet.models import Event, JobLine, Part

# The reason in a line's history. It tells these lines from those that were voided by themselves.
VOIDED_WITH_EVENT = "Voided with its event"
# The reason in the history of a line that a rule tied to an event, or untied. No person changed that line.
LINKED_BY_RULE = "A rule set the line's event"
JOB_KEY = ("vehicle_id", "date", "reference")


def price_of(part: Part, quantity: float) -> Decimal | None:
    """What this much of the part costs at today's price."""
    return None if part.unit_cost is None else times(part.unit_cost, quantity)


def times(cost: Decimal, factor: float) -> Decimal:
    """Multiply a cost, to the six decimals that are stored."""
    return Decimal(f"{cost * Decimal(str(factor)):.6f}")


def total_cost(costs: Iterable[Decimal | None]) -> Decimal | None:
    """The sum of the known costs, or None if none is known."""
    known = [cost for cost in costs if cost is not None]
    return sum(known, Decimal(0)) if known else None


def job_of(record: Event | JobLine) -> dict[str, object]:
    """The values that all events and lines of the record's job share."""
    return {name: getattr(record, name) for name in JOB_KEY}


def balancing_lines(event: Event, lines: Iterable[JobLine]) -> list[JobLine]:
    """The unsaved line, if one is needed, that makes the event's lines add up to the cost entered for it."""
    total = total_cost(line.cost for line in lines)
    if event.cost is None or total is None or event.cost == total:
        return []
    description = _("Difference to the cost entered")
    return [JobLine(**job_of(event), event=event, description=description, cost=event.cost - total)]


def number_apart(line: JobLine) -> None:
    """Raise the line's occurrence until no line in force is the same as it."""
    while not line.voided and line.twin():
        line.occurrence += 1


def linked_by_rule(lines: QuerySet[JobLine]) -> QuerySet[JobLine]:
    """Those of the lines whose event a rule gave them."""
    links = JobLine.history.filter(
        id=OuterRef("pk"), event_id=OuterRef("event"), history_change_reason=LINKED_BY_RULE
    )
    return lines.filter(Exists(links)).order_by()


def lines_following(before: Event, event: Event) -> list[JobLine]:
    """The lines that change with this change to an event, with their new values and not yet saved."""
    linked = list(before.lines.filter(voided=False).order_by("pk"))
    if event.voided:
        # A rule may have misread a line. The parts were used and paid for all the same.
        guessed = set(linked_by_rule(before.lines.all()).values_list("pk", flat=True))
        return [] if before.voided else [_voided(line) for line in linked if line.pk not in guessed]
    returning = _voided_with(before) if before.voided else []
    stored = [*linked, *returning]
    lines = [_corrected(line, before, event) for line in stored]
    changed = [new for old, new in zip(stored, lines, strict=True) if new.version() != old.version()]
    if event.cost != before.cost:
        changed += balancing_lines(event, lines)
    return changed + [_moved(line, before, event) for line in _left_behind(before, event)]


def what_followed(event: Event, count: int) -> str:
    """Tell someone who changed the event what that did to so many lines."""
    if event.voided:
        text = ngettext(
            "%d job line was voided with the event, and no longer counts in stock or costs.",
            "%d job lines were voided with the event, and no longer count in stock or costs.",
            count,
        )
    else:
        text = ngettext(
            "%d job line was changed to match the event.",
            "%d job lines were changed to match the event.",
            count,
        )
    return text % count


def _voided(line: JobLine) -> JobLine:
    line.voided = True
    line._change_reason = VOIDED_WITH_EVENT  # type: ignore[attr-defined]
    return line


def _voided_with(event: Event) -> list[JobLine]:
    voided = event.lines.filter(voided=True).order_by("pk")
    return [line for line in voided if line.history.latest().history_change_reason == VOIDED_WITH_EVENT]


def _corrected(stored: JobLine, before: Event, event: Event) -> JobLine:
    line = _moved(copy.copy(stored), before, event)
    line.voided = False
    if line.part_id is None or line.quantity is None:
        return line
    if event.quantity != before.quantity:
        factor = event.quantity / before.quantity
        line.quantity = round(line.quantity * factor, 6)
        line.cost = None if line.cost is None else times(line.cost, factor)
    if event.part and line.part_id == before.part_id != event.part_id:
        line.part = event.part
        if event.part.unit_cost is not None:
            line.cost = price_of(event.part, line.quantity)
    return line


def _moved(line: JobLine, before: Event, event: Event) -> JobLine:
    for name in JOB_KEY:
        if getattr(event, name) != getattr(before, name):
            setattr(line, name, getattr(event, name))
    if event.vehicle_id != before.vehicle_id or (before.depot_id and event.depot_id != before.depot_id):
        line.depot_id = event.depot_id
    return line


def _left_behind(before: Event, event: Event) -> list[JobLine]:
    """The job's other lines, once its last event has moved to another vehicle, day or reference."""
    job = job_of(before)
    others = Event.objects.filter(**job, voided=False).exclude(pk=before.pk)
    if job == job_of(event) or before.voided or others.exists():
        return []
    return list(JobLine.objects.filter(**job, voided=False, event=None).order_by("pk"))
