"""Recommend a component's replacement interval by each criterion, with caveats and notices."""

import math
from dataclasses import asdict

import numpy as np
from django.utils.translation import gettext as _

from fleet.snapshot import ComponentRecords
from reliability.analysis.groups import life_data
from reliability.analysis.summary import contradictions
from reliability.planning.due.schedule import PartsInUse, Remark
from reliability.planning.intervals.figures import Figures, FleetYear
from reliability.planning.models import AdoptedInterval, IntervalSettings, Recommendation
from reliability.planning.policies import RUN_TO_FAILURE, Policy, convert_usage, policy_of
from reliability.planning.wording import CRITERIA, interval_in_words
from reliability.stats import Fit, InputError, LifeData, verdict
from reliability.stats.planning import best_interval

MATERIAL_CHANGE = 0.1
LIKELY_TYPO_RATIO = 10


def recommend_intervals(
    records: ComponentRecords, life: Fit | None, parts: PartsInUse, adopted: AdoptedInterval | None
) -> list[Recommendation]:
    """Return an unsaved recommendation for each criterion, with the planner's choice marked."""
    unit = records.component.unit
    settings = IntervalSettings.objects.filter(component=records.component).first() or IntervalSettings()
    paces = parts.pace[(parts.pace > 0) & ~parts.has(Remark.ARRIVING)]
    figures = Figures.of(settings, records.events, unit, float(paces.mean()) if len(paces) else None)
    names = [name for name in CRITERIA if name != "reliability" or settings.required_reliability]
    rows = [_recommend(name, life, figures) for name in names]
    if life and len(paces):
        _add_yearly(rows, FleetYear(life.distribution, paces), figures, records, adopted)
    if life:
        add_caveats(rows, records, life)
    chosen = rows[names.index(settings.criterion)]
    chosen.chosen = True
    if adopted:
        chosen.moved = moved_notice(adopted, chosen, unit, figures.pace)
    return rows


def _recommend(name: str, life: Fit | None, figures: Figures) -> Recommendation:
    shown = {key: figure._asdict() for key, figure in figures.by_name.items()}
    try:
        if life is None:
            raise InputError(_("There is no fitted life yet."))
        criterion = figures.criterion(name)
        best = best_interval(life.distribution, criterion)
    except InputError as error:
        return Recommendation(criterion=name, problem=str(error), figures=shown)
    return Recommendation(**asdict(best), inputs=asdict(criterion), figures=shown, life=life.as_dict())


def _add_yearly(
    rows: list[Recommendation],
    year: FleetYear,
    figures: Figures,
    records: ComponentRecords,
    adopted: AdoptedInterval | None,
) -> None:
    today = year.under(policy_of(adopted, figures.unit)) if adopted else year.as_recorded(records.lives)
    others = {"today": today, "run_to_failure": year.under(RUN_TO_FAILURE)}
    for row in rows:
        if not row.problem:
            ways = {"recommended": year.under(Policy(row.interval, None)), **others}
            row.yearly = {name: way.priced(figures.by_name) for name, way in ways.items()}


def add_caveats(rows: list[Recommendation], records: ComponentRecords, life: Fit) -> None:
    """Add the life's weak points to each reason, and drop yearly totals that would mislead."""
    lives = records.lives.fittable()
    data, oldest = life_data(lives), lives.time.max(initial=0)
    farthest = np.nan_to_num(records.lives.end_usage).max(initial=0)
    contradicted, undecided = contradictions(life, data), _wear_is_not_ruled_out(life, data)
    extrapolated = _(
        "No part in the records is older than %(oldest)s, so this interval is an extrapolation. "
        "It matters only for vehicles that stay in service long enough."
    ) % {"oldest": interval_in_words(oldest, records.component.unit)}
    for row in (row for row in rows if not row.problem):
        if undecided and row.interval is None:
            row.reason = _(
                "Run to failure for now: the records are too few to rule wear out or to put an age on it. "
                "More failures may change this."
            )
        far_out = [extrapolated] if row.interval and row.interval > oldest > 0 else []
        row.reason = " ".join([*contradicted, row.reason, *far_out]).strip()
        # A long-run average assumes that the vehicles live to see a part replaced.
        if contradicted or min(row.interval or math.inf, life.distribution.mean()) > farthest > 0:
            row.yearly = None


def _wear_is_not_ruled_out(life: Fit, data: LifeData) -> bool:
    """Say whether the life is exponential only because too few failures are recorded."""
    fitted_ageless = (life.family, life.method) == ("exponential", "mle")
    return fitted_ageless and verdict(data, life).pattern in ("unknown", "wear_out")


def moved_notice(adopted: AdoptedInterval, now: Recommendation, unit: str, pace: float | None) -> str:
    """Return a notice if the adopted interval needs another look, or else an empty string.

    There is none if the recommendation is unchanged since the decision, or the adopted interval is as good.
    """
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
    if now.interval and age < now.interval / LIKELY_TYPO_RATIO:
        message = _("The adopted interval is under a tenth of the recommended %(now)s. Check its figure.")
        return message % values
    if not adopted.criterion:
        return _("There was no recommendation when this was adopted. It is now: %(now)s.") % values
    then = convert_usage(adopted.recommended, adopted.unit, unit)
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
