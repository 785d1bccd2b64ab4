"""Compute a wear study's weights, regressions and lives, store them, and adopt the life."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.units import BASE_UNITS_PER, METER_OF
from reliability.analysis.choice import enter_life
from reliability.analysis.models import EnteredLife
from reliability.calculators.base import finite_result
from reliability.planning.models import WearMeasurement, WearResult, WearStudy
from reliability.planning.models.wear import BETWEEN_GROUPS
from reliability.stats import Fit, InputError, planning
from reliability.stats.planning import Judgment, Measurement

MAX_LEVEL_SIZE = 200
Details = dict[str, Any]

ADOPT_PERMISSIONS = (
    "reliability.view_wearstudy",
    "reliability.add_enteredlife",
    "reliability.change_enteredlife",
)


class Part(NamedTuple):
    name: str
    limit: float
    measurements: list[Measurement]


@dataclass(frozen=True)
class StudyInputs:
    """Everything that a study's results depend on, as plain values."""

    parts: list[Part]
    judgments: dict[str, list[Judgment]]  # by level: a group, or BETWEEN_GROUPS
    family: str
    alpha: float
    optimism: float

    @classmethod
    def of(cls, study: WearStudy, unit: str | None = None) -> "StudyInputs":
        """Load a study. `unit` converts the ages, and must be of the same meter as the study's unit."""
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
        """The items that are compared at each level of the hierarchy."""
        return {BETWEEN_GROUPS: list(self.members), **self.members}

    def judgments_at(self, level: str) -> list[Judgment]:
        """Return a level's judgments, without those that name an unmeasured item."""
        items = set(self.levels.get(level, ()))
        return [each for each in self.judgments.get(level, ()) if {each.item, each.over} <= items]


def refresh_studies(as_of: date, revision: int) -> None:
    """Recompute and store the result of each study whose inputs have changed."""
    bases = dict(WearResult.objects.values_list("study", "basis"))
    for study in WearStudy.objects.prefetch_related("parts"):
        inputs = StudyInputs.of(study)
        basis = WearResult.digest(inputs)
        if bases.get(study.pk) != basis:
            problem, details = analyse(inputs)
            values = {"basis": basis, "problem": problem, "details": details}
            WearResult.store({"study": study}, as_of=as_of, revision=revision, **values)


def analyse(study: StudyInputs) -> tuple[str, Details]:
    """Return the reason why the study gives no life (empty if it gives one), and the details found."""
    details: Details = {
        "levels": [],
        "parts": [],
        "pair": None,
        "life": None,
        "notes": _unused_judgments(study),
    }
    try:
        hierarchy = _weigh(study)
        details["levels"] = [_level(study, level, hierarchy) for level in study.levels]
        parts = details["parts"] = finite_result(
            lambda: [_part(part, hierarchy, study.family) for part in study.parts]
        )
        if problems := [f"{part['part']}: {part['life_problem']}" for part in parts if part["life_problem"]]:
            raise InputError(" ".join(problems))
        return "", details | finite_result(
            lambda: _combined_life([Fit.from_dict(part["life"]) for part in parts])
        )
    except InputError as error:
        return str(error), details


def _unused_judgments(study: StudyInputs) -> list[str]:
    message = _("This judgment names something that has no measurement, and is not used: %(judgment)s.")
    notes = []
    for level, stated in study.judgments.items():
        used = set(study.judgments_at(level))
        notes += [message % {"judgment": each} for each in stated if each not in used]
    return notes


def _weigh(study: StudyInputs) -> planning.Hierarchy:
    if not study.members:
        raise InputError(_("There are no measurements yet. Enter or import some."))
    if max(map(len, study.levels.values())) > MAX_LEVEL_SIZE:
        message = _(
            "A study holds up to %(most)d groups of up to %(most)d specimens. Regroup the measurements."
        )
        raise InputError(message % {"most": MAX_LEVEL_SIZE})
    local = {group: study.judgments_at(group) for group in study.members}
    return planning.hierarchy_weights(
        study.members, study.judgments_at(BETWEEN_GROUPS), local, study.alpha, study.optimism
    )


