"""A study's weights, its regressions as published, and its lives, as JSON."""

from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext as _

from reliability.calculators.overflow import finite_result
from reliability.planning.models.wear import BETWEEN_GROUPS
from reliability.planning.wear.inputs import Part, StudyInputs
from reliability.stats import Fit, InputError, planning

LARGEST_LEVEL = 200
Details = dict[str, Any]


def analyse(study: StudyInputs) -> tuple[str, Details]:
    """Why the study gives no life (empty if it gives one), and whatever could be worked out."""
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
        return "", details | finite_result(lambda: _together([Fit.from_dict(part["life"]) for part in parts]))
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
    if max(map(len, study.levels.values())) > LARGEST_LEVEL:
        message = _(
            "A study holds up to %(most)d groups of up to %(most)d specimens. Regroup the measurements."
        )
        raise InputError(message % {"most": LARGEST_LEVEL})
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
    """Either result can exist without the other."""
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


def _together(fits: list[Fit]) -> Details:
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
