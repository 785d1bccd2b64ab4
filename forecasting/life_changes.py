"""What the records and the user say about changes in a part's life, and the finding that reports one."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.rows import REPLACEMENTS
from fleet.findings import Finding, FindingKind
from fleet.models import Part
from fleet.results import Results
from fleet.snapshot import ComponentRecords
from forecasting.demand.terms import SAME_CHANGE_DAYS, LifeChange
from forecasting.demand.wording import how_long
from reliability.analysis.models import StoredAnalysis

# With fewer failures of the newer parts, an interval for them would be a guess.
MIN_FAILURES_FOR_ADVICE = 20
# A part number explains a change if its share of the replacements rose by this much.
MIN_SHIFT_IN_SHARE = 0.3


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


def change_findings(records: ComponentRecords, changes: Sequence[LifeChange]) -> list[Finding]:
    """A finding for each change of life that the forecast reports."""
    latest = max((change.day for change in changes if change.answer is not False), default=None)
    return [
        _finding(
            records.component.name,
            change,
            _cause(records, change.day, [each.day for each in changes]),
            superseded=bool(latest and change.day < latest),
        )
        for change in changes
    ]


def suspected_change(records: ComponentRecords, results: Results) -> list[Finding]:
    """A finding if the comparison of lives shows a change that is not clear enough for the forecast.

    The component's page then says that the newer parts differ, so an interval for all alike would mislead.
    """
    analyses = [row for row in results.rows if isinstance(row, StoredAnalysis)]
    found = next((each for row in analyses for each in row.causes or () if "since" in each), None)
    if found is None:
        return []
    day = date.fromisoformat(found["since"])
    overruled = [
        answer.subject
        for answer in records.answers.of_kind(FindingKind.LIFE_CHANGED)
        if not answer.agrees and abs((date.fromisoformat(answer.facts["day"]) - day).days) <= SAME_CHANGE_DAYS
    ]
    message = _("{component}: the parts fitted after {day} seem to have another life than earlier ones.")
    effect = _(
        "The forecast allows for this only in part, and no interval is advised. If you confirm it, the "
        "forecast takes future parts to be like the newer ones."
    )
    finding = Finding(
        FindingKind.LIFE_CHANGED,
        message.format(component=records.component.name, day=day),
        found["sentence"],
        effect,
        subject=overruled[0] if overruled else f"{day:%Y-%m}",
        withholds_advice=not overruled,
        facts={"day": day.isoformat()},
        confirm=_("The parts did change"),
        overrule=_("Nothing has changed"),
    )
    return [finding]


def _cause(records: ComponentRecords, day: int, all_days: Sequence[int]) -> str:
    """The part number that took over on about that day, or else what to check."""
    start = max((each for each in all_days if each < day), default=0)
    end = min((each for each in all_days if each > day), default=records.as_of.toordinal())
    fitted = [event for event in records.events if event.kind in REPLACEMENTS]
    before = Counter(event.part for event in fitted if start < event.day <= day)
    after = Counter(event.part for event in fitted if day < event.day <= end)
    gains = {
        part: after[part] / after.total() - before[part] / before.total()
        for part in before + after
        if part and before and after
    }
    if not gains or max(gains.values()) < MIN_SHIFT_IN_SHARE:
        return _("Check whether the supplier, the part or the way of fitting it changed.")
    new, old = max(gains, key=gains.__getitem__), min(gains, key=gains.__getitem__)
    names = {
        part.pk: f"{part.number} ({part.supplier.name})" if part.supplier else part.number
        for part in Part.objects.filter(pk__in=(new, old)).select_related("supplier")
    }
    if gains[old] <= -MIN_SHIFT_IN_SHARE:
        cause = _("The likely cause is that {new} took the place of {old} at about that time.")
    else:
        cause = _("The likely cause is {new}, which the records name far more often from about that time.")
    return cause.format(new=names[new], old=names[old])


def _finding(component: str, change: LifeChange, cause: str, superseded: bool) -> Finding:
    day, too_few = date.fromordinal(change.day), change.failures < MIN_FAILURES_FOR_ADVICE
    values = {
        "component": component,
        "day": day,
        "how_long": how_long(change),
        "failures": change.failures,
        "expected": change.expected,
        "cause": cause,
        "needed": MIN_FAILURES_FOR_ADVICE,
    }
    message = _("{component}: the parts fitted after {day} last {how_long} earlier ones.")
    evidence = _(
        "Of those parts, {failures:,} failed. Going by the earlier parts, about {expected:,.0f} would have "
        "failed by the same ages. {cause}"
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