def _level(study: StudyInputs, level: str, hierarchy: planning.Hierarchy) -> Details:
    result = hierarchy.local.get(level, hierarchy.groups)
    overall = hierarchy.global_weights.get(level, result.weights)
    judgments = study.judgments_at(level)
    curve = (
        planning.weights_against_alpha(judgments, study.optimism, study.levels[level]) if judgments else None
    )
    return {
        "group": level,
        "judged": bool(judgments),
        "consistency_ratio": result.consistency_ratio,
        "warning": result.warning,
        "alphas": curve.alphas if curve else [],
        "weights": [
            {
                "item": item,
                "local": weight,
                "overall": overall[item],
                "by_alpha": curve.weights[item] if curve else [],
            }
            for item, weight in result.weights.items()
        ],
    }


def _part(part: Part, hierarchy: planning.Hierarchy, family: str) -> Details:
    """Compute one part's published regression and its life. Either may fail without the other."""
    found: Details = {"part": part.name, "wear_limit": part.limit, "specimens": [], "notes": []}
    found |= {"published": None, "published_problem": "", "life": None, "life_problem": ""}
    try:
        published = planning.wear_regression(part.measurements, hierarchy.global_weights)
        found["published"] = {
            "beta": published.beta,
            "lambda": published.lambda_,
            "intercept": published.intercept,
        }
        found["notes"] += published.notes
    except InputError as error:
        found["published_problem"] = str(error)
    try:
        life = planning.wear_life(part.measurements, part.limit, hierarchy.global_weights, family)
        found["life"] = _life(life.fit)
        ranked = zip(life.specimens, life.probabilities, strict=True)
        found["specimens"] = [asdict(specimen) | {"failed_share": share} for specimen, share in ranked]
        found["notes"] += life.notes
    except InputError as error:
        found["life_problem"] = str(error)
    return found


def _combined_life(fits: list[Fit]) -> Details:
    """Return the life of the pair, or of the only part."""
    if len(fits) == 1:
        return {"life": _life(fits[0])}
    pair = planning.pair_life(*fits[:2])
    return {
        "life": _life(pair.fit),
        "pair": {name: value for name, value in vars(pair).items() if name != "fit"},
    }


def _life(fit: Fit) -> Details:
    b10, median = fit.distribution.quantile([0.1, 0.5]).tolist()
    return fit.as_dict() | {"b10": b10, "median": median}


def adopt_life(study: WearStudy) -> EnteredLife:
    """Enter the study's present life for its component, in the component's unit. Raises ValidationError."""
    if obstacle := obstacle_to_adopting(study):
        raise ValidationError(obstacle)
    assert study.component is not None
    problem, details = analyse(StudyInputs.of(study, study.component.unit))
    if problem:
        raise ValidationError(problem)
    note = _("From the wear study “%(study)s”.") % {"study": study}
    return enter_life(study.component, Fit.from_dict(details["life"]), source="wear_study", note=note)


def obstacle_to_adopting(study: WearStudy) -> str:
    """Return the reason why the life cannot be adopted, or an empty string."""
    if study.component is None:
        return _("Choose the study's component before adopting its life.")
    if METER_OF[study.unit] is not METER_OF[study.component.unit]:
        message = _(
            "This life is in %(ages)s, so it cannot be adopted for %(component)s, which ages by %(unit)s."
        )
        return message % {"ages": study.unit, "component": study.component, "unit": study.component.unit}
    return ""


def is_life_of(entered: EnteredLife, study: WearStudy, life: Fit) -> bool:
    """Say whether the entered life is the one that the study gives now."""
    if METER_OF[entered.unit] is not METER_OF[study.unit] or entered.family != life.family:
        return False
    restated = life.distribution.scaled(BASE_UNITS_PER[study.unit] / BASE_UNITS_PER[entered.unit])
    return all(
        math.isclose(value, entered.params[name], rel_tol=1e-4) for name, value in restated.params.items()
    )
