"""Everything that a study's results depend on, as plain values."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fleet.units import BASE_UNITS_PER
from reliability.planning.models import WearMeasurement, WearStudy
from reliability.planning.models.wear import BETWEEN_GROUPS
from reliability.stats.planning import Judgment, Measurement


class Part(NamedTuple):
    name: str
    limit: float
    measurements: list[Measurement]


@dataclass(frozen=True)
class StudyInputs:
    parts: list[Part]
    judgments: dict[str, list[Judgment]]  # by level: a group, or BETWEEN_GROUPS
    family: str
    alpha: float
    optimism: float

    @classmethod
    def of(cls, study: WearStudy, unit: str | None = None) -> "StudyInputs":
        """`unit` restates the ages, and must be of the same meter as the study's."""
        factor = BASE_UNITS_PER[study.unit] / BASE_UNITS_PER[unit or study.unit]
        by_part = defaultdict(list)
        rows = WearMeasurement.objects.filter(part__study=study, voided=False).order_by()
        # Sorted here, since databases collate differently.
        for part, group, item, age, wear in sorted(rows.values_list("part", "group", "item", "age", "wear")):
            by_part[part].append(Measurement(group, item, age * factor, wear))
        parts = [Part(each.name, each.wear_limit, by_part[each.pk]) for each in study.parts.all()]
        judgments = {
            level: study.judgments_in(level) for level in sorted({row["group"] for row in study.judgments})
        }
        return cls(
            sorted(parts, key=lambda part: part.name), judgments, study.family, study.alpha, study.optimism
        )

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """Each group's specimens, the youngest group first. Both parts of a specimen share its weight."""
        members: dict[str, set[str]] = defaultdict(set)
        for each in sorted(
            (each for part in self.parts for each in part.measurements), key=lambda m: (m.age, m.group)
        ):
            members[each.group].add(each.item)
        return {group: sorted(items) for group, items in members.items()}

    @cached_property
    def levels(self) -> dict[str, list[str]]:
        """What is compared at each level."""
        return {BETWEEN_GROUPS: list(self.members), **self.members}

    def judgments_at(self, level: str) -> list[Judgment]:
        """Those between things that were measured."""
        items = set(self.levels.get(level, ()))
        return [each for each in self.judgments.get(level, ()) if {each.item, each.over} <= items]
