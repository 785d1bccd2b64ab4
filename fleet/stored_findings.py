"""Store the findings of a run, look them up for a result, and record the user's answers."""

from collections.abc import Collection, Iterable
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.findings import Answers, Finding, FindingKind
from fleet.models import FindingAnswer, StoredFinding
from fleet.services import delete_record, save_record

_FIELDS = ("message", "evidence", "effect", "withholds_advice", "confirm", "overrule")


@transaction.atomic
def store_findings(
    component: int | None,
    findings: Iterable[Finding],
    answers: Answers,
    as_of: date,
    kinds: Collection[FindingKind] = tuple(FindingKind),
) -> bool:
    """Replace the findings of these kinds about a component, or the site. Returns whether any changed."""
    earlier = {
        (row.kind, row.subject): row
        for row in StoredFinding.objects.filter(component=component, kind__in=kinds)
    }
    answers, changed = answers.about(component), False
    for key, finding in {(each.kind.value, each.subject): each for each in findings}.items():
        row = earlier.pop(key, None) or StoredFinding(
            component_id=component, kind=finding.kind.value, subject=finding.subject, found_on=as_of
        )
        answer = answers.get(finding.kind, finding.subject)
        values = {name: getattr(finding, name) for name in _FIELDS} | {
            "facts": dict(finding.facts),
            "touches": [each.value for each in finding.touches],
            "part_id": finding.part,
            "agreed": answer.agrees if answer else None,
        }
        if row.pk is None or any(getattr(row, name) != value for name, value in values.items()):
            vars(row).update(values)
            row.save()
            changed = True
    for row in earlier.values():
        row.delete()
    return changed or bool(earlier)


def findings_about(component: int | None = None) -> QuerySet[StoredFinding]:
    """All findings, or those that bear on one component: its own and the whole site's."""
    findings = StoredFinding.objects.select_related("component", "part")
    return findings.filter(Q(component=component) | Q(component=None, part=None)) if component else findings


@transaction.atomic
def answer_finding(finding: StoredFinding, agrees: bool | None, by: str = "") -> None:
    """Confirm or overrule a finding. None takes the answer back."""
    if agrees is False and not finding.overrule:
        raise ValidationError(_("This finding cannot be overruled. It goes when the records are mended."))
    lock_records()
    identity = {"component": finding.component, "kind": finding.kind, "subject": finding.subject}
    answer = FindingAnswer.objects.filter(**identity).first()
    if agrees == (answer.agrees if answer else None):
        return
    if answer:
        delete_record(answer)
    if agrees is not None:
        said = {"message": finding.message, "facts": finding.facts, "answered_by": by}
        save_record(FindingAnswer(agrees=agrees, **identity, **said))
    # The page shows the answer at once, while the results are being computed again.
    StoredFinding.objects.filter(pk=finding.pk).update(agreed=agrees)
    finding.agreed = agrees
