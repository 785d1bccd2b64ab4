"""Store the findings of a run, look them up for a result, and record the user's answers."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from fleet.access import depots_of
from fleet.changes import lock_records, mark_changed
from fleet.derive.coverage.site import KINDS, SiteCoverage
from fleet.findings import ABOUT_THE_RECORDS, Answers, Facts, Finding, FindingKind, Touches
from fleet.models import ComponentPart, FindingAnswer, NumberFitted, StoredFinding
from fleet.services import delete_record, save_record
from fleet.snapshot import Snapshot

_FIELDS = ("message", "evidence", "effect", "withholds_advice", "confirm", "overrule")
NAMING_VEHICLES = (FindingKind.SILENT_VEHICLES, FindingKind.LEFT_OUT)


@transaction.atomic
def store_findings(
    component: int | None,
    findings: Iterable[Finding],
    answers: Answers,
    as_of: date,
    kinds: Collection[FindingKind] = tuple(FindingKind),
    parts: Collection[int] | None = None,
) -> bool:
    """Replace the findings of these kinds about a component, or the site. Returns whether any changed.

    With `parts`, only the findings about those parts are replaced.
    """
    earlier = {
        (row.kind, row.subject): row
        for row in StoredFinding.objects.filter(component=component, kind__in=kinds)
        if parts is None or row.part_id in parts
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
            "agreed": answer.agrees if answer and not finding.reopened else None,
        }
        if row.pk is None or any(getattr(row, name) != value for name, value in values.items()):
            vars(row).update(values)
            row.save()
            changed = True
    for row in earlier.values():
        row.delete()
    return changed or bool(earlier)


def stored_coverages() -> dict[int | None, SiteCoverage]:
    """What the records covered at the latest run. It is far quicker to get than from a snapshot.

    The site's is under None, and that of a component whose records begin later is under its id.
    """
    stored = StoredFinding.objects.filter(kind__in=KINDS).exclude(agreed=False).order_by()
    in_force: dict[int | None, list[tuple[str, Facts]]] = defaultdict(list)
    for component, kind, facts in stored.values_list("component", "kind", "facts"):
        in_force[component].append((kind, facts))
    site = SiteCoverage.of(in_force.pop(None, []))
    later = {pk: site.beginning_on(SiteCoverage.of(own).start_at(None)) for pk, own in in_force.items()}
    return {None: site, **later}


def stored_coverage() -> SiteCoverage:
    return stored_coverages()[None]


def numbers_in_force() -> dict[int, dict[int | None, int]]:
    """Each component's numbers fitted by model: those that were given, or else the latest run's inference."""
    numbers: dict[int, dict[int | None, int]] = defaultdict(dict)
    for component, model, number in NumberFitted.objects.values_list(
        "component", "vehicle_model", "per_vehicle"
    ):
        numbers[component][model] = number
    inferred = StoredFinding.objects.filter(kind=FindingKind.SEVERAL_FITTED).exclude(agreed=False)
    for component, facts in inferred.values_list("component", "facts"):
        numbers.setdefault(component, {None: facts["per_vehicle"]})
    return numbers


def keep_up_with_coverage(snapshot: Snapshot) -> None:
    """Outdate every result if the records now seem to cover other days or vehicles than they did.

    One job can change that for components that it has nothing to do with.
    """
    if snapshot.coverage == stored_coverage():
        return
    with transaction.atomic():
        lock_records()
        if store_findings(None, snapshot.findings, snapshot.answers, snapshot.as_of, ABOUT_THE_RECORDS):
            mark_changed()


def findings_about(component: int | None = None) -> QuerySet[StoredFinding]:
    """All findings, or those that bear on one component: its own and the whole site's."""
    findings = StoredFinding.objects.select_related("component", "part")
    return findings.filter(Q(component=component) | Q(component=None, part=None)) if component else findings


def findings_for(user: Any) -> QuerySet[StoredFinding]:
    """The findings that the user may see. Those about a part are for people who may see the stock."""
    findings = findings_about()
    of_stores = Q(kind=FindingKind.UNEXPLAINED_USE)
    if (depots := depots_of(user)) is not None:
        # The subject of such a finding begins with the id of its store's depot.
        findings = findings.filter(
            Q(~of_stores, *(Q(subject__startswith=f"{pk}:") for pk in depots), _connector=Q.OR)
        )
    return findings if user.has_perm("fleet.view_part") else findings.filter(~of_stores, part=None)


def as_seen_by(user: Any, finding: StoredFinding) -> StoredFinding:
    """The finding, without the names of vehicles if the user is limited to depots. Do not save it."""
    if finding.kind in NAMING_VEHICLES and user is not None and depots_of(user) is not None:
        finding.evidence = _("It names vehicles of any depot, so only people who work for all can read it.")
        finding.message = ": ".join(
            filter(None, [str(finding.component or ""), f"{finding.get_kind_display()}."])
        )
    return finding


def may_answer(user: Any) -> bool:
    """An answer changes every depot's results, so it takes someone who works for them all."""
    return user.has_perm("fleet.add_findinganswer") and depots_of(user) is None


@transaction.atomic
def answer_finding(finding: StoredFinding, agrees: bool | None, by: str = "") -> None:
    """Confirm or overrule a finding. None takes the answer back."""
    if agrees is False and not finding.overrule:
        raise ValidationError(_("This finding cannot be overruled. It goes when the records are mended."))
    lock_records()
    identity = {"component": finding.component, "kind": finding.kind, "subject": finding.subject}
    answer = FindingAnswer.objects.filter(**identity).first()
    # A finding that is open again still has its old answer, which the new one replaces.
    if agrees == finding.agreed == (answer.agrees if answer else None):
        return
    if answer:
        delete_record(answer)
    if agrees is not None:
        said = {"message": finding.message, "facts": finding.facts, "answered_by": by}
        save_record(FindingAnswer(agrees=agrees, **identity, **said))
    # The page shows the answer at once, while the results are being computed again.
    StoredFinding.objects.filter(pk=finding.pk).update(agreed=agrees)
    finding.agreed = agrees


class Findings:
    """The findings that are not overruled, read once, for showing beside many results."""

    def __init__(self, user: Any = None) -> None:
        self._about: dict[tuple[int | None, int | None], list[StoredFinding]] = defaultdict(list)
        for each in findings_about().exclude(agreed=False):
            self._about[each.component_id, each.part_id].append(as_seen_by(user, each))

    def on(
        self, result: Touches, components: Iterable[int] = (), part: int | None = None
    ) -> list[StoredFinding]:
        """Those that bear on this kind of result: the whole site's, these components' and this part's."""
        if not self._about:
            return []
        subjects = dict.fromkeys([(None, None), *((each, None) for each in components), (None, part)])
        return [each for key in subjects for each in self._about.get(key, ()) if result in each.touches]

    def on_part(self, result: Touches, part: int) -> list[StoredFinding]:
        """Those that bear on a part, also through the components that it is ordered for."""
        return self.on(result, self._components_of.get(part, ()), part)

    @cached_property
    def _components_of(self) -> dict[int, list[int]]:
        with_findings = {component for component, _part in self._about if component}
        components = defaultdict(list)
        for part, component in ComponentPart.objects.filter(component__in=with_findings).values_list(
            "part", "component"
        ):
            components[part].append(component)
        for component in filter(None, with_findings):
            for finding in self._about.get((component, None), ()):
                if finding.kind == FindingKind.OTHER_PART_FITTED:
                    for part in finding.facts["parts"]:
                        components[part].append(component)
        return components
