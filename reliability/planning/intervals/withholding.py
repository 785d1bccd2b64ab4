"""Withhold a component's recommended intervals while a finding says that the records cannot support them."""

from django.utils.translation import gettext as _

from fleet.findings import Answers, Finding
from fleet.results import Results
from fleet.snapshot import ComponentRecords
from reliability.planning.models import ModelRecommendation, Recommendation


def withhold_advice(records: ComponentRecords, results: Results) -> None:
    """Put the reason in place of each recommendation. It runs last, since any step may add a finding."""
    snapshot = records.snapshot
    reasons = [
        *_reasons(snapshot.findings, snapshot.answers.about(None)),
        *_reasons(results.findings, records.answers),
    ]
    if not reasons:
        return
    problem = " ".join([_("The records cannot support an interval, so the advice is withheld."), *reasons])
    results.rows = [
        row.withheld(problem) if isinstance(row, Recommendation) else row
        for row in results.rows
        if not isinstance(row, ModelRecommendation)
    ]


def _reasons(findings: list[Finding], answers: Answers) -> list[str]:
    return [
        finding.message
        for finding in findings
        if finding.withholds_advice and not answers.overrule(finding.kind, finding.subject)
    ]
