"""Let a component plan on the life that a wear study gives."""

import math

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.units import BASE_UNITS_PER, METER_OF
from reliability.analysis.choice import enter_life
from reliability.analysis.models import EnteredLife
from reliability.planning.models import WearStudy
from reliability.planning.wear.inputs import StudyInputs
from reliability.planning.wear.results import analyse
from reliability.stats import Fit

ADOPTING = ("reliability.view_wearstudy", "reliability.add_enteredlife", "reliability.change_enteredlife")


def adopt_life(study: WearStudy) -> EnteredLife:
    """From the study as it stands now, and in the component's unit. Raises ValidationError."""
    if obstacle := obstacle_to_adopting(study):
        raise ValidationError(obstacle)
    assert study.component is not None
    problem, details = analyse(StudyInputs.of(study, study.component.unit))
    if problem:
        raise ValidationError(problem)
    note = _("From the wear study “%(study)s”.") % {"study": study}
    return enter_life(study.component, Fit.from_dict(details["life"]), source="wear_study", note=note)


def obstacle_to_adopting(study: WearStudy) -> str:
    if study.component is None:
        return _("Choose the study's component before adopting its life.")
    if METER_OF[study.unit] is not METER_OF[study.component.unit]:
        message = _(
            "This life is in %(ages)s, so it cannot be adopted for %(component)s, which ages by %(unit)s."
        )
        return message % {"ages": study.unit, "component": study.component, "unit": study.component.unit}
    return ""


def is_life_of(entered: EnteredLife, study: WearStudy, life: Fit) -> bool:
    """Whether the entered life is the one that the study gives now."""
    if METER_OF[entered.unit] is not METER_OF[study.unit] or entered.family != life.family:
        return False
    restated = life.distribution.scaled(BASE_UNITS_PER[study.unit] / BASE_UNITS_PER[entered.unit])
    return all(
        math.isclose(value, entered.params[name], rel_tol=1e-4) for name, value in restated.params.items()
    )
