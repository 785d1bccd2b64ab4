"""What the records and the user say about changes in a part's life, and the finding that reports one."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from fleet.findings import Finding, FindingKind
from fleet.snapshot import ComponentRecords
from forecasting.demand.terms import LifeChange
from forecasting.demand.wording import how_long

# With fewer failures of the newer parts, an interval for them would be a guess.
MIN_FAILURES_FOR_ADVICE = 20


def part_codes(records: ComponentRecords) -> dict[str, np.ndarray]:
    """The `number` and `batch` columns of `Lives`, from the events that fitted the parts."""
    numbers = {event.id: event.part for event in records.events if event.part}
    batches = {event.id: event.batch.casefold() for event in records.events if event.batch}
    fitted_by = records.lives.fitted_by
    return {"number": _codes(numbers, fitted_by), "batch": _codes(batches, fitted_by)}


def _codes(labels: Mapping[int, Hashable], events: np.ndarray) -> np.ndarray:
    """Number the events' labels from 1 as they first appear, so that database ids do not matter."""
    if not labels:
        return np.zeros(len(events), dtype=np.int64)
    codes: dict[Hashable, int] = {None: 0}
    return np.array([codes.setdefault(labels.get(event), len(codes)) for event in events.tolist()])


def answered_changes(records: ComponentRecords) -> dict[int, bool]:
    """The days of the changes that the user has confirmed or overruled. Later days are not yet known."""
    answers = records.answers.of_kind(FindingKind.LIFE_CHANGED)
    days = {date.fromisoformat(answer.facts["day"]): answer.agrees for answer in answers}
    return {day.toordinal(): agrees for day, agrees in days.items() if day < records.as_of}


def change_findings(component: str, changes: Sequence[LifeChange]) -> list[Finding]:
    """A finding for each change of life that the forecast reports."""
    latest = max((change.day for change in changes if change.answer is not False), default=None)
    return [
        _finding(component, change, superseded=bool(latest and change.day < latest)) for change in changes
    ]


def _finding(component: str, change: LifeChange, superseded: bool) -> Finding:
    day, too_few = date.fromordinal(change.day), change.failures < MIN_FAILURES_FOR_ADVICE
    values = {
        "component": component,
        "day": day,
        "how_long": how_long(change),
        "failures": change.failures,
        "expected": change.expected,
        "needed": MIN_FAILURES_FOR_ADVICE,
    }
    message = _("{component}: the parts fitted after {day} last {how_long} earlier ones.")
    evidence = _(
        "Of those parts, {failures:,} have failed. Earlier parts would have had about {expected:,.0f} "
        "failures by the same ages. Check whether the supplier, the part or the way of fitting it changed."
    )
    if change.answer is False:
        effect = _("As you have overruled this, the forecast and the interval treat all the parts alike.")
    elif superseded:
        effect = _("The forecast gives those parts a life of their own. It has changed again since.")
    elif too_few:
        effect = _(
            "The forecast takes future parts to be like the newer ones. No interval is advised until "
            "{needed} of them have failed."
        )
    else:
        effect = _(
            "The forecast takes future parts to be like the newer ones. The interval is advised for those."
        )
    return Finding(
        FindingKind.LIFE_CHANGED,
        message.format(**values),
        evidence.format(**values),
        effect.format(**values),
        subject=f"{day:%Y-%m}",
        withholds_advice=too_few and not superseded,
        facts={"day": day.isoformat()},
        confirm=_("The parts did change"),
        overrule=_("Nothing has changed"),
    )
