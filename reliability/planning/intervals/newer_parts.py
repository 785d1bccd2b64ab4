"""Where a part's life has changed, the records and the life of the parts that are fitted now."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from fleet.derive.lives import PartLives
from fleet.findings import Finding, FindingKind
from fleet.snapshot import ComponentRecords
from reliability.analysis.choice import life_chooser
from reliability.analysis.groups import life_data
from reliability.stats import Fit


@dataclass(frozen=True)
class _NewerParts(ComponentRecords):
    newer: PartLives

    @property
    def lives(self) -> PartLives:
        return self.newer


def as_fitted_now(
    records: ComponentRecords, life: Fit | None, findings: list[Finding]
) -> tuple[ComponentRecords, Fit | None]:
    """Narrow the records to the parts fitted since the latest change of life, and fit those afresh."""
    days = [
        date.fromisoformat(finding.facts["day"]).toordinal()
        for finding in findings
        if finding.kind == FindingKind.LIFE_CHANGED
        and not records.answers.overrule(finding.kind, finding.subject)
    ]
    if not days:
        return records, life
    lives = records.lives
    newer = lives[(lives.start_day > max(days)) & ~np.isnan(lives.start_usage)]
    newer_life = life_chooser(records.component)(life_data(newer.fittable()))
    return _NewerParts(records.component, records.layout, records.snapshot, newer), newer_life
