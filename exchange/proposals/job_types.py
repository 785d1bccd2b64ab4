"""Which job types mean a planned replacement, and how an acceptance has read them."""

from collections import Counter
from collections.abc import Iterable

from django.utils.translation import gettext as _

from exchange.descriptions import Rules
from exchange.job_text import PLANNED
from exchange.line_events import Outcome
from exchange.models import words_of
from fleet.derive.rows import EventKind
from fleet.models import JobLine

PLANNED_WORDS = {*PLANNED, "service", "services", "servicing", "pm"}
# Any other word leaves a doubt, as in "Road service", "Not planned" and "PM02".
NEUTRAL_WORDS = {"maintenance", "work", "job", "replacement", "annual", "full", "interim", "major", "minor"}
MAX_NAMED = 10


def is_plainly_planned(job_type: str) -> bool:
    words = set(words_of(job_type)) - NEUTRAL_WORDS
    return bool(words) and words <= PLANNED_WORDS


def usually_planned(job_types: Iterable[str] | None = None) -> set[str]:
    """Those of these job types, or of all, that plainly mean planned work or that a rule calls planned."""
    if job_types is None:
        job_types = JobLine.objects.order_by().values_list("job_type", flat=True).distinct()
    rules = Rules()
    ruled = {rule.job_type for rule in rules.all if rule.job_type and rule.event == EventKind.PREVENTIVE}
    plain = filter(is_plainly_planned, job_types)
    return ruled | {each for each in plain if rules.event_of(each) in (None, EventKind.PREVENTIVE)}


def how_they_were_read(outcome: Outcome) -> list[str]:
    readings = (
        (_("Taken as failures, by job type: {types}."), outcome.job_types[EventKind.FAILURE.value]),
        (_("Taken as planned, by job type: {types}."), outcome.job_types[EventKind.PREVENTIVE.value]),
        (_("Taken as of unknown reason, by job type: {types}."), outcome.job_types[EventKind.REPLACED.value]),
        (_("Taken as recalls, by job type: {types}."), outcome.job_types[EventKind.CAMPAIGN.value]),
    )
    sentences = [text.format(types=_listed(counts)) for text, counts in readings if counts]
    if not any(job_type for _text, counts in readings for job_type in counts):
        return []
    advice = _(
        "To change that, take it back and accept it again, "
        "with the planned job types ticked or given as --planned."
    )
    return [*sentences, advice]


def _listed(counts: Counter[str]) -> str:
    named = [f"{job_type or _('none')} ({count:,})" for job_type, count in counts.most_common(MAX_NAMED)]
    return ", ".join([*named, "…"] if len(counts) > MAX_NAMED else named)
