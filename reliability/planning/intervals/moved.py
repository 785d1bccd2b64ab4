"""Whether an adopted interval needs another look."""

import math

from django.utils.translation import gettext as _

from reliability.planning.models import AdoptedInterval, Recommendation
from reliability.planning.policies import convert, policy_of
from reliability.planning.wording import interval_in_words

MATERIAL_CHANGE = 0.1
LIKELY_SLIP = 10


def moved_notice(adopted: AdoptedInterval, now: Recommendation, unit: str, pace: float | None) -> str:
    """Empty while the recommendation is the one that the planner saw, or the adopted interval is as good."""
    policy = policy_of(adopted, unit)
    if adopted.usage is not None and policy.usage is None:
        message = _(
            "The interval was adopted in %(old)s, but the component now ages by %(new)s. Adopt it again."
        )
        return message % {"old": adopted.unit, "new": unit}
    usage, days = policy.limits()
    age = min(usage, days * pace) if pace else usage
    if now.problem or _is_as_good(age, now):
        return ""
    values = {"now": interval_in_words(now.interval, unit)}
    if now.interval and age < now.interval / LIKELY_SLIP:
        message = _("The adopted interval is under a tenth of the recommended %(now)s. Check its figure.")
        return message % values
    if not adopted.criterion:
        return _("There was no recommendation when this was adopted. It is now: %(now)s.") % values
    then = convert(adopted.recommended, adopted.unit, unit)
    # A planner who chose against a recommendation is not reminded of it.
    if _close(then or math.inf, now.interval or math.inf):
        return ""
    values["then"] = interval_in_words(then, unit)
    return (
        _("The recommendation has moved since this was adopted. It was: %(then)s. It is now: %(now)s.")
        % values
    )


def _is_as_good(age: float, now: Recommendation) -> bool:
    if now.near_lower is None:
        return _close(age, now.interval or math.inf)
    return now.near_lower <= age <= (now.near_upper or math.inf)


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=MATERIAL_CHANGE)
